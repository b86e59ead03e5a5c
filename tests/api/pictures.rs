//! `solve --geojson` and `solve --svg`.

use quick_xml::events::Event;
use serde_json::{Value, json};

use crate::calls::assert_has;
use crate::command::{Folder, Ran, SAMPLE, solve, vicecity};
use crate::support::server::{RIVERSIDE, Server};

pub const TOWN: &str = "--city examples/riverside/map.osm --fleet examples/riverside/feed";
pub const TRIP: &str = "--from-point 47.3049,4.5943 --to-point 47.2956,4.6038";
pub const TRIPS_HEADER: &str = "origin_lat,origin_lon,destination_lat,destination_lon\n";
pub const TRIP_ROW: &str = "47.3049,4.5943,47.2956,4.6038\n";
const CREDIT: &str = "© OpenStreetMap contributors";

/// Returns the saved city's path.
fn import(network: &str, folder: &Folder) -> String {
    let saved = folder.path("city.binpb");
    assert_eq!(vicecity(&["import", network, "-o", &saved], "").code, 0);
    saved
}

/// A trip by bike through `points`, which one-way roads of 2 km join in order.
pub fn line_case(points: &[[f64; 2]]) -> Value {
    let name = |position: usize| format!("p{position}");
    let locations = points.iter().enumerate().map(|(position, [latitude, longitude])| {
        json!({"name": name(position), "point": {"latitude": latitude, "longitude": longitude}})
    });
    let roads = (1..points.len()).map(
        |it| json!({"source": name(it - 1), "target": name(it), "distance": 2, "oneWay": true}),
    );
    json!({
        "city": {
            "vehicles": [{"name": "Bike", "speedKmh": 12}],
            "locations": Vec::from_iter(locations),
            "roads": Vec::from_iter(roads),
        },
        "trip": {"origin": name(0), "destination": name(points.len() - 1), "vehicle": "Bike"},
    })
}

#[track_caller]
pub fn features(ran: &Ran, code: i32) -> Vec<Value> {
    assert_eq!(ran.code, code, "{}", ran.stderr);
    let collection: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(collection["type"], "FeatureCollection");
    collection["features"].as_array().unwrap().clone()
}

/// All the text of a picture, which must be well formed and hold only what a drawing needs.
#[track_caller]
pub fn words(ran: &Ran) -> String {
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    let is_legal = |it| matches!(it, '\n' | ' '..='\u{fffd}' | '\u{10000}'..);
    assert!(ran.stdout.chars().all(is_legal));
    assert!(!ran.stdout.contains("NaN") && !ran.stdout.contains("inf"));
    let (mut reader, mut text) = (quick_xml::Reader::from_str(&ran.stdout), String::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                let known =
                    ["svg", "title", "g", "rect", "circle", "path", "mask", "text", "tspan"];
                assert!(known.contains(&tag.name().as_ref()), "{tag:?}");
                assert!(tag.attributes().all(|it| it.is_ok()), "{tag:?}");
                text += "|";
            }
            Event::Text(part) => text += part.trim_matches('\n'),
            Event::GeneralRef(name) => {
                text += quick_xml::escape::resolve_predefined_entity(&name).unwrap();
            }
            Event::End(_) => {}
            Event::Eof => return text,
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn a_leg_is_a_line_with_longitude_first() {
    let mut case = line_case(&[[10.0, 20.0], [10.01, 20.02], [-0.5, 20.12345]]);
    case["id"] = "ride".into();
    let expected = json!({
        "type": "Feature",
        "geometry": {
            "type": "LineString",
            "coordinates": [[20.0, 10.0], [20.02, 10.01], [20.12345, -0.5]],
        },
        "properties": {
            "index": 0, "id": "ride", "answer": "20.000", "leg": 0, "vehicle": "Bike",
            "distance_m": 4000, "depart_ms": 0, "arrive_ms": 1_200_000, "stroke": "#0072B2",
        },
    });
    assert_eq!(features(&solve("--geojson", case.to_string()), 0), [expected]);
}

#[test]
fn the_towns_trip_changes_at_the_footbridge() {
    let legs = features(&solve(&format!("{TOWN} {TRIP} --geojson"), ""), 0);
    let all = |key| Value::from_iter(legs.iter().map(|it| it["properties"][key].clone()));
    assert_eq!(all("vehicle"), json!(["Walk", "Scooter", "Walk", "E-bike", "Walk"]));
    assert_eq!(all("pick_up"), json!([null, "scooter-1", null, "footbridge", null]));
    assert_eq!(all("drop_off"), json!([null, null, null, "college", null]));
    assert_eq!(all("attribution"), json!(vec![CREDIT; 5]));
    let lines =
        Vec::from_iter(legs.iter().map(|it| it["geometry"]["coordinates"].as_array().unwrap()));
    assert!(lines.array_windows().all(|[before, after]| before.last() == after.first()));
}

#[test]
fn many_cases_on_many_threads_are_one_collection() {
    let rows = ["0,0,0,0\n", TRIP_ROW, "47.3,4.6,47.3,4.6\n"].concat().repeat(20);
    let ran = solve(&format!("{TOWN} --geojson --threads 3"), TRIPS_HEADER.to_owned() + &rows);
    let features = features(&ran, 1);
    let indexes = features.iter().map(|it| it["properties"]["index"].as_u64().unwrap());
    let expected = (0..20).flat_map(|round| [0, 1, 1, 1, 1, 1, 2].map(|it| 3 * round + it));
    assert_eq!(Vec::from_iter(indexes), Vec::from_iter(expected));
    for (position, answer) in [(0, "ERROR"), (6, "0.000")] {
        assert_eq!(features[position].get("geometry"), Some(&Value::Null));
        assert_eq!(features[position]["properties"]["answer"], answer);
    }
    assert_has(&ran.stderr, features[0]["properties"]["error"].as_str().unwrap());
}

#[test]
fn a_run_with_no_cases_is_still_a_collection() {
    assert!(features(&solve(&format!("{TOWN} --geojson"), TRIPS_HEADER), 0).is_empty());
    assert!(features(&solve(&format!("{TOWN} --geojson missing.csv"), ""), 1).is_empty());
}

#[test]
fn a_servers_city_gives_the_same_lines_and_the_route_alone() {
    let server = Server::start(&RIVERSIDE);
    let remote = format!("--server {} --known-city riverside {TRIP}", server.url());
    let here = solve(&format!("{TOWN} {TRIP} --geojson"), "");
    let there = solve(&format!("{remote} --geojson"), "");
    assert_eq!(there.stdout, here.stdout.replace(CREDIT, &format!("If from a map, {CREDIT}")));

    let text = words(&solve(&format!("{remote} --svg"), ""));
    for part in ["only the server has the streets", "4. E-bike", CREDIT] {
        assert_has(&text, part);
    }
    assert_has(&text, "footbridge → dock college");
    let named = words(&solve(&format!("{remote} --svg --directions"), ""));
    assert_has(&named, "Footbridge → dock College");
    let sent = solve(&format!("--server {} {TOWN} {TRIP} --svg", server.url()), "");
    assert_eq!(sent.stdout, include_str!("../../docs/riverside.svg"));
}

#[test]
fn the_readmes_picture_is_what_its_command_draws() {
    let readme = include_str!("../../README.md").replace("\\\n", "");
    let command = readme.lines().find_map(|it| it.strip_suffix("> docs/riverside.svg")).unwrap();
    let ran = solve(command.strip_prefix("vicecity solve").unwrap(), "");
    assert_eq!(ran.stdout, include_str!("../../docs/riverside.svg"), "run that command again");
    let text = words(&ran);
    for part in ["|Start|", "|End|", "|2. Scooter|", CREDIT] {
        assert_has(&text, part);
    }
    for station in ["|4. E-bike at Footbridge", "from College", "Footbridge → dock College"] {
        assert_has(&text, station);
    }
    assert_has(&text, "|Slow zone |for E-bike, Scooter||No parking |for Scooter|");
}

#[test]
fn a_saved_map_keeps_its_credit_and_shows_closed_roads() {
    let folder = Folder::new();
    let saved = import("examples/riverside/map.osm", &folder);
    let text = words(&solve(&format!("--city {saved} {TRIP} --close 25 --svg"), ""));
    assert_has(&text, CREDIT);
    assert_has(&text, "Closed roads are red");
}

#[test]
fn a_picture_is_of_exactly_one_good_trip() {
    let draw = |rows: &str| solve(&format!("{TOWN} --svg"), TRIPS_HEADER.to_owned() + rows);
    assert_eq!(draw(TRIP_ROW).stdout, include_str!("../../docs/riverside.svg"));
    draw("").assert_fails(1, "", "--svg draws one trip, but the input has none");
    draw(&TRIP_ROW.repeat(50)).assert_fails(1, "", "--svg draws one trip, but the input has more");
    draw("0,0,0,0\n").assert_fails(1, "", "<stdin>:2");
    solve("--svg --geojson", "").assert_fails(2, "", "cannot be used with");
}

#[test]
fn a_city_with_no_points_is_an_error() {
    let (cause, town) = ("the city has no points", "examples/town/roads.csv");
    let folder = Folder::new();
    let server = Server::start(&[
        &format!("--city=town={}", import(town, &folder)),
        "--fleet=town=examples/town/fleet.csv",
    ]);
    let remote = format!("--server {} --known-city town", server.url());
    let trip = "--from Home --to Station --vehicle Walk";
    solve(&format!("--city {town} {trip} --geojson"), "").assert_fails(1, "", cause);
    solve(&format!("{remote} {trip} --svg"), "").assert_fails(1, "", cause);
    solve("--svg examples/detour.json", "").assert_fails(1, "", cause);
    let errors = features(&solve("--geojson", SAMPLE), 1);
    assert_eq!(errors.len(), 2);
    errors.iter().for_each(|it| assert_has(it["properties"]["error"].as_str().unwrap(), cause));
}

#[test]
fn a_trip_with_no_legs_shows_its_ends() {
    let mut case = line_case(&[[1.0, 1.0], [1.0, 1.01]]);
    for (destination, title) in [("p0", "|No route"), ("p1", "|0 s")] {
        case["trip"] = json!({"origin": "p1", "destination": destination, "vehicle": "Bike"});
        let text = words(&solve("--svg", case.to_string()));
        [title, "|Start", "|End"].iter().for_each(|part| assert_has(&text, part));
        assert!(!text.contains(CREDIT));
    }
}

#[test]
fn names_stay_text() {
    let (name, label) = ("<a>&\"\u{1}\u{ffff}]]>", "</text><script>");
    let mut case = line_case(&[[1.0, 1.0], [1.0, 1.01]]);
    case["city"]["vehicles"] =
        json!([{"name": name, "speedKmh": 20}, {"name": "Walk", "speedKmh": 5, "walking": true}]);
    case["city"]["parked"] = json!([{"name": "p0", "vehicle": name, "label": label}]);
    case["trip"]["vehicle"] = "".into();
    let text = words(&solve("--svg", case.to_string()));
    assert_has(&text, "|1. <a>&\"\u{fffd}\u{fffd}]]>");
    assert_has(&text, label);
    let properties = &features(&solve("--geojson", case.to_string()), 0)[0]["properties"];
    assert_eq!([&properties["vehicle"], &properties["pick_up"]], [name, label]);
}

#[test]
fn the_scale_is_true_anywhere() {
    // Each pair is 0.02 degrees of a great circle, or 2,224 m, apart. That is drawn 640 wide.
    let pairs =
        [[[0.0, 5.0], [0.0, 5.02]], [[60.0, 5.0], [60.0, 5.04]], [[0.0, 179.99], [0.0, -179.99]]];
    for pair in pairs {
        let ran = solve("--svg", line_case(&pair).to_string());
        assert_has(&words(&ran), "|500 m");
        assert_has(&ran.stdout, r#"d="M80 180l640 0""#);
        assert_has(&ran.stdout, "v6h143.9v-6");
    }
    words(&solve("--svg", line_case(&[[90.0, 0.0], [-90.0, 180.0], [90.0, -90.0]]).to_string()));
}

#[test]
fn a_crowded_picture_stays_small() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut case = line_case(&Vec::from_iter((0..200).map(|_| [random.f64(), random.f64()])));
    let mut name = || format!("p{}", random.usize(..200));
    let more = (0..20_000).map(|_| json!({"source": name(), "target": name(), "distance": 900}));
    case["city"]["roads"].as_array_mut().unwrap().extend(more);
    let ran = solve("--svg", case.to_string());
    assert_has(&words(&ran), "Some streets away from the route are left out");
    assert!(ran.stdout.len() < 270_000, "{}", ran.stdout.len());
}

/// A square with this much on each side of the middle of `zoned_picture`'s trip.
fn square(degrees: f64) -> Value {
    let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]].map(
        |[north, east]| json!({"latitude": north * degrees, "longitude": 0.01 + east * degrees}),
    );
    json!({"points": corners})
}

fn zoned_picture(zones: Value) -> Ran {
    let mut case = line_case(&[[0.0, 0.0], [0.0, 0.02]]);
    let others = [
        json!({"name": "Walk", "speedKmh": 1, "walking": true}),
        json!({"name": "Car", "speedKmh": 50}),
    ];
    case["city"]["vehicles"].as_array_mut().unwrap().extend(others);
    case["city"]["zones"] = zones;
    solve("--svg", case.to_string())
}

#[test]
fn only_zones_that_restrict_a_vehicle_used_are_shaded() {
    let near = json!([{"rings": [square(0.001)]}]);
    let corners = [[5, 5], [5, 6], [6, 6]].map(|it| json!({"latitude": it[0], "longitude": it[1]}));
    for (zone, key) in [
        (json!({"polygons": near, "mayPass": false}), Some("No riding")),
        (json!({"polygons": near, "mayEnd": false, "mayStart": false}), Some("No parking")),
        (json!({"polygons": near, "mayStart": false}), Some("No pick-up")),
        (json!({"speedLimitKmh": 11}), Some("Slow zone")),
        (json!({"polygons": [{"rings": [square(89.0)]}], "speedLimitKmh": 11}), Some("Slow zone")),
        (json!({"speedLimitKmh": 12}), None),
        (json!({"polygons": near, "mayEnd": true, "speedLimitKmh": 0}), None),
        (json!({"polygons": near, "mayPass": false, "vehicles": ["Car"]}), None),
        (json!({"polygons": [{"rings": [{"points": corners}]}], "mayPass": false}), None),
    ] {
        let ran = zoned_picture(json!([zone]));
        let text = words(&ran);
        let keys = ["Slow zone", "No pick-up", "No parking", "No riding"].into_iter();
        let shown = keys.filter(|it| text.contains(&format!("|{it} |for Bike|")));
        assert_eq!(Vec::from_iter(shown), Vec::from_iter(key), "{zone}");
        assert_eq!(ran.stdout.contains("<mask"), key.is_some(), "{zone}");
    }
}

#[test]
fn holes_and_earlier_zones_are_cut_out_of_a_ban() {
    let ran = zoned_picture(json!([
        {"polygons": [{"rings": [square(0.003)]}], "mayEnd": true},
        {"polygons": [{"rings": [square(0.005), square(0.004)]}], "mayEnd": false},
    ]));
    let ban = "M240 340l320 0 0-320-320 0zM272 308l256 0 0-256-256 0z";
    let exception = "M304 276l192 0 0-192-192 0z";
    let mask = format!(
        r##"<g fill="#FFF"><path d="{ban}"/></g><g fill="#000"><path d="{exception}"/></g></mask>"##
    );
    assert_has(&ran.stdout, &mask);
}

#[test]
fn too_many_zones_are_all_left_out() {
    let zone = json!({"polygons": [{"rings": [square(0.001)]}], "mayEnd": false, "mayPass": false});
    let ran = zoned_picture(json!(vec![zone; 3_000]));
    assert_has(&words(&ran), "The zones are too many to draw.");
    assert!(!ran.stdout.contains("<mask"));
}

#[test]
fn a_long_gap_to_a_point_is_drawn() {
    let mut case = line_case(&[[0.0, 0.0], [0.0, 0.02]]);
    case["city"]["roads"][0]["oneWay"] = false.into();
    case["trip"] = json!({"vehicle": "Bike"});
    let ran = solve("--svg --from-point 0.002,0 --to-point 0.0004,0.02", case.to_string());
    assert_has(&words(&ran), "|Start, 222 m from the road|");
    assert_has(&words(&ran), "|End|");
    assert_has(&ran.stdout, r#"stroke-dasharray="5 5" d="M80 148l0 64""#);
}
