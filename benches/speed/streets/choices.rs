//! What a trip's options, its directions and a feed's zones cost.

use std::path::Path;

use bytes::Bytes;
use prost::Message;
use vicecity::proto::TestCase;

use super::{FLEETS, Streets, Trips};
use crate::caller::{Caller, encode};
use crate::measure::{cost_of, medians, table};
use crate::support::messages::{case, known_city};
use crate::support::server::Server;

type Choice = (&'static str, fn(&mut TestCase));

const CHOICES: [Choice; 5] = [
    ("Nothing", |_| {}),
    ("`max_changes` of 1", |it| it.trip.as_mut().unwrap().max_changes = Some(1)),
    ("Only bikes, the slowest kind", |it| {
        it.trip.as_mut().unwrap().only_vehicles = vec!["Bike".into()]
    }),
    ("Its itinerary", |it| it.include_itinerary = true),
    ("Its directions", |it| it.include_directions = true),
];

fn cpu_for_a_trip(server: &Server, caller: &mut Caller, cases: &[Bytes]) -> f64 {
    cost_of(server, caller, cases, |_, result| _ = super::milliseconds(result)).cpu
}

pub fn options_and_directions(streets: &Streets) {
    let (trips, server) = (Trips::new(streets), Server::start(&[]));
    let mut caller = Caller::new(&server);
    caller.ask(&[encode(case(streets.city.clone()))], |_, _| {});
    caller.prepare(&server);
    let cases = CHOICES.map(|(_, choose)| {
        Vec::from_iter(trips.messages.iter().map(|message| {
            let mut case = TestCase::decode(message.clone()).unwrap();
            choose(&mut case);
            encode(case)
        }))
    });
    let (name, stocks) = FLEETS[1];
    trips.send(&mut caller, &streets.fleet(stocks, 1));
    let costs = medians(|| cases.each_ref().map(|it| cpu_for_a_trip(&server, &mut caller, it)));
    table(name, "A trip that asks for | µs | Ratio | Bytes of a result");
    for (((name, _), cost), cases) in CHOICES.iter().zip(costs).zip(&cases) {
        let before = caller.bytes_received;
        caller.ask(cases, |_, _| {});
        let bytes = (caller.bytes_received - before) / cases.len();
        println!("| {name} | {:.0} | {:.2} | {bytes} |", cost * 1e6, cost / costs[0]);
    }
}

pub fn zones_of_a_feed(streets: &Streets, map: &Path, feed: &Path) {
    const RELOADS: usize = 5;
    let flags =
        [format!("--city=city={}", map.display()), format!("--fleet=city={}", feed.display())];
    let servers = ["--keepalive-seconds=3600", "--no-zones"]
        .map(|it| Server::start(&[&flags[0], &flags[1], it]));
    let (trips, mut callers) = (Trips::new(streets), servers.each_ref().map(Caller::new));
    for caller in &mut callers {
        caller.ask(&[encode(known_city("city", None, None))], |_, _| {});
    }
    let trip = medians(|| {
        [0, 1].map(|it| cpu_for_a_trip(&servers[it], &mut callers[it], &trips.messages))
    });
    let reload = medians(|| {
        servers.each_ref().map(|server| {
            let before = server.cpu_seconds();
            (0..RELOADS).for_each(|_| reload(server));
            (server.cpu_seconds() - before) / RELOADS as f64
        })
    });
    table("A feed's zones", "Work | With them | With `--no-zones` | Ratio");
    for (work, [with, without], unit) in [("A trip, µs", trip, 1e6), ("A reload, ms", reload, 1e3)]
    {
        println!("| {work} | {:.0} | {:.0} | {:.2} |", with * unit, without * unit, with / without);
    }
}

fn reload(server: &Server) {
    const DONE: &str = r#"reloads_total{outcome="ok"}"#;
    let before = server.metric(DONE);
    server.signal("HUP");
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    runtime.block_on(server.wait_for_metric(DONE, |count| count > before));
}
