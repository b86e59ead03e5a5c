//! The budget for cities holds, and the work on them is counted and shared fairly.

use fastrand::Rng;
use serde_json::json;
use vicecity::proto::{City, ErrorReason, Fleet, TestCase, TestResult, test_result::Outcome};

use crate::calls::assert_has;
use crate::calls::proto::{OpenStream, client, error, route};
use crate::command::Folder;
use crate::support::cities::{TOWN_ANSWER, town, town_beside_a_grid};
use crate::support::messages::*;
use crate::support::server::{CITY_BYTES, PREPARED, ROUTES, SMALL_BUDGET, Server, UNUSED_BYTES};

const BUDGET: f64 = 2_000_000.0;
/// The walker of [`kinds`] takes the town's road of 99 km.
const ON_FOOT: &str = "990.000";

fn serve(side: i32, flags: &[&str]) -> (Folder, Server) {
    let folder = Folder::new();
    let city = folder.named_city("town", &town_beside_a_grid(side));
    (folder, Server::start(&[&[&*city], flags].concat()))
}

/// A walker, and a vehicle that stands nowhere for each of `speeds`. Each needs weights of its own.
fn kinds(speeds: impl IntoIterator<Item = i32>) -> Option<Fleet> {
    let speeds = std::iter::once(6).chain(speeds);
    let mut fleet = Fleet::default();
    fleet.vehicles.extend(speeds.zip(0..).map(|(speed, it)| vehicle(&format!("V{it}"), "", speed)));
    fleet.vehicles[0].walking = true;
    Some(fleet)
}

fn is_refused(result: &TestResult) -> bool {
    matches!(&result.outcome, Some(Outcome::Error(it)) if it.reason() == ErrorReason::LimitExceeded)
}

#[tokio::test]
async fn weights_that_could_never_fit_together_leave_a_stream_unprepared() {
    let (_folder, server) = serve(30, &SMALL_BUDGET);
    let mut stream = OpenStream::new(&server).await;
    for case in
        [known_city("town", kinds(10..41), None), same_city(), known_city("", None, Some(&[5]))]
    {
        assert_eq!(stream.ask(case).await.answer, ON_FOOT);
    }
    assert_has(&server.log_with("left a city unprepared"), "too much memory");
}

#[tokio::test]
async fn a_stream_gives_up_its_old_weights_to_make_room_for_new_ones() {
    let (_folder, server) = serve(30, &SMALL_BUDGET);
    let mut stream = OpenStream::new(&server).await;
    stream.ask(known_city("town", kinds(10..16), None)).await;
    let bytes = server.metric(CITY_BYTES);
    assert!(bytes > BUDGET / 2.0, "two such sets must not fit, but one has {bytes}");
    for road in 5..9 {
        stream.send(same_city());
        stream.send(known_city("", None, Some(&[road])));
    }
    for _ in 0..8 {
        assert_eq!(stream.next().await.answer, ON_FOOT);
    }
    assert!(server.metric(CITY_BYTES) > BUDGET / 2.0, "it is still prepared");

    let refused = OpenStream::new(&server).await.ask(known_city("town", kinds(20..26), None)).await;
    assert_has(&error(&refused).message, "is 2000000, which is half of");
}

#[tokio::test]
async fn small_weights_and_their_keys_count_too() {
    let rules = Vec::from_iter(
        (0..2_000).map(|it| json!({"name": it.to_string(), "permits": [{"mode": "any"}]})),
    );
    let mut city: City = convert(&town());
    city.rules = serde_json::from_value(rules.into()).unwrap();
    city.vehicles.iter_mut().for_each(|it| it.mode = "any".into());
    let folder = Folder::new();
    let flag =
        format!("--city=town={}", folder.write("town", serde_json::to_string(&city).unwrap()));
    let (server, mut streams) =
        (Server::start(&[&flag, SMALL_BUDGET[0], SMALL_BUDGET[1]]), Vec::new());
    // A key has 32 KB of speeds, and the weights of so small a town next to nothing.
    for speed in 10..60 {
        let mut fleet = kinds([speed]).unwrap();
        fleet.vehicles.iter_mut().for_each(|it| it.mode = "any".into());
        let mut stream = OpenStream::new(&server).await;
        if !is_refused(&stream.ask(known_city("town", Some(fleet), None)).await) {
            streams.push(stream);
        }
        assert!(server.metric(CITY_BYTES) <= BUDGET);
    }
    assert!((10..30).contains(&streams.len()), "{}", streams.len());
}

#[tokio::test]
async fn unused_weights_stay_for_the_next_call_until_their_room_is_needed() {
    let (_folder, server) = serve(30, &SMALL_BUDGET);
    let solve = async |case| {
        client(&server).await.solve(case).await.unwrap();
        server.wait_until_idle().await;
        server.metric(UNUSED_BYTES)
    };
    let one_set = solve(known_city("town", None, Some(&[5]))).await;
    assert!(one_set > 20_000.0);
    assert_eq!(solve(known_city("town", None, Some(&[5]))).await, one_set, "they were made again");
    for road in 6..30 {
        assert!(solve(known_city("town", None, Some(&[road]))).await <= BUDGET);
    }
    assert!(server.metric(UNUSED_BYTES) > BUDGET / 2.0);
}

#[tokio::test]
async fn callers_take_turns_between_sets_of_weights_and_no_worker_waits() {
    let (_folder, server) = serve(40, &["--threads=2"]);
    // These two need the same weights, so only one of them works at a time.
    let mut slow = [OpenStream::new(&server).await, OpenStream::new(&server).await];
    let mut third = OpenStream::new(&server).await;
    slow.iter().for_each(|it| it.send(known_city("town", kinds(10..41), None)));
    third.send(known_city("town", kinds(50..81), None));
    server.wait_for_metric(CITY_BYTES, |bytes| bytes > 0.0).await;

    let walker = known_city("town", kinds([]), Some(&[5]));
    assert_eq!(OpenStream::new(&server).await.ask(walker).await.answer, ON_FOOT);
    assert_eq!(server.metric(ROUTES), 1.0);
    for stream in slow.iter_mut().chain([&mut third]) {
        assert_eq!(stream.next().await.answer, ON_FOOT);
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn all_preparations_share_one_set_of_threads() {
    const THREADS: usize = 6;
    let server = Server::start(&[&format!("--threads={THREADS}")]);
    let (idle, mut streams) = (server.thread_count(), Vec::new());
    for _ in 0..THREADS {
        let stream = OpenStream::new(&server).await;
        [case(convert(&town_beside_a_grid(80))), prepare()]
            .into_iter()
            .for_each(|it| stream.send(it));
        streams.push(stream);
    }
    // Each worker that prepares waits for the shared threads.
    let has_ended = |prepared| {
        assert!(server.thread_count() <= idle + 2 * THREADS + 1);
        prepared == THREADS as f64
    };
    server.wait_for_metric(PREPARED, has_ended).await;
}

/// Long roads cross a ring, so the box of each is near every point inside it.
fn crowded(vehicles: usize) -> City {
    const ROADS: usize = 300;
    let point = |radius: f64, step: usize| {
        let (north, east) = (step as f64 * std::f64::consts::PI / ROADS as f64).sin_cos();
        json!({"latitude": radius * north, "longitude": radius * east})
    };
    let road = |source: usize, target: usize| json!({"source": source.to_string(), "target": target.to_string(), "distance": 1});
    serde_json::from_value(json!({
        "vehicles": [{"name": "Bike", "speedKmh": 60}],
        "locations": Vec::from_iter((0..2 * ROADS).map(|it| json!({"name": it.to_string(), "point": point(0.01, it)}))),
        "roads": Vec::from_iter((0..ROADS).flat_map(|it| [road(it, it + ROADS), road(it, it + 1)])),
        "parked": Vec::from_iter((0..vehicles).map(|it| json!({"vehicle": "Bike", "point": point(0.000_1, it)}))),
    }))
    .unwrap()
}

fn by_bike(case: TestCase) -> TestCase {
    asking(case, &trip("0", "1", "Bike"))
}

#[tokio::test]
async fn placing_points_goes_to_the_pool_and_stops_on_a_cancel() {
    let server = Server::start(&["--threads=1"]);
    let (hog, mut quick) = (OpenStream::new(&server).await, OpenStream::new(&server).await);
    hog.send(by_bike(case(crowded(300_000))));
    server.wait_for_metric("busy_workers", |busy| busy == 1.0).await;

    // This message is small enough to be tried on the spot.
    let (mut slow, small) = (OpenStream::new(&server).await, by_bike(case(crowded(400))));
    assert!(prost::Message::encoded_len(&small) < 64 * 1024);
    slow.send(small);
    for _ in 0..20 {
        assert_eq!(quick.ask(case(convert(&town()))).await.answer, TOWN_ANSWER);
    }
    assert_eq!(server.metric(ROUTES), 20.0);

    drop(hog);
    assert_eq!(slow.next().await.answer, "1.000");
    assert_eq!(server.metric(ROUTES), 21.0, "the hog's case was answered");
}

#[cfg(unix)]
#[tokio::test]
async fn whatever_streams_send_the_budget_holds_and_is_given_back() {
    const SIDE: i32 = 20;
    let (folder, server) = serve(SIDE, &SMALL_BUDGET);
    let grid: City = convert(&town_beside_a_grid(SIDE));
    let (rng, mut streams, mut seen) = (&mut Rng::with_seed(1), Vec::new(), [0; 2]);
    for _ in 0..12 {
        streams.push(OpenStream::new(&server).await);
    }
    for _ in 0..40 {
        for stream in &mut streams {
            let speeds =
                Vec::from_iter((0..[0, 1, 2, 31][rng.usize(..4)]).map(|_| rng.i32(10..50)));
            let mut fleet = kinds(speeds).filter(|_| rng.bool());
            fleet
                .iter_mut()
                .for_each(|it| it.parked.resize(rng.usize(..2) * 8_000, entry("7", "V0", "")));
            let closed = [rng.i32(2..8)];
            stream.send(match rng.usize(..8) {
                0 => case(grid.clone()),
                1 => prepare(),
                2 => same_city(),
                3 | 4 => known_city("", fleet, Some(&closed[..rng.usize(..2)])),
                _ => known_city("town", fleet, rng.bool().then_some(&closed)),
            });
        }
        for stream in &mut streams {
            assert!(server.sum_of(&[CITY_BYTES, UNUSED_BYTES]) <= BUDGET);
            let result = stream.next().await;
            seen[usize::from(is_refused(&result))] += 1;
            if !is_refused(&result) && result.answer.is_empty() {
                assert_eq!(error(&result).reason(), ErrorReason::NoCity);
            } else if !is_refused(&result) {
                assert!(
                    route(&result).is_some() && [TOWN_ANSWER, ON_FOOT].contains(&&*result.answer)
                );
            }
        }
        streams[rng.usize(..12)] = OpenStream::new(&server).await;
    }
    assert!(seen.iter().all(|&count| count > 40), "{seen:?}");

    drop(streams);
    server.wait_until_idle().await;
    assert!(server.metric(UNUSED_BYTES) > 0.0);
    folder.named_city("town", &town());
    server.signal("HUP");
    server.wait_for_metric(UNUSED_BYTES, |bytes| bytes == 0.0).await;
    server.wait_until_idle().await;
}
