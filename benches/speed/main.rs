//! `cargo bench`: prints the tables of `docs/performance.md`. It checks every answer it times.

#[path = "../../tests/support/mod.rs"]
mod support;

mod caller;
mod fallback;
mod files;
mod floor;
mod measure;
mod network;
mod peers;
mod stream;
mod trips;
mod workloads;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

#[derive(Parser)]
struct Flags {
    /// The parts to run [default: all]
    parts: Vec<Part>,

    /// A DIMACS road file, plain or gzipped, for `trips` [default: a generated grid]
    #[arg(long, value_name = "FILE")]
    dimacs: Option<PathBuf>,

    /// The file's unit of length, in metres
    #[arg(long, value_name = "METRES", default_value_t = 1.0)]
    unit: f64,

    /// Another build of vicecity, for `files`, `stream` and `trips` to compare with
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
    Growth,
    Fallback,
}

fn main() {
    let flags = Flags::parse();
    if flags.serve_floor {
        return floor::serve();
    }
    let parts = if flags.parts.is_empty() { Part::value_variants() } else { &flags.parts };
    for part in parts {
        match part {
            Part::Files => files::against_the_baseline(),
            Part::Stream => match &flags.against {
                Some(binary) => stream::against_another_build(binary),
                None => stream::against_the_floor(),
            },
            Part::Trips => trips::on(&match &flags.dimacs {
                Some(path) => network::Network::read(path, flags.unit),
                None => network::Network::grid(),
            }),
            Part::Growth => files::growth(),
            Part::Fallback => fallback::cost_and_frequency(),
        }
    }
}
