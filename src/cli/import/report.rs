//! What `import` says of the city that it has read.

use indicatif::HumanCount;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use crate::city::{City, Edge, Fleet, LocationId, Roads};
use crate::error::quote;
use crate::read::{Network, fleet::FleetFiles};

pub fn report(network: &Network, fleet_files: Option<&FleetFiles>) -> String {
    let Network { city: City { roads, fleet }, form, columns, .. } = network;
    let list = roads.list();
    let mut report = format!(
        "Read {form}: {} locations and {} roads, {} of them one-way.\nVehicles: {}.\n",
        count(roads.locations.count()),
        count(list.len()),
        count(list.iter().filter(|road| road.one_way).count()),
        vehicles(fleet),
    );
    if let Some(rules) = roads.rules() {
        for (name, mode) in rules.modes.iter().map(|it| (quote(it), rules.find_mode(it).ok())) {
            let speeds = roads.speeds(mode, 1);
            let parts = parts(roads, |edge| roads.time(&speeds, edge).is_some(), false);
            let connected = connected(roads, parts, " on its roads");
            report += &format!("Connected for the mode {name}: {connected}.\n");
        }
    } else {
        report += &format!("Connected: {}.\n", connected(roads, parts(roads, |_| true, true), ""));
    }
    report.extend(columns.iter().map(|it| format!("Columns: {it}.\n")));
    report.extend(fleet_files.map(|files| files.report(fleet)));
    report
}

fn count(count: usize) -> HumanCount {
    HumanCount(count as u64)
}

fn vehicles(fleet: &Fleet) -> String {
    let (kinds, places) = (count(fleet.vehicles.count()), count(fleet.all_parked().count()));
    match fleet.on_streets() {
        _ if kinds.0 == 0 => "none; add some with --fleet, here or with the trips".into(),
        None => format!("{kinds} kinds, parked at {places} locations"),
        Some(streets) => {
            let [parked, docks] = [streets.parked, streets.docks].map(|it| count(it.all().len()));
            format!("{kinds} kinds, with {parked} parked at {places} locations, and {docks} docks")
        }
    }
}

/// `which` says which locations the `parts` cover.
fn connected(roads: &Roads, mut parts: Vec<Vec<LocationId>>, which: &str) -> String {
    parts.sort_by_key(Vec::len);
    let inside = parts.pop().map_or(0, |largest| largest.len());
    let outside = parts.concat();
    match outside.len() {
        0 if inside == 0 && !which.is_empty() => "no road is open to it".into(),
        0 => format!("every location{which} can reach every other"),
        others => format!(
            "{} of the locations{which} ({}%) can all reach each other; {} cannot, such as {}",
            count(inside),
            (inside as f64 * 1_000.0 / (inside + others) as f64).floor() / 10.0,
            count(others),
            Vec::from_iter(outside.iter().take(3).map(|&it| quote(roads.locations.get(it))))
                .join(", "),
        ),
    }
}

/// The sets of locations whose members can all reach each other along open edges.
fn parts(
    roads: &Roads,
    is_open: impl Fn(Edge) -> bool,
    with_roadless: bool,
) -> Vec<Vec<LocationId>> {
    let locations = 0..roads.locations.count() as LocationId;
    let mut graph = DiGraph::<(), ()>::default();
    locations.clone().for_each(|_| _ = graph.add_node(()));
    for tail in locations {
        let open = roads.outgoing().edges(tail).iter().filter(|&&edge| is_open(edge));
        graph.extend_with_edges(open.map(|edge| (tail, edge.head)));
    }
    let mut parts = kosaraju_scc(&graph);
    parts.retain(|part| with_roadless || graph.neighbors_undirected(part[0]).next().is_some());
    let ids = parts.iter().map(|part| part.iter().map(|it| it.index() as LocationId).collect());
    ids.collect()
}
