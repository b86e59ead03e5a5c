//! Files with known exact answers, by every way in.

use std::fs;

use crate::calls::{answers, solve_text};
use crate::command::{Ran, vicecity};
use crate::support::server::Server;

const FILES: [&str; 8] = [
    "examples/sample",
    "tests/cases/sample-flattened",
    "tests/cases/small",
    "tests/cases/corners",
    "tests/cases/exact-above",
    "tests/cases/exact-below",
    "tests/cases/exact-rivals",
    "tests/cases/exact-thirds",
];

/// Each input's path, and its answers.
fn files() -> impl Iterator<Item = (String, String)> {
    let expected = |name| fs::read_to_string(format!("{name}.out")).unwrap();
    FILES.into_iter().map(move |name| (format!("{name}.txt"), expected(name)))
}

#[test]
fn in_process() {
    for (path, expected) in files() {
        assert_eq!(vicecity(&["solve", &path], ""), Ran::ok(&expected), "{path}");
    }
}

#[test]
fn through_solve_stream() {
    let server = Server::start(&[]);
    for (path, expected) in files() {
        let ran = vicecity(&["solve", "--server", &server.url(), &path], "");
        assert_eq!(ran, Ran::ok(&expected), "{path}");
    }
    assert!(server.metric(r#"fallbacks_total{kind="aligned"}"#) > 0.0);
    assert!(server.metric(r#"fallbacks_total{kind="big_integer"}"#) > 0.0);
}

#[tokio::test]
async fn through_solve_text() {
    let server = Server::start(&[]);
    for (path, expected) in files() {
        let (results, ending) =
            solve_text(&mut server.client().await, fs::read(&path).unwrap()).await;
        ending.unwrap();
        assert_eq!(answers(&results), Vec::from_iter(expected.lines()), "{path}");
    }
}
