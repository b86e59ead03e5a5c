//! What the three methods answer for good cases.

use vicecity::v1::{City, DistanceUnit, ErrorReason, Leg, SolveTextRequest, TestCase, Trip};

use crate::calls::{OpenStream, answers, error, route};
use crate::command::SAMPLE;
use crate::support::cities::*;
use crate::support::server::{Server, read_all};

fn leg(vehicle: &str, locations: &[&str], roads: &[i32], distance: i64, ms: [i64; 2]) -> Leg {
    Leg {
        vehicle: vehicle.into(),
        locations: locations.iter().map(|&name| name.into()).collect(),
        roads: roads.into(),
        distance,
        depart_ms: ms[0],
        arrive_ms: ms[1],
    }
}

#[tokio::test]
async fn a_route_may_double_back_for_a_faster_vehicle() {
    let server = Server::start(&[]);
    let request = TestCase { id: "mine".into(), include_itinerary: true, ..case(town()) };
    let result = server.client().await.solve(request).await.unwrap().into_inner();
    assert_eq!((result.index, &*result.id, &*result.answer), (0, "mine", TOWN_ANSWER));
    let legs = [
        leg("Bike", &["PayPhone", "Garage"], &[0], 1, [0, 60_000]),
        leg("Car", &["Garage", "PayPhone", "WKCharriot"], &[0, 1], 100, [120_000, 1_320_000]),
    ];
    assert_eq!(route(&result).unwrap().legs, legs);
}

#[tokio::test]
async fn each_trip_is_answered_while_the_stream_stays_open() {
    let server = Server::start(&[]);
    let mut stream = OpenStream::new(&mut server.client().await).await;
    assert!(route(&stream.ask(case(town())).await).unwrap().legs.is_empty());

    let on_bike = Trip { vehicle: "Bike".into(), ..trip("Garage", "PayPhone") };
    let quick_change = Trip { change_seconds: Some(0), ..Trip::default() };
    let slow_change = Trip { change_seconds: Some(6_000), ..Trip::default() };
    for (trip, answer) in [
        (on_bike, "1.000"),
        (quick_change, "21.000"),
        (slow_change, "99.000"),
        (trip("Garage", ""), "20.000"),
        (trip("", "Island"), "UNREACHABLE"),
        (trip("Island", "Island"), "0.000"),
    ] {
        assert_eq!(stream.ask(same_city(trip)).await.answer, answer);
    }

    let change_at_once = Trip { vehicle: "Bike".into(), ..trip("Garage", "") };
    let result =
        stream.ask(TestCase { include_itinerary: true, ..same_city(change_at_once) }).await;
    let only = leg("Car", &["Garage", "PayPhone", "WKCharriot"], &[0, 1], 100, [60_000, 1_260_000]);
    assert_eq!(route(&result).unwrap().legs, [only]);
}

#[tokio::test]
async fn metres_and_one_way_roads() {
    let in_metres = City { distance_unit: DistanceUnit::Meters.into(), ..town() };
    let mut no_way_back = town();
    no_way_back.roads[0].one_way = true;
    let results = Server::start(&[]).solve_all(vec![case(in_metres), case(no_way_back)]).await;
    assert_eq!(answers(&results), ["0.099", "99.000"]);
}

#[tokio::test]
async fn same_city_is_the_last_city_sent_or_an_error() {
    let server = Server::start(&[]);
    // A large city is built on the pool, while the cases after it are already being read.
    for padding in [0, 100_000] {
        let good = padded_town(padding);
        let mut other = good.clone();
        other.vehicles[1].speed_kmh = 600;
        let mut invalid = good.clone();
        invalid.roads[1].distance = None;
        let again = || same_city(Trip::default());

        let cases = vec![
            again(),
            case(good),
            again(),
            TestCase { trip: Some(trip("Nowhere", "")), ..case(other) },
            again(),
            TestCase::default(),
            again(),
            case(invalid),
            again(),
            again(),
        ];
        let results = server.solve_all(cases).await;
        let expected = ["", TOWN_ANSWER, TOWN_ANSWER, "", "12.000", "", "12.000", "", "", ""];
        assert_eq!(answers(&results), expected);
        for position in [0, 5, 8, 9] {
            assert_eq!(error(&results[position]).reason(), ErrorReason::NoCity);
        }
    }
}

#[tokio::test]
async fn results_keep_their_order_when_later_cases_finish_first() {
    let (hard, hard_ms) = hard_city(60);
    let cases = [case(hard), case(town()), case(padded_town(50_000))].into_iter().cycle();
    let results = Server::start(&["--threads=4"]).solve_all(cases.take(12).collect()).await;
    let times = results.iter().map(|result| route(result).unwrap().duration_ms);
    assert_eq!(Vec::from_iter(times), [hard_ms, 1_320_000, 1_320_000].repeat(4));
}

#[tokio::test]
async fn solve_text_applies_its_trip_to_every_case() {
    let server = Server::start(&[]);
    let request = SolveTextRequest {
        text: SAMPLE.into(),
        trip: Some(trip("Mansion", "")),
        include_itinerary: true,
    };
    let call = server.client().await.solve_text(request).await;
    let (results, ending) = read_all(call.unwrap().into_inner()).await;
    ending.unwrap();
    assert_eq!(answers(&results), ["2.142", "10.000"]);
    let only = leg("Stretch", &["Mansion", "WKCharriot"], &[2], 20, [0, 600_000]);
    assert_eq!(route(&results[1]).unwrap().legs, [only]);
}
