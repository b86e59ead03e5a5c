//! Zones on drawn maps. `drawing` has the key, and a change takes 60 s.

use vicecity::proto::{City, Fleet, Zone};

use super::drawing::{around, draw, point};
use super::routes::{assert_routes, describe};
use crate::calls::proto::{OpenStream, client};
use crate::command::Folder;
use crate::support::messages::*;
use crate::support::server::{Server, UNUSED_BYTES};

type SetRules = fn(&mut Zone);

/// A bike stands at A. Each of `zones` has the letters that it covers, and sets its rules.
fn town(zones: &[(&str, SetRules)]) -> City {
    let map = "
        A-----B-----C--D
              |     |
              E-----F";
    let mut city = draw(map, &[["A", "Bike", ""]], &[]);
    for (letters, set_rules) in zones {
        let mut zone = around(&city, letters);
        set_rules(&mut zone);
        city.zones.push(zone);
    }
    city
}

#[tokio::test]
async fn a_ride_ends_before_a_zone_that_bans_parking_unless_it_has_a_dock_there() {
    let mut city = town(&[("CD", |it| it.may_end = Some(false))]);
    city.roads.iter_mut().filter(|it| it.source == "E").for_each(|it| it.distance = Some(600));
    let table = [
        ["A", "D", "", "460 s: Bike ABCF, Walk FCD"],
        ["C", "B", "Bike", "100 s: Bike CB"],
        ["D", "C", "Bike", "120 s: Bike DCF, Walk FC"],
    ];
    assert_routes(city.clone(), &table).await;
    city.docks.push(entry("C", "Bike", "bay"));
    assert_routes(city, &[["A", "D", "", "380 s: Bike ABC (bay), Walk CD"]]).await;
}

/// D and H rank highest, and the first bike's times from them are known when the second is met.
/// Those are no bound for the second, whose rider comes to H on foot: nobody gets off a bike there.
#[tokio::test]
async fn a_second_ride_is_found_though_its_last_walk_enters_a_zone_that_bans_parking() {
    // A trip works out the times of up to 48 vehicles at its start, and needs no bound for those.
    let mut city = draw("A--B#C#D#E-----F#G#H", &[["E", "Bike", ""]; 49], &[]);
    let mut zone = around(&city, "H");
    zone.may_end = Some(false);
    city.zones.push(zone);
    let route = "500 s: Bike AB, Walk BCDE, Bike EF, Walk FGH";
    assert_routes(city, &[["A", "H", "Bike", route]]).await;
}

#[tokio::test]
async fn a_ride_goes_round_a_zone_that_bans_it_and_slows_in_a_slow_one() {
    let banned = town(&[("E", |it| it.may_pass = Some(false))]);
    let table = [["A", "F", "", "280 s: Bike ABCF"], ["A", "E", "", "220 s: Bike AB, Walk BE"]];
    assert_routes(banned, &table).await;
    let slow = town(&[("C", |it| it.speed_limit_kmh = Some(9))]);
    assert_routes(slow, &[["A", "D", "", "400 s: Bike ABEFCD"]]).await;
}

#[tokio::test]
async fn a_vehicle_is_not_offered_where_no_ride_may_start() {
    let mut city = town(&[("A", |it| it.may_start = Some(false))]);
    let table = [["A", "B", "", "300 s: Walk AB"], ["A", "B", "Bike", "100 s: Bike AB"]];
    assert_routes(city.clone(), &table).await;
    (city.parked[0].name, city.parked[0].point) = (String::new(), Some(point(8.6, 1.0)));
    assert_routes(city, &[["A", "B", "", "160 s: Bike AB"]]).await;
}

#[tokio::test]
async fn the_first_zone_that_binds_a_vehicle_and_sets_a_rule_decides() {
    let city = town(&[
        ("D", |it| (it.may_end, it.vehicles) = (Some(true), vec!["Car".into()])),
        ("C", |it| it.may_end = Some(true)),
        ("B", |it| it.may_start = Some(true)),
        ("", |it| it.may_end = Some(false)),
    ]);
    let table = [
        ["A", "D", "", "380 s: Bike ABC, Walk CD"],
        ["A", "D", "Car", "144 s: Car ABCD"],
        ["A", "B", "", "300 s: Walk AB"],
    ];
    assert_routes(city, &table).await;
}

#[tokio::test]
async fn zones_go_with_their_fleet() {
    let city = town(&[("B", |it| it.may_pass = Some(false))]);
    let fleet = |zones: &[Zone]| {
        let (vehicles, parked) = (city.vehicles.clone(), city.parked.clone());
        let fleet = build(|it: &mut Fleet| {
            (it.vehicles, it.parked, it.zones) = (vehicles, parked, zones.into())
        });
        known_city("", Some(fleet), None)
    };
    let elsewhere = town(&[("E", |it| it.may_pass = Some(false))]).zones;
    let fleets = [&elsewhere[..], &[], &city.zones].map(fleet);
    let cases = [case(city.clone()), prepare()].into_iter().chain(fleets);
    let server = Server::start(&[]);
    let cases = cases.map(|it| asking(it, &trip("A", "B", "")));
    let results = OpenStream::new(&server).await.ask_all(cases).await;
    let (walk, ride) = ("300 s: Walk AB", "160 s: Bike AB");
    assert_eq!(Vec::from_iter(results.iter().map(describe)), [walk, walk, ride, ride, walk]);
}

#[tokio::test]
async fn only_new_zones_need_new_weights() {
    let folder = Folder::new();
    let saved = folder.write("town.binpb", prost::Message::encode_to_vec(&town(&[])));
    let (server, mut kept) = (Server::start(&[&format!("--city=town={saved}")]), Vec::new());
    for (zone, bike) in [("C", "A"), ("C", "B"), ("E", "B")] {
        let city = town(&[(zone, |it| it.may_end = Some(false))]);
        let fleet = build(|it: &mut Fleet| {
            (it.vehicles, it.zones) = (city.vehicles, city.zones);
            it.parked.push(entry(bike, "Bike", ""));
        });
        let case = asking(known_city("town", Some(fleet), None), &trip("A", "D", ""));
        client(&server).await.solve(case).await.unwrap();
        server.wait_until_idle().await;
        kept.push(server.metric(UNUSED_BYTES));
    }
    assert!(0.0 < kept[0] && kept[0] == kept[1] && kept[1] < kept[2], "{kept:?}");
}
