//! `solve` on `TestCase`s in JSON.

use vicecity::v1::{Fleet, TestCase, Trip};

use crate::calls::assert_has;
use crate::command::{Folder, Ran, SAMPLE, SAMPLE_ANSWERS, Typist, gzip, vicecity};
use crate::support::cities::*;
use crate::support::server::Server;

fn line(case: TestCase) -> String {
    serde_json::to_string(&case).unwrap() + "\n"
}

fn van() -> TestCase {
    let (vehicles, parked) = (vec![vehicle("Van", 99)], vec![location("PayPhone", "Van")]);
    known_city("", Some(Fleet { vehicles, parked }), true)
}

fn again() -> String {
    line(same_city(Trip::default()))
}

#[test]
fn one_case_an_array_and_lines_act_as_one_stream() {
    let odd_id = TestCase { id: "}\"{\\".into(), ..same_city(trip("Garage", "")) };
    let cases = [case(town()), odd_id, van(), same_city(Trip::default())];
    let pretty = cases.iter().map(|case| serde_json::to_string_pretty(case).unwrap());
    let server = Server::start(&[]);
    for text in [
        serde_json::to_vec(&cases).unwrap(),
        serde_json::to_vec_pretty(&cases).unwrap(),
        String::from_iter(pretty).into(),
        gzip(format!("\u{feff}{}", cases.clone().map(line).join("\r\n"))),
    ] {
        for flags in [&["solve"][..], &["solve", "--server", &server.address, "--streams=2"]] {
            assert_eq!(vicecity(flags, &text), Ran::ok("22.000\n20.000\n60.000\n60.000\n"));
        }
    }
    assert_eq!(vicecity(&["solve", "examples/detour.json"], ""), Ran::ok("15.000\n"));
    assert_eq!(vicecity(&["solve", "examples/cases.jsonl"], ""), Ran::ok("36.000\n36.000\n"));
    assert_eq!(vicecity(&["solve", "--to=Garage"], line(case(town()))), Ran::ok("1.000\n"));
    let from_a_data_frame = line(case(town()))
        .replace(":99", ":99.0")
        .replace("\"Island\"", "\"Island\",\"vehicle\":null");
    assert_eq!(vicecity(&["solve"], &from_a_data_frame), Ran::ok("22.000\n"));
    vicecity(&["solve"], from_a_data_frame.replace(".0", ".5")).assert_fails(
        1,
        "ERROR\n",
        "expected a whole number",
    );
    assert_eq!(vicecity(&["solve"], "[]"), Ran::ok(""));
}

#[test]
fn a_bad_case_spares_the_others_but_never_leaves_an_older_city_in_its_place() {
    let (town, server) = (line(case(town())), Server::start(&[]));
    let text = [
        &town,
        "{\"sameCity\": true, \"trip\": {\"origin\":\n",
        &again(),
        &line(same_city(trip("Moon", ""))),
        &town.replace("\"city\"", "\"cty\""),
        &again(),
        &town,
    ];
    let here = vicecity(&["solve"], text.concat());
    assert_eq!(
        (here.code, &*here.stdout),
        (1, "22.000\nERROR\n22.000\nERROR\nERROR\nERROR\n22.000\n")
    );
    for cause in [
        ":2: this is not a TestCase",
        ":4: trip.origin: unknown location",
        ":5: this is not",
        "`cty`",
        ":6: same_city",
    ] {
        assert_has(&here.stderr, cause);
    }
    assert_eq!(vicecity(&["solve", "--server", &server.address], text.concat()), here);
    vicecity(&["solve"], format!("[{town},")).assert_fails(1, "22.000\n", "no closing \"]\"");

    let folder = Folder::new();
    let files =
        [folder.write("city", &town), folder.write("text", SAMPLE), folder.write("trip", again())];
    assert_eq!(vicecity(&["solve", &files[0], &files[2]], ""), Ran::ok("22.000\n22.000\n"));
    let ran =
        vicecity(&["solve", "--server", &server.address, &files[0], &files[1], &files[2]], "");
    ran.assert_fails(1, &format!("22.000\n{SAMPLE_ANSWERS}ERROR\n"), "needs an earlier city");
}

#[test]
fn what_the_mapping_allows_is_read() {
    let town = line(case(town()));
    for number in ["\"9.9e1\"", "\"99.0\"", "\"99\"", "990e-1"] {
        let text = town.replace(":99", &format!(":{number}"));
        assert_eq!(vicecity(&["solve"], text), Ran::ok("22.000\n"), "{number}");
    }
    for number in ["\"9.95e1\"", "\"1e10\"", "[99]"] {
        let text = town.replace(":99", &format!(":{number}"));
        vicecity(&["solve"], text).assert_fails(1, "ERROR\n", "not a TestCase");
    }
    let nulls = r#"{"sameCity": true, "city" : null, "id": "1e3", "trip": {"origin": null}}"#;
    let twice = r#"{"sameCity": true, "id": "first", "id": "last"}"#;
    let ran = vicecity(&["solve", "--json"], [&town, nulls, twice].concat());
    assert_has(&ran.stdout, r#""id":"1e3","answer":"22.000""#);
    assert_has(&ran.stdout, r#""id":"last","answer":"22.000""#);
}

#[test]
fn a_long_id_gives_the_same_output_here_and_on_a_server() {
    let mut invalid = town();
    invalid.vehicles[0].speed_kmh = 0;
    let again = same_city(Trip::default());
    let cases = [case(town()), again.clone(), TestCase::default(), case(invalid), again, van()];
    let text = cases.map(|case| line(TestCase { id: "€".repeat(500), ..case })).concat();
    let (here, server) = (vicecity(&["solve", "--json"], &text), Server::start(&[]));
    assert_eq!(here.stdout.matches(&format!("\"id\":\"{}\"", "€".repeat(341))).count(), 6);
    assert_has(&here.stderr, ":4: city.vehicles[0].speed_kmh");
    assert_eq!(vicecity(&["solve", "--json", "--server", &server.address], &text), here);
}

#[test]
fn the_last_city_and_fleet_survive_a_restart() {
    let folder = Folder::new();
    let named = folder.named_city("town", &town());
    for first in [case(town()), known_city("town", None, false)] {
        let server = Server::start(&[&named]);
        let address = server.address.clone();
        let mut solve = Typist::start(&["--server", &address]);
        assert_eq!([solve.ask(&line(first)), solve.ask(&line(van()))], [TOWN_ANSWER, "60.000"]);
        assert_eq!(solve.ask(&line(known_city("", None, true))), "60.000");
        drop(server);
        let _restarted = Server::start(&[&named, "--listen", &address]);
        assert_eq!(solve.ask(&again()), "60.000");
        assert_eq!(solve.finish(), 0);
    }
}
