//! Many trips on one city that is not prepared, through `same_city`.

use std::path::Path;

use bytes::Bytes;
use fastrand::Rng;
use vicecity::v1::{Fleet, TestCase, TestResult, Trip, test_result::Outcome};

use crate::caller::{Caller, encode};
use crate::measure::{medians, seconds, table};
use crate::network::{Network, WALKING_SPEED, random_ends};
use crate::peers::{self, Ends};
use crate::support::cities::{case, same_city, trip};
use crate::support::server::Server;

const LONG_TRIPS: usize = 200;
const SHORT_TRIPS: usize = 2_000;
const BLOCKS: usize = 5;
/// A vehicle stands at one location in so many.
const DENSITY: usize = 100;

/// A trip on foot through the stream's last city.
pub fn trip_case(ends: Ends) -> TestCase {
    let [origin, destination] = ends.map(|node| node.to_string());
    same_city(Trip { vehicle: WALKING_SPEED.to_string(), ..trip(&origin, &destination) })
}

/// Makes `network` the stream's last city, and returns the seconds that took.
pub fn upload(caller: &mut Caller, network: &Network, fleet: Fleet) -> f64 {
    let city = TestCase { trip: Some(trip("0", "0")), ..case(network.city(fleet)) };
    caller.ask(&[encode(city)], |_, result| assert_eq!(result.answer, "0.000"))
}

/// The mean seconds a trip of a one-vehicle solver, which must find `metres`.
pub fn time_peer(
    solver: &mut impl FnMut(Ends) -> Option<u64>,
    ends: &[Ends],
    metres: &[Option<u64>],
) -> f64 {
    let solve_all =
        || ends.iter().zip(metres).for_each(|(&ends, &it)| assert_eq!(solver(ends), it));
    seconds(solve_all) / ends.len() as f64
}

/// Trips as messages, with their approximate times.
struct Trips {
    ends: Vec<Ends>,
    messages: Vec<Bytes>,
    expected_ms: Vec<Option<f64>>,
}

impl Trips {
    fn new(network: &Network, ends: Vec<Ends>) -> Self {
        let parked = network.parked_speeds(DENSITY);
        Self {
            messages: ends.iter().map(|&ends| encode(trip_case(ends))).collect(),
            expected_ms: ends
                .iter()
                .map(|&it| peers::approximate_ms(network, &parked, it))
                .collect(),
            ends,
        }
    }

    fn check(&self, position: usize, result: TestResult) {
        match (result.outcome, self.expected_ms[position]) {
            (Some(Outcome::Route(route)), Some(ms))
                if (route.duration_ms as f64 - ms).abs() < 1.01 => {}
            (Some(Outcome::Unreachable(_)), None) => {}
            wrong => panic!("trip {:?}: {wrong:?}", self.ends[position]),
        }
    }

    /// The mean seconds a trip, with all of them sent at once.
    fn stream(&self, caller: &mut Caller) -> f64 {
        caller.ask(&self.messages, |position, result| self.check(position, result))
            / self.ends.len() as f64
    }
}

/// The seconds that one server takes for each row of the table.
fn measure(server: &Server, network: &Network, long: &Trips, short: &Trips) -> [f64; 4] {
    let caller = &mut Caller::new(server);
    let upload = upload(caller, network, network.fleet(DENSITY));
    let singly = caller.ask_singly(&long.messages, |position, it| long.check(position, it));
    [
        singly.iter().sum::<f64>() / LONG_TRIPS as f64,
        long.stream(caller),
        short.stream(caller),
        upload,
    ]
}

const ROWS: [&str; 4] = [
    "vicecity, one trip at a time",
    "vicecity, streamed, two threads",
    "vicecity, a trip of five blocks, streamed",
    "vicecity, sending and building the city",
];

pub fn on(network: &Network, other_build: Option<&Path>) {
    let long = Trips::new(network, random_ends(network, LONG_TRIPS));
    let mut rng = Rng::with_seed(4);
    let nearby = |[origin, _]: Ends| {
        let step = |node, _| rng.choice(network.arcs_from(node)).map_or(node, |arc| arc[1]);
        [origin, (0..BLOCKS).fold(origin, step)]
    };
    let short = random_ends(network, SHORT_TRIPS).into_iter().map(nearby);
    let short = Trips::new(network, short.collect());
    let server = Server::start(&["--threads=2"]);
    let title = format!("Unprepared trips on {}", network.name);

    if let Some(binary) = other_build {
        let other = Server::spawn(Server::command_of(binary, &["--threads=2"]));
        let ratios = medians::<4>(|| {
            let [theirs, ours] = [&other, &server].map(|it| measure(it, network, &long, &short));
            std::array::from_fn(|row| ours[row] / theirs[row])
        });
        table(&title, "Work | Time against the other build");
        return ROWS.iter().zip(ratios).for_each(|(row, ratio)| println!("| {row} | {ratio:.2} |"));
    }

    let (mut plain, mut petgraph) = (peers::plain_dijkstra(network), peers::petgraph(network));
    let metres = Vec::from_iter(long.ends.iter().map(|&ends| plain(ends)));
    let costs = medians(|| {
        let [singly, streamed, short, upload] = measure(&server, network, &long, &short);
        let plain = time_peer(&mut plain, &long.ends, &metres);
        [plain, time_peer(&mut petgraph, &long.ends, &metres), singly, streamed, short, upload]
    });
    table(&title, "Work | Times faster than plain");
    for (row, cost) in ["petgraph, one vehicle"].into_iter().chain(ROWS).zip(&costs[1..]) {
        println!("| {row} | {:.2} |", costs[0] / cost);
    }
}
