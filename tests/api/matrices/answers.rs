//! What the rows say, and which faults end the call.

use prost::Message;
use tonic::Code;
use tonic_types::StatusExt;
use vicecity::proto::{Closures, ErrorReason, Point, Trip};

use super::*;
use crate::calls::assert_status;
use crate::calls::proto::solve_matrix;
use crate::command::Folder;
use crate::raw::{RawConnection, field, framed};
use crate::support::cities::town;
use crate::support::server::{PREPARED, RIVERSIDE, SINGLE, SWEPT, Server};

fn in_town(origins: &[&str], destinations: &[&str]) -> MatrixRequest {
    request(CitySource::City(convert(&town())), named(origins), named(destinations))
}

fn at(latitude: f64, longitude: f64) -> Location {
    let point = build(|it: &mut Point| (it.latitude, it.longitude) = (latitude, longitude));
    build(|it: &mut Location| it.point = Some(point))
}

fn seconds(rows: &[MatrixRow]) -> Vec<Vec<i64>> {
    let seconds = |&ms: &i64| if ms < 0 { ms } else { ms / 1_000 };
    rows.iter().map(|row| row.durations_ms.iter().map(seconds).collect()).collect()
}

fn fault(row: &MatrixRow) -> Option<(ErrorReason, &str)> {
    row.error.as_ref().map(|it| (it.reason(), it.field.as_str()))
}

#[tokio::test]
async fn a_row_for_each_origin_and_a_time_for_each_destination() {
    let server = Server::start(&[]);
    let ask = async |request| seconds(&solve_matrix(&server, request).await.unwrap());
    let mut table = in_town(&["PayPhone", "Garage"], &["WKCharriot", "Garage", "Island"]);
    assert_eq!(ask(table.clone()).await, [[1_320, 60, -1], [1_200, 0, -1]]);
    table.trip =
        Some(build(|it: &mut Trip| (it.vehicle, it.change_seconds) = ("Bike".into(), Some(5))));
    assert_eq!(ask(table).await, [[1_265, 60, -1], [1_205, 0, -1]]);

    assert_eq!(ask(in_town(&["PayPhone", "Garage"], &[])).await, [[0, 60], [12, 0]]);
    assert!(ask(in_town(&[], &["Garage"])).await.is_empty());
    assert!(ask(in_town(&[], &[])).await.is_empty());
    assert_eq!([SWEPT, SINGLE].map(|it| server.metric(it)), [0.0, 16.0]);
}

#[tokio::test]
async fn a_named_city_takes_a_fleet_and_closures_for_one_matrix() {
    let folder = Folder::new();
    let server = Server::start(&[&folder.named_city("town", &town())]);
    let ask = async |city| {
        let request = request(city, named(&["PayPhone"]), named(&["Garage", "WKCharriot"]));
        seconds(&solve_matrix(&server, request).await.unwrap())
    };
    let changed = build(|it: &mut KnownCity| {
        it.name = "town".into();
        it.closures = Some(build(|it: &mut Closures| it.roads = vec![0]));
        it.fleet = Some(build(|it: &mut Fleet| {
            (it.vehicles, it.parked) =
                (vec![vehicle("Van", "", 99)], vec![entry("PayPhone", "Van", "")]);
        }));
    });
    assert_eq!(ask(CitySource::KnownCity(changed)).await, [[-1, 3_600]]);
    assert_eq!(ask(known("town")).await, [[60, 1_320]]);
}

#[tokio::test]
async fn a_bad_origin_costs_only_its_row() {
    let mut request = in_town(&["Garrage", "Island", "", "Garage"], &["PayPhone"]);
    request.origins.push(at(1.0, 1.0));
    let rows = solve_matrix(&Server::start(&[]), request).await.unwrap();
    assert_eq!(seconds(&rows), [vec![], vec![], vec![], vec![12], vec![]]);
    let expected = [
        Some((ErrorReason::UnknownName, "origins[0].name")),
        Some((ErrorReason::NoVehicle, "origins[1].name")),
        Some((ErrorReason::MissingValue, "origins[2].name")),
        None,
        Some((ErrorReason::InvalidValue, "origins[4].point")),
    ];
    assert_eq!(Vec::from_iter(rows.iter().map(fault)), expected);
}

#[tokio::test]
async fn only_the_first_row_lists_what_is_off_the_map_even_if_its_origin_is() {
    let server = Server::start(&RIVERSIDE);
    let (hill, college, sea) = (at(47.3049, 4.5943), at(47.2956, 4.6038), at(0.0, 0.0));
    let fleet = build(|it: &mut Fleet| {
        it.vehicles = vec![vehicle("Walk", "foot", 5), vehicle("Bike", "bike", 15)];
        it.vehicles[0].walking = true;
        it.parked.push(sea.clone());
        it.parked[0].vehicle = "Bike".into();
    });
    let city = build(|it: &mut KnownCity| (it.name, it.fleet) = ("riverside".into(), Some(fleet)));
    let origins = [vec![sea.clone()], vec![hill.clone(); 99]].concat();
    let mut request = request(CitySource::KnownCity(city), origins, vec![hill, sea, college]);

    let rows = solve_matrix(&server, request.clone()).await.unwrap();
    assert_eq!(fault(&rows[0]), Some((ErrorReason::NoRoadNearby, "origins[0].point")));
    assert_eq!(rows[0].unplaced_destinations, [1]);
    assert_eq!(
        Vec::from_iter(rows[0].warnings.iter().map(|it| &it.field)),
        ["known_city.fleet.parked[0].point"]
    );
    assert_eq!(rows.len(), 100);
    for row in &rows[1..] {
        assert!(matches!(row.durations_ms[..], [0, -1, ms] if ms > 0), "{row:?}");
        assert!(row.unplaced_destinations.is_empty() && row.warnings.is_empty());
    }

    request.city_source = Some(known("riverside"));
    assert_eq!(solve_matrix(&server, request).await.unwrap()[0].warnings, []);
}

#[tokio::test]
async fn any_other_fault_is_a_status_that_names_its_field() {
    type Spoil = fn(&mut MatrixRequest);
    fn trip(request: &mut MatrixRequest) -> &mut Trip {
        request.trip.get_or_insert_default()
    }
    let faults: [(Spoil, &str, &str); 14] = [
        (|it| it.city_source = None, "NO_CITY", "city"),
        (|it| it.city_source = Some(known("")), "NO_CITY", "city"),
        (|it| it.city_source = Some(known("nowhere")), "UNKNOWN_NAME", "known_city.name"),
        (
            |it| {
                let city = build(|it: &mut City| it.vehicles.push(vehicle("Bike", "", 0)));
                it.city_source = Some(CitySource::City(city));
            },
            "INVALID_VALUE",
            "city.vehicles[0].speed_kmh",
        ),
        (|it| it.destinations = named(&["Garage", "Moon"]), "UNKNOWN_NAME", "destinations[1].name"),
        (|it| it.destinations = named(&[""]), "MISSING_VALUE", "destinations[0].name"),
        (|it| it.destinations = vec![at(1.0, 1.0)], "INVALID_VALUE", "destinations[0].point"),
        // The origins are the destinations too.
        (|it| it.origins = named(&["Garage", "Moon"]), "UNKNOWN_NAME", "origins[1].name"),
        (|it| trip(it).origin = "Garage".into(), "INVALID_VALUE", "trip.origin"),
        (
            |it| trip(it).destination_point = at(1.0, 1.0).point,
            "INVALID_VALUE",
            "trip.destination_point",
        ),
        (|it| trip(it).vehicle = "Tank".into(), "UNKNOWN_NAME", "trip.vehicle"),
        (|it| trip(it).change_seconds = Some(-1), "INVALID_VALUE", "trip.change_seconds"),
        (|it| trip(it).snap_meters = Some(-1), "INVALID_VALUE", "trip.snap_meters"),
        (|it| trip(it).max_changes = Some(1), "INVALID_VALUE", "trip.max_changes"),
    ];
    let server = Server::start(&[]);
    for (spoil, reason, field) in faults {
        let mut request = in_town(&["Garage"], &[]);
        spoil(&mut request);
        let status = solve_matrix(&server, request).await.unwrap_err();
        assert_status(&status, Code::InvalidArgument, &format!("ERROR_REASON_{reason}"), field);
        assert_eq!(status.get_details_bad_request().unwrap().field_violations[0].field, field);
    }

    let mut call = RawConnection::new(&server).await.call("SolveMatrix", &[]).await;
    let not_utf8 = field(3, &field(1, &[0xff]));
    call.send(framed(false, &[in_town(&[], &[]).encode_to_vec(), not_utf8].concat()));
    assert_status(&call.finish().await.1, Code::InvalidArgument, "UNDECODABLE", "UTF-8");
    server.wait_until_idle().await;
}

#[tokio::test]
async fn a_matrix_past_a_limit_is_refused_before_any_work() {
    let server = Server::start(&["--max-matrix-cells=200000"]);
    let ask = |rows, columns| {
        solve_matrix(&server, across_the_grid(CitySource::City(grid()), rows, columns))
    };
    for (rows, columns, cause) in [
        (3, 66_667, "3 by 66667 cells: the limit is 200000 (max-matrix-cells)"),
        (448, 0, "448 by 448 cells"),
        (100_001, 1, "too many origins: the limit is 100000"),
        (1, 100_001, "too many destinations: the limit is 100000"),
    ] {
        let status = ask(rows, columns).await.unwrap_err();
        assert_status(&status, Code::ResourceExhausted, "ERROR_REASON_LIMIT_EXCEEDED", cause);
    }
    assert_eq!(server.sum_of(&[PREPARED, SWEPT, SINGLE]), 0.0);
    check_the_grid(&ask(2, 100_000).await.unwrap(), 2, 100_000);
    assert_eq!([PREPARED, SWEPT].map(|it| server.metric(it)), [1.0, 200_000.0]);
}

#[tokio::test]
async fn rows_too_large_for_tonics_buffer_keep_their_places_among_small_ones() {
    let server = Server::start(&[]);
    let mut request = across_the_grid(CitySource::City(grid()), 6, 30_000);
    request.origins.extend(named(&["Moon", "0", "Moon"]));
    let rows = solve_matrix(&server, request).await.unwrap();
    assert!(rows[0].encoded_len() > 64 * 1024);
    check_the_grid(&rows[..6], 6, 30_000);
    let rest = Vec::from_iter(rows[6..].iter().map(|it| (it.index, it.durations_ms.len())));
    assert_eq!(rest, [(6, 0), (7, 30_000), (8, 0)]);
    server.wait_until_idle().await;
}
