//! Trips on a prepared city.

use std::process::Command;

use bytes::Bytes;
use vicecity::v1::{Fleet, TestCase, TestResult};

use crate::caller::{Caller, encode};
use crate::measure::{medians, quantile, seconds, table};
use crate::network::{Network, random_ends};
use crate::peers::{self, Ends};
use crate::support::BINARY;
use crate::support::cities::{known_city, with_fleet};
use crate::support::server::{CITY_BYTES, Server};
use crate::trips::{time_peer, trip_case, upload};

const TRIPS: usize = 2_000;
/// The plain Dijkstra is timed on this many of them.
const PLAIN_TRIPS: usize = 200;
/// Room for a network ten times the size of New York.
const FLAGS: [&str; 3] = [
    "--max-locations=20000000",
    "--max-message-bytes=1000000000",
    "--max-inflight-bytes=16000000000",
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

/// Seconds for each trip.
struct Cost {
    cpu: f64,
    wall: f64,
}

impl Stream {
    fn new(command: Command, network: &Network) -> Self {
        let server = Server::spawn(command);
        let mut caller = Caller::new(&server);
        upload(&mut caller, network, Fleet::default());
        let before = server.metric(CITY_BYTES);
        let prepare =
            TestCase { city_source: known_city("", None, true).city_source, ..TestCase::default() };
        let preparing_seconds = caller.ask(&[encode(prepare)], |_, _| {});
        let prepared = server.metric(r#"preparations_total{outcome="prepared"}"#);
        assert_eq!(prepared, 1.0, "{} was left unprepared", network.name);
        let added_mib = (server.metric(CITY_BYTES) - before) / f64::from(1 << 20);
        Self { caller, server, preparing_seconds, added_mib }
    }

    /// The seconds for a new fleet and its first trip.
    fn send_fleet(&mut self, trips: &Trips) -> f64 {
        self.caller.ask(std::slice::from_ref(&trips.fleet), |_, it| assert!(!it.answer.is_empty()))
    }

    /// Streams `messages` for about a second, as the kernel counts CPU time in steps of 10 ms.
    fn cost(&mut self, trips: &Trips, messages: &[Bytes]) -> Cost {
        self.send_fleet(trips);
        let (before, mut wall, mut count) = (self.server.cpu_seconds(), 0.0, 0.0);
        while wall < 0.5 {
            wall += self.caller.ask(messages, trips.check());
            count += messages.len() as f64;
        }
        Cost { cpu: (self.server.cpu_seconds() - before) / count, wall: wall / count }
    }

    fn cpu(&mut self, trips: &Trips) -> f64 {
        self.cost(trips, &trips.messages).cpu
    }
}

/// The trips for each density of vehicles, given as one location in so many.
fn reference<const N: usize>(
    network: &Network,
    ends: &[Ends],
    densities: [usize; N],
) -> [Trips; N] {
    let server = Server::start(&FLAGS);
    let caller = &mut Caller::new(&server);
    upload(caller, network, Fleet::default());
    densities.map(|one_in| Trips::new(caller, network.fleet(one_in), ends))
}

pub fn on(network: &Network) {
    let ends = random_ends(network, TRIPS);
    let [sparse, usual, full] = reference(network, &ends, [1_000, 100, 1]);
    let with_legs = |&ends| encode(TestCase { include_itinerary: true, ..trip_case(ends) });
    let with_legs = Vec::from_iter(ends.iter().map(with_legs));

    let (mut plain, mut fast_paths) = (peers::plain_dijkstra(network), None);
    let their_preparing = seconds(|| fast_paths = Some(peers::fast_paths(network)));
    let mut fast_paths = fast_paths.unwrap();
    let metres = Vec::from_iter(ends.iter().map(|&ends| plain(ends)));
    let mut stream = Stream::new(Server::command(&FLAGS), network);
    let mut on_one_core = Stream::new(pinned_to_one_core(), network);

    let [plain, fast_paths, usual, p99, sparse, full, itinerary, fleet, two_cores] =
        medians(|| {
            let Cost { cpu, wall } = stream.cost(&usual, &usual.messages);
            [
                time_peer(&mut plain, &ends[..PLAIN_TRIPS], &metres),
                time_peer(&mut fast_paths, &ends, &metres),
                cpu,
                quantile(&mut stream.caller.ask_singly(&usual.messages, usual.check()), 0.99),
                stream.cpu(&sparse),
                stream.cpu(&full),
                stream.cost(&usual, &with_legs).cpu,
                stream.send_fleet(&usual),
                on_one_core.cost(&usual, &usual.messages).wall / wall,
            ]
        });
    table(&format!("Prepared trips on {}", network.name), "Work | µs | Times faster than plain");
    for (work, cost) in [
        ("Plain Dijkstra, one vehicle", plain),
        ("fast_paths, one vehicle", fast_paths),
        ("A trip, with a vehicle at 1% of locations", usual),
        ("The same, p99 of the round trip", p99),
        ("The same, with its itinerary", itinerary),
        ("With a vehicle at 0.1% of locations", sparse),
        ("With a vehicle at every location", full),
        ("A new fleet at 1%, and its first trip", fleet),
    ] {
        println!("| {work} | {:.0} | {:.1} |", cost * 1e6, plain / cost);
    }
    let Stream { preparing_seconds, added_mib, .. } = stream;
    println!(
        "\nPreparing: {preparing_seconds:.1} s and {added_mib:.1} MiB, which is {:.2} of fast_paths' \
         {their_preparing:.1} s.\nOne stream on two cores: {two_cores:.2} times as many trips a second as on one.",
        preparing_seconds / their_preparing
    );
}

pub fn growth(networks: &[&Network]) {
    let columns = "Network | Locations | Preparing, s | Adds, MiB | Plain, ms | A trip, µs | Times faster | Unreachable, µs";
    table("Growth of preparing, and of a trip with a vehicle at 1% of locations", columns);
    for network in networks {
        // About as much unprepared work for each.
        let count = (500_000_000 / network.node_count()).min(TRIPS);
        let ends = random_ends(network, count);
        let [trips] = reference(network, &ends, [100]);
        let [reachable, unreachable] =
            [false, true].map(|it| trips.only(|answer| (answer == "UNREACHABLE") == it));
        let mut plain = peers::plain_dijkstra(network);
        let ends = &ends[..count / 10];
        let metres = Vec::from_iter(ends.iter().map(|&ends| plain(ends)));
        // Opened last: an idle `Caller` answers no pings, so the server would drop it.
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
