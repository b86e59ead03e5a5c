//! The problem as stated, in exact fractions and with no pruning. It shares no code with the
//! product, and takes only valid cities with named roads.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use num_bigint::BigUint;
use num_rational::Ratio;
use vicecity::v1::{City, DistanceUnit, Route, Trip};

type Millis = Ratio<BigUint>;

struct Rules<'a> {
    city: &'a City,
    speeds: HashMap<&'a str, i32>,
    parked: HashMap<&'a str, &'a str>,
    first_vehicle: &'a str,
    change: Millis,
}

impl<'a> Rules<'a> {
    fn new(city: &'a City, trip: &'a Trip) -> Self {
        let parked: HashMap<&str, &str> =
            city.locations.iter().map(|it| (&*it.name, &*it.vehicle)).collect();
        Self {
            city,
            speeds: city.vehicles.iter().map(|it| (&*it.name, it.speed_kmh)).collect(),
            first_vehicle: if trip.vehicle.is_empty() {
                parked[&*trip.origin]
            } else {
                &trip.vehicle
            },
            change: BigUint::from(trip.change_seconds.unwrap_or(60) as u64 * 1_000).into(),
            parked,
        }
    }

    fn drive(&self, vehicle: &str, distance: i32) -> Millis {
        let metres = if self.city.distance_unit() == DistanceUnit::Meters { 1 } else { 1_000 };
        let speed = self.speeds[vehicle] as u32;
        Millis::new(BigUint::from(distance as u64 * metres * 3_600), speed.into())
    }
}

fn truncate(time: &Millis) -> i64 {
    time.to_integer().try_into().unwrap()
}

/// The least time in whole milliseconds. The trip must name both its ends.
pub fn fastest_ms(city: &City, trip: &Trip) -> Option<i64> {
    let rules = Rules::new(city, trip);
    let mut exits: HashMap<&str, Vec<(&str, i32)>> = HashMap::new();
    for road in &city.roads {
        exits.entry(&road.source).or_default().push((&road.target, road.distance()));
        if !road.one_way {
            exits.entry(&road.target).or_default().push((&road.source, road.distance()));
        }
    }
    let mut settled = HashSet::new();
    let start = (Millis::default(), &*trip.origin, rules.first_vehicle);
    let mut queue = BinaryHeap::from([Reverse(start)]);
    while let Some(Reverse((time, place, vehicle))) = queue.pop() {
        if place == trip.destination {
            return Some(truncate(&time));
        }
        if !settled.insert((place, vehicle)) {
            continue;
        }
        if !rules.parked[place].is_empty() {
            queue.push(Reverse((&time + &rules.change, place, rules.parked[place])));
        }
        for &(next, distance) in exits.get(place).into_iter().flatten() {
            queue.push(Reverse((&time + rules.drive(vehicle, distance), next, vehicle)));
        }
    }
    None
}

/// Drives a route road by road, and panics unless it is legal and takes the times that it reports.
pub fn check_itinerary(city: &City, trip: &Trip, route: &Route) {
    let rules = Rules::new(city, trip);
    let (mut now, mut place, mut vehicle) = (Millis::default(), &*trip.origin, rules.first_vehicle);
    for leg in &route.legs {
        if leg.vehicle != vehicle {
            vehicle = rules.parked[place];
            now += &rules.change;
        }
        assert_eq!((&*leg.vehicle, &*leg.locations[0]), (vehicle, place));
        assert_eq!(leg.depart_ms, truncate(&now));
        assert!(!leg.roads.is_empty() && leg.roads.len() + 1 == leg.locations.len());
        assert_eq!(HashSet::<_>::from_iter(&leg.locations).len(), leg.locations.len(), "a loop");
        let mut distance = 0;
        for (&number, next) in leg.roads.iter().zip(&leg.locations[1..]) {
            let road = &city.roads[number as usize];
            let ends = (&*road.source, &*road.target);
            assert!(ends == (place, next) || !road.one_way && ends == (next, place));
            now += rules.drive(vehicle, road.distance());
            distance += i64::from(road.distance());
            place = next;
        }
        assert_eq!((leg.distance, leg.arrive_ms), (distance, truncate(&now)));
    }
    assert_eq!((place, route.duration_ms), (&*trip.destination, truncate(&now)));
}
