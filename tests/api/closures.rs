//! Closed roads, on prepared and unprepared cities.

use std::panic::catch_unwind;

use fastrand::Rng;
use tonic::Code;
use vicecity::proto::{ErrorReason, Fleet, TestCase};
use vicecity::v1;

use crate::calls::proto::{OpenStream, client, error, route};
use crate::calls::{assert_has, assert_status};
use crate::command::Folder;
use crate::random::{self, any_case, any_closures, any_fleet, any_trip, street_grid};
use crate::support::cities::{TOWN_ANSWER, town, town_beside_a_grid};
use crate::support::messages::*;
use crate::support::naive;
use crate::support::server::{CITY_BYTES, PREPARED, ROUTES, SMALL_BUDGET, Server};

/// The town's roads. With the first closed, the trip is by bike.
const TO_THE_GARAGE: i32 = 0;
const TO_THE_END: i32 = 1;
const BY_BIKE: &str = "99.000";

fn close(roads: &[i32]) -> TestCase {
    known_city("", None, Some(roads))
}

fn close_in_town(roads: &[i32]) -> TestCase {
    known_city("town", None, Some(roads))
}

fn serve(city: &v1::City, flags: &[&str]) -> Server {
    let folder = Folder::new();
    Server::start(&[&[folder.named_city("town", city).as_str()], flags].concat())
}

/// A whole city, its closed roads, and a trip.
type Question = (v1::City, Vec<i32>, v1::Trip);

/// A city, and then trips with new closures or fleets. Each trip comes with its question.
fn script(seed: u64) -> (Vec<TestCase>, Vec<Question>) {
    let rng = &mut Rng::with_seed(seed);
    let side = rng.usize(2..9);
    let mut city = if seed.is_multiple_of(3) { any_case(seed).0 } else { street_grid(rng, side) };
    let (mut cases, mut questions, mut closed) =
        (vec![case(convert(&city))], Vec::new(), Vec::new());
    for position in 0..6 {
        let fleet = (position % 3 == 1).then(|| any_fleet(rng, &city));
        fleet.iter().for_each(|fleet| city = random::refitted(&city, fleet));
        let closures = (position % 2 == 0).then(|| any_closures(rng, city.roads.len()));
        closures.iter().for_each(|roads| closed.clone_from(roads));
        let (known, trip) = (
            known_city("", fleet.as_ref().map(convert), closures.as_deref()),
            any_trip(rng, &city),
        );
        cases.push(asking(known, &convert(&trip)));
        questions.push((city.clone(), closed.clone(), trip));
    }
    (cases, questions)
}

#[tokio::test]
async fn answers_and_itineraries_match_a_naive_exact_solver_prepared_or_not_on_any_threads() {
    const SEEDS: u64 = 200;
    let servers = [Server::start(&["--threads=3"]), Server::start(&["--threads=1"])];
    let (mut stream, mut other) =
        (OpenStream::new(&servers[0]).await, OpenStream::new(&servers[1]).await);
    let (mut detours, mut cut_off, mut changes, mut long_legs) = (0, 0, 0, 0);
    for seed in 0..SEEDS {
        let (mut cases, questions) = script(seed);
        let plain = stream.ask_all(cases.clone()).await.split_off(1);
        // Closures may come before preparing, or after it.
        let position = 1 + seed as usize % 2;
        cases.insert(position, prepare());
        let [mut prepared, again] =
            [stream.ask_all(cases.clone()).await, other.ask_all(cases).await];
        assert!(prepared.iter().zip(again).all(|(a, b)| a.outcome == b.outcome), "seed {seed}");
        prepared.remove(position);

        for (number, (city, closed, trip)) in questions.iter().enumerate() {
            let open = (0..).zip(&city.roads).filter(|(road, _)| !closed.contains(road));
            let roads = open.map(|(_, road)| road.clone()).collect();
            let fastest = naive::fastest_ms(&v1::City { roads, ..city.clone() }, trip);
            for route in [&plain[number], &prepared[number + 1]].map(route) {
                assert_eq!(route.map(|it| it.duration_ms), fastest, "seed {seed}");
                let Some(route) = route else { continue };
                let replay = || naive::check_itinerary(city, trip, &convert(route));
                assert!(catch_unwind(replay).is_ok(), "seed {seed}");
                let mut driven = route.legs.iter().flat_map(|leg| &leg.roads);
                assert!(driven.all(|road| !closed.contains(road)), "seed {seed}");
                changes += usize::from(route.legs.len() > 1);
                long_legs += route.legs.iter().filter(|leg| leg.distance > 1 << 32).count();
            }
            if fastest != naive::fastest_ms(city, trip) {
                *if fastest.is_some() { &mut detours } else { &mut cut_off } += 1;
            }
        }
    }
    assert_eq!(servers[0].metric(PREPARED), SEEDS as f64);
    // The cases must reach every part of the search for this test to mean much.
    let reached = [detours, cut_off, changes, long_legs];
    assert!(reached.iter().all(|&count| count > 30), "{reached:?}");
}

#[tokio::test]
async fn a_list_lasts_as_a_fleet_does() {
    let server = serve(&town(), &[]);
    let fleet = || {
        Some(build(|it: &mut Fleet| {
            it.vehicles = vec![vehicle("Slow", "", 30), vehicle("Fast", "", 600)];
            it.parked = vec![entry("PayPhone", "Slow", ""), entry("Garage", "Fast", "")];
        }))
    };
    let sent = || case(convert(&town()));
    for start in [vec![sent()], vec![sent(), prepare()], vec![known_city("town", None, None)]] {
        let mut stream = OpenStream::new(&server).await;
        stream.ask_all(start).await;
        for (case, answer, why) in [
            (close(&[TO_THE_END]), "UNREACHABLE", "a list counts at once"),
            (close(&[TO_THE_GARAGE, TO_THE_GARAGE]), BY_BIKE, "it replaces the last"),
            (same_city(), BY_BIKE, "it lasts"),
            (known_city("", None, None), BY_BIKE, "it lasts"),
            (known_city("", fleet(), None), "198.000", "it outlasts a fleet"),
            (prepare(), "198.000", "it outlasts preparing"),
            (close(&[]), "13.000", "an empty one opens all roads, and the fleet stays"),
            (close_in_town(&[TO_THE_GARAGE]), BY_BIKE, "a name brings its own fleet"),
            (known_city("town", None, None), TOWN_ANSWER, "a name alone means none"),
            (close(&[TO_THE_GARAGE]), BY_BIKE, "a list counts at once"),
            (sent(), TOWN_ANSWER, "a new city has none"),
        ] {
            assert_eq!(stream.ask(case).await.answer, answer, "{why}");
        }
    }

    let mut client = client(&server).await;
    for (case, answer) in
        [(close_in_town(&[TO_THE_GARAGE]), BY_BIKE), (known_city("town", None, None), TOWN_ANSWER)]
    {
        assert_eq!(client.solve(case).await.unwrap().get_ref().answer, answer);
    }
    let status = client.solve(close_in_town(&[2])).await.unwrap_err();
    assert_status(&status, Code::InvalidArgument, "ERROR_REASON_INVALID_VALUE", "number 2");
}

#[tokio::test]
async fn after_a_bad_list_cases_are_errors_until_a_good_one_comes() {
    let server = serve(&town(), &[]);
    let mut stream = OpenStream::new(&server).await;
    assert_eq!(error(&stream.ask(close(&[])).await).reason(), ErrorReason::NoCity);
    let fleet = || build(|it: &mut Fleet| it.vehicles = vec![vehicle("Van", "", 99)]);
    let by_van = |case| asking(case, &trip("", "", "Van"));
    for start in [case(convert(&town())), known_city("town", None, None)] {
        for number in [2, -1, i32::MAX] {
            stream.ask_all([start.clone(), close(&[TO_THE_END])]).await;
            let result = stream.ask(close(&[TO_THE_GARAGE, number])).await;
            assert_eq!(error(&result).reason(), ErrorReason::InvalidValue);
            assert_eq!(error(&result).field, "known_city.closures.roads[1]");
            assert_has(&error(&result).message, &format!("number {number}"));
            for again in [same_city(), prepare(), by_van(known_city("", Some(fleet()), None))] {
                let result = stream.ask(again).await;
                assert_eq!(error(&result).reason(), ErrorReason::NoCity);
                assert_has(&error(&result).message, "last closures");
            }
            assert_eq!(stream.ask(by_van(close(&[]))).await.answer, "60.000", "the fleet was kept");
        }
    }
}

#[tokio::test]
async fn streams_with_the_same_closures_share_weights_until_the_last_lets_go() {
    let server = serve(&town_beside_a_grid(30), &[]);
    let open = async |roads: &[i32]| {
        let mut stream = OpenStream::new(&server).await;
        assert_eq!(stream.ask(close_in_town(roads)).await.answer, BY_BIKE);
        stream
    };
    let first = open(&[TO_THE_GARAGE, 7]).await;
    let one_set = server.metric(CITY_BYTES);
    assert!(one_set > 20_000.0, "{one_set}");
    let sets = |bytes: f64| (bytes / one_set).round();

    let mut sharers = Vec::new();
    for _ in 0..4 {
        sharers.push(open(&[7, TO_THE_GARAGE, 7]).await);
    }
    assert_eq!(sets(server.metric(CITY_BYTES)), 1.0);
    let mut other = open(&[TO_THE_GARAGE, 8]).await;
    assert_eq!(sets(server.metric(CITY_BYTES)), 2.0);

    drop(first);
    server.wait_for_metric("open_streams", |streams| streams == 5.0).await;
    assert_eq!(sets(server.metric(CITY_BYTES)), 2.0);
    assert_eq!(other.ask(close(&[])).await.answer, TOWN_ANSWER);
    server.wait_for_metric(CITY_BYTES, |bytes| sets(bytes) == 1.0).await;
    drop((sharers, other));
    server.wait_until_idle().await;
}

#[tokio::test]
async fn with_no_room_for_weights_a_case_is_an_error_and_no_older_list_stands_in() {
    let server = serve(&town_beside_a_grid(30), &SMALL_BUDGET);
    // Another stream has the older list too, so that giving it up makes no room.
    let (mut stream, mut hogs) =
        (OpenStream::new(&server).await, vec![OpenStream::new(&server).await]);
    for stream in [&mut stream, &mut hogs[0]] {
        assert_eq!(stream.ask(close_in_town(&[TO_THE_END])).await.answer, "UNREACHABLE");
    }
    for road in 2.. {
        assert!(road < 100, "the budget never fills");
        let mut hog = OpenStream::new(&server).await;
        if hog.ask(close_in_town(&[road])).await.answer != TOWN_ANSWER {
            break;
        }
        hogs.push(hog);
    }

    for case in [close(&[TO_THE_GARAGE]), same_city(), known_city("", None, None)] {
        let result = stream.ask(case).await;
        assert_eq!(error(&result).reason(), ErrorReason::LimitExceeded);
        assert_has(&error(&result).message, "(max-inflight-bytes)");
    }
    let shared = OpenStream::new(&server).await.ask(close_in_town(&[2])).await;
    assert_eq!(shared.answer, TOWN_ANSWER, "weights that are in use need no room");

    let full = server.metric(CITY_BYTES);
    drop(hogs);
    server.wait_for_metric(CITY_BYTES, |bytes| bytes < full / 2.0).await;
    assert_eq!(stream.ask(known_city("", None, None)).await.answer, BY_BIKE);
    assert_eq!(stream.ask(same_city()).await.answer, BY_BIKE);
}

#[tokio::test]
async fn working_out_weights_holds_up_no_small_trip_and_stops_on_a_cancel() {
    let server = serve(&town_beside_a_grid(50), &["--threads=1"]);
    // Each kind of vehicle needs weights of its own, and they are made one by one.
    let closed_with = |kinds: i32| {
        let mut fleet = Fleet::default();
        fleet.vehicles.extend((0..=kinds).map(|it| vehicle(&format!("V{it}"), "", 6 + it)));
        fleet.vehicles[0].walking = true;
        known_city("town", Some(fleet), Some(&[TO_THE_GARAGE]))
    };
    let (mut slow, mut quick) = (OpenStream::new(&server).await, OpenStream::new(&server).await);
    assert_eq!(slow.ask(closed_with(1)).await.answer, "990.000");
    let two_sets = server.metric(CITY_BYTES);
    slow.send(closed_with(31));
    server.wait_for_metric(CITY_BYTES, |bytes| bytes > two_sets).await;
    for _ in 0..5 {
        assert_eq!(quick.ask(known_city("town", None, None)).await.answer, TOWN_ANSWER);
    }
    assert_eq!(server.metric(ROUTES), 1.0 + 5.0);

    drop((slow, quick));
    let is_freed = |bytes: f64| {
        assert!(bytes < 15.0 * two_sets, "the work went on to the end");
        bytes == 0.0
    };
    server.wait_for_metric(CITY_BYTES, is_freed).await;
    server.wait_until_idle().await;
}
