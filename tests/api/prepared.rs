//! Preparing changes no answer, is bounded, and can be stopped.

use std::panic::catch_unwind;

use fastrand::Rng;
use vicecity::v1::{City, Fleet, TestCase, Trip};

use crate::calls::{OpenStream, answers, assert_has, error, route};
use crate::command::Folder;
use crate::random::{any_case, any_fleet, any_trip, refitted, street_grid};
use crate::support::cities::*;
use crate::support::naive;
use crate::support::server::{CITY_BYTES, PREPARED, SMALL_BUDGET, Server};

const UNSUITED: &str = r#"preparations_total{outcome="unsuited"}"#;

fn prepare() -> TestCase {
    known_city("", None, true)
}

/// A prepared city, and trips through it under several fleets. Each is paired with its whole city.
fn script(seed: u64) -> (Vec<TestCase>, Vec<(City, Trip)>) {
    let rng = &mut Rng::with_seed(seed);
    let side = rng.usize(2..11);
    let mut city = if seed.is_multiple_of(2) { any_case(seed).0 } else { street_grid(rng, side) };
    let (mut cases, mut questions) = (vec![case(city.clone())], Vec::new());
    for position in 0..6 {
        let mut source = prepare();
        if position % 2 == 1 {
            let fleet = any_fleet(rng, &city);
            city = refitted(&city, &fleet);
            source = with_fleet(fleet);
        }
        let trip = any_trip(rng, &city);
        cases.push(TestCase { trip: Some(trip.clone()), include_itinerary: true, ..source });
        questions.push((city.clone(), trip));
    }
    (cases, questions)
}

#[tokio::test]
async fn answers_and_itineraries_match_a_naive_exact_solver_under_any_number_of_threads() {
    const SEEDS: u64 = 500;
    let (cases, questions): (Vec<_>, Vec<_>) = (0..SEEDS).map(script).unzip();
    let server = Server::start(&["--threads=4"]);
    let results = server.solve_all(cases.concat()).await;
    assert_eq!(server.metric(PREPARED), SEEDS as f64);
    for (seed, (results, questions)) in results.chunks(7).zip(&questions).enumerate() {
        for (result, (city, trip)) in results[1..].iter().zip(questions) {
            let duration = route(result).map(|route| route.duration_ms);
            assert_eq!(duration, naive::fastest_ms(city, trip), "seed {seed}");
            let drive = || route(result).inspect(|route| naive::check_itinerary(city, trip, route));
            assert!(catch_unwind(drive).is_ok(), "seed {seed}");
        }
    }
    assert_eq!(Server::start(&["--threads=1"]).solve_all(cases.concat()).await, results);

    // The cases must reach every part of the search for this test to mean much.
    let routes = Vec::from_iter(results.chunks(7).flat_map(|it| &it[1..]).map(route));
    let legs = || routes.iter().flatten().flat_map(|route| &route.legs);
    assert!(routes.iter().filter(|route| route.is_none()).count() > 100);
    assert!(routes.iter().flatten().filter(|route| route.legs.len() > 1).count() > 100);
    assert!(legs().filter(|leg| leg.distance > 1 << 32).count() > 20);
}

/// These are too large for the naive solver, and have hierarchies of many levels.
#[tokio::test]
async fn a_stream_of_trips_through_a_larger_city_matches_the_unprepared_search() {
    let server = Server::start(&["--threads=3"]);
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let grid = street_grid(rng, 40);
        let city = refitted(&grid, &any_fleet(rng, &grid));
        let trips = Vec::from_iter((0..150).map(|_| any_trip(rng, &city)));
        let ask = |trip: &Trip| TestCase { include_itinerary: true, ..same_city(trip.clone()) };
        let cases = [case(city.clone())].into_iter().chain(trips.iter().map(ask));
        let results =
            server.solve_all(cases.chain([prepare()]).chain(trips.iter().map(ask)).collect()).await;
        let (plain, prepared) = (&results[1..151], &results[152..]);
        assert_eq!(answers(prepared), answers(plain), "seed {seed}");
        for (result, trip) in prepared.iter().zip(&trips).take(20) {
            route(result).inspect(|route| naive::check_itinerary(&city, trip, route));
        }
    }
    assert_eq!(server.metric(PREPARED), 6.0);
}

/// All roads are equally long, so another order of the locations would show in the itineraries.
#[tokio::test]
async fn a_grid_with_some_one_way_roads_is_prepared_alike_on_any_number_of_threads() {
    // A second thread joins in from 5,000 junctions.
    const SIDE: i32 = 73;
    let (rng, mut city) = (&mut Rng::with_seed(0), town_beside_a_grid(SIDE));
    let table = city.road_table.as_mut().unwrap();
    table.one_way = table.sources.iter().map(|_| rng.usize(..20) == 0).collect();
    let mut cases = vec![case(city), prepare()];
    for _ in 0..40 {
        let [origin, destination] = [(); 2].map(|()| rng.i32(0..SIDE * SIDE).to_string());
        let trip = Trip { vehicle: "Bike".into(), ..trip(&origin, &destination) };
        cases.push(TestCase { include_itinerary: true, ..same_city(trip) });
    }
    let (one, many) = (Server::start(&["--threads=1"]), Server::start(&["--threads=4"]));
    let results = one.solve_all(cases.clone()).await;
    assert_eq!(many.solve_all(cases.clone()).await, results);
    assert_eq!((one.metric(PREPARED), many.metric(PREPARED)), (1.0, 1.0));
    cases.remove(1);
    assert_eq!(answers(&one.solve_all(cases).await[1..]), answers(&results[2..]));
}

#[tokio::test]
async fn no_leg_loops_over_roads_of_no_length() {
    const CHAIN: i32 = 5_000;
    let server = Server::start(&[]);
    let with_itinerary = |case| TestCase { include_itinerary: true, ..case };
    let lines = include_str!("../inputs/zero-loop.jsonl").lines();
    let cases = lines.map(|line| with_itinerary(serde_json::from_str(line).unwrap()));
    for result in server.solve_all(cases.collect()).await {
        let stops = &route(&result).unwrap().legs[0].locations;
        assert!(*stops == ["C", "A"] || *stops == ["C", "B", "A"], "{stops:?}");
    }

    let mut chain = town_beside(CHAIN, (1..CHAIN).map(|it| [it - 1, it]));
    chain.road_table.as_mut().unwrap().distances.fill(0);
    let mut stream = OpenStream::new(&mut server.client().await).await;
    stream.ask(case(chain)).await;
    stream.ask(prepare()).await;
    for [from, to] in [[0, 1], [1, 0], [2_500, 2_499], [1_234, 1_240], [0, CHAIN - 1]] {
        let trip = Trip { vehicle: "Bike".into(), ..trip(&from.to_string(), &to.to_string()) };
        let result = stream.ask(with_itinerary(same_city(trip))).await;
        assert_eq!(route(&result).unwrap().legs[0].roads.len() as u32, from.abs_diff(to));
    }
    assert_eq!(server.metric(PREPARED), 2.0);
}

#[tokio::test]
async fn the_cases_built_to_defeat_rounding_pass_when_prepared() {
    let server = Server::start(&[]);
    for name in ["above", "below", "rivals", "thirds"] {
        let read =
            |ending| std::fs::read_to_string(format!("tests/cases/exact-{name}.{ending}")).unwrap();
        let cities = from_text(&read("txt"));
        let results = server
            .solve_all(cities.into_iter().flat_map(|it| [case(it), prepare()]).collect())
            .await;
        let prepared = results.iter().skip(1).step_by(2).map(|result| result.answer.as_str());
        assert_eq!(Vec::from_iter(prepared), Vec::from_iter(read("out").lines()), "{name}");
    }
    assert_eq!(server.metric(PREPARED), 40.0);
}

#[tokio::test]
async fn a_dense_or_random_graph_stays_unprepared_and_is_answered_as_before() {
    let rng = &mut Rng::with_seed(1);
    let dense = town_beside(300, (0..300).flat_map(|a| (0..a).map(move |b| [a, b])));
    let random = town_beside(3_000, (0..12_000).map(|_| [rng.i32(0..3_000), rng.i32(0..3_000)]));
    let across = same_city(Trip { vehicle: "Bike".into(), ..trip("0", "299") });
    let server = Server::start(&[]);
    for city in [dense, random] {
        let results = server
            .solve_all(vec![case(city), across.clone(), prepare(), prepare(), across.clone()])
            .await;
        assert_eq!(answers(&results[2..]), [TOWN_ANSWER, TOWN_ANSWER, &results[1].answer]);
    }
    assert_eq!((server.metric(PREPARED), server.metric(UNSUITED)), (0.0, 2.0));
    server.log_with("left a city unprepared");
}

#[tokio::test]
async fn preparing_counts_against_the_budget() {
    let server = Server::start(&SMALL_BUDGET);
    let mut client = server.client().await;
    let (mut stream, mut hog) =
        (OpenStream::new(&mut client).await, OpenStream::new(&mut client).await);

    // A budget that is too small declines for good, but one that is only full must be asked again.
    stream.ask(case(town_beside_a_grid(60))).await;
    assert_eq!(stream.ask(prepare()).await.answer, TOWN_ANSWER);
    assert_has(&server.log_with("left a city unprepared"), "too much memory");
    stream.ask(case(town_beside_a_grid(30))).await;
    let unprepared_bytes = server.metric(CITY_BYTES);
    hog.ask(case(padded_town(50_000))).await;
    assert_has(&error(&stream.ask(prepare()).await).message, "no room to prepare");
    drop(hog);
    server.wait_for_metric(CITY_BYTES, |bytes| bytes == unprepared_bytes).await;
    assert_eq!(stream.ask(prepare()).await.answer, TOWN_ANSWER);
    assert!((1.1..3.0).contains(&(server.metric(CITY_BYTES) / unprepared_bytes)));
}

#[tokio::test]
async fn streams_take_turns_to_prepare_when_there_is_room_for_only_one() {
    // Preparing this city takes 7.4 MB, and keeping it prepared about 4.
    let flags = ["--threads=2", "--max-message-bytes=1000000", "--max-inflight-bytes=30000000"];
    let server = Server::start(&flags);
    let mut client = server.client().await;
    let mut streams = [OpenStream::new(&mut client).await, OpenStream::new(&mut client).await];
    for stream in &mut streams {
        stream.ask(case(town_beside_a_grid(100))).await;
    }
    streams.iter_mut().for_each(|stream| stream.send(prepare()));
    for stream in &mut streams {
        assert_eq!(stream.next().await.unwrap().unwrap().answer, TOWN_ANSWER);
    }
    assert_eq!(server.metric(PREPARED), 2.0);
}

#[tokio::test]
async fn preparing_holds_up_no_small_case_and_stops_on_a_cancel() {
    let server = Server::start(&["--threads=1"]);
    let mut client = server.client().await;
    let mut stream = OpenStream::new(&mut client).await;
    stream.ask(case(town_beside_a_grid(400))).await;
    let kept_bytes = server.metric(CITY_BYTES);
    stream.send(prepare());
    server.wait_for_metric(CITY_BYTES, |bytes| bytes > kept_bytes).await;

    let mut other = OpenStream::new(&mut client).await;
    assert_eq!(other.ask(case(town())).await.answer, TOWN_ANSWER);
    let fleet =
        Fleet { vehicles: town().vehicles, parked: vec![location("PayPhone", "Bike"); 2_000] };
    assert_eq!(other.ask(with_fleet(fleet)).await.answer, "99.000");
    drop((stream, other));
    server.wait_until_idle().await;
    assert_eq!(server.metric(r#"preparations_total{outcome="stopped"}"#), 1.0);
}

#[cfg(unix)]
#[tokio::test]
async fn sigterm_stops_preparing_at_the_start_and_in_a_call() {
    let (folder, city) = (Folder::new(), town_beside_a_grid(400));
    let mut starting = Server::launch(Server::command(&[&folder.named_city("grid", &city)]));
    starting.log_with("preparing a city");
    starting.signal("TERM");
    assert_eq!(starting.exit_status().await.code(), Some(0));
    assert!(!starting.log_with("").contains("prepared a city"));

    let mut server = Server::start(&["--drain-seconds=1000"]);
    let mut stream = OpenStream::new(&mut server.client().await).await;
    stream.ask(case(city)).await;
    let kept_bytes = server.metric(CITY_BYTES);
    stream.send(prepare());
    server.wait_for_metric(CITY_BYTES, |bytes| bytes > kept_bytes).await;
    server.signal("TERM");
    assert_eq!(stream.next().await.unwrap_err().code(), tonic::Code::Unavailable);
    assert_eq!(server.exit_status().await.code(), Some(0));
}
