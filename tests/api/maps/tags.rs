//! What the tags mean, as seen in trips.

use serde_json::{Value, json};
use vicecity::proto::TestResult;

use super::{Map, ask, trip};
use crate::calls::proto::route;

const MODES: [&str; 4] = ["foot", "bike", "moped", "car"];

/// A vehicle for each mode. All but the first are faster than any limit, and none is the walker.
fn fleet() -> Value {
    let speed = |mode| if mode == "foot" { 5 } else { 200 };
    json!({"vehicles": MODES.map(|it| json!({"name": it, "mode": it, "speedKmh": speed(it)}))})
}

/// The speed over a way of 40 m, or 0.
fn speed(result: &TestResult) -> i64 {
    route(result).map_or(0, |route| (144_000.0 / route.duration_ms as f64).round() as i64)
}

/// Each row has tags, and each mode's speed. Where the way back differs, it is after a slash.
fn check(rows: &[(&str, &str)], draw: impl Fn(&mut Map, [i64; 3], &str) -> String) {
    let (mut map, mut trips) = (Map::default(), Vec::new());
    // Tags may close a row's way to all, so each end is on a way of its own too.
    for (row, (tags, _)) in (0..).zip(rows) {
        let [start, middle, end, before, after] = [1, 2, 3, 4, 5].map(|it| 10 * row + it);
        map.node(before, -9.0, 0.0, "").node(start, 0.0, 0.0, "");
        map.node(end, 40.0, 0.0, "").node(after, 49.0, 0.0, "");
        map.way(&[before, start], "highway=road").way(&[end, after], "highway=road");
        let node_tags = draw(&mut map, [start, middle, end], tags);
        map.node(middle, 20.0, 0.0, &node_tags);
        trips.extend(MODES.iter().flat_map(|it| [trip(start, end, it), trip(end, start, it)]));
    }
    let results = ask(&map, fleet(), trips);
    assert_eq!(results.len(), rows.len() * 8);
    for ((tags, expected), results) in rows.iter().zip(results.chunks(8)) {
        let speeds = results.chunks(2).map(|both| match [speed(&both[0]), speed(&both[1])] {
            [along, against] if along == against => along.to_string(),
            [along, against] => format!("{along}/{against}"),
        });
        assert_eq!(Vec::from_iter(speeds).join(" "), *expected, "{tags}");
    }
}

fn check_ways(rows: &[(&str, &str)]) {
    check(rows, |map, nodes, tags| {
        map.way(&nodes, &format!("highway={tags}"));
        String::new()
    });
}

#[test]
fn each_kind_of_way_has_its_modes_and_its_limit() {
    check_ways(&[
        ("motorway", "0 0 0 110/0"),
        ("motorway_link oneway=yes", "0 0 0 60/0"),
        ("trunk motorroad=yes", "0 0 0 110"),
        ("trunk", "5 90 90 90"),
        ("primary", "5 50 50 50"),
        ("primary_link", "5 40 40 40"),
        ("tertiary", "5 40 40 40"),
        ("residential", "5 30 30 30"),
        ("service", "5 15 15 15"),
        ("living_street", "5 10 10 10"),
        ("track", "5 200 0 0"),
        ("cycleway", "5 200 0 0"),
        ("footway", "5 5 0 0"),
        ("steps", "5 0 0 0"),
        ("service area=yes", "5 15 0 0"),
        ("raceway", "0 0 0 0"),
        ("construction foot=yes", "0 0 0 0"),
        ("residential route=ferry", "0 0 0 0"),
    ]);
}

#[test]
fn the_most_specific_access_decides_and_only_a_modes_own_key_widens() {
    check_ways(&[
        ("residential access=no bicycle=yes", "0 30 0 0"),
        ("residential access=private foot=yes", "5 0 0 0"),
        ("residential access=no motor_vehicle=destination", "0 0 30 30"),
        ("residential vehicle=no moped=yes", "5 0 30 0"),
        ("residential motor_vehicle=no motorcar=maybe", "5 30 0 0"),
        ("residential access=private;yes", "5 30 30 30"),
        ("residential bicycle=use_sidepath", "5 0 30 30"),
        ("residential bicycle=dismount", "5 5 30 30"),
        ("residential access:conditional=no", "5 30 30 30"),
        ("footway access=yes", "5 5 0 0"),
        ("footway bicycle=yes", "5 200 0 0"),
        ("footway bicycle=no", "5 0 0 0"),
        ("footway foot=private", "0 0 0 0"),
        ("steps bicycle=yes", "5 5 0 0"),
        ("track motorcar=yes", "5 200 0 15"),
        ("busway bicycle=designated", "0 200 0 0"),
    ]);
}

#[test]
fn one_ways_bind_each_mode_in_its_own_way() {
    check_ways(&[
        ("residential oneway=yes", "5 30/5 30/0 30/0"),
        ("residential oneway=-1", "5 5/30 0/30 0/30"),
        ("residential oneway=1 foot=no", "0 30/0 30/0 30/0"),
        ("residential junction=roundabout", "5 30/5 30/0 30/0"),
        ("residential junction=circular oneway=no", "5 30 30 30"),
        ("motorway oneway=no", "0 0 0 110"),
        ("residential oneway=reversible", "5 0 0 0"),
        ("residential oneway=alternating", "5 30 30 30"),
        ("residential oneway=yes oneway:bicycle=no", "5 30 30/0 30/0"),
        ("residential oneway=-1 cycleway:left=opposite_lane", "5 30 0/30 0/30"),
        ("residential oneway=yes cycleway:left=track", "5 30/5 30/0 30/0"),
        ("residential oneway:bicycle=yes", "5 30/5 30 30"),
        ("footway oneway=yes", "5 5 0 0"),
        ("footway oneway:foot=yes", "5/0 5/0 0 0"),
    ]);
}

#[test]
fn a_speed_limit_is_read_in_any_unit_and_junk_is_passed_over() {
    check_ways(&[
        ("road maxspeed=45", "5 45 45 45"),
        ("road maxspeed=25_mph", "5 40 40 40"),
        ("road maxspeed=45_km/h", "5 45 45 45"),
        ("road maxspeed=10_knots", "5 19 19 19"),
        ("road maxspeed=none", "5 200 200 200"),
        ("road maxspeed=walk", "5 5 5 5"),
        ("road maxspeed=DE:urban", "5 50 50 50"),
        ("road maxspeed=DE:zone20", "5 20 20 20"),
        ("road maxspeed=60 maxspeed:backward=20", "5 60/20 60/20 60/20"),
        ("road oneway=-1 maxspeed:backward=20", "5 5/20 0/20 0/20"),
        ("road maxspeed=0", "5 30 30 30"),
        ("road maxspeed=-5", "5 30 30 30"),
        ("road maxspeed=NaN", "5 30 30 30"),
        ("road maxspeed=signals", "5 30 30 30"),
    ]);
}

#[test]
fn a_barrier_stops_only_those_whom_it_is_meant_for() {
    let rows = [
        ("barrier=lift_gate", "5 30 30 30"),
        ("barrier=kerb", "5 30 30 30"),
        ("barrier=gate access=no", "0 0 0 0"),
        ("barrier=gate access=private foot=yes", "5 0 0 0"),
        ("barrier=bollard", "5 30 0 0"),
        ("barrier=bollard moped=yes", "5 30 30 0"),
        ("barrier=fence", "0 0 0 0"),
        ("highway=crossing bicycle=no", "5 30 30 30"),
    ];
    check(&rows, |map, nodes, tags| {
        map.way(&nodes, "highway=residential");
        tags.into()
    });
    check(&rows, |map, nodes, tags| {
        map.way(&nodes[..2], "highway=residential").way(&nodes[1..], "highway=residential");
        tags.into()
    });
}

#[test]
fn a_car_can_drive_up_to_a_barrier_from_either_side() {
    let mut map = Map::default();
    map.node(1, 0.0, 0.0, "").node(2, 40.0, 0.0, "barrier=bollard").node(3, 80.0, 0.0, "");
    let results =
        ask(map.way(&[1, 2, 3], "highway=road"), fleet(), [trip(1, 2, "car"), trip(3, 2, "car")]);
    assert_eq!(Vec::from_iter(results.iter().map(speed)), [30, 30]);
}
