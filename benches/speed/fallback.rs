//! What exactness costs: how often a search is run again, and how long that takes.

use std::path::Path;
use std::process::Command;

use crate::measure::{medians, table};
use crate::support::BINARY;
use crate::support::server::Server;
use crate::workloads;

const ALIGNED: &str = r#"fallbacks_total{kind="aligned"}"#;
const BIG_INTEGER: &str = r#"fallbacks_total{kind="big_integer"}"#;

pub fn cost_and_frequency() {
    let server = Server::start(&[]);
    table("Searches run again", "Workload | Aligned | Big integers");
    for workload in workloads::all() {
        let file = workload.write();
        let [aligned, big, _] = per_case(&server, &file.path, 1, &file.answers);
        println!("| {} | {:.2}% | {:.2}% |", workload.name(), aligned * 100.0, big * 100.0);
    }

    let columns = "File | Aligned | Big integers | µs a case | Off the boundary, µs | Ratio";
    table("Cases at a millisecond's boundary", columns);
    for name in ["exact-thirds", "exact-above", "exact-below", "exact-rivals"] {
        let path = Path::new("tests/cases").join(name).with_extension("txt");
        let answers = std::fs::read_to_string(path.with_extension("out")).unwrap();
        let moved = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&moved, off_the_boundary(&std::fs::read_to_string(&path).unwrap())).unwrap();
        let moved_answers = Command::new(&*workloads::BASELINE).arg(moved.path()).output().unwrap();
        let moved_answers = String::from_utf8(moved_answers.stdout).unwrap();
        let [aligned, big, cost, usual] = medians(|| {
            let [aligned, big, cost] = per_case(&server, &path, 50, &answers);
            let [reruns @ .., usual] = per_case(&server, moved.path(), 50, &moved_answers);
            assert_eq!(reruns, [0.0; 2], "{name} is still on the boundary");
            [aligned * 100.0, big * 100.0, cost * 1e6, usual * 1e6]
        });
        let ratio = cost / usual;
        println!("| {name} | {aligned:.0}% | {big:.0}% | {cost:.1} | {usual:.1} | {ratio:.1} |");
    }
}

/// The same cities with every road 2 km longer.
fn off_the_boundary(text: &str) -> String {
    let lengthen = |line: &str| match Vec::from_iter(line.split(' '))[..] {
        [a, b, length] => format!("{a} {b} {}\n", length.parse::<u32>().unwrap() + 2),
        _ => format!("{line}\n"),
    };
    text.lines().map(lengthen).collect()
}

/// Each kind of fallback and the seconds of work, for one case, from the server's own metrics.
fn per_case(server: &Server, file: &Path, times: usize, answers: &str) -> [f64; 3] {
    let read = || [ALIGNED, BIG_INTEGER, "solve_seconds_sum"].map(|series| server.metric(series));
    let before = read();
    let mut solve = Command::new(BINARY);
    solve.args(["solve", "--server", &server.url()]).args(vec![file; times]);
    assert!(solve.output().unwrap().stdout == answers.repeat(times).as_bytes(), "{file:?}");
    let (after, cases) = (read(), (answers.lines().count() * times) as f64);
    std::array::from_fn(|position| (after[position] - before[position]) / cases)
}
