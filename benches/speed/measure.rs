//! Timing and tables.

use std::time::Instant;

use bytes::Bytes;
use vicecity::v1::TestResult;

use crate::caller::Caller;
use crate::support::server::Server;

pub const ROUNDS: usize = 7;
/// For rivals that are close, where a tenth matters.
pub const MANY_ROUNDS: usize = 21;

pub fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

/// Seconds for each case.
pub struct Cost {
    /// The server's.
    pub cpu: f64,
    pub wall: f64,
}

/// Streams `cases` for half a second or more, as the kernel counts CPU time in steps of 10 ms.
pub fn cost_of(
    server: &Server,
    caller: &mut Caller,
    cases: &[Bytes],
    check: impl Fn(usize, TestResult),
) -> Cost {
    let (before, mut wall, mut count) = (server.cpu_seconds(), 0.0, 0.0);
    while wall < 0.5 {
        wall += caller.ask(cases, &check);
        count += cases.len() as f64;
    }
    Cost { cpu: (server.cpu_seconds() - before) / count, wall: wall / count }
}

pub fn quantile(samples: &mut [f64], fraction: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[((samples.len() - 1) as f64 * fraction).round() as usize]
}

/// The median of each figure of `round`. Rivals are timed within one round, so that a drift in
/// the machine's speed hits them alike.
pub fn medians<const N: usize>(round: impl FnMut() -> [f64; N]) -> [f64; N] {
    medians_of(ROUNDS, round)
}

pub fn medians_of<const N: usize>(rounds: usize, mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let rounds: Vec<_> = (0..rounds).map(|_| round()).collect();
    let column = |position: usize| Vec::from_iter(rounds.iter().map(|round| round[position]));
    std::array::from_fn(|position| quantile(&mut column(position), 0.5))
}

/// Starts a Markdown table whose columns are parted by ` | `.
pub fn table(title: &str, columns: &str) {
    println!("\n{title}\n\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}
