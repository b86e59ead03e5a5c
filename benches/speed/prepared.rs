//! Trips on a prepared city.

use std::{path::Path, process::Command};

use bytes::Bytes;
use fastrand::Rng;
use vicecity::v1::{Fleet, TestCase, TestResult};

use crate::caller::{Caller, encode};
use crate::measure::{Cost, cost_of, medians, quantile, seconds, table};
use crate::network::{Network, random_ends};
use crate::peers::{self, Ends};
use crate::support::BINARY;
use crate::support::cities::with_fleet;
use crate::support::messages;
use crate::support::server::{CITY_BYTES, Server};
use crate::trips::{time_peer, trip_case, upload};

const TRIPS: usize = 2_000;
/// The plain Dijkstra is timed on this many of them.
const PLAIN_TRIPS: usize = 200;
/// Room for a network ten times the size of New York.
const FLAGS: [&str; 4] = [
    // An idle `Caller` answers no pings.
    "--keepalive-seconds=3600",
    "--max-locations=20000000",
    "--max-message-bytes=1000000000",
    "--max-inflight-bytes=16000000000",
];

const CLOSED_ROADS: usize = 100;
const ROWS: [&str; 6] = [
    "A trip, with a vehicle at 1% of locations",
    "The same, p99 of the round trip",
    "The same, with its itinerary",
    "A new fleet at 1%, and its first trip",
    "A trip, with a vehicle at 0.1% of locations",
    "A trip, with a vehicle at every location",
];

/// Trips under one fleet, with the answers of the unprepared search.
struct Trips {
    fleet: Bytes,
    messages: Vec<Bytes>,
    answers: Vec<String>,
}

impl Trips {
    fn new(unprepared: &mut Caller, fleet: Fleet, ends: &[Ends]) -> Self {
        let first = TestCase { city_source: with_fleet(fleet).city_source, ..trip_case(ends[0]) };
        let messages = Vec::from_iter(ends.iter().map(|&ends| encode(trip_case(ends))));
        let mut trips = Self { fleet: encode(first), messages, answers: Vec::new() };
        unprepared.ask(std::slice::from_ref(&trips.fleet), |_, _| {});
        unprepared.ask(&trips.messages, |_, result| trips.answers.push(result.answer));
        assert!(!trips.answers.contains(&String::new()));
        trips
    }

    fn only(&self, wanted: impl Fn(&str) -> bool) -> Self {
        let pairs = self.messages.iter().cloned().zip(self.answers.iter().cloned());
        let (messages, answers) = pairs.filter(|(_, answer)| wanted(answer)).unzip();
        Self { fleet: self.fleet.clone(), messages, answers }
    }

    fn check(&self) -> impl Fn(usize, TestResult) {
        |position, result| assert_eq!(result.answer, self.answers[position % self.answers.len()])
    }
}

/// One stream whose city is prepared.
struct Stream {
    caller: Caller,
    server: Server,
    preparing_seconds: f64,
    added_mib: f64,
}

impl Stream {
    fn new(command: Command, network: &Network) -> Self {
        let server = Server::spawn(command);
        let mut caller = Caller::new(&server);
        upload(&mut caller, network, Fleet::default());
        let before = server.metric(CITY_BYTES);
        let preparing_seconds = caller.prepare(&server);
        let added_mib = (server.metric(CITY_BYTES) - before) / f64::from(1 << 20);
        Self { caller, server, preparing_seconds, added_mib }
    }

    /// The seconds for a new fleet and its first trip.
    fn send_fleet(&mut self, trips: &Trips) -> f64 {
        self.caller.ask(std::slice::from_ref(&trips.fleet), |_, it| assert!(!it.answer.is_empty()))
    }

    fn cost(&mut self, trips: &Trips, messages: &[Bytes]) -> Cost {
        self.send_fleet(trips);
        cost_of(&self.server, &mut self.caller, messages, trips.check())
    }

    /// The seconds for each of [`ROWS`].
    fn rows(
        &mut self,
        [sparse, usual, full]: &[Trips; 3],
        with_legs: &[Bytes],
    ) -> [f64; ROWS.len()] {
        [
            self.cpu(usual),
            quantile(&mut self.caller.ask_singly(&usual.messages, usual.check()), 0.99),
            self.cost(usual, with_legs).cpu,
            self.send_fleet(usual),
            self.cpu(sparse),
            self.cpu(full),
        ]
    }

    /// The seconds for closing `roads` and the first trip, and for each trip after that.
    fn close(&mut self, roads: &[i32], trips: &Trips) -> [f64; 2] {
        self.send_fleet(trips);
        let closing = self.caller.ask(&[with_closures(&trips.messages[0], roads)], trips.check());
        let after = self.cpu(trips);
        self.caller.ask(&[with_closures(&trips.messages[0], &[])], |_, _| {});
        [closing, after]
    }

    fn cpu(&mut self, trips: &Trips) -> f64 {
        self.cost(trips, &trips.messages).cpu
    }
}

/// A stream on which `network` is not prepared.
fn reference(network: &Network) -> (Server, Caller) {
    let server = Server::start(&FLAGS);
    let mut caller = Caller::new(&server);
    upload(&mut caller, network, Fleet::default());
    (server, caller)
}

pub fn closed_roads(network: &Network, seed: u64) -> Vec<i32> {
    let mut rng = Rng::with_seed(seed);
    (0..CLOSED_ROADS).map(|_| rng.i32(0..network.arcs.len() as i32)).collect()
}

/// Protobuf merges two messages that are joined.
fn with_closures(case: &Bytes, roads: &[i32]) -> Bytes {
    [case.clone(), encode(messages::known_city("", None, Some(roads)))].concat().into()
}

/// Trips with a vehicle at 0.1%, 1% and all of the locations, and the same with itineraries.
fn workload(unprepared: &mut Caller, network: &Network, ends: &[Ends]) -> ([Trips; 3], Vec<Bytes>) {
    let with_legs = |&ends| encode(TestCase { include_itinerary: true, ..trip_case(ends) });
    let trips = [1_000, 100, 1].map(|one_in| Trips::new(unprepared, network.fleet(one_in), ends));
    (trips, ends.iter().map(with_legs).collect())
}

pub fn on(network: &Network) {
    let (ends, closed) = (random_ends(network, TRIPS), closed_roads(network, 1));
    let (server, mut unprepared) = reference(network);
    let (trips, with_legs) = workload(&mut unprepared, network, &ends);
    unprepared.ask(&[with_closures(&with_legs[0], &closed)], |_, _| {});
    let detours = Trips::new(&mut unprepared, network.fleet(100), &ends);
    drop(server);

    let (mut plain, mut fast_paths) = (peers::plain_dijkstra(network), None);
    let their_preparing = seconds(|| fast_paths = Some(peers::fast_paths(network)));
    let mut fast_paths = fast_paths.unwrap();
    let metres = Vec::from_iter(ends.iter().map(|&ends| plain(ends)));
    let mut stream = Stream::new(Server::command(&FLAGS), network);
    let mut on_one_core = Stream::new(pinned_to_one_core(), network);

    let usual = &trips[1];
    let [costs @ .., two_cores] = medians::<{ ROWS.len() + 5 }>(|| {
        let peers = [
            time_peer(&mut plain, &ends[..PLAIN_TRIPS], &metres),
            time_peer(&mut fast_paths, &ends, &metres),
        ];
        let (rows, closing) = (stream.rows(&trips, &with_legs), stream.close(&closed, &detours));
        let [one, two] =
            [&mut on_one_core, &mut stream].map(|it| it.cost(usual, &usual.messages).wall);
        [&peers[..], &rows, &closing, &[one / two]].concat().try_into().unwrap()
    });
    table(&format!("Prepared trips on {}", network.name), "Work | µs | Times faster than plain");
    let peers = ["Plain Dijkstra, one vehicle", "fast_paths, one vehicle"];
    let closing = ["Closing 100 roads, with the first trip", "A trip after that, at 1%"];
    for (work, cost) in peers.into_iter().chain(ROWS).chain(closing).zip(costs) {
        println!("| {work} | {:.0} | {:.2} |", cost * 1e6, costs[0] / cost);
    }
    let Stream { preparing_seconds, added_mib, .. } = stream;
    println!(
        "\nPreparing: {preparing_seconds:.1} s and {added_mib:.1} MiB, which is {:.2} of fast_paths' \
         {their_preparing:.1} s.\nOne stream on two cores: {two_cores:.2} times as many trips a second as on one.",
        preparing_seconds / their_preparing
    );
}

pub fn against_another_build(network: &Network, binary: &Path) {
    let (server, mut unprepared) = reference(network);
    let (trips, with_legs) = workload(&mut unprepared, network, &random_ends(network, TRIPS));
    drop(server);
    let commands = [Server::command_of(binary, &FLAGS), Server::command(&FLAGS)];
    let mut streams = commands.map(|it| Stream::new(it, network));
    let ratios = medians::<{ ROWS.len() }>(|| {
        let [theirs, ours] = streams.each_mut().map(|it| it.rows(&trips, &with_legs));
        std::array::from_fn(|row| ours[row] / theirs[row])
    });
    table(&format!("Prepared trips on {}", network.name), "Work | Time against the other build");
    ROWS.iter().zip(ratios).for_each(|(row, ratio)| println!("| {row} | {ratio:.2} |"));
    println!("| Preparing | {:.2} |", streams[1].preparing_seconds / streams[0].preparing_seconds);
}

pub fn preparing_against(network: &Network, binary: &Path) {
    let commands = [Server::command_of(binary, &FLAGS), Server::command(&FLAGS)];
    let [theirs, ours] = commands.map(|it| Stream::new(it, network).preparing_seconds);
    let (count, ratio) = (network.node_count(), ours / theirs);
    println!(
        "\nPreparing {count} generated locations: {ratio:.2} of the other build's {theirs:.0} s."
    );
}

pub fn growth<'a>(networks: impl Iterator<Item = &'a Network>) {
    let columns = "Network | Locations | Preparing, s | Adds, MiB | Plain, ms | A trip, µs | Times faster | Unreachable, µs";
    table("Growth of preparing, and of a trip with a vehicle at 1% of locations", columns);
    for network in networks {
        // About as much unprepared work for each.
        let count = (500_000_000 / network.node_count()).min(TRIPS);
        let ends = random_ends(network, count);
        let (server, mut unprepared) = reference(network);
        let trips = Trips::new(&mut unprepared, network.fleet(100), &ends);
        drop(server);
        let [reachable, unreachable] =
            [false, true].map(|it| trips.only(|answer| (answer == "UNREACHABLE") == it));
        let mut plain = peers::plain_dijkstra(network);
        let ends = &ends[..count / 10];
        let metres = Vec::from_iter(ends.iter().map(|&ends| plain(ends)));
        let mut stream = Stream::new(Server::command(&FLAGS), network);
        let [plain, trip, no_way] = medians(|| {
            // A few would measure the round trip.
            let no_way = (unreachable.answers.len() >= 100).then(|| stream.cpu(&unreachable));
            [time_peer(&mut plain, ends, &metres), stream.cpu(&reachable), no_way.unwrap_or(0.0)]
        });
        let no_way = if no_way > 0.0 { format!("{:.0}", no_way * 1e6) } else { "too few".into() };
        println!(
            "| {} | {} | {:.1} | {:.0} | {:.1} | {:.0} | {:.0} | {no_way} |",
            network.name,
            network.node_count(),
            stream.preparing_seconds,
            stream.added_mib,
            plain * 1e3,
            trip * 1e6,
            plain / trip,
        );
    }
}

fn pinned_to_one_core() -> Command {
    let mut command = Command::new("taskset");
    command.args(["--cpu-list", "0", BINARY, "serve"]).args(FLAGS);
    command.args(["--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0"]);
    command
}
