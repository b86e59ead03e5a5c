//! `vicecity import`: saves a network as a `City` message, and reports on it.

use std::fs;
use std::path::PathBuf;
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
use crate::read::{Network, save_city};
use crate::server::DEFAULT_MAX_MESSAGE_BYTES;
use crate::wire::encode_city;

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
    let Network { city, form, .. } = reading.read_city(&path, &terminal)?;
    let is_same_file = fs::canonicalize(&output)
        .is_ok_and(|it| fs::canonicalize(&path).is_ok_and(|path| it == path));
    ensure!(
        !is_same_file || form == Network::SAVED_CITY,
        "{output:?} is the file that is being read"
    );

    let message = encode_city(&city);
    let saved =
        terminal.progress().during("writing the city".into(), || save_city(&message, &output));
    saved.with_context(|| format!("cannot write {output:?}"))?;
    if message.encoded_len() > DEFAULT_MAX_MESSAGE_BYTES {
        terminal.warn("the city is over a server's default limit for a message; use serve --city");
    }
    let report = terminal.progress().during("checking the roads".into(), || report(&city, form));
    terminal.print(format!("{report}Wrote {output:?}.\n").as_bytes(), 0)?;
    Ok(ExitCode::SUCCESS)
}

fn report(City { roads, fleet }: &City, form: &str) -> String {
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
        "Read {form}: {} locations and {} roads, {} of them one-way.\nVehicles: {vehicles}.\nConnected: {connected}.\n",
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
