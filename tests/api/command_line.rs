//! `vicecity solve` and `vicecity health`: flags, output and exit codes.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::calls::assert_has;
use crate::command::{Ran, SAMPLE, SAMPLE_ANSWERS, vicecity};
use crate::support::BINARY;
use crate::support::server::Server;

const DETOUR: &str = "Bike 60\nCar 300\n\nPayPhone Bike\nGarage Car\nWKCharriot Bike\n\n\
                      PayPhone Garage 1\nPayPhone WKCharriot 99\nGarage WKCharriot 500\n*\n";

#[test]
fn trip_flags() {
    assert_eq!(vicecity(&["solve", "--from", "Garage"], DETOUR), Ran::ok("20.000\n"));
    assert_eq!(vicecity(&["solve", "--to", "Garage"], DETOUR), Ran::ok("1.000\n"));
    assert_eq!(vicecity(&["solve", "--change-seconds", "0"], DETOUR), Ran::ok("21.000\n"));
    let ran = vicecity(&["solve", "--to", "garage"], DETOUR);
    ran.assert_fails(1, "ERROR\n", "<stdin>:1: unknown location \"garage\"; did you mean");
}

#[test]
fn an_itinerary_shows_drives_and_changes() {
    let expected = "22.000
     0.000 to    1.000 min  drive Bike 1 km: PayPhone -> Garage
     1.000 to    2.000 min  change to Car
     2.000 to   22.000 min  drive Car 100 km: Garage -> PayPhone -> WKCharriot
";
    assert_eq!(vicecity(&["solve", "--itinerary"], DETOUR), Ran::ok(expected));
}

#[test]
fn json_is_one_result_a_line() {
    let ran = vicecity(&["solve", "--json"], format!("{DETOUR}A\"b 0\n*\n"));
    let lines: Vec<Value> =
        ran.stdout.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    let error = json!({
        "reason": "ERROR_REASON_INVALID_VALUE",
        "field": "city.vehicles[0].speed_kmh",
        "message": r#"the speed of "A\"b" is 0; it must be at least 1"#,
        "line": 12,
    });
    let route = json!({"answer": "22.000", "route": {"durationMs": "1320000"}});
    assert_eq!((ran.code, lines), (1, vec![route, json!({"index": "1", "error": error})]));
}

#[test]
fn dot_colours_legs_marks_changes_and_keeps_names_as_text() {
    let graph = vicecity(&["solve", "--dot"], DETOUR.replace("Garage", r#"G"\N&lt;"#) + "*").stdout;
    let garage = r#""G\"\\N&amp;lt;""#;
    for line in [
        format!(r##""PayPhone" -> {garage} [label="1 km\nBike", color="#0072B2""##),
        format!(r##"{garage} -> "PayPhone" [label="1 km\nCar", color="#D55E00""##),
        format!(r#"{garage} -> "WKCharriot" [label="500 km", dir=none]"#),
        r"Car, 300 km/h\nchange, leave at 2.000".into(),
        r#"label="Case 2: ERROR""#.into(),
    ] {
        assert_has(&graph, &line);
    }
}

#[test]
fn a_server_gives_the_same_output() {
    let server = Server::start(&[]);
    let text =
        [DETOUR, "Bad 0\n*\n", &SAMPLE[2..], &DETOUR.replace("WKCharriot", "X"), "Cut"].concat();
    for flags in
        [&["--itinerary"][..], &["--json", "--itinerary"], &["--dot", "--change-seconds=5"]]
    {
        let here = vicecity(&[&["solve"], flags].concat(), &text);
        let there = vicecity(&[&["solve", "--server", &server.address], flags].concat(), &text);
        assert_eq!((here.code, here.stderr.lines().count()), (1, 3));
        assert_eq!(here, there);
    }
}

#[test]
fn files_are_read_in_turn_and_a_missing_one_loses_nothing_else() {
    let ran = vicecity(&["solve", "examples/sample.txt", "absent.txt", "-"], DETOUR);
    ran.assert_fails(1, &format!("{SAMPLE_ANSWERS}22.000\n"), "absent.txt: ");
}

#[test]
fn a_wrong_call_exits_with_2() {
    for arguments in [
        &[][..],
        &["solve", "--fast"],
        &["solve", "--change-seconds", "-1"],
        &["solve", "--json", "--dot"],
        &["solve", "--streams", "2"],
        &["solve", "--token-file", "token"],
        &["solve", "--server", "ftp://127.0.0.1"],
        &["serve", "--threads", "0"],
    ] {
        vicecity(arguments, SAMPLE).assert_fails(2, "", "--help");
    }
}

#[test]
fn with_no_server_the_message_names_the_address_and_the_cause() {
    // It never listens, and keeps other tests' servers off its port.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = socket.local_addr().unwrap();
    for command in ["solve", "health"] {
        let ran = vicecity(&[command, "--server", &format!("http://{address}")], SAMPLE);
        ran.assert_fails(1, "", &format!("cannot connect to http://{address}: "));
        assert_has(&ran.stderr, "refused");
        assert_has(&ran.stderr, "is `vicecity serve` running");
    }
}

#[test]
fn answers_come_before_the_input_ends_and_a_closed_pipe_is_quiet() {
    let mut command = Command::new(BINARY);
    command.arg("solve").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut stdout = BufReader::new(child.stdout.take().unwrap()).lines();
    stdin.write_all(DETOUR.as_bytes()).unwrap();
    assert_eq!(stdout.next().unwrap().unwrap(), "22.000");

    drop(stdout);
    // Another test's child may hold a copy of the pipe for an instant, so one case may not do.
    while stdin.write_all(DETOUR.as_bytes()).is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}
