//! `solve --directions`.

use serde_json::{Value, json};

use crate::calls::assert_has;
use crate::command::{Folder, Ran, SAMPLE, solve};
use crate::pictures::{TOWN, TRIP, TRIP_ROW, TRIPS_HEADER, features, line_case, words};
use crate::support::server::{RIVERSIDE, Server};

/// Roads in a line from `p0` to the last location, each with its name, its metres and its limit.
fn street(vehicle: Value, roads: &[(&str, i32, i32)]) -> Value {
    let points = Vec::from_iter((0..=roads.len()).map(|it| [0.0, it as f64 / 1000.0]));
    let mut case = line_case(&points);
    let (city, mut rules) = (&mut case["city"], Vec::new());
    for (position, &(name, meters, limit)) in roads.iter().enumerate() {
        let (road, rule) = (&mut city["roads"][position], position.to_string());
        (road["name"], road["distance"], road["rule"]) = (json!(name), json!(meters), json!(rule));
        road["oneWay"] = false.into();
        let permits = json!([{"mode": "foot"}, {"mode": vehicle["mode"], "speedLimitKmh": limit}]);
        rules.push(json!({"name": rule, "permits": permits}));
    }
    let walker = json!({"name": "Feet", "speedKmh": 4, "mode": "foot", "walking": true});
    (city["rules"], city["vehicles"]) = (json!(rules), json!([vehicle, walker]));
    city["distanceUnit"] = "DISTANCE_UNIT_METERS".into();
    case["trip"]["vehicle"] = vehicle["name"].clone();
    case
}

fn bike() -> Value {
    json!({"name": "Bike", "speedKmh": 18, "mode": "bike"})
}

/// What is said after the answer, without the times.
#[track_caller]
fn said(ran: &Ran) -> Vec<&str> {
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.stdout.lines().skip(1).map(|it| it.trim_start().split_once("  ").unwrap().1).collect()
}

#[test]
fn the_manuals_directions_are_what_its_command_prints() {
    let page = include_str!("../../docs/command-line.md").replace("\\\n", "");
    let (_, example) = page.split_once("### Directions").unwrap();
    let (_, example) = example.split_once("$ vicecity solve").unwrap();
    let (flags, printed) = example.split_once("```").unwrap().0.split_once('\n').unwrap();
    assert_eq!(solve(flags, "").stdout, printed);
}

#[test]
fn a_server_says_the_same_for_one_trip_and_for_a_table() {
    let server = Server::start(&RIVERSIDE);
    let sent = format!("--server {} {TOWN}", server.url());
    let known = format!("--server {} --known-city riverside", server.url());
    let one = solve(&format!("{TOWN} {TRIP} --directions"), "").stdout;
    assert_has(&one, "Take the E-bike at Footbridge");
    for city in [TOWN, &sent, &known] {
        assert_eq!(solve(&format!("{city} {TRIP} --directions"), "").stdout, one);
        let table = TRIPS_HEADER.to_owned() + &TRIP_ROW.repeat(3);
        assert_eq!(solve(&format!("{city} --directions"), table).stdout, one.repeat(3));

        let json = solve(&format!("{city} {TRIP} --directions --json"), "").stdout;
        let legs = &serde_json::from_str::<Value>(&json).unwrap()["route"]["legs"];
        assert_eq!(legs[0]["walking"], true);
        assert_eq!(legs[0]["steps"][0]["roadName"], "Hill Road");
        assert_eq!(legs[3]["dropOffAt"]["title"], "College");
        assert_eq!(legs[3].get("locations"), None);
    }
}

#[test]
fn a_bike_is_pushed_where_a_car_crawls() {
    let roads = [("Mill Lane", 1500, 0), ("Mill Lane", 100, 9), ("Arcade", 50, 5)];
    let car = json!({"name": "Car", "speedKmh": 50, "mode": "car"});
    let folder = Folder::new();
    for (vehicle, verb, last) in [
        (bike(), "Ride", "Push it 50 m along Arcade"),
        (car, "Drive", "Drive 50 m along Arcade, at 5 km/h"),
    ] {
        let (name, case) = (vehicle["name"].as_str().unwrap(), street(vehicle.clone(), &roads));
        let ran = solve("--directions", case.to_string());
        let expected = [
            &format!("Set off with the {name}"),
            &format!("{verb} 1.5 km along Mill Lane"),
            &format!("{verb} 100 m along Mill Lane, at 9 km/h"),
            last,
            &format!("Leave the {name}"),
            "Arrive",
        ];
        assert_eq!(said(&ran), expected);

        let city = folder.write("city.json", case["city"].to_string());
        let server = Server::start(&[&format!("--city=street={city}")]);
        let trip = format!("--from p0 --to p3 --vehicle {name} --directions");
        assert_eq!(
            solve(&format!("--server {} --known-city street {trip}", server.url()), ""),
            ran
        );
    }
}

#[test]
fn a_short_nameless_road_goes_unsaid() {
    let roads = [("Quay", 100, 0), ("", 24, 0), ("Quay", 100, 0), ("", 25, 0), ("", 5, 5)];
    let ran = solve("--directions", street(bike(), &roads).to_string());
    assert_eq!(said(&ran)[1..4], ["Ride 224 m along Quay", "Ride 25 m", "Push it 5 m"]);
}

#[test]
fn a_place_is_called_by_its_title_or_else_its_label_or_its_name() {
    for (title, label, take, leave) in [
        ("Mill ", "s1", "Take the Bike at Mill", "Leave the Bike at Mill"),
        ("", "s1", "Take the Bike \"s1\"", "Leave the Bike at the dock \"s1\""),
        ("", "", "Take the Bike at p0", "Leave the Bike at p1"),
    ] {
        let mut case = street(bike(), &[("Quay", 20_000, 0)]);
        let entry = |at| json!([{"name": at, "vehicle": "Bike", "title": title, "label": label}]);
        (case["city"]["parked"], case["city"]["docks"]) = (entry("p0"), entry("p1"));
        case["city"]["vehicles"][0]["needsDock"] = true.into();
        case["trip"]["vehicle"] = "".into();
        let expected = format!(
            "67.666\n     0:00  {take}\n     1:00  Ride 20 km along Quay\n  1:07:40  {leave}\n  \
             1:07:40  Arrive\n"
        );
        assert_eq!(solve("--directions", case.to_string()), Ran::ok(&expected));
    }
}

#[test]
fn a_timed_gap_is_a_walk_and_no_change() {
    let mut case = street(bike(), &[("Quay", 1000, 0)]);
    case["city"]["parked"] = json!([{"name": "p0", "vehicle": "Bike"}]);
    case["trip"] = json!({});
    let run = |flags: &str| {
        solve(&format!("--time-gaps --from-point 0,-0.0009 {flags}"), case.to_string())
    };
    let ran = run("--to-point 0,0.0019 --directions");
    assert_has(&ran.stdout, "0:00  Walk 100 m to the road\n     1:30  Take the Bike at p0\n");
    assert_has(&ran.stdout, "5:50  Walk 100 m to the point\n     7:20  Arrive\n");
    assert_has(&run("--to p1 --itinerary").stdout, "1.500 to    2.500 min  change to Bike");
    assert_has(&words(&run("--to p1 --svg")), "with 1 min for changes");
    assert!(!run("--to p1 --vehicle Bike --itinerary").stdout.contains("change"));
    assert_eq!(said(&run("--to-point 0.0009,0 --directions"))[0], "Walk 200 m to the point");
    assert!(!run("--to-point 0,-0.0009 --directions").stdout.contains("Walk"));
}

#[test]
fn geojson_has_steps_only_when_asked() {
    let ride = |flags: &str| {
        let ran = solve(&format!("{TOWN} {TRIP} --geojson {flags}"), "");
        features(&ran, 0)[3]["properties"].clone()
    };
    let mut expected = ride("");
    assert_eq!(expected.get("steps"), None);
    expected["walking"] = false.into();
    expected["pick_up_title"] = "Footbridge".into();
    expected["drop_off_title"] = "College".into();
    expected["steps"] = json!([
        {"road_name": "South Quay", "distance_m": 200, "duration_ms": 36_000, "speed_kmh": 20},
        {"road_name": "Alder Street", "distance_m": 531, "duration_ms": 95_580, "speed_kmh": 20},
    ]);
    assert_eq!(ride("--directions"), expected);
}

#[test]
fn a_city_without_street_rules_has_no_directions() {
    let server = Server::start(&[]);
    for place in [String::new(), format!("--server {}", server.url())] {
        let ran = solve(&format!("--directions {place}"), SAMPLE);
        ran.assert_fails(1, "ERROR\nERROR\n", "<stdin>:2: directions need street rules: give the");
    }
}

#[test]
fn names_stay_text() {
    let (name, shown) = ("<a>&\"\u{1b}[2J\n\u{9b}", "<a>&\"\u{fffd}[2J\u{fffd}\u{fffd}");
    let mut case = street(json!({"name": name, "speedKmh": 18, "mode": "bike"}), &[(name, 900, 0)]);
    let entry = |at| json!([{"name": at, "vehicle": name, "title": name}]);
    (case["city"]["parked"], case["city"]["docks"]) = (entry("p0"), entry("p1"));
    case["city"]["zones"] = json!([{"name": name, "mayEnd": false}]);
    case["trip"]["vehicle"] = "".into();
    let run = |flags| solve(flags, case.to_string());

    let expected = [
        format!("Take the {shown} at {shown}"),
        format!("Ride 900 m along {shown}"),
        format!("Leave the {shown} at {shown}"),
        "Arrive".into(),
    ];
    assert_eq!(said(&run("--directions")), expected);
    let picture = words(&run("--svg"));
    for part in [format!("|1. {shown} at {shown}|"), format!("|End at {shown}|")] {
        assert_has(&picture, &part);
    }
    assert_has(&picture, &format!("|No parking |for {shown}|"));
    let leg = &features(&run("--directions --geojson"), 0)[0]["properties"];
    assert_eq!([&leg["steps"][0]["road_name"], &leg["pick_up_title"]], [name; 2]);
    let result: Value = serde_json::from_str(&run("--directions --json").stdout).unwrap();
    assert_eq!(result["route"]["legs"][0]["steps"][0]["roadName"], name);
}
