//! Many trips on one city, through `same_city`.

use bytes::Bytes;
use fastrand::Rng;
use vicecity::v1::{TestCase, TestResult, Trip, test_result::Outcome};

use crate::caller::{Caller, encode};
use crate::measure::{medians, seconds, table};
use crate::network::{Network, WALKING_SPEED};
use crate::peers::{self, Ends};
use crate::support::cities::{case, same_city, trip};
use crate::support::server::Server;

const LONG_TRIPS: usize = 200;
const SHORT_TRIPS: usize = 2_000;
const BLOCKS: usize = 5;

/// Trips as messages, with their approximate times.
struct Trips {
    ends: Vec<Ends>,
    messages: Vec<Bytes>,
    expected_ms: Vec<Option<f64>>,
}

impl Trips {
    fn new(network: &Network, ends: Vec<Ends>) -> Self {
        let message = |ends: &Ends| {
            let [origin, destination] = ends.map(|node| node.to_string());
            encode(same_city(Trip {
                vehicle: WALKING_SPEED.to_string(),
                ..trip(&origin, &destination)
            }))
        };
        Self {
            messages: ends.iter().map(message).collect(),
            expected_ms: ends.iter().map(|&ends| peers::approximate_ms(network, ends)).collect(),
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

    /// The mean seconds a trip of a one-vehicle solver, which must find `metres`.
    fn time(&self, solver: &mut impl FnMut(Ends) -> Option<u64>, metres: &[Option<u64>]) -> f64 {
        let solve_all =
            || assert!(self.ends.iter().map(|&ends| solver(ends)).eq(metres.iter().copied()));
        seconds(solve_all) / self.ends.len() as f64
    }
}

pub fn on(network: &Network) {
    let mut rng = Rng::with_seed(3);
    let any_node = |rng: &mut Rng| rng.choice(&network.arcs).unwrap()[0];
    let long = (0..LONG_TRIPS).map(|_| [any_node(&mut rng), any_node(&mut rng)]);
    let long = Trips::new(network, long.collect());
    let short = (0..SHORT_TRIPS).map(|_| {
        let origin = any_node(&mut rng);
        let step = |node, _| rng.choice(network.arcs_from(node)).map_or(node, |arc| arc[1]);
        [origin, (0..BLOCKS).fold(origin, step)]
    });
    let short = Trips::new(network, short.collect());

    let city = encode(TestCase { trip: Some(trip("0", "0")), ..case(network.city()) });
    let mut peers = (peers::plain_dijkstra(network), peers::petgraph(network), None);
    let preparation = seconds(|| peers.2 = Some(peers::fast_paths(network)));
    let (mut plain, mut petgraph, mut fast_paths) = (peers.0, peers.1, peers.2.unwrap());
    let metres: Vec<_> = long.ends.iter().map(|&ends| plain(ends)).collect();

    let server = Server::start(&["--threads=2"]);
    let [upload, plain, petgraph, fast_paths, singly, streamed, short_work, short_streamed] =
        medians(|| {
            let yardsticks = [
                long.time(&mut plain, &metres),
                long.time(&mut petgraph, &metres),
                long.time(&mut fast_paths, &metres),
            ];
            let caller = &mut Caller::new(&server);
            let upload =
                caller.ask(std::slice::from_ref(&city), |_, it| assert_eq!(it.answer, "0.000"));
            let singly = caller.ask_singly(&long.messages, |position, it| long.check(position, it));
            let singly = singly.iter().sum::<f64>() / LONG_TRIPS as f64;
            let streamed = long.stream(caller);
            let work_before = server.metric("solve_seconds_sum");
            let short_streamed = short.stream(caller);
            let short_work =
                (server.metric("solve_seconds_sum") - work_before) / SHORT_TRIPS as f64;
            let [plain, petgraph, fast_paths] = yardsticks;
            [upload, plain, petgraph, fast_paths, singly, streamed, short_work, short_streamed]
        });

    let (name, nodes, arcs) = (&network.name, network.node_count(), network.arcs.len());
    table(
        &format!("Random trips on {name}: {nodes} nodes, {arcs} arcs"),
        "Solver | ms a trip | Against plain",
    );
    for (solver, cost) in [
        ("Plain Dijkstra, one vehicle", plain),
        ("vicecity, one trip at a time", singly),
        ("vicecity, streamed, two threads", streamed),
        ("petgraph, one vehicle", petgraph),
        (&format!("fast_paths, one vehicle, after {preparation:.1} s of preparation"), fast_paths),
    ] {
        println!("| {solver} | {:.3} | {:.3} |", cost * 1e3, cost / plain);
    }
    println!(
        "\nA trip of {BLOCKS} blocks: {:.1} µs of work, {:.1} µs on the stream.",
        short_work * 1e6,
        short_streamed * 1e6
    );
    println!(
        "Sending and building the city: {:.0} ms. The server's peak: {:.0} MiB.",
        upload * 1e3,
        server.memory_mib("VmHWM")
    );
}
