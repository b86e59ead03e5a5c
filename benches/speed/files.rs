//! `vicecity solve FILE` as a whole process.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::measure::{MANY_ROUNDS, medians, medians_of, seconds, table};
use crate::support::{BINARY, memory_mib};
use crate::workloads::{self, BASELINE, Shape, Workload, WorkloadFile};

pub fn against_the_baseline() {
    let columns =
        "Workload | Baseline, ms | Two threads, ms | Times faster | With one thread | Peak MiB";
    table("solve FILE against the C++ baseline", columns);
    for workload in workloads::all() {
        let file = workload.write();
        let [baseline, two, one] = medians(|| {
            [Command::new(&*BASELINE), solve(2), solve(1)].map(|command| time(command, &file))
        });
        println!(
            "| {} | {:.0} | {:.0} | {:.1} | {:.1} | {:.0} |",
            workload.name(),
            baseline * 1e3,
            two * 1e3,
            baseline / two,
            baseline / one,
            peak_mib(&file),
        );
    }
}

pub fn against_another_build(binary: &Path) {
    table("solve FILE", "Workload | Time against the other build | With one thread");
    for workload in workloads::all() {
        let file = workload.write();
        let ratio =
            |threads| time(solve(threads), &file) / time(solve_with(binary, threads), &file);
        let [two, one] = medians_of(MANY_ROUNDS, || [2, 1].map(ratio));
        println!("| {} | {two:.2} | {one:.2} |", workload.name());
    }
}

pub fn growth() {
    table("Growth of sparse", "Cases | Locations | ns a road | Against the first row | Peak MiB");
    let base = Workload::of(Shape::Sparse);
    let workloads = [
        base,
        Workload { cases: base.cases * 10, ..base },
        Workload { cases: base.cases / 10, locations: base.locations * 10, ..base },
    ];
    let files = workloads.map(Workload::write);
    let costs = medians(|| files.each_ref().map(|it| time(solve(2), it) * 1e9 / it.roads as f64));
    for ((Workload { cases, locations, .. }, file), cost) in workloads.iter().zip(&files).zip(costs)
    {
        let (ratio, peak) = (cost / costs[0], peak_mib(file));
        println!("| {cases} | {locations} | {cost:.0} | {ratio:.2} | {peak:.0} |");
    }
}

fn solve(threads: usize) -> Command {
    solve_with(BINARY.as_ref(), threads)
}

fn solve_with(binary: &Path, threads: usize) -> Command {
    let mut command = Command::new(binary);
    command.args(["solve", "--threads", &threads.to_string()]);
    command
}

fn time(mut command: Command, file: &WorkloadFile) -> f64 {
    command.arg(&file.path);
    seconds(|| assert!(command.output().unwrap().stdout == file.answers.as_bytes(), "{command:?}"))
}

/// An open standard input after the file keeps the process alive until its peak is read.
fn peak_mib(file: &WorkloadFile) -> f64 {
    let mut command = solve(2);
    command.arg(&file.path).arg("-").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut printed = BufReader::new(child.stdout.take().unwrap()).lines();
    for answer in file.answers.lines() {
        assert_eq!(printed.next().unwrap().unwrap(), answer);
    }
    let peak = memory_mib(&child, "VmHWM");
    child.kill().unwrap();
    child.wait().unwrap();
    peak
}
