//! From a way's nodes to locations and lengths.

use serde_json::Value;
use vicecity::proto::City;

use super::{Map, ask, import, trip};
use crate::calls::assert_has;
use crate::calls::proto::route;

fn lengths(city: &City) -> &[i32] {
    &city.road_table.as_ref().unwrap().distances
}

#[test]
fn rounding_is_carried_along_a_way() {
    let mut map = Map::default();
    (0..=100).for_each(|it| _ = map.node(it, 1.4 * it as f64, 0.0, ""));
    let city = import(map.way(&Vec::from_iter(0..=100), "highway=path").xml()).0.unwrap();
    assert_eq!(lengths(&city).iter().sum::<i32>(), 140);
}

#[test]
fn a_long_road_is_cut_even_across_the_date_line_or_a_pole() {
    let ends = [[[-16.8, 179.999], [-16.8, -179.999]], [[89.999, 10.0], [89.999, -170.0]]];
    for ([start, end], meters) in ends.into_iter().zip([213, 222]) {
        let mut map = Map::default();
        map.node_at(1, start, "").node_at(2, end, "").way(&[1, 2], "highway=path");
        let city = import(map.xml()).0.unwrap();
        let names = Vec::from_iter(city.locations.iter().map(|it| &it.name));
        assert_eq!(names, ["1", "w1/1", "w1/2", "w1/3", "w1/4", "2"]);
        assert!(lengths(&city).iter().all(|it| (it - meters / 5).abs() <= 1));
        assert_eq!(lengths(&city).iter().sum::<i32>(), meters);
        let mut points = city.locations.iter().map(|it| it.point.unwrap());
        assert!(points.all(|it| it.latitude >= 89.999 || it.longitude.abs() >= 179.999));
    }
}

#[test]
fn ways_meet_only_at_shared_nodes_and_a_missing_node_is_a_gap() {
    let mut map = Map::default();
    (1..=5).for_each(|it| _ = map.node(it, 10.0 * it as f64, 0.0, ""));
    map.node(6, 10.0, 0.0, "").node(7, 10.0, 10.0, "");
    map.way(&[1, 2, 2, 99, 3, 4, 5], "highway=path").way(&[6, 7], "highway=path");
    assert_has(&import(map.xml()).1.stderr, "split there: 1 in all, such as way 1");
    let results =
        ask(&map, Value::Null, [(1, 2), (3, 5), (2, 3), (1, 7)].map(|it| trip(it.0, it.1, "")));
    let meters = results.iter().map(|it| Some(route(it)?.legs[0].distance));
    assert_eq!(Vec::from_iter(meters), [Some(10), Some(20), None, None]);
}

#[test]
fn ways_that_are_alike_share_a_rule() {
    let mut map = Map::default();
    map.node(1, 0.0, 0.0, "").node(2, 9.0, 0.0, "");
    for tags in
        ["residential oneway=yes", "road oneway=-1 name=Low", "primary oneway=1 maxspeed=30"]
    {
        map.way(&[1, 2], &format!("highway={tags}"));
    }
    let table = import(map.xml()).0.unwrap().road_table.unwrap();
    assert_eq!(
        (table.rules, table.sources, table.one_way),
        (vec![1; 3], vec![0, 1, 0], vec![true; 3])
    );
}

#[test]
fn deleted_and_repeated_objects_are_skipped() {
    let mut map = Map::default();
    map.node(1, 0.0, 0.0, "").node(2, 9.0, 0.0, "").node(2, 30.0, 0.0, "");
    (0..4).for_each(|_| _ = map.way(&[1, 2], "highway=path"));
    let xml = map.xml().replace("way id=\"2\"", "way id=\"1\"");
    let xml = xml.replace("id=\"3\"", "id=\"3\" action=\"delete\"");
    let (city, ran) = import(xml.replace("id=\"4\"", "id=\"4\" visible=\"false\""));
    assert_eq!(lengths(&city.unwrap()), [9]);
    assert_has(&ran.stderr, "come again are skipped: 2 in all");
}
