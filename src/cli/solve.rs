//! `vicecity solve`: its flags, and the parts that it puts together.

use std::{path::PathBuf, process::ExitCode, time::Duration};

use anyhow::Result;
use clap::Args;
use tokio::{runtime::Runtime, time::timeout};
use tokio_util::task::TaskTracker;

use super::backend::Backend;
use super::input::Input;
use super::pipeline::{self, Task};
use super::render::Format;
use super::terminal::Terminal;
use crate::client::{Credentials, Remote, Streams, parse_url};
use crate::server::{thread_count, threads_or_cores};
use crate::wire::{Question, v1};

#[derive(Args)]
#[command(mut_group("Credentials", |group| group.requires("server")))]
pub struct Flags {
    /// Files of contest text; none, or "-", is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Where each trip starts [default: PayPhone]
    #[arg(long, value_name = "LOCATION")]
    from: Option<String>,

    /// Where each trip ends [default: WKCharriot]
    #[arg(long, value_name = "LOCATION")]
    to: Option<String>,

    /// How long a change of vehicle takes [default: 60]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(i32).range(0..))]
    change_seconds: Option<i32>,

    /// Show each route's legs
    #[arg(long)]
    itinerary: bool,

    /// Print one TestResult a line, in the proto3 JSON mapping
    #[arg(long)]
    json: bool,

    /// Draw each case and its route for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,

    /// Threads that read and solve [default: one a core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    /// Solve on this server, such as http://127.0.0.1:50051
    #[arg(long, value_name = "URL", value_parser = parse_url)]
    server: Option<String>,

    /// Spread the cases over this many streams, each on its own connection [default: 1]
    #[arg(long, value_name = "N", value_parser = thread_count(), requires = "server")]
    streams: Option<usize>,

    #[command(flatten)]
    credentials: Credentials,
}

pub fn run(flags: Flags) -> Result<ExitCode> {
    let threads = threads_or_cores(flags.threads);
    let Some(url) = &flags.server else {
        return solve(flags, Backend::Local, threads);
    };
    let remote = Remote::new(url, &flags.credentials)?;
    let runtime = Runtime::new()?;
    let count = flags.streams.unwrap_or(1);
    let tasks = TaskTracker::new();
    let streams = runtime.block_on(Streams::connect(&remote, count, &tasks))?;

    // A thread waits for its batch's answers, so each stream needs a second to stay busy.
    let code = solve(flags, Backend::Remote(streams), threads.max(2 * count))?;
    // All is printed; this only lets the calls end as OK rather than as cancelled.
    tasks.close();
    let _ = runtime.block_on(async { timeout(Duration::from_secs(1), tasks.wait()).await });
    Ok(code)
}

fn solve(flags: Flags, backend: Backend, threads: usize) -> Result<ExitCode> {
    let task = Task {
        backend,
        format: match (flags.json, flags.dot) {
            (true, _) => Format::Json,
            (_, true) => Format::Dot,
            _ => Format::Text,
        },
        question: Question {
            trip: v1::Trip {
                origin: flags.from.unwrap_or_default(),
                destination: flags.to.unwrap_or_default(),
                change_seconds: flags.change_seconds,
                ..v1::Trip::default()
            },
            include_itinerary: flags.itinerary || flags.dot,
        },
    };
    let input = Input::new(flags.files);
    let mut terminal = Terminal::new(input.is_typed());
    let all_answered = pipeline::run(input, task, threads, &mut terminal)?;
    Ok(if all_answered { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
