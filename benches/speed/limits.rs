//! What cities take of the budget, and how soon roads that do not suit preparing are given up on.

use fastrand::Rng;
use vicecity::v1::Fleet;

use crate::caller::{Caller, encode};
use crate::measure::table;
use crate::network::Network;
use crate::prepared::closed_roads;
use crate::support::cities::with_fleet;
use crate::support::messages::{known_city, prepare};
use crate::support::server::{CITY_BYTES, Server};
use crate::trips::upload;

pub fn on(network: &Network) {
    let server = Server::start(&[]);
    let caller = &mut Caller::new(&server);
    table(
        &format!("The budget for cities, with {}", network.name),
        "Kept for a stream | MiB in all",
    );
    let report =
        |what: &str| println!("| {what} | {:.0} |", server.metric(CITY_BYTES) / f64::from(1 << 20));
    upload(caller, network, Fleet::default());
    report("The roads");
    caller.prepare(&server);
    report("Prepared");
    let closures = known_city("", None, Some(&closed_roads(network, 1)));
    for (what, case) in [
        ("With a vehicle at 1% of locations", encode(with_fleet(network.fleet(100)))),
        ("With 100 roads closed", encode(closures)),
    ] {
        caller.ask(&[case], |_, _| {});
        report(what);
    }

    table("Roads that stay unprepared", "City | Given up on after, s");
    let random = |locations: u32, roads: usize| {
        let mut rng = Rng::with_seed(1);
        Vec::from_iter((0..roads).map(|_| [rng.u32(..locations), rng.u32(..locations), 1]))
    };
    let dense = (0..500).flat_map(|a| (0..a).map(move |b| [a, b, 1])).collect();
    for (name, arcs) in [
        ("500 locations, each with a road to every other", dense),
        ("100,000 locations with 300,000 random roads", random(100_000, 300_000)),
        ("1,000,000 locations with 1,500,000 random roads", random(1_000_000, 1_500_000)),
    ] {
        let server = Server::start(&["--max-inflight-bytes=4000000000"]);
        let caller = &mut Caller::new(&server);
        upload(caller, &Network::new(name.into(), arcs), Fleet::default());
        let seconds = caller.ask(&[encode(prepare())], |_, _| {});
        server.log_with("too much work");
        println!("| {name} | {seconds:.1} |");
    }
}
