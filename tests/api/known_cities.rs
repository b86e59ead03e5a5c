//! Named cities, and fleets that replace a city's own.

use fastrand::Rng;
use prost::Message;
use tonic::Code;
use vicecity::v1::{City, DistanceUnit, ErrorReason, Fleet, TestCase, Trip};

use crate::calls::{OpenStream, answers, assert_has, assert_status, error, proto, route};
use crate::command::{Folder, gzip, vicecity};
use crate::random::{any_case, any_fleet, any_trip, refitted};
use crate::support::cities::*;
use crate::support::messages::convert;
use crate::support::server::{CITY_BYTES, PREPARED, ROUTES, SMALL_BUDGET, Server};

/// One vehicle at the town's PayPhone, which takes `5940 / speed` minutes to WKCharriot.
fn van(speed_kmh: i32) -> Fleet {
    Fleet { vehicles: vec![vehicle("Van", speed_kmh)], parked: vec![location("PayPhone", "Van")] }
}

fn named(name: &str) -> TestCase {
    known_city(name, None, false)
}

/// The town, with a chain of `length` more locations that are named by their numbers.
fn long_town(length: usize) -> City {
    let mut city = town();
    city.locations.extend((0..length).map(|it| location(&it.to_string(), "")));
    city.roads.extend((1..length).map(|it| road(&(it - 1).to_string(), &it.to_string(), 1)));
    with_table(city, 0)
}

#[tokio::test]
async fn a_named_city_needs_no_upload_and_each_stream_has_its_own_fleet() {
    let folder = Folder::new();
    let json = folder.write("town.json.gz", gzip(serde_json::to_string(&town()).unwrap()));
    let binary = folder.named_city("town", &padded_town(1_000));
    let server =
        Server::start(&[&binary, &format!("--city=json={json}"), "--max-message-bytes=100"]);
    let mut client = server.client().await;
    for name in ["town", "json"] {
        assert_eq!(client.solve(named(name)).await.unwrap().get_ref().answer, TOWN_ANSWER);
    }
    assert_eq!(server.metric(PREPARED), 2.0);

    let (mut one, mut other) =
        (OpenStream::new(&mut client).await, OpenStream::new(&mut client).await);
    assert_eq!(one.ask(known_city("town", Some(van(99)), false)).await.answer, "60.000");
    assert_eq!(other.ask(named("town")).await.answer, TOWN_ANSWER);
    assert_eq!(one.ask(same_city(Trip::default())).await.answer, "60.000");
    assert_eq!(one.ask(named("")).await.answer, "60.000");
    assert_eq!(one.ask(named("town")).await.answer, TOWN_ANSWER, "it has its file's fleet again");
}

#[tokio::test]
async fn an_unknown_name_lists_the_known_ones_and_leaves_the_stream_without_a_city() {
    let folder = Folder::new();
    let server =
        Server::start(&[&folder.named_city("town", &town()), &folder.named_city("port", &town())]);
    let results = server
        .solve_all(vec![named("town"), named("Town"), same_city(Trip::default()), named("")])
        .await;
    let unknown = error(&results[1]);
    assert_eq!((unknown.reason(), &*unknown.field), (ErrorReason::UnknownName, "known_city.name"));
    assert_has(&unknown.message, r#"did you mean "town"? (the server has "town", "port")"#);
    assert!(results[2..].iter().all(|result| error(result).reason() == ErrorReason::NoCity));

    let status = server.client().await.solve(named("x")).await.unwrap_err();
    assert_status(&status, Code::InvalidArgument, "ERROR_REASON_UNKNOWN_NAME", "\"port\"");
}

#[tokio::test]
async fn a_bad_fleet_is_never_replaced_by_an_older_one_and_a_good_one_mends_it() {
    use ErrorReason::*;
    let server = Server::start(&["--max-vehicles=2", "--max-locations=4"]);
    let edited = |edit: fn(&mut Fleet)| {
        let mut fleet = van(99);
        edit(&mut fleet);
        fleet
    };
    #[rustfmt::skip]
    let faults = [
        (van(0), InvalidValue, "vehicles[0].speed_kmh"),
        (edited(|it| it.vehicles.push(vehicle("Van", 5))), DuplicateName, "vehicles[1].name"),
        (edited(|it| it.parked.push(location("Pier", "Van"))), UnknownName, "parked[1].name"),
        (edited(|it| it.parked.push(location("Garage", "Car"))), UnknownName, "parked[1].vehicle"),
        (edited(|it| it.parked.push(location("Garage", ""))), MissingValue, "parked[1].vehicle"),
        (edited(|it| it.vehicles.resize(3, vehicle("", 0))), LimitExceeded, "vehicles"),
        (edited(|it| it.parked.resize(5, location("Garage", "Van"))), LimitExceeded, "parked"),
    ];
    let mut stream = OpenStream::new(&mut server.client().await).await;
    assert_eq!(error(&stream.ask(with_fleet(van(99))).await).reason(), NoCity);
    stream.ask(case(town())).await;
    for (fleet, reason, field) in faults {
        let result = stream.ask(known_city("", Some(fleet), true)).await;
        let path = format!("known_city.fleet.{field}");
        assert_eq!((error(&result).reason(), &error(&result).field), (reason, &path));
        for again in [same_city(Trip::default()), named("")] {
            assert_has(&error(&stream.ask(again).await).message, "last fleet");
        }
        assert_eq!(server.metric(PREPARED), 1.0);
        assert_eq!(stream.ask(with_fleet(van(99))).await.answer, "60.000");
    }
}

#[tokio::test]
async fn a_city_with_a_replaced_fleet_answers_as_the_same_city_sent_whole() {
    let mut cases = Vec::new();
    for seed in 0..1_000 {
        let (city, _) = any_case(seed);
        let rng = &mut Rng::with_seed(seed);
        let fleet = any_fleet(rng, &city);
        let whole = refitted(&city, &fleet);
        let trip = Some(any_trip(rng, &whole));
        let ask = |source| TestCase { trip: trip.clone(), include_itinerary: true, ..source };
        cases.extend([case(city), ask(with_fleet(fleet)), ask(case(whole))]);
    }
    let results = Server::start(&[]).solve_all(cases).await;
    for (seed, [_, replaced, whole]) in results.as_chunks().0.iter().enumerate() {
        assert_eq!(route(replaced), route(whole), "seed {seed}");
    }
}

#[tokio::test]
async fn streams_share_a_named_city_and_pay_only_for_their_fleets() {
    let folder = Folder::new();
    let city = folder.named_city("long", &long_town(30_000));
    let server = Server::start(&[&city, SMALL_BUDGET[0], SMALL_BUDGET[1]]);
    let mut client = server.client().await;
    let mut streams = Vec::new();
    for _ in 0..200 {
        let mut stream = OpenStream::new(&mut client).await;
        assert_eq!(stream.ask(named("long")).await.answer, TOWN_ANSWER);
        streams.push(stream);
    }
    assert_eq!(server.metric(CITY_BYTES), 0.0);
    streams[0].ask(with_fleet(van(99))).await;
    assert!((1.0..20_000.0).contains(&server.metric(CITY_BYTES)), "the roads take megabytes");

    // There is room for one of these, and not for two.
    let mut large = van(99);
    large.parked.extend((0..30_000).map(|it| location(&it.to_string(), "Van")));
    let cases = || vec![with_fleet(large.clone()), same_city(Trip::default())];
    for case in cases() {
        assert_eq!(streams[0].ask(case).await.answer, "60.000");
    }
    let mut results = Vec::new();
    for case in cases().into_iter().chain([with_fleet(van(198))]) {
        results.push(streams[1].ask(case).await);
    }
    assert_eq!(answers(&results), ["60.000", "", "30.000"]);
    assert_has(&error(&results[1]).message, "(max-inflight-bytes)");
    drop(streams);
    server.wait_until_idle().await;
}

/// However few its bytes, a fleet takes a sweep over a prepared city.
#[tokio::test]
async fn a_fleet_that_takes_long_waits_for_the_pool_while_quick_cases_go_on() {
    let folder = Folder::new();
    let city = folder.named_city("long", &long_town(5_000));
    let server = Server::start(&[&city, "--threads=1", "--max-search-states=2147483647"]);
    let mut client = server.client().await;
    let many = Fleet { parked: vec![location("PayPhone", "Van"); 2_600], ..van(99) };
    let mut slow = Vec::new();
    for (first, update) in [
        (case(town()), known_city("long", Some(van(99)), false)),
        (named("long"), with_fleet(van(99))),
        (named("long"), with_fleet(many)),
    ] {
        let mut stream = OpenStream::new(&mut client).await;
        stream.ask(first).await;
        slow.push((stream, update));
    }
    let hog = OpenStream::new(&mut client).await;
    hog.send(case(hard_city(9_990).0));
    server.wait_for_metric("busy_workers", |busy| busy == 1.0).await;

    slow.iter().for_each(|(stream, update)| stream.send(update.clone()));
    let mut quick = OpenStream::new(&mut client).await;
    for _ in 0..20 {
        assert_eq!(quick.ask(named("long")).await.answer, TOWN_ANSWER);
        assert_eq!(quick.ask(case(town())).await.answer, TOWN_ANSWER);
        assert_eq!(quick.ask(with_fleet(van(99))).await.answer, "60.000");
    }
    assert_eq!(server.metric(ROUTES), 3.0 + 60.0);

    drop(hog);
    for (mut stream, _) in slow {
        assert_eq!(stream.next().await.unwrap().unwrap().answer, "60.000");
    }
}

#[tokio::test]
async fn only_an_itinerary_through_a_named_city_states_its_unit() {
    use vicecity::proto::DistanceUnit::{Kilometers, Meters, Unspecified};
    let folder = Folder::new();
    let in_metres = City { distance_unit: DistanceUnit::Meters.into(), ..town() };
    let server =
        Server::start(&[&folder.named_city("km", &town()), &folder.named_city("m", &in_metres)]);
    let ask = |case, include_itinerary| -> vicecity::proto::TestCase {
        convert(&TestCase { include_itinerary, ..case })
    };
    let unit = |result| proto::route(&result).unwrap().distance_unit();
    let mut stream = proto::OpenStream::new(&server).await;
    for (case, expected) in [
        (ask(named("km"), true), Kilometers),
        (ask(named("m"), false), Unspecified),
        (ask(same_city(Trip::default()), true), Meters),
        (ask(with_fleet(van(99)), true), Meters),
        (ask(case(in_metres), true), Unspecified),
        (ask(same_city(Trip::default()), true), Unspecified),
        (ask(with_fleet(van(99)), true), Unspecified),
    ] {
        assert_eq!(unit(stream.ask(case.clone()).await), expected, "{case:?}");
    }
    let alone = proto::client(&server).await.solve(ask(named("m"), true)).await;
    assert_eq!(unit(alone.unwrap().into_inner()), Meters);
}

#[tokio::test]
async fn the_header_of_units_is_sent_only_while_it_fits_and_solve_does_not_need_it() {
    let folder = Folder::new();
    let file = folder.write("town.binpb", town().encode_to_vec());
    for (count, listed) in [(100, 100), (130, 0)] {
        let flags = Vec::from_iter((0..count).map(|it| format!("--city=town{it}={file}")));
        let server = Server::start(&Vec::from_iter(flags.iter().map(String::as_str)));
        let response = server.client().await.solve_stream(tokio_stream::empty()).await.unwrap();
        let names = response.metadata().get_all_bin("vicecity-kilometer-city-bin");
        assert_eq!(names.iter().count(), listed);

        let solve = ["solve", "--server", &server.url(), "--known-city=town7", "--itinerary"];
        let solve = [&solve[..], &["--from=PayPhone", "--to=Garage"]].concat();
        assert_has(&vicecity(&solve, "").stdout, "drive Bike 1 km");
        let json = vicecity(&[&solve[..], &["--json"]].concat(), "").stdout;
        let strictly_read: vicecity::v1::TestResult = serde_json::from_str(&json).unwrap();
        assert_eq!(route(&strictly_read).unwrap().legs.len(), 1);
    }
}

#[test]
fn a_bad_city_file_stops_the_start() {
    let folder = Folder::new();
    let mut invalid = town();
    invalid.roads[1].target = "Moon".into();
    let whole = town().encode_to_vec();
    let flag = |name, content: &[u8]| format!("--city=a={}", folder.write(name, content));
    let good = folder.named_city("good", &town());
    for (flags, code, cause) in [
        (
            vec![folder.named_city("a", &invalid)],
            1,
            "city.roads[1].target: unknown location \"Moon\"",
        ),
        (vec![flag("cut", &whole[..whole.len() - 3])], 1, "cut: this is not a whole City"),
        (vec![flag("json", b"{\n\"roadz\": []}")], 1, "json:2: this is not a City in JSON"),
        (vec![flag("csv", b"u,v,length_m\n1,2,3\n")], 1, "make one with `vicecity import`"),
        (vec![format!("--city=a={}", folder.path("absent"))], 1, "cannot load the city \"a\""),
        (vec![good.clone(), "--max-locations=3".into()], 1, "3 (max-locations)"),
        (vec![good.clone(), good], 1, "the name \"good\" twice"),
        (vec!["--city=town.binpb".into()], 2, "NAME=FILE"),
    ] {
        let flags = flags.iter().map(String::as_str);
        let arguments = Vec::from_iter(["serve", "--listen=127.0.0.1:0"].into_iter().chain(flags));
        vicecity(&arguments, "").assert_fails(code, "", cause);
    }
}
