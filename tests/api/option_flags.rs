//! The flags of `solve` that set a trip's options.

use serde_json::{Value, json};

use crate::command::{Folder, Ran, SAMPLE, solve};
use crate::support::server::Server;

/// From A to C is 12 km, and 60 minutes on foot. A bike stands at A, and a moped halfway.
fn city() -> Value {
    let at = |name, longitude| json!({"name": name, "point": {"longitude": longitude}});
    json!({
        "vehicles": [
            {"name": "Walk", "speedKmh": 12, "walking": true},
            {"name": "Bike", "speedKmh": 24},
            {"name": "Moped", "speedKmh": 36},
        ],
        "locations": [at("A", 0.0), at("B", 0.01), at("C", 0.02)],
        "roads": [
            {"source": "A", "target": "B", "distance": 6},
            {"source": "B", "target": "C", "distance": 6},
        ],
        "parked": [
            {"name": "A", "vehicle": "Bike", "rangeMeters": 20_000},
            {"name": "B", "vehicle": "Moped"},
        ],
    })
}

/// Each trip starts 200 m from A, which is a minute's walk.
const ANSWERS: [(&str, &str); 9] = [
    ("", "27.000\n"),
    ("--only Moped", "41.000\n"),
    ("--only Moped --only Bike", "27.000\n"),
    ("--max-changes 1", "31.000\n"),
    ("--max-changes 0", "60.000\n"),
    ("--min-range 20000", "27.000\n"),
    ("--min-range 20001", "41.000\n"),
    ("--time-gaps", "28.000\n"),
    ("--only Bike --max-changes 1 --min-range 0 --time-gaps", "32.000\n"),
];
const TRIP: &str = "--from-point 0,-0.001798 --to C";

#[test]
fn the_options_hold_for_one_trip_and_for_each_row_here_and_on_a_server() {
    let folder = Folder::new();
    let file = folder.write("city.json", city().to_string());
    let server = Server::start(&[&format!("--city=line={file}")]);
    // Enough rows that the city is prepared for the last.
    let table = "start_lat,start_lon,destination\n".to_owned() + &"0,-0.001798,C\n".repeat(110);
    for city in [format!("--city {file}"), format!("--server {} --known-city line", server.url())] {
        for (flags, answer) in ANSWERS {
            assert_eq!(solve(&format!("{city} {TRIP} {flags}"), ""), Ran::ok(answer), "{flags}");
            let answers = Ran::ok(&answer.repeat(110));
            assert_eq!(solve(&format!("{city} {flags}"), &table), answers, "{flags}");
        }
    }
}

#[test]
fn the_flags_fill_in_only_what_a_json_case_leaves_out() {
    let run = |flags: &str, trip: Value| {
        solve(&format!("{TRIP} {flags}"), json!({"city": city(), "trip": trip}).to_string())
    };
    for (flags, answer) in ANSWERS {
        assert_eq!(run(flags, json!({})), Ran::ok(answer), "{flags}");
    }
    assert_eq!(run("--only Bike", json!({"onlyVehicles": ["Moped"]})), Ran::ok("41.000\n"));
    assert_eq!(run("--max-changes 2", json!({"maxChanges": 0})), Ran::ok("60.000\n"));
    assert_eq!(run("--min-range 30000", json!({"minRangeMeters": 0})), Ran::ok("27.000\n"));
}

#[test]
fn a_bad_number_is_a_wrong_flag() {
    for flag in ["--max-changes", "--min-range"] {
        for value in ["-1", "1.5", "few", "2147483648"] {
            let cause = format!("invalid value '{value}' for '{flag} <N>'");
            solve(&format!("{flag} {value}"), "").assert_fails(2, "", &cause);
        }
    }
}

#[test]
fn an_option_that_the_city_cannot_meet_names_its_flag() {
    for flags in ["--only Bike", "--max-changes 1", "--min-range 1", "--time-gaps"] {
        let cause = format!("<stdin>:2: {} needs street rules", flags.split(' ').next().unwrap());
        solve(flags, SAMPLE).assert_fails(1, "ERROR\nERROR\n", &cause);
    }
    let (folder, mut city) = (Folder::new(), city());
    city["vehicles"][0] = json!({"name": "Tram", "speedKmh": 30, "needsDock": true});
    let file = folder.write("city.json", city.to_string());
    for (flags, cause) in [
        ("--only Mopd", "--only: unknown vehicle \"Mopd\"; did you mean \"Moped\"?"),
        ("--only Bike,Moped", "\"Bike,Moped\" (the fleet has \"Tram\", \"Bike\", "),
        ("--time-gaps", "--time-gaps: the gaps cannot be timed, as no vehicle is walking"),
    ] {
        solve(&format!("--city {file} {TRIP} {flags}"), "").assert_fails(1, "ERROR\n", cause);
    }
}
