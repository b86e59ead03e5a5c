//! `cargo bench`: prints the tables of `docs/performance.md`, which says which parts check the
//! answers that they time.

#[path = "../../tests/support/mod.rs"]
mod support;

mod caller;
mod fallback;
mod files;
mod floor;
mod limits;
mod measure;
mod network;
mod peers;
mod prepared;
mod stream;
mod streets;
mod trips;
mod workloads;

use std::path::PathBuf;

use clap::{CommandFactory, Parser, ValueEnum, error::ErrorKind};

use network::Network;
use streets::Streets;

#[derive(Parser)]
struct Flags {
    /// The parts to run [default: all]
    parts: Vec<Part>,

    /// A DIMACS file, plain or gzipped, and the metres in its unit. The first is for `trips`,
    /// `prepared` and `limits`, and the others for `prepared-growth` [default: a generated network]
    #[arg(long, value_name = "FILE=METRES")]
    dimacs: Vec<String>,

    /// An OpenStreetMap file, for `streets` and `options` [default: a generated city]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,

    /// A GBFS feed with zones for that map, which `options` then times too
    #[arg(long, value_name = "FOLDER", requires = "map")]
    feed: Option<PathBuf>,

    /// Another build of vicecity to compare with, for the parts up to `streets`, which then needs --map
    #[arg(long, value_name = "BINARY")]
    against: Option<PathBuf>,

    /// Makes this process the floor server
    #[arg(long, hide = true)]
    serve_floor: bool,

    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Files,
    Stream,
    Trips,
    Prepared,
    PreparedGrowth,
    Streets,
    Options,
    Limits,
    Growth,
    Fallback,
}

fn main() {
    let flags = Flags::parse();
    if flags.serve_floor {
        return floor::serve();
    }
    let parts = if flags.parts.is_empty() { Part::value_variants() } else { &flags.parts };
    if flags.against.is_some() && flags.map.is_none() && parts.contains(&Part::Streets) {
        let message = "--against needs a --map for `streets`; give one, or name the other parts";
        Flags::command().error(ErrorKind::MissingRequiredArgument, message).exit();
    }
    let read = |flag: &String| {
        let (path, unit) = flag.rsplit_once('=').expect("--dimacs takes FILE=METRES");
        Network::read(path.as_ref(), unit.parse().expect("--dimacs takes FILE=METRES"))
    };
    let mut networks = Vec::from_iter(flags.dimacs.iter().map(read));
    if networks.is_empty() {
        networks.push(Network::generated(40_000));
    }
    let import = |map| Streets::import(support::BINARY.as_ref(), map);
    let city = || flags.map.as_deref().map_or_else(Streets::generated, import);
    for part in parts {
        match (part, flags.against.as_deref()) {
            (Part::Files, None) => files::against_the_baseline(),
            (Part::Files, Some(binary)) => files::against_another_build(binary),
            (Part::Stream, None) => stream::against_the_floor(),
            (Part::Stream, Some(binary)) => stream::against_another_build(binary),
            (Part::Trips, other_build) => trips::on(&networks[0], other_build),
            (Part::Prepared, None) => prepared::on(&networks[0]),
            (Part::Prepared, Some(binary)) => prepared::against_another_build(&networks[0], binary),
            (Part::PreparedGrowth, other_build) => {
                let larger = Network::generated(networks[0].node_count() * 10);
                match other_build {
                    None => prepared::growth(networks[1..].iter().chain([&larger])),
                    Some(binary) => prepared::preparing_against(&larger, binary),
                }
            }
            (Part::Streets, Some(binary)) => {
                streets::against_another_build(flags.map.as_deref().unwrap(), binary)
            }
            (Part::Streets, None) => streets::on(&city().without_turn_bans()),
            (Part::Options, _) => {
                let city = city();
                streets::options_and_directions(&city);
                if let Some((map, feed)) = flags.map.as_ref().zip(flags.feed.as_ref()) {
                    streets::zones_of_a_feed(&city, map, feed);
                }
            }
            (Part::Limits, _) => limits::on(&networks[0]),
            (Part::Growth, _) => files::growth(),
            (Part::Fallback, _) => fallback::cost_and_frequency(),
        }
    }
}
