//! `cargo bench --bench soak`: 64 streams of good, bad and cancelled cases for two minutes, on
//! loopback. It fails on a lost or wrong result, on memory that grows, or on anything left behind.

#[path = "../tests/support/mod.rs"]
mod support;

use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use tokio::task::JoinSet;
use tonic::codec::CompressionEncoding;
use vicecity::v1::{ErrorReason, Fleet, TestCase, TestResult, Trip, test_result::Outcome};

use support::cities::*;
use support::server::{Client, PATIENCE, Server};

const STREAMS: u64 = 64;
const CONNECTIONS: u64 = 8;
const DURATION: Duration = Duration::from_secs(120);
const SAMPLE_PERIOD: Duration = Duration::from_secs(1);
/// How much the mean memory of the last quarter may exceed that of the second.
const FLAT: f64 = 1.1;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Expected {
    Millis(i64),
    Unreachable,
    Error(ErrorReason),
}

/// Cases that belong together, as `same_city` depends on the one before.
type Script = Vec<(TestCase, Expected)>;

/// Light scripts come many times each, so that heavy ones are drawn less often.
fn scripts() -> Vec<Script> {
    use Expected::*;
    let mut invalid = town();
    invalid.vehicles[0].speed_kmh = 0;
    let trips_in = |city| {
        vec![
            (TestCase { include_itinerary: true, ..case(city) }, Millis(1_320_000)),
            (same_city(trip("Garage", "")), Millis(1_200_000)),
            (same_city(trip("Nowhere", "")), Error(ErrorReason::UnknownName)),
            (same_city(trip("", "Island")), Unreachable),
        ]
    };
    let bad = vec![
        (case(invalid), Error(ErrorReason::InvalidValue)),
        (same_city(Trip::default()), Error(ErrorReason::NoCity)),
    ];
    let (hard, hard_ms) = hard_city(60);
    let van = |speed| Fleet {
        vehicles: vec![vehicle("Van", speed)],
        parked: vec![location("PayPhone", "Van")],
    };
    let fleets = vec![
        (case(town()), Millis(1_320_000)),
        (known_city("", Some(van(0)), true), Error(ErrorReason::InvalidValue)),
        (with_fleet(van(99)), Millis(3_600_000)),
        (same_city(trip("", "Island")), Unreachable),
    ];
    let light = [trips_in(town()), trips_in(padded_town(500)), bad, fleets];
    let heavy = [trips_in(padded_town(100_000)), vec![(case(hard), Millis(hard_ms))]];
    light.into_iter().cycle().take(60).chain(heavy).collect()
}

fn outcome(result: &TestResult) -> Expected {
    match result.outcome.as_ref().unwrap() {
        Outcome::Route(route) => Expected::Millis(route.duration_ms),
        Outcome::Unreachable(_) => Expected::Unreachable,
        Outcome::Error(error) => Expected::Error(error.reason()),
    }
}

/// Makes one call after another. Returns the counts of results, calls and cancelled calls.
async fn caller(mut client: Client, scripts: Arc<[Script]>, seed: u64, end: Instant) -> [usize; 3] {
    let mut rng = Rng::with_seed(seed);
    let [mut checked, mut calls, mut cancelled] = [0; 3];
    while Instant::now() < end {
        let picks = Vec::from_iter((0..rng.usize(1..200)).map(|_| rng.usize(..scripts.len())));
        let expected = Vec::from_iter(picks.iter().flat_map(|&it| &scripts[it]).map(|it| it.1));
        let cancel_at = (rng.usize(..4) == 0).then(|| rng.usize(..expected.len()));
        // A cancelled call ends with a long search, which must not be left running.
        let wasted = cancel_at.map(|_| case(hard_city(2_000).0));
        let scripts = scripts.clone();
        let cases = picks.into_iter().flat_map(move |it| scripts[it].clone()).zip(0..);
        let cases =
            cases.map(move |((case, _), it)| TestCase { id: format!("{seed}-{it}"), ..case });

        let call = client.solve_stream(tokio_stream::iter(cases.chain(wasted))).await;
        let mut results = call.unwrap().into_inner();
        let mut next =
            async || tokio::time::timeout(PATIENCE, results.message()).await.unwrap().unwrap();
        for (index, &expected) in expected[..cancel_at.unwrap_or(expected.len())].iter().enumerate()
        {
            let result = next().await.expect("a result is lost");
            assert_eq!((result.index, &result.id), (index as i64, &format!("{seed}-{index}")));
            assert_eq!(outcome(&result), expected);
            checked += 1;
        }
        match cancel_at {
            Some(_) => cancelled += 1,
            None => assert_eq!(next().await, None),
        }
        calls += 1;
    }
    [checked, calls, cancelled]
}

#[tokio::main]
async fn main() {
    let server = Server::start(&[]);
    let (scripts, end) = (Arc::<[Script]>::from(scripts()), Instant::now() + DURATION);
    let mut callers = JoinSet::new();
    for connection in 0..CONNECTIONS {
        let client = match connection {
            0 => server.client().await.send_compressed(CompressionEncoding::Zstd),
            _ => server.client().await,
        };
        for seed in (connection..STREAMS).step_by(CONNECTIONS as usize) {
            callers.spawn(caller(client.clone(), scripts.clone(), seed, end));
        }
    }

    let mut memory = Vec::new();
    while Instant::now() + SAMPLE_PERIOD < end {
        tokio::time::sleep(SAMPLE_PERIOD).await;
        memory.push(server.memory_mib("VmRSS"));
    }
    let counts = callers.join_all().await;
    server.wait_until_idle().await;

    let [checked, calls, cancelled] =
        [0, 1, 2].map(|it| counts.iter().map(|all| all[it]).sum::<usize>());
    println!("{checked} results checked in {calls} calls, {cancelled} of them cancelled");
    let mean = |samples: &[f64]| samples.iter().sum::<f64>() / samples.len() as f64;
    let quarters: Vec<f64> = memory.chunks(memory.len().div_ceil(4)).map(mean).collect();
    println!("Mean MiB by quarter: {quarters:.0?}; peak {:.0}", server.memory_mib("VmHWM"));
    assert!(quarters[3] <= quarters[1] * FLAT, "memory grows");
}
