//! The server reads requests with its own decoder, which must agree with protobuf's rules.

use fastrand::Rng;
use prost::Message;
use tonic::Code;
use vicecity::v1::{City, TestCase, Trip, test_result::Outcome};

use crate::calls::{answers, assert_status};
use crate::raw::{RawConnection, field, framed};
use crate::support::cities::*;
use crate::support::server::Server;

#[tokio::test]
async fn every_legal_encoding_of_a_case_reads_the_same() {
    let City { vehicles, locations, roads, .. } = town();
    let vehicles = City { vehicles, ..City::default() }.encode_to_vec();
    let locations = City { locations, ..City::default() }.encode_to_vec();
    let roads = City { roads, ..City::default() }.encode_to_vec();
    let places = [&vehicles[..], &locations].concat();
    let whole = case(town()).encode_to_vec();
    let same = same_city(Trip::default()).encode_to_vec();
    // Group 13 holds a number, an empty group 1, and bytes that look like its end.
    let group = [&[0x6b, 0x08, 1, 0x0b, 0x0c][..], &field(2, &[0x6c]), &[0x6c]].concat();
    let unknown = [&[0x78, 5][..], &[0x71; 9], &[0x6d; 5], &field(12, b"new"), &group].concat();
    // Road 0 unpacked, then road 1 packed.
    let table = [
        field(4, &[0x08, 0, 0x10, 1, 0x18, 1]),
        field(4, &[field(1, &[0]), field(2, &[2]), field(3, &[99]), unknown.clone()].concat()),
    ];
    let fleet = [town().vehicles.iter().map(Message::encode_to_vec).collect(), {
        Vec::from_iter(town().locations[..2].iter().map(Message::encode_to_vec))
    }];
    let fleet_field = |number, entries: &[Vec<u8>]| {
        field(6, &field(2, &entries.iter().flat_map(|it| field(number, it)).collect::<Vec<_>>()))
    };
    let trip_field = |trip: Trip| field(4, &trip.encode_to_vec());

    let encodings = [
        ("in reverse", field(2, &[&roads[..], &locations, &vehicles].concat())),
        ("in parts", [field(2, &vehicles), field(2, &roads), field(2, &locations)].concat()),
        (
            "unknown fields",
            [&unknown[..], &field(2, &[&places[..], &unknown, &roads].concat())].concat(),
        ),
        ("a mixed table", field(2, &[places.clone(), table.concat()].concat())),
        ("the last of a oneof", [&whole[..], &same, &whole].concat()),
        ("the last of a oneof, reused", [field(2, &roads), same.clone()].concat()),
        ("a known city in parts", [fleet_field(1, &fleet[0]), fleet_field(2, &fleet[1])].concat()),
        (
            "the last of a oneof, known",
            [field(6, &field(1, b"none")), same.clone(), field(6, &unknown)].concat(),
        ),
        ("a long unknown field", [field(12, &[0; 100_000]), same].concat()),
        (
            "a trip in parts",
            [trip_field(trip("Island", "")), whole, trip_field(trip("PayPhone", ""))].concat(),
        ),
    ];
    let body = encodings.iter().flat_map(|(_, message)| framed(false, message)).collect();
    let server = Server::start(&[]);
    let (results, status) = RawConnection::new(&server).await.exchange(&[], body).await;
    assert_eq!((status.code(), results.len()), (Code::Ok, encodings.len()), "{status:?}");
    for (result, (name, _)) in results.iter().zip(encodings) {
        assert_eq!(result.answer, TOWN_ANSWER, "{name}: {result:?}");
    }
}

#[tokio::test]
async fn mutated_messages_read_as_prost_reads_them() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let trip = Some(Trip { change_seconds: Some(300), ..trip("PayPhone", "WKCharriot") });
    let original = TestCase { trip, include_itinerary: true, ..case(with_table(town(), 1)) };
    let (mut answered, mut refused) = (0, 0);
    for seed in 0..1_500 {
        let rng = &mut Rng::with_seed(seed);
        let mut bytes = original.encode_to_vec();
        for _ in 0..rng.usize(1..3) {
            let position = rng.usize(..bytes.len());
            bytes[position] ^= 1 << rng.u8(..8);
        }
        let mut body = framed(false, &bytes);
        let decoded = vicecity::proto::TestCase::decode(bytes.as_slice());
        if let Ok(case) = &decoded {
            body.extend(framed(false, &case.encode_to_vec()));
        }
        let (results, status) = connection.exchange(&[], body).await;
        match (decoded, results.as_slice()) {
            (Ok(_), [mutated, canonical]) => {
                assert_eq!(mutated.outcome, canonical.outcome, "seed {seed}");
                answered += 1;
            }
            // A fault of the case may come to light before the bytes that prost refuses.
            (Err(_), [result]) => {
                assert!(matches!(result.outcome, Some(Outcome::Error(_))), "seed {seed}");
            }
            (decoded, _) => {
                assert_status(&status, Code::InvalidArgument, "UNDECODABLE", "");
                assert!(decoded.is_err(), "seed {seed}");
                refused += 1;
            }
        }
    }
    assert!(answered > 200 && refused > 200, "{answered} answered, {refused} refused");
}

#[tokio::test]
async fn an_undecodable_message_ends_its_stream_after_the_results_before_it() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let (slow, _) = hard_city(40);
    let before = [case(slow), case(town())].map(|it| framed(false, &it.encode_to_vec())).concat();
    let large_city = [padded_town(50_000).encode_to_vec(), vec![0x1a, 0x7f]].concat();
    for (bad, cause) in [
        (framed(false, &[0xff; 20]), "over 64 bits"),
        (framed(false, &field(1, &[0xff])), "UTF-8"),
        (framed(false, &[0x10, 1]), "wire type"),
        ([framed(false, &field(2, &large_city)), before.clone()].concat(), "cut short"),
        (framed(false, &[0x6b, 0x74]), "tag"),
        (framed(false, &[0x6b; 50_000]), "nested"),
        (framed(true, b"packed"), "grpc-encoding"),
        (vec![7, 0, 0, 0, 0], "flag"),
        (vec![0, 0, 0, 0, 9, 1], "before a message is whole"),
        (vec![0, 0], "before a message is whole"),
    ] {
        let (results, status) = connection.exchange(&[], [&before[..], &bad].concat()).await;
        assert_eq!(answers(&results)[1..], [TOWN_ANSWER]);
        assert_status(&status, Code::InvalidArgument, "UNDECODABLE", cause);
    }
    server.wait_until_idle().await;
}

#[tokio::test]
async fn solve_takes_exactly_one_message() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    for count in [0, 2] {
        let mut call = connection.call("Solve", &[]).await;
        (0..count).for_each(|_| call.send_message(&case(town())));
        let (results, status) = call.finish().await;
        assert_eq!((results.len(), status.code()), (0, Code::InvalidArgument));
    }
    let (_, status) = connection.call("Guess", &[]).await.finish().await;
    assert_eq!(status.code(), Code::Unimplemented);
}
