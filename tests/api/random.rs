//! Seeded random cities, fleets and trips.

use fastrand::Rng;
use vicecity::v1::{City, DistanceUnit, Fleet, Trip};

use crate::support::cities::{location, road, trip, vehicle};

/// A city that contest text can hold. Each style stresses another part of the search.
pub fn contest_city(rng: &mut Rng) -> City {
    type Draw = fn(&mut Rng) -> i32;
    let styles: [(Draw, Draw); 5] = [
        // Ties, equal speeds and zero lengths.
        (|rng| [60, 120, 180][rng.usize(..3)], |rng| rng.i32(0..4)),
        // Thirds and sevenths that add up to whole milliseconds.
        (|rng| [7, 9, 21, 27, 63, 189][rng.usize(..6)], |rng| rng.i32(0..30)),
        (|rng| rng.i32(1..400), |rng| rng.i32(0..2_000)),
        // Close speeds and a few long roads, so that detours for a vehicle nearly tie.
        (|rng| rng.i32(100..140), |rng| rng.i32(1..40) * [1, 1, 1, 30][rng.usize(..4)]),
        // Times too long or too fine for a machine word.
        (|rng| (rng.i32(1..) >> rng.u32(..31)).max(1), |rng| rng.i32(0..) >> rng.u32(..8)),
    ];
    let (speed, length) = styles[rng.usize(..styles.len())];
    let size = if rng.usize(..12) == 0 { rng.usize(60..160) } else { rng.usize(2..12) };
    let mut names: Vec<String> =
        (0..size).map(|it| format!("{}{it}", "p".repeat(it % 24))).collect();
    names[0] = "PayPhone".into();
    names[rng.usize(1..size)] = "WKCharriot".into();

    let mut city = City::default();
    for number in 0..rng.usize(1..8) {
        city.vehicles.push(vehicle(&format!("Car{number}"), speed(rng)));
    }
    for name in &names {
        city.locations.push(location(name, &rng.choice(&city.vehicles).unwrap().name));
    }
    for _ in 0..rng.usize(size / 2..size * 3) {
        city.roads.push(road(&names[rng.usize(..size)], &names[rng.usize(..size)], length(rng)));
    }
    city
}

/// Adds all that only protobuf can say.
pub fn any_case(seed: u64) -> (City, Trip) {
    let rng = &mut Rng::with_seed(seed);
    let mut city = contest_city(rng);
    let (one_way_odds, empty_odds) = (rng.f32() - 0.3, rng.f32());
    city.roads.iter_mut().for_each(|road| road.one_way = rng.f32() < one_way_odds);
    city.locations.iter_mut().filter(|_| rng.f32() < empty_odds).for_each(|it| it.vehicle.clear());
    city.set_distance_unit(if rng.bool() {
        DistanceUnit::Meters
    } else {
        DistanceUnit::Kilometers
    });
    let trip = any_trip(rng, &city);
    (city, trip)
}

pub fn any_trip(rng: &mut Rng, city: &City) -> Trip {
    let [origin, destination] = [(); 2].map(|()| rng.choice(&city.locations).unwrap());
    let mut trip = trip(&origin.name, &destination.name);
    if origin.vehicle.is_empty() || rng.usize(..4) == 0 {
        trip.vehicle = rng.choice(&city.vehicles).unwrap().name.clone();
    }
    trip.change_seconds = rng.choice([None, Some(0), Some(1), Some(45), Some(i32::MAX)]).unwrap();
    trip
}

/// Streets in a grid, with many ties, some missing, some one-way, and a few loops and twins.
pub fn street_grid(rng: &mut Rng, side: usize) -> City {
    let lengths = [&[1][..], &[0, 1], &[0, 0, 0, 5], &[70, 100, 130], &[i32::MAX - 1, i32::MAX]];
    let (lengths, one_way_odds) = (rng.choice(lengths).unwrap(), rng.f32() - 0.4);
    let kept_odds = rng.choice([0.55, 0.8, 1.0]).unwrap();
    let mut city = City { vehicles: vec![vehicle("Walk", 5)], ..City::default() };
    city.set_distance_unit(DistanceUnit::Meters);
    for here in 0..side * side {
        city.locations.push(location(&here.to_string(), ""));
        let west = (here % side > 0).then(|| here - 1);
        let extra = (rng.usize(..20) == 0).then(|| west.filter(|_| rng.bool()).unwrap_or(here));
        for there in [west, here.checked_sub(side), extra].into_iter().flatten() {
            let mut ends = [here, there].map(|it| it.to_string());
            rng.shuffle(&mut ends);
            let mut street = road(&ends[0], &ends[1], *rng.choice(lengths).unwrap());
            street.one_way = rng.f32() < one_way_odds;
            city.roads.extend((rng.f32() < kept_odds).then_some(street));
        }
    }
    city
}

/// From none to several vehicles a location, some of equal speed.
pub fn any_fleet(rng: &mut Rng, city: &City) -> Fleet {
    let speed =
        |rng: &mut Rng| [rng.i32(1..4) * 20, rng.i32(1..400), rng.i32(100..110)][rng.usize(..3)];
    let vehicles =
        Vec::from_iter((0..rng.usize(1..8)).map(|it| vehicle(&format!("New{it}"), speed(rng))));
    let count = rng.usize(..=city.locations.len() * 2) >> rng.usize(..6);
    let spot = |_| {
        location(&rng.choice(&city.locations).unwrap().name, &rng.choice(&vehicles).unwrap().name)
    };
    Fleet { parked: (0..count).map(spot).collect(), vehicles }
}

/// The whole city that `city` becomes with `fleet`.
pub fn refitted(city: &City, fleet: &Fleet) -> City {
    let speed =
        |name: &str| fleet.vehicles.iter().find(|it| it.name == name).map_or(0, |it| it.speed_kmh);
    let mut city = City { vehicles: fleet.vehicles.clone(), ..city.clone() };
    for place in &mut city.locations {
        place.vehicle.clear();
        for spot in fleet.parked.iter().filter(|spot| spot.name == place.name) {
            if speed(&spot.vehicle) > speed(&place.vehicle) {
                place.vehicle.clone_from(&spot.vehicle);
            }
        }
    }
    city
}

/// From none to a third of a city's roads, in any order and perhaps twice.
pub fn any_closures(rng: &mut Rng, roads: usize) -> Vec<i32> {
    (0..rng.usize(..=roads.div_ceil(3)) >> rng.usize(..3))
        .map(|_| rng.usize(..roads) as i32)
        .collect()
}
