//! Trips on foot under street rules, among shared vehicles.

mod builds;
mod choices;
mod city;
mod layered;

pub use builds::against_another_build;
pub use choices::{options_and_directions, zones_of_a_feed};
pub use city::Streets;

use bytes::Bytes;
use prost::Message;
use vicecity::proto::{Fleet, TestCase};
use vicecity::v1::{TestResult, test_result::Outcome};

use crate::caller::{Caller, encode};
use crate::measure::{ROUNDS, cost_of, medians, table};
use crate::network::Network;
use crate::peers::{Ends, plain_dijkstra};
use crate::support::messages::{case, known_city, refitted, same_city, trip};
use crate::support::server::Server;
use crate::trips::time_peer;
use city::Stock;

/// The layered search takes this many new trips in each round, and so checks them all.
const TRIPS_A_ROUND: usize = 50;
const STREAMS: usize = 200;

const BIKES: Stock =
    Stock { name: "Bike", mode: "bike", speed: 15, count: 1_500, needs_dock: false };
const SCOOTERS: Stock = Stock { name: "Scooter", speed: 20, count: 1_000, ..BIKES };
const MOPEDS: Stock = Stock { name: "Moped", mode: "moped", speed: 45, count: 200, ..BIKES };
const CARS: Stock = Stock { name: "Car", mode: "car", speed: 130, count: 100, ..BIKES };
const DOCKED: Stock = Stock { count: 300, needs_dock: true, ..BIKES };
const E_BIKES: Stock = Stock { name: "E-bike", speed: 20, count: 150, ..DOCKED };

const FLEETS: [(&str, &[Stock]); 5] = [
    ("1,500 bikes and 1,000 scooters", &[BIKES, SCOOTERS]),
    ("Those, 200 mopeds and 100 cars", &[BIKES, SCOOTERS, MOPEDS, CARS]),
    ("Those bikes and scooters, and 10 cars", &[BIKES, SCOOTERS, Stock { count: 10, ..CARS }]),
    ("300 docks", &[DOCKED]),
    (
        "300 docks, 150 of them with e-bikes, and 2,000 scooters",
        &[DOCKED, E_BIKES, Stock { count: 2_000, speed: 18, ..SCOOTERS }],
    ),
];

struct Trips<'a> {
    streets: &'a Streets,
    ends: Vec<Ends>,
    messages: Vec<Bytes>,
}

impl<'a> Trips<'a> {
    fn new(streets: &'a Streets) -> Self {
        let mut trips = Self {
            streets,
            ends: streets.random_ends(ROUNDS * TRIPS_A_ROUND),
            messages: Vec::new(),
        };
        trips.messages = (0..trips.ends.len()).map(|it| trips.asking(same_city(), it)).collect();
        trips
    }

    /// `case`, with the trip at `position`.
    fn asking(&self, mut case: TestCase, position: usize) -> Bytes {
        let [origin, destination] = self.ends[position].map(|it| self.streets.name_of(it));
        case.trip = Some(trip(origin, destination, ""));
        encode(case)
    }

    /// The seconds for a new fleet and its first trip.
    fn send(&self, caller: &mut Caller, fleet: &Fleet) -> f64 {
        let case = self.asking(known_city("", Some(fleet.clone()), None), 0);
        caller.ask(&[case], |_, result| _ = milliseconds(result))
    }
}

pub fn on(streets: &Streets) {
    let trips = Trips::new(streets);
    let server = Server::start(&["--keepalive-seconds=3600"]);
    let [mut prepared, mut unprepared] = [(); 2].map(|()| Caller::new(&server));
    for caller in [&mut prepared, &mut unprepared] {
        caller.ask(&[encode(case(streets.city.clone()))], |_, _| {});
    }
    prepared.prepare(&server);

    let title = format!(
        "Street rules on {}, with {} locations",
        streets.name,
        streets.city.locations.len()
    );
    table(&title, "Fleet | Layered, ms | A trip, µs | Times faster");
    let mut first = None;
    for (name, stocks) in FLEETS {
        let fleet = streets.fleet(stocks, 1);
        trips.send(&mut prepared, &fleet);
        let mut answers = Vec::new();
        prepared.ask(&trips.messages, |_, result| answers.push(Some(milliseconds(result))));
        let check =
            |position: usize, result| assert_eq!(Some(milliseconds(result)), answers[position]);

        let network = layered::network(streets, &fleet);
        let mut layered = Layered::new(&network, &trips, &fleet, &answers);
        let [cost] = medians(|| {
            layered.take_a_round();
            [cost_of(&server, &mut prepared, &trips.messages, check).cpu]
        });
        println!(
            "| {name} | {:.0} | {:.0} | {:.0} |",
            layered.mean * 1e3,
            cost * 1e6,
            layered.mean / cost
        );
        drop(layered);
        first.get_or_insert((fleet, network, answers));
    }

    let (fleet, network, answers) = first.unwrap();
    let (moved, with_mopeds) =
        (streets.fleet(&[BIKES, SCOOTERS], 2), streets.fleet(&[BIKES, SCOOTERS, MOPEDS], 1));
    let mut layered = Layered::new(&network, &trips, &fleet, &answers);
    trips.send(&mut unprepared, &fleet);
    let costs = medians(|| {
        let (round, before) = (layered.take_a_round(), server.cpu_seconds());
        let check =
            |at: usize, result| assert_eq!(Some(milliseconds(result)), answers[round.start + at]);
        unprepared.ask(&trips.messages[round.clone()], check);
        let unprepared = (server.cpu_seconds() - before) / TRIPS_A_ROUND as f64;
        trips.send(&mut prepared, &fleet);
        [trips.send(&mut prepared, &moved), trips.send(&mut prepared, &with_mopeds), unprepared]
    });
    table("With the first fleet", "Work | ms | In layered trips");
    let rows = [
        "Moving it, with its first trip",
        "Adding mopeds, with the first trip",
        "A trip, unprepared",
    ];
    for (row, cost) in rows.into_iter().zip(costs) {
        println!("| {row} | {:.0} | {:.2} |", cost * 1e3, cost / layered.mean);
    }
    drop(server);
    memory(&trips);
}

/// The yardstick's time for a trip, over all rounds.
struct Layered<'a> {
    solve: Box<dyn FnMut(Ends) -> Option<u64> + 'a>,
    ends: Vec<Ends>,
    answers: &'a [Option<u64>],
    done: usize,
    mean: f64,
}

impl<'a> Layered<'a> {
    fn new(network: &'a Network, trips: &Trips, fleet: &Fleet, answers: &'a [Option<u64>]) -> Self {
        let on_foot = |ends: &Ends| ends.map(|it| it * fleet.vehicles.len() as u32);
        let ends = trips.ends.iter().map(on_foot).collect();
        Self { solve: Box::new(plain_dijkstra(network)), ends, answers, done: 0, mean: 0.0 }
    }

    /// Returns the positions of the trips that it took.
    fn take_a_round(&mut self) -> std::ops::Range<usize> {
        let round = self.done..self.done + TRIPS_A_ROUND;
        self.mean +=
            time_peer(&mut self.solve, &self.ends[round.clone()], &self.answers[round.clone()])
                / ROUNDS as f64;
        self.done = round.end;
        round
    }
}

fn memory(trips: &Trips) {
    let city = refitted(trips.streets.city.clone(), &trips.streets.fleet(FLEETS[1].1, 1));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, city.encode_to_vec()).unwrap();
    let server = Server::start(&[&format!("--city=city={}", file.path().display())]);
    let mut callers = Vec::from_iter((0..STREAMS).map(|_| Caller::new(&server)));
    for (position, caller) in callers.iter_mut().enumerate() {
        let first = trips.asking(known_city("city", None, None), position);
        caller.ask(&[&[first], &trips.messages[position..][..20]].concat(), |_, it| {
            _ = milliseconds(it)
        });
    }
    let [now, peak] = ["VmRSS", "VmHWM"].map(|it| server.memory_mib(it));
    println!(
        "\nA server with the second fleet and {STREAMS} streams on it: {now:.0} MiB, and {peak:.0} at its peak."
    );
}

fn milliseconds(result: TestResult) -> u64 {
    match result.outcome {
        Some(Outcome::Route(route)) => route.duration_ms as u64,
        other => panic!("{other:?}"),
    }
}
