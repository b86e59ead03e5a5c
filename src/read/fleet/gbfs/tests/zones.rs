//! Zones give what their operator means.

use super::*;
use crate::read::fleet::FleetFiles;
use crate::read::fleet::operators::keep_apart;
use crate::wire::proto::CaseError;

fn limited(rule: Value, kmh: f64) -> Value {
    with(rule, json!({"maximum_speed_kph": kmh}))
}

#[test]
fn the_smaller_zone_wins_in_version_2_and_the_earlier_in_version_3() {
    let features = [zone(3.0, ride(true)), zone(2.0, ride(false)), zone(1.0, ride(true))];
    let old = read_zones("2.3", &features);
    assert_eq!(old.scooter_bans([0.5, 1.5, 2.5]), ["", "start end", ""]);
    old.assert_said("it has 3 zones, and where two overlap the smaller wins");
    let new = read_zones("3.0", &features);
    assert_eq!(new.scooter_bans([0.5, 1.5, 2.5]), [""; 3]);
    new.assert_said("the earlier wins");
}

#[test]
fn a_file_with_no_version_is_told_by_its_names() {
    let end = |is_allowed| json!({"ride_end_allowed": is_allowed});
    let features = [zone(2.0, end(true)), zone(1.0, end(false))];
    assert_eq!(read_zones("", &features).scooter_bans([0.5]), [""]);
    assert_eq!(read_zones("2.3", &features).scooter_bans([0.5]), ["end"]);
    let features = [zone(2.0, ride(true)), zone(1.0, ride(false))];
    assert_eq!(read_zones("", &features).scooter_bans([0.5]), ["start end"]);
}

#[test]
fn of_two_equal_zones_the_earlier_wins_however_they_wind() {
    let mut ring = [[-0.3, -0.1], [0.7, -0.2], [0.9, 0.3], [0.1, 0.7], [-0.7, 0.3]];
    let first = json!({"type": "Polygon", "coordinates": [ring]});
    ring.reverse();
    ring.rotate_left(2);
    let second = json!({"type": "Polygon", "coordinates": [ring]});
    for [a, b] in [[first.clone(), second.clone()], [second, first]] {
        let features = [shaped(a, ride(false)), shaped(b, ride(true))];
        assert_eq!(read_zones("2.3", &features).scooter_bans([0.0]), ["start end"]);
    }
}

#[test]
fn each_field_falls_through_to_later_zones_and_then_the_global_rules() {
    let features = [
        zone(1.0, json!([{"ride_end_allowed": true, "maximum_speed_kph": 0}])),
        zone(2.0, json!([{"ride_start_allowed": true, "maximum_speed_kph": 12.5}])),
    ];
    let global = json!([{"ride_start_allowed": false, "ride_end_allowed": false, "ride_through_allowed": false}]);
    let read = Feed::new().zones("3.0", &features, global).read();
    assert_eq!(read.scooter_bans([0.5, 1.5, 99.0]), ["pass 12", "end pass 12", "start end pass"]);
    read.assert_said("its global rules hold elsewhere");
}

#[test]
fn a_slow_zone_of_version_2_lifts_no_ban() {
    let inside_a_ban = |version, rule| {
        read_zones(version, &[zone(1.0, rule), zone(2.0, ride(false))]).bans("Scooter", 0.5)
    };
    assert_eq!(inside_a_ban("2.3", limited(ride(true), 19.0)), "start end 19");
    assert_eq!(inside_a_ban("2.3", limited(ride(true), 20.0)), "20");
    assert_eq!(inside_a_ban("2.3", limited(ride(true), 0.0)), "");
    assert_eq!(inside_a_ban("3.0", limited(ride(true), 19.0)), "19");
    let slow_ban = read_zones("2.3", &[zone(1.0, limited(ride(false), 0.5))]);
    assert_eq!(slow_ban.scooter_bans([0.5]), ["start end 1"]);
}

#[test]
fn a_rule_binds_the_types_that_it_names_and_no_others() {
    let only = |field: &str, ids| zone(1.0, with(ride(false), json!({field: ids})));
    for (feature, expected) in [
        (only("vehicle_type_id", json!(["s", "gone"])), ["start end", ""]),
        (only("vehicle_type_ids", json!(["b"])), ["", "start end"]),
        (only("vehicle_type_id", json!("b")), ["", "start end"]),
        (only("vehicle_type_ids", json!([])), ["start end"; 2]),
        (only("vehicle_type_ids", json!(["gone"])), [""; 2]),
        (
            zone(1.0, json!([{"vehicle_type_id": ["b"], "ride_allowed": true}, ride(false)])),
            ["start end", ""],
        ),
    ] {
        let read = read_zones("2.3", std::slice::from_ref(&feature));
        assert_eq!(["Scooter", "Bike"].map(|it| read.bans(it, 0.5)), expected, "{feature}");
        assert_eq!(read.bans("Walk", 0.5), "");
    }
    let untyped = Feed::new().with("vehicle_types", json!({"data": {"vehicle_types": []}}));
    let read = untyped.zones("2.3", &[only("vehicle_type_id", json!(["x"]))], Value::Null).read();
    assert_eq!(read.bans("Bike", 0.5), "start end");
}

#[test]
fn with_station_parking_rides_start_anywhere_and_end_at_stations() {
    let closed = with(station("closed", 0), json!({"is_returning": 0}));
    let feed = || Feed::new().stations(&[station("open", 0), closed.clone()]);
    for is_allowed in [true, false] {
        let rule =
            with(ride(is_allowed), json!({"station_parking": true, "maximum_speed_kph": 15}));
        let read = feed().zones("2.3", &[zone(1.0, rule)], Value::Null).read();
        assert_eq!(read.scooter_bans([0.5, 1.5]), ["end 15", ""]);
        let docks = Vec::from_iter(read.fleet.docks.iter().map(|it| (&*it.vehicle, &*it.label)));
        assert_eq!(docks, [("Scooter", "open"), ("Bike", "open")]);
    }
    assert_eq!(feed().zones("2.3", &[], Value::Null).read().fleet.docks, []);
}

#[test]
fn a_virtual_station_that_is_a_copy_of_a_ban_takes_no_returns() {
    let mut ban = zone(1.0, ride(false));
    ban["properties"]["name"] = json!("School");
    let at = |id, name, degrees: f64| {
        with(
            station(id, 0),
            json!({"name": name, "is_virtual_station": true, "lat": degrees, "lon": degrees}),
        )
    };
    let stations =
        [at("bay", "School", 0.5), at("copy", "School", -1.0), at("corner", "Market", -1.0)];
    let read = Feed::new().stations(&stations).zones("2.3", &[ban], Value::Null).read();
    read.assert_said(
        "1 virtual station that is a copy of a zone that bans parking; the first is \"School\"",
    );
    let docks = read.fleet.docks.iter().filter(|it| it.vehicle == read.fleet.docks[0].vehicle);
    assert_eq!(Vec::from_iter(docks.map(|it| &it.label)), ["bay", "corner"]);
}

#[test]
fn rides_end_only_in_an_operating_area_that_holds_most_vehicles() {
    let area = || zone(1.0, with(ride(true), json!({"vehicle_type_id": ["s"]})));
    let slow = zone(1.0, limited(ride(true), 10.0));
    for (feature, global, longitudes, expected) in [
        (area(), json!(null), &[0.1, 0.2, 5.0][..], "end"),
        (area(), json!([{"ride_end_allowed": true}]), &[0.1], "end"),
        (area(), json!(null), &[0.1, 5.0], ""),
        (area(), json!(null), &[], ""),
        (area(), json!([{"ride_start_allowed": false}]), &[0.1], "start"),
        (zone(1.0, ride(false)), json!(null), &[0.1], ""),
        (slow, json!(null), &[0.1], ""),
    ] {
        let scooters = Vec::from_iter(longitudes.iter().copied().map(scooter));
        let read = Feed::new().vehicles(&scooters).zones("2.3", &[feature], global).read();
        assert_eq!(read.bans("Scooter", 5.0), expected, "{longitudes:?}");
        assert_eq!(read.said().contains("end only in such zones"), expected == "end");
        if expected == "end" {
            assert_eq!([read.bans("Scooter", 0.5), read.bans("Bike", 5.0)], ["", ""]);
        }
    }
}

#[test]
fn an_operating_area_of_many_vertices_holds_what_is_between_its_rings() {
    let circle = |radius: f64| {
        let angles = (0..100).map(|it| f64::from(it).mul_add(0.01, 0.003) * std::f64::consts::TAU);
        Vec::from_iter(angles.map(|it| [radius * it.cos(), radius * it.sin()]))
    };
    let area = [shaped(json!({"coordinates": [circle(2.0), circle(1.0)]}), ride(true))];
    for angle in (0..100).map(|it| f64::from(it) * 0.01 * std::f64::consts::TAU) {
        for (radius, expected) in [(0.99, ""), (1.01, "end"), (1.99, "end"), (2.01, "")] {
            let vehicle = with(scooter(radius * angle.cos()), json!({"lat": radius * angle.sin()}));
            let read = Feed::new().vehicles(&[vehicle]).zones("2.3", &area, Value::Null).read();
            assert_eq!(read.bans("Scooter", 5.0), expected, "{radius} {angle}");
        }
    }
}

#[test]
fn a_zone_counts_if_it_is_active_when_its_file_was_updated() {
    for (times, expected) in [
        (json!({"start": 1_000, "end": 1_001}), "start end"),
        (json!({"start": 1_001}), ""),
        (json!({"end": 1_000}), ""),
        (json!({"start": "1970-01-01T00:16:00Z", "end": "1970-01-01T00:17:00.5Z"}), "start end"),
        (json!({"end": "1970-01-01T01:00:01+01:00"}), ""),
        (json!({"start": 0, "end": 0}), "start end"),
        (json!({"end": "0001-01-01T00:00:00Z"}), "start end"),
    ] {
        let mut feature = zone(1.0, ride(false));
        feature["properties"] = with(feature["properties"].take(), times.clone());
        for version in ["2.3", "3.0"] {
            let read = read_zones(version, std::slice::from_ref(&feature));
            assert_eq!(read.bans("Scooter", 0.5), expected, "{times}");
            assert_eq!(read.said().contains("1 zone for another time"), expected.is_empty());
        }
    }
}

#[test]
fn any_of_those_times_may_be_in_milliseconds() {
    const NOW: i64 = 1_800_000_000;
    for (updated, start, expected) in [
        (NOW, (NOW - 9) * 1_000, "start end"),
        (NOW * 1_000, NOW - 9, "start end"),
        (NOW * 1_000, NOW + 9, ""),
        (0, NOW + 9, "start end"),
    ] {
        let mut feature = zone(1.0, ride(false));
        feature["properties"]["start"] = json!(start);
        feature["properties"]["end"] = json!(NOW + 60);
        let data = json!({"geofencing_zones": {"features": [feature]}});
        let feed =
            Feed::new().with("geofencing_zones", json!({"last_updated": updated, "data": data}));
        assert_eq!(feed.read().bans("Scooter", 0.5), expected, "{updated} {start}");
    }
}

#[test]
fn odd_geometries_have_their_true_size() {
    let polygon = |rings| json!({"type": "Polygon", "coordinates": rings});
    let world = json!([[-180, -90, 7], [180, -90, 7], [180, 90, 7], [-180, 90, 7]]);
    let features =
        [shaped(polygon(json!([world, square(1.0)])), ride(false)), zone(2.0, ride(true))];
    assert_eq!(read_zones("2.3", &features).scooter_bans([0.5, 1.5, 99.0]), ["", "", "start end"]);

    let rim = polygon(json!([square(3.0), square(2.9)]));
    let strip = polygon(json!([[[2, -1], [4, -1], [4, 1], [2, 1]]]));
    let features = [shaped(strip, ride(true)), shaped(rim, ride(false))];
    assert_eq!(read_zones("2.3", &features).scooter_bans([2.5, 2.95]), ["", "start end"]);

    let bow_tie = polygon(json!([[[-9, -9], [9, 9], [9, -9], [-9, 9]]]));
    let features = [shaped(bow_tie, ride(true)), zone(1.0, ride(false))];
    assert_eq!(read_zones("2.3", &features).scooter_bans([0.5, 5.0]), ["start end", ""]);
}

#[test]
fn an_operators_zones_bind_only_its_own_vehicles() {
    let feed = |name: &str| {
        let mut feature = zone(1.0, ride(false));
        feature["properties"]["name"] = json!([{"text": name, "language": "en"}]);
        Feed::new().zones("3.0", &[feature], Value::Null).try_read(name).unwrap()
    };
    let mut operators = vec![feed("red"), feed("blue")];
    keep_apart(&mut operators);
    let files = FleetFiles { operators, overridden: Vec::new() };
    let bound =
        Vec::from_iter(files.message(true).unwrap().zones.into_iter().map(|it| it.vehicles));
    assert_eq!(bound, [["red/Scooter", "red/Bike"], ["blue/Scooter", "blue/Bike"]]);
    for field in ["known_city.fleet.zones[1].polygons[0]", "known_city.fleet.zones[1]"] {
        let error = CaseError { field: field.into(), message: "odd".into(), ..Default::default() };
        assert_eq!(files.locate(&error).unwrap().to_string(), "blue: the zone \"blue\": odd");
    }
}
