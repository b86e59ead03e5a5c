//! Seeded random cases. A failure names its seed.

use std::panic::catch_unwind;

use fastrand::Rng;
use vicecity::v1::{City, TestCase, TestResult, Trip};

use crate::calls::{answers, route, solve_text};
use crate::random::{any_case, contest_city};
use crate::support::cities::{as_text, case, location, road, trip, vehicle, with_table};
use crate::support::naive;
use crate::support::server::Server;

fn request(city: City, trip: &Trip) -> TestCase {
    TestCase { trip: Some(trip.clone()), include_itinerary: true, ..case(city) }
}

fn requests(seeds: u64, edit: impl Fn(City, &mut Rng) -> City) -> Vec<TestCase> {
    let request = |seed| {
        let (city, trip) = any_case(seed);
        request(edit(city, &mut Rng::with_seed(seed)), &trip)
    };
    (0..seeds).map(request).collect()
}

#[tokio::test]
async fn answers_and_itineraries_match_a_naive_exact_solver() {
    let server = Server::start(&[]);
    let results = server.solve_all(requests(4_000, |city, _| city)).await;
    for (result, seed) in results.iter().zip(0..) {
        let (city, trip) = any_case(seed);
        let duration = route(result).map(|route| route.duration_ms);
        assert_eq!(duration, naive::fastest_ms(&city, &trip), "seed {seed}");
        let drive = || route(result).inspect(|route| naive::check_itinerary(&city, &trip, route));
        assert!(catch_unwind(drive).is_ok(), "seed {seed}");
    }

    // The cases must reach every part of the search for this test to mean much.
    let count = |wanted: fn(&&TestResult) -> bool| results.iter().filter(wanted).count();
    assert!(count(|it| route(it).is_none()) > 100);
    assert!(count(|it| route(it).is_some_and(|route| route.legs.len() > 1)) > 100);
    assert!(server.metric(r#"fallbacks_total{kind="aligned"}"#) > 10.0);
    assert!(server.metric(r#"fallbacks_total{kind="big_integer"}"#) > 10.0);
}

/// Depots on spurs around a hub, each worth about what it costs: where the bounds are tightest.
#[tokio::test]
async fn near_ties_between_detours_match_a_naive_exact_solver() {
    let ladder = |seed| {
        let rng = &mut Rng::with_seed(seed);
        let last_road = rng.i32(500..5_000);
        let mut city = City::default();
        let mut depths = Vec::new();
        for number in 0..rng.i32(2..7) {
            let speed = 100 + number * 25 + rng.i32(0..20);
            city.vehicles.push(vehicle(&format!("V{number}"), speed));
            city.locations.push(location(&format!("L{number}"), &format!("V{number}")));
            depths.push(last_road * (speed - 100) / (speed + 100) * rng.i32(60..105) / 100);
        }
        // A last change on the way pays only for a vehicle that has overtaken the others by then.
        let last_stretch = last_road * rng.i32(0..30) / 100;
        city.vehicles.push(vehicle("Last", rng.i32(100..400)));
        city.locations.extend([location("Hub", ""), location("Stop", "Last"), location("End", "")]);
        city.roads.push(road("Hub", "Stop", last_road - last_stretch));
        city.roads.push(road("Stop", "End", last_stretch));
        for (number, &depth) in depths.iter().enumerate() {
            let (here, other) = (format!("L{number}"), rng.usize(..depths.len()));
            let shortcut = (depth + depths[other]) * rng.i32(30..100) / 100;
            city.roads
                .extend([road("Hub", &here, depth), road(&here, &format!("L{other}"), shortcut)]);
        }
        (city, Trip { change_seconds: Some(rng.i32(0..120)), ..trip("L0", "End") })
    };
    let cases: Vec<_> = (0..1_000).map(ladder).collect();
    let requests = cases.iter().map(|(city, trip)| request(city.clone(), trip));
    let results = Server::start(&[]).solve_all(requests.collect()).await;
    for (result, (city, trip)) in results.iter().zip(&cases) {
        let duration = route(result).map(|route| route.duration_ms);
        assert_eq!(duration, naive::fastest_ms(city, trip), "seed {}", result.index);
    }
}

#[tokio::test]
async fn a_road_table_and_another_server_give_the_same_itineraries() {
    let named = Server::start(&["--threads=1"]).solve_all(requests(500, |city, _| city)).await;
    let partly_in_a_table = |city: City, rng: &mut Rng| {
        let from = rng.usize(..=city.roads.len()) * rng.usize(..2);
        with_table(city, from)
    };
    let tabled = Server::start(&["--threads=3"]).solve_all(requests(500, partly_in_a_table)).await;
    for (named, tabled) in named.iter().zip(&tabled) {
        assert_eq!(named, tabled);
    }
}

#[tokio::test]
async fn shuffling_never_changes_an_answer() {
    let shuffle = |mut city: City, rng: &mut Rng| {
        rng.shuffle(&mut city.vehicles);
        rng.shuffle(&mut city.locations);
        rng.shuffle(&mut city.roads);
        for road in city.roads.iter_mut().filter(|road| !road.one_way && rng.bool()) {
            std::mem::swap(&mut road.source, &mut road.target);
        }
        city
    };
    let server = Server::start(&[]);
    let plain = server.solve_all(requests(1_000, |city, _| city)).await;
    let shuffled = server.solve_all(requests(1_000, shuffle)).await;
    for (plain, shuffled) in plain.iter().zip(&shuffled) {
        let durations = [plain, shuffled].map(|it| route(it).map(|route| route.duration_ms));
        assert_eq!(durations[0], durations[1], "seed {}", plain.index);
    }
}

#[tokio::test]
async fn text_agrees_with_messages() {
    let cities: Vec<_> = (0..800).map(|seed| contest_city(&mut Rng::with_seed(seed))).collect();
    let text: String = cities.iter().map(as_text).collect();
    assert!(text.len() > 512 * 1024, "the text should take several reads");

    let server = Server::start(&[]);
    let from_messages = server.solve_all(cities.into_iter().map(case).collect()).await;
    let (from_text, ending) =
        solve_text(&mut server.client().await, text.replace('\n', "\r\n")).await;
    ending.unwrap();
    assert_eq!(from_text, from_messages);
    let printed = crate::command::vicecity(&["solve", "--threads=3"], text).stdout;
    assert_eq!(Vec::from_iter(printed.lines()), answers(&from_messages));
}
