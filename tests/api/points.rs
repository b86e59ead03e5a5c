//! Trips, vehicles and docks that are given by where they are.

mod fleets;
mod nearest;
mod trips;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use vicecity::proto::{TestCase, TestResult};

use crate::calls::proto::{OpenStream, route};
use crate::support::server::Server;

pub const METERS_PER_DEGREE: f64 = 111_195.08;

/// The point that is so many metres east and north of 10 degrees north, 20 degrees east.
pub fn point(east: f64, north: f64) -> Value {
    let longitude = 20.0 + east / METERS_PER_DEGREE / 10_f64.to_radians().cos();
    json!({"latitude": 10.0 + north / METERS_PER_DEGREE, "longitude": longitude})
}

pub fn message<T: DeserializeOwned>(json: Value) -> T {
    serde_json::from_value(json).unwrap()
}

/// Roads are 100 m long, and written `A-B` or, if one-way, `A>B`, perhaps with a rule after a space.
fn city(locations: &[(&str, f64, f64)], roads: &[&str]) -> Value {
    let locations =
        locations.iter().map(|&(name, x, y)| json!({"name": name, "point": point(x, y)}));
    let mut city = json!({
        "distanceUnit": "DISTANCE_UNIT_METERS",
        "vehicles": [
            {"name": "Walk", "speedKmh": 5, "mode": "foot", "walking": true},
            {"name": "Car", "speedKmh": 36, "mode": "car"},
        ],
        "locations": Vec::from_iter(locations),
        "roads": Vec::from_iter(roads.iter().map(|road| {
            let (ends, rule) = road.split_once(' ').unwrap_or((road, ""));
            let (source, target) = ends.split_once(['-', '>']).unwrap();
            let one_way = ends.contains('>');
            json!({"source": source, "target": target, "distance": 100, "oneWay": one_way, "rule": rule})
        })),
    });
    if roads.iter().any(|road| road.contains(' ')) {
        city["rules"] = json!([
            {"name": "footway", "permits": [{"mode": "foot"}]},
            {"name": "motorway", "permits": [{"mode": "car"}]},
            {"name": "tunnel", "permits": [{"mode": "foot"}, {"mode": "car"}], "noSnapping": true},
        ]);
    }
    city
}

/// A straight street, from west to east.
fn street() -> Value {
    city(&[("A", 0.0, 0.0), ("B", 100.0, 0.0), ("C", 200.0, 0.0)], &["A-B", "B-C"])
}

fn case(city: &Value, trip: Value) -> TestCase {
    message(json!({"city": city, "trip": trip, "includeItinerary": true}))
}

fn same_city(trip: Value) -> TestCase {
    message(json!({"sameCity": true, "trip": trip, "includeItinerary": true}))
}

async fn ask_all<const N: usize>(cases: [TestCase; N]) -> [TestResult; N] {
    let server = Server::start(&[]);
    OpenStream::new(&server).await.ask_all(cases).await.try_into().unwrap()
}

/// The locations that a trip's two points went to.
#[track_caller]
fn snapped(result: &TestResult) -> [&str; 2] {
    let route = route(result).expect("unreachable");
    [&route.origin_snap, &route.destination_snap]
        .map(|it| it.as_ref().map_or("", |it| &it.location))
}
