//! `vicecity import`: saves a network as a `City` message, and reports on it.

mod destination;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use indicatif::HumanCount;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use prost::Message;

use super::city_file::CityFlags;
use super::terminal::Terminal;
use crate::city::{City, LocationId, Roads};
use crate::error::quote;
use crate::read::{FleetFile, Network, encode_saved_city};
use crate::server::DEFAULT_MAX_MESSAGE_BYTES;
use crate::wire::encode_city;
use destination::is_same_file;

#[derive(Args)]
pub struct Flags {
    /// An edge list, a DIMACS file or a saved City
    #[arg(value_name = "FILE")]
    city: PathBuf,

    /// Where to write the City: as JSON if it ends in .json, and else as binary
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    #[command(flatten)]
    reading: CityFlags,
}

pub fn run(Flags { city: path, output, reading }: Flags) -> Result<ExitCode> {
    let terminal = Terminal::new(false);
    let fleet = reading.read_fleet(&terminal)?;
    let network = reading.read_city(&path, fleet.as_ref(), &terminal)?;
    // A saved city may replace itself, as nothing of it is lost.
    let inputs =
        [Some(&*path).filter(|_| network.form != Network::SAVED_CITY), reading.fleet_path()];
    let is_input = inputs.into_iter().flatten().any(|input| is_same_file(input, &output));
    ensure!(!is_input, "{output:?} is the file that is being read");
    ensure!(
        !is_same_file(&output, Path::new("/dev/stderr")),
        "{output:?} is where messages go, and they would be mixed into the City"
    );

    let message = encode_city(&network.city);
    let is_too_large = message.encoded_len() > DEFAULT_MAX_MESSAGE_BYTES;
    let is_stdout = is_same_file(&output, Path::new("/dev/stdout"));
    let saved = terminal.progress().during("writing the city".into(), || {
        let content = match output.extension().is_some_and(|it| it.eq_ignore_ascii_case("json")) {
            true => (serde_json::to_string(&message)? + "\n").into_bytes(),
            false => encode_saved_city(message),
        };
        if is_stdout { terminal.print(&content, 0) } else { destination::save(&content, &output) }
    });
    saved.with_context(|| format!("cannot write {output:?}"))?;
    if is_too_large {
        terminal.warn("the city is over a server's default limit for a message; use serve --city");
    }
    let report = terminal.progress().during("checking the roads".into(), || {
        format!("{}Wrote {output:?}.", report(&network, fleet.as_ref()))
    });
    match is_stdout {
        true => terminal.note(&report),
        false => terminal.print((report + "\n").as_bytes(), 0)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn report(network: &Network, fleet_file: Option<&FleetFile>) -> String {
    let Network { city: City { roads, fleet }, form, columns, .. } = network;
    let columns = columns.iter().map(|it| format!("Columns: {it}.\n"));
    let fleet_columns = fleet_file.map(|it| format!("The fleet's columns: {}.\n", it.columns));
    let columns = String::from_iter(columns.chain(fleet_columns));
    let count = |count: usize| HumanCount(count as u64);
    let (list, locations) = (roads.list(), roads.locations.count());
    let one_way = list.iter().filter(|road| road.one_way).count();
    let outside = outside_the_largest_part(roads);
    let connected = match outside.len() {
        0 => "every location can reach every other".into(),
        others => format!(
            "{} of the locations ({}%) can all reach each other; {} cannot, such as {}",
            count(locations - others),
            ((locations - others) as f64 * 1_000.0 / locations as f64).floor() / 10.0,
            count(others),
            Vec::from_iter(outside.iter().take(3).map(|&it| quote(roads.locations.get(it))))
                .join(", "),
        ),
    };
    let vehicles = match fleet.vehicles.count() {
        0 => "none; add some with --fleet, here or with the trips".into(),
        kinds => format!(
            "{} kinds, parked at {} locations",
            count(kinds),
            count(fleet.all_parked().count())
        ),
    };
    format!(
        "Read {form}: {} locations and {} roads, {} of them one-way.\nVehicles: {vehicles}.\nConnected: {connected}.\n{columns}",
        count(locations),
        count(list.len()),
        count(one_way),
    )
}

/// The locations that are not in the largest set whose members can all reach each other.
fn outside_the_largest_part(roads: &Roads) -> Vec<LocationId> {
    let locations = 0..roads.locations.count() as LocationId;
    let mut graph = DiGraph::<(), ()>::default();
    locations.clone().for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(
        locations
            .flat_map(|tail| roads.outgoing().edges(tail).iter().map(move |it| (tail, it.head))),
    );
    let mut parts = kosaraju_scc(&graph);
    parts.sort_by_key(Vec::len);
    parts.pop();
    parts.into_iter().flatten().map(|node| node.index() as LocationId).collect()
}
