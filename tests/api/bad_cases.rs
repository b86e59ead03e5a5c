//! A bad case gets an error with its field, its value and its cause, and harms no other.

use tonic::Code;
use tonic_types::StatusExt;
use vicecity::v1::{City, ErrorReason, ErrorReason::*, RoadTable, TestCase, Trip};

use crate::calls::{assert_has, assert_status, error, route};
use crate::support::cities::*;
use crate::support::server::Server;

fn bad_cases() -> Vec<(TestCase, ErrorReason, &'static str, &'static str)> {
    let city = |edit: fn(&mut City)| {
        let mut city = town();
        edit(&mut city);
        case(city)
    };
    let table = |columns: [&[i32]; 3], one_way: &[bool]| {
        let [sources, targets, distances] = columns.map(Vec::from);
        let table = RoadTable { sources, targets, distances, one_way: one_way.into() };
        case(City { road_table: Some(table), ..town() })
    };
    let with = |trip: Trip| TestCase { trip: Some(trip), ..case(town()) };
    let tank = Trip { vehicle: "Tank".into(), ..trip("Island", "Island") };
    let hasty = Trip { change_seconds: Some(-1), ..Trip::default() };
    #[rustfmt::skip]
    let cases = vec![
        (TestCase::default(), NoCity, "city", "needs a city"),
        (case(City::default()), UnknownName, "trip.origin", "\"PayPhone\""),
        (city(|it| it.vehicles[1].name.clear()), MissingValue, "city.vehicles[1].name", "needs a name"),
        (city(|it| it.vehicles[1].name = "Bike".into()), DuplicateName, "city.vehicles[1].name", "\"Bike\""),
        (city(|it| it.vehicles[0].speed_kmh = 0), InvalidValue, "city.vehicles[0].speed_kmh", "is 0"),
        (city(|it| it.vehicles[0].speed_kmh = -5), InvalidValue, "city.vehicles[0].speed_kmh", "is -5"),
        (city(|it| it.locations[3].name = "Garage".into()), DuplicateName, "city.locations[3].name", "\"Garage\""),
        (city(|it| it.locations[1].vehicle = "car".into()), UnknownName, "city.locations[1].vehicle", "did you mean \"Car\"?"),
        (city(|it| it.roads[1].source = "Garaeg".into()), UnknownName, "city.roads[1].source", "did you mean \"Garage\"?"),
        (city(|it| it.roads[0].target.clear()), MissingValue, "city.roads[0].target", "no location"),
        (city(|it| it.roads[0].target = "a\n\x1b[2J".into()), UnknownName, "city.roads[0].target", r#""a\n\u{1b}[2J""#),
        (city(|it| it.roads[0].target = "é".repeat(9_999)), UnknownName, "city.roads[0].target", "éé\"..."),
        (city(|it| it.roads[1].distance = None), MissingValue, "city.roads[1].distance", "no distance"),
        (city(|it| it.roads[1].distance = Some(-1)), InvalidValue, "city.roads[1].distance", "is -1"),
        (city(|it| it.distance_unit = 9), InvalidValue, "city.distance_unit", "9 is not"),
        (table([&[0, 4], &[1, 1], &[1, 1]], &[]), InvalidValue, "city.road_table.sources[1]", "position 4"),
        (table([&[0], &[-1], &[1]], &[]), InvalidValue, "city.road_table.targets[0]", "position -1"),
        (table([&[0], &[1], &[-7]], &[]), InvalidValue, "city.road_table.distances[0]", "is -7"),
        (table([&[0], &[1], &[]], &[]), InvalidValue, "city.road_table.distances", "has 0 entries"),
        (table([&[0], &[1], &[1]], &[true, true]), InvalidValue, "city.road_table.one_way", "has 2 entries"),
        (with(trip("payphone", "")), UnknownName, "trip.origin", "did you mean \"PayPhone\"?"),
        (with(trip("", "Hotel")), UnknownName, "trip.destination", "\"Hotel\""),
        (with(trip("Island", "")), NoVehicle, "trip.vehicle", "\"Island\""),
        (with(tank), UnknownName, "trip.vehicle", "\"Tank\""),
        (with(hasty), InvalidValue, "trip.change_seconds", "-1"),
    ];
    cases
}

#[tokio::test]
async fn on_a_stream_each_is_a_result() {
    let with_id = |case| TestCase { id: "mine".into(), ..case };
    let cases = bad_cases().into_iter().flat_map(|(bad, ..)| [with_id(bad), case(town())]);
    let results = Server::start(&[]).solve_all(cases.collect()).await;
    for (pair, (_, reason, field, cause)) in results.chunks(2).zip(bad_cases()) {
        let error = error(&pair[0]);
        assert_eq!((error.reason(), &*error.field, error.line), (reason, field, 0));
        assert_has(&error.message, cause);
        assert!(error.message.len() < 200);
        assert_eq!((&*pair[0].id, &*pair[1].answer), ("mine", TOWN_ANSWER));
    }
}

#[tokio::test]
async fn alone_each_is_a_status_with_details() {
    let server = Server::start(&[]);
    let mut client = server.client().await;
    for (case, reason, field, cause) in bad_cases() {
        let status = client.solve(case).await.unwrap_err();
        assert_status(&status, Code::InvalidArgument, reason.as_str_name(), cause);
        assert_eq!(status.get_details_bad_request().unwrap().field_violations[0].field, field);
    }
}

#[tokio::test]
async fn a_time_past_int64_is_a_limit_error() {
    let chain = |roads: i32| {
        let name = |number: i32| format!("P{number}");
        let city = City {
            vehicles: vec![vehicle("Snail", 1)],
            locations: (0..=roads).map(|it| location(&name(it), "Snail")).collect(),
            roads: (0..roads).map(|it| road(&name(it), &name(it + 1), i32::MAX)).collect(),
            ..City::default()
        };
        TestCase { trip: Some(trip("P0", &name(roads))), include_itinerary: true, ..case(city) }
    };
    let results =
        Server::start(&[]).solve_all(vec![chain(1_193), chain(1_194), chain(3_000)]).await;
    let longest = 1_193 * i64::from(i32::MAX) * 3_600_000;
    assert_eq!(route(&results[0]).unwrap().legs[0].arrive_ms, longest);
    for result in &results[1..] {
        assert_eq!(error(result).reason(), LimitExceeded);
        assert_has(&error(result).message, "int64");
    }
}
