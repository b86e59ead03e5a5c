//! The nearest road anywhere on earth, against a look at every road with a navigator's formulas.

use fastrand::Rng;
use serde_json::{Value, json};
use vicecity::proto::test_result::Outcome;

use super::{METERS_PER_DEGREE, case, same_city, snapped};
use crate::calls::proto::OpenStream;
use crate::support::server::Server;

/// Latitude and longitude, in radians.
type Place = [f64; 2];

fn angle([a, x]: Place, [b, y]: Place) -> f64 {
    let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
    2.0 * (haversine(b - a) + a.cos() * b.cos() * haversine(y - x)).sqrt().asin()
}

fn bearing([a, x]: Place, [b, y]: Place) -> f64 {
    ((y - x).sin() * b.cos()).atan2(a.cos() * b.sin() - a.sin() * b.cos() * (y - x).cos())
}

fn meters_to_road(point: Place, start: Place, end: Place) -> f64 {
    let (far, turn) = (angle(start, point), bearing(start, point) - bearing(start, end));
    let along = (far.sin() * turn.cos()).atan2(far.cos());
    let nearest = match (0.0..angle(start, end)).contains(&along) {
        true => (far.sin() * turn.sin()).asin().abs(),
        false => far.min(angle(end, point)),
    };
    nearest.to_degrees() * METERS_PER_DEGREE
}

fn somewhere_near([latitude, longitude]: Place, spread: f64, random: &mut Rng) -> Place {
    let middle =
        [latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()];
    let [x, y, z] = middle.map(|it| it + spread * (2.0 * random.f64() - 1.0));
    [z.atan2(x.hypot(y)), y.atan2(x)]
}

fn in_degrees([latitude, longitude]: Place) -> Value {
    json!({"latitude": latitude.to_degrees(), "longitude": longitude.to_degrees()})
}

#[tokio::test]
async fn the_nearest_road_is_found_at_the_poles_on_the_date_line_and_at_any_scale() {
    let server = Server::start(&[]);
    let (mut stream, mut random) = (OpenStream::new(&server).await, Rng::with_seed(18));
    let middles = [[45.0, 9.0], [-17.0, 180.0], [90.0, 0.0], [-89.999, 77.0], [0.0, 0.0]];
    let (mut found, mut refused) = (0, 0);
    for (middle, spread) in middles.iter().flat_map(|it| [1e-4, 0.01, 3.0].map(|size| (it, size))) {
        let middle = middle.map(f64::to_radians);
        let count = random.usize(2..150);
        let places =
            Vec::from_iter((0..count).map(|_| somewhere_near(middle, spread, &mut random)));
        // Each location joins the nearest before it.
        let roads = Vec::from_iter((1..count).map(|new| {
            let gap = |old: &usize| angle(places[new], places[*old]);
            [new, (0..new).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap()]
        }));
        let city = json!({
            "vehicles": [{"name": "Walk", "speedKmh": 5, "walking": true}],
            "locations": Vec::from_iter(places.iter().enumerate().map(|(name, &place)| {
                json!({"name": name.to_string(), "point": in_degrees(place)})
            })),
            "roads": Vec::from_iter(roads.iter().map(|[source, target]| {
                json!({"source": source.to_string(), "target": target.to_string(), "distance": 1})
            })),
        });
        stream.ask(case(&city, json!({}))).await;
        for round in 0..60 {
            let reach = if round % 10 == 0 { 3.0 } else { 1.5 * spread };
            let point = somewhere_near(middle, reach, &mut random);
            let to_road = |&[a, b]: &[usize; 2]| meters_to_road(point, places[a], places[b]);
            let least = roads.iter().map(to_road).fold(f64::INFINITY, f64::min);
            let most = (least.round() + [1.0, -1.0][round % 2]).max(0.0);
            let trip = json!({"originPoint": in_degrees(point), "destination": "0", "snapMeters": most as i32});
            let result = stream.ask(same_city(trip)).await;
            if let Some(Outcome::Error(error)) = &result.outcome {
                assert!(least > most, "{least}: {error:?}");
                refused += 1;
                continue;
            }
            assert!(least < most + 0.5, "{least}: {result:?}");
            let chosen: usize = snapped(&result)[0].parse().unwrap();
            let is_nearer_end = |road: &[usize; 2]| {
                let gap = |end: usize| angle(point, places[end]);
                road.contains(&chosen) && road.iter().all(|&end| gap(chosen) <= gap(end))
            };
            assert!(roads.iter().any(|it| to_road(it) < least + 0.01 && is_nearer_end(it)));
            found += 1;
        }
    }
    assert!(found > 400 && refused > 400, "{found} and {refused}");
}
