//! Cities to ask about, and the forms in which they can be sent.

use std::collections::HashMap;
use std::fmt::Write;

use vicecity::v1::test_case::CitySource;
use vicecity::v1::{City, Fleet, KnownCity, Location, Road, RoadTable, TestCase, Trip, Vehicle};

pub fn vehicle(name: &str, speed_kmh: i32) -> Vehicle {
    Vehicle { name: name.into(), speed_kmh }
}

pub fn location(name: &str, vehicle: &str) -> Location {
    Location { name: name.into(), vehicle: vehicle.into() }
}

pub fn road(source: &str, target: &str, distance: i32) -> Road {
    Road { source: source.into(), target: target.into(), distance: Some(distance), one_way: false }
}

pub fn trip(origin: &str, destination: &str) -> Trip {
    Trip { origin: origin.into(), destination: destination.into(), ..Trip::default() }
}

pub fn case(city: City) -> TestCase {
    TestCase { city_source: Some(CitySource::City(city)), ..TestCase::default() }
}

pub fn same_city(trip: Trip) -> TestCase {
    let city_source = Some(CitySource::SameCity(true));
    TestCase { city_source, trip: Some(trip), ..TestCase::default() }
}

pub fn known_city(name: &str, fleet: Option<Fleet>, prepare: bool) -> TestCase {
    let known = KnownCity { name: name.into(), fleet, prepare };
    TestCase { city_source: Some(CitySource::KnownCity(known)), ..TestCase::default() }
}

/// The stream's last city, with another fleet.
pub fn with_fleet(fleet: Fleet) -> TestCase {
    known_city("", Some(fleet), false)
}

pub const TOWN_ANSWER: &str = "22.000";

/// ```text
/// Garage --1-- PayPhone --99-- WKCharriot      Island
/// (Car, 300)   (Bike, 60)
/// ```
pub fn town() -> City {
    City {
        vehicles: vec![vehicle("Bike", 60), vehicle("Car", 300)],
        locations: vec![
            location("PayPhone", "Bike"),
            location("Garage", "Car"),
            location("WKCharriot", ""),
            location("Island", ""),
        ],
        roads: vec![road("PayPhone", "Garage", 1), road("PayPhone", "WKCharriot", 99)],
        ..City::default()
    }
}

/// [`town`] with useless roads, which take 3 bytes each in a message and 24 once built.
pub fn padded_town(roads: usize) -> City {
    let column = || vec![3; roads];
    let table =
        RoadTable { sources: column(), targets: column(), distances: column(), one_way: vec![] };
    City { road_table: Some(table), ..town() }
}

/// The town, beside `size` locations with roads of 1 km between these pairs of them.
pub fn town_beside(size: i32, pairs: impl Iterator<Item = [i32; 2]>) -> City {
    let mut city = town();
    let first = city.locations.len() as i32;
    city.locations.extend((0..size).map(|it| location(&it.to_string(), "")));
    let (sources, targets): (Vec<_>, _) = pairs.map(|[a, b]| (first + a, first + b)).unzip();
    let distances = vec![1; sources.len()];
    City { road_table: Some(RoadTable { sources, targets, distances, one_way: vec![] }), ..city }
}

pub fn town_beside_a_grid(side: i32) -> City {
    let east = (0..side * side).filter(|it| it % side > 0).map(|it| [it - 1, it]);
    town_beside(side * side, east.chain((side..side * side).map(|it| [it - side, it])))
}

/// A case whose result has about this many kilobytes: an itinerary through very long names.
pub fn case_with_long_itinerary(kilobytes: i32) -> TestCase {
    let name = |number: i32| format!("{number:01000}");
    let city = City {
        vehicles: vec![vehicle("Bike", 60)],
        locations: (0..=kilobytes).map(|number| location(&name(number), "Bike")).collect(),
        road_table: Some(RoadTable {
            sources: (0..kilobytes).collect(),
            targets: (1..=kilobytes).collect(),
            distances: vec![1; kilobytes as usize],
            one_way: vec![],
        }),
        ..City::default()
    };
    TestCase { trip: Some(trip(&name(0), &name(kilobytes))), include_itinerary: true, ..case(city) }
}

/// A small city that takes `size` squared states, and its time in milliseconds. Every vehicle is
/// worth having all along a chain, and one that cannot be reached spoils the bound.
pub fn hard_city(size: i32) -> (City, i64) {
    const LAST_ROAD: i32 = 1_000_000_000;
    let mut city = City {
        vehicles: vec![vehicle("Start", 1_000), vehicle("Rocket", i32::MAX)],
        locations: vec![
            location("PayPhone", "Start"),
            location("Moon", "Rocket"),
            location("WKCharriot", ""),
        ],
        roads: vec![road("PayPhone", "WKCharriot", LAST_ROAD)],
        ..City::default()
    };
    let mut chain_end = "PayPhone".to_owned();
    for number in 1..=size {
        let [car, spur, link] = ["V", "S", "L"].map(|kind| format!("{kind}{number}"));
        city.vehicles.push(vehicle(&car, 1_000 + number));
        city.locations.extend([location(&spur, &car), location(&link, "")]);
        city.roads.extend([road("PayPhone", &spur, number), road(&chain_end, &link, 0)]);
        chain_end = link;
    }
    let size = i64::from(size);
    (city, size * 3_600 + 60_000 + (size + i64::from(LAST_ROAD)) * 3_600_000 / (1_000 + size))
}

/// Moves the roads from position `from` on into a road table, which keeps their numbers.
pub fn with_table(mut city: City, from: usize) -> City {
    let roads = city.roads.split_off(from);
    let positions: HashMap<&str, i32> =
        city.locations.iter().map(|it| it.name.as_str()).zip(0..).collect();
    let mut table = RoadTable::default();
    for road in &roads {
        table.sources.push(positions[road.source.as_str()]);
        table.targets.push(positions[road.target.as_str()]);
        table.distances.push(road.distance());
    }
    if roads.iter().any(|road| road.one_way) {
        table.one_way = roads.iter().map(|road| road.one_way).collect();
    }
    City { road_table: Some(table), ..city }
}

/// One case of contest text, for a city that the format can hold.
pub fn as_text(city: &City) -> String {
    let mut text = String::new();
    for vehicle in &city.vehicles {
        writeln!(text, "{} {}", vehicle.name, vehicle.speed_kmh).unwrap();
    }
    text += "\n";
    for location in &city.locations {
        writeln!(text, "{} {}", location.name, location.vehicle).unwrap();
    }
    text += "\n";
    for road in &city.roads {
        writeln!(text, "{} {} {}", road.source, road.target, road.distance()).unwrap();
    }
    text + "*\n"
}

/// The cities of a clean contest file that starts with its count.
pub fn from_text(text: &str) -> Vec<City> {
    let city = |text: &str| {
        let parts = Vec::from_iter(text.trim().split("\n\n"));
        let records = |part: usize| parts[part].lines().map(|it| Vec::from_iter(it.split(' ')));
        City {
            vehicles: records(0).map(|it| vehicle(it[0], it[1].parse().unwrap())).collect(),
            locations: records(1).map(|it| location(it[0], it[1])).collect(),
            roads: records(2).map(|it| road(it[0], it[1], it[2].parse().unwrap())).collect(),
            ..City::default()
        }
    };
    text.split_once('\n').unwrap().1.split_terminator("*\n").map(city).collect()
}
