//! Each limit: what passes it is refused by name, and the server goes on.

use prost::Message;
use tonic::{Code, codec::CompressionEncoding};
use vicecity::v1::{City, ErrorReason, TestCase, Trip};

use crate::calls::{OpenStream, answers, assert_has, assert_status, error, route, solve_text};
use crate::command::{Folder, SAMPLE, gzip, vicecity};
use crate::raw::{RawConnection, field, framed};
use crate::support::cities::*;
use crate::support::server::{CITY_BYTES, SMALL_BUDGET, Server};

#[tokio::test]
async fn a_city_may_reach_each_limit_but_not_pass_it() {
    let flags = ["--max-vehicles=2", "--max-locations=4", "--max-roads=2", "--max-name-bytes=10"];
    let server = Server::start(&flags);
    let city = |edit: fn(&mut City)| {
        let mut city = town();
        edit(&mut city);
        case(city)
    };
    #[rustfmt::skip]
    let refused = [
        (city(|it| it.vehicles.push(vehicle("Bus", 1))), "city.vehicles", "2 (max-vehicles)"),
        (city(|it| it.locations.push(location("Pier", ""))), "city.locations", "4 (max-locations)"),
        (city(|it| it.roads.push(road("Island", "Island", 1))), "city.roads", "2 (max-roads)"),
        (case(padded_town(1)), "city.roads", "2 (max-roads)"),
        (city(|it| it.locations[3].name += "Hotel"), "city.locations[3].name", "10 (max-name-bytes)"),
        (TestCase { id: "123456789é".into(), ..case(town()) }, "id", "10 (max-name-bytes)"),
    ];
    let mut client = server.client().await;
    let mut stream = OpenStream::new(&mut client).await;
    for (bad, field, limit) in refused {
        let result = stream.ask(bad.clone()).await;
        assert_eq!(
            (error(&result).reason(), &*error(&result).field),
            (ErrorReason::LimitExceeded, field)
        );
        assert_has(&error(&result).message, limit);
        assert_eq!(result.id, bad.id.trim_end_matches('é'));
        let status = client.solve(bad).await.unwrap_err();
        assert_status(&status, Code::ResourceExhausted, "ERROR_REASON_LIMIT_EXCEEDED", limit);
        assert_eq!(stream.ask(case(town())).await.answer, TOWN_ANSWER);
    }
    let (results, _) = solve_text(&mut client, SAMPLE).await;
    assert_eq!(
        (error(&results[0]).reason(), error(&results[0]).line),
        (ErrorReason::LimitExceeded, 4)
    );
}

#[tokio::test]
async fn a_search_keeps_to_its_budget() {
    let server = Server::start(&["--max-search-states=500000"]);
    // The second fits only if a state's cost does not grow with its 300 rivals.
    let (within, within_ms) = hard_city(300);
    let results = server.solve_all(vec![case(hard_city(700).0), case(within)]).await;
    assert_has(&error(&results[0]).message, "500000 (max-search-states)");
    assert_eq!(route(&results[1]).unwrap().duration_ms, within_ms);
}

#[tokio::test]
async fn a_short_trip_does_no_work_on_the_rest_of_the_city() {
    let mut city = town();
    for number in 0..20_000 {
        let last = city.locations.last().unwrap().name.clone();
        city.locations.push(location(&format!("P{number}"), "Car"));
        city.roads.push(road(&last, &format!("P{number}"), 1));
    }
    let cases =
        vec![case(city), same_city(trip("P9000", "P9005")), same_city(trip("P0", "P19999"))];
    let results = Server::start(&["--max-search-states=100"]).solve_all(cases).await;
    assert_eq!(answers(&results), [TOWN_ANSWER, "1.000", ""]);
}

#[tokio::test]
async fn thirty_million_empty_roads_are_refused_before_they_are_built() {
    let server = Server::start(&[]);
    let message = field(2, &[0x1a, 0].repeat(30_000_000));
    let body = [framed(false, &message), framed(false, &case(town()).encode_to_vec())].concat();
    let (results, status) = RawConnection::new(&server).await.exchange(&[], body).await;
    assert_eq!((answers(&results), status.code()), (vec!["", TOWN_ANSWER], Code::Ok));
    assert_has(&error(&results[0]).message, "10000000 (max-roads)");
    #[cfg(target_os = "linux")]
    assert!(server.memory_mib("VmHWM") < 400.0);
}

#[tokio::test]
async fn an_oversized_message_ends_its_stream_after_the_results_before_it() {
    let fits = case(padded_town(40_000));
    let limit = format!("--max-message-bytes={}", fits.encoded_len());
    let server = Server::start(&[&limit]);
    for encoding in [None, Some(CompressionEncoding::Gzip), Some(CompressionEncoding::Zstd)] {
        let client = server.client().await;
        let mut client = encoding.map_or(client.clone(), |it| client.send_compressed(it));
        let mut stream = OpenStream::new(&mut client).await;
        for case in [case(town()), fits.clone(), case(padded_town(40_001)), case(town())] {
            stream.send(case);
        }
        for _ in 0..2 {
            assert_eq!(stream.next().await.unwrap().unwrap().answer, TOWN_ANSWER);
        }
        let status = stream.next().await.unwrap_err();
        assert_status(&status, Code::ResourceExhausted, "MESSAGE_TOO_LARGE", "max-message-bytes");
        assert_eq!(client.solve(fits.clone()).await.unwrap().get_ref().answer, TOWN_ANSWER);
    }
    server.wait_until_idle().await;
}

#[tokio::test]
async fn an_announced_length_is_refused_without_waiting_for_the_bytes() {
    let server = Server::start(&[]);
    let mut call = RawConnection::new(&server).await.call("SolveStream", &[]).await;
    call.send(vec![0, 0xff, 0xff, 0xff, 0xff]);
    assert_status(&call.read().await.1, Code::ResourceExhausted, "MESSAGE_TOO_LARGE", "67108864");
}

#[tokio::test]
async fn compressed_messages_of_any_size_are_read_or_refused_by_name() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let mut rng = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = (0..200_000).map(|_| rng.u8(..)).collect();
    let large = framed(true, &gzip([case(town()).encode_to_vec(), field(12, &noise)].concat()));
    let plain = framed(false, &case(town()).encode_to_vec());

    let body = [large, plain, framed(true, b"not gzip at all")].concat();
    let (results, status) = connection.exchange(&[("grpc-encoding", "gzip")], body).await;
    assert_eq!(answers(&results), [TOWN_ANSWER; 2]);
    assert_status(&status, Code::InvalidArgument, "UNDECODABLE", "bad compressed data");
    let (_, status) = connection.call("Solve", &[("grpc-encoding", "lz4")]).await.read().await;
    assert_status(&status, Code::Unimplemented, "UNDECODABLE", "\"lz4\"");
}

#[tokio::test]
async fn streams_are_capped() {
    let server = Server::start(&["--max-streams=2"]);
    let mut client = server.client().await;
    let open =
        [OpenStream::new(&mut client).await, OpenStream::new(&mut server.client().await).await];
    let status = client.solve(case(town())).await.unwrap_err();
    assert_status(&status, Code::ResourceExhausted, "TOO_MANY_STREAMS", "2 (max-streams)");
    assert_eq!(server.metric(r#"refusals_total{reason="TOO_MANY_STREAMS"}"#), 1.0);

    drop(open);
    server.wait_until_idle().await;
    client.solve(case(town())).await.unwrap();
}

#[tokio::test]
async fn connections_are_capped() {
    let server = Server::start(&["--max-connections=1"]);
    let mut first = server.client().await;
    first.solve(case(town())).await.unwrap();
    let status = server.client().await.solve(case(town())).await.unwrap_err();
    assert_status(&status, Code::ResourceExhausted, "TOO_MANY_CONNECTIONS", "1 (max-connections)");

    drop(first);
    server.wait_for_metric("open_connections", |open| open == 0.0).await;
    server.client().await.solve(case(town())).await.unwrap();
}

#[tokio::test]
async fn kept_cities_count_against_the_budget() {
    let server = Server::start(&SMALL_BUDGET);
    let mut client = server.client().await;
    let mut first = OpenStream::new(&mut client).await;
    let mut second = OpenStream::new(&mut client).await;
    let (large, again) = (case(padded_town(50_000)), same_city(Trip::default()));
    for case in [&large, &again, &large, &again] {
        assert_eq!(first.ask(case.clone()).await.answer, TOWN_ANSWER);
    }
    assert!((1_200_000.0..1_300_000.0).contains(&server.metric(CITY_BYTES)));

    assert_eq!(second.ask(large.clone()).await.answer, TOWN_ANSWER);
    assert_has(&error(&second.ask(again.clone()).await).message, "(max-inflight-bytes)");
    drop(first);
    server.wait_for_metric(CITY_BYTES, |bytes| bytes == 0.0).await;
    for case in [large, again] {
        assert_eq!(second.ask(case).await.answer, TOWN_ANSWER);
    }
}

#[test]
fn each_command_takes_the_flag_that_its_error_names() {
    let folder = Folder::new();
    let (roads, saved) = (
        folder.write("roads.csv", "source,target,length_m,one_way\nA,B,1,0\nB,C,1,0\n"),
        folder.path("saved"),
    );
    let fleet = folder.write("fleet.csv", "vehicle,speed_kmh,location\nBike,15,A\nCar,50,B\n");
    let solve = ["solve", "--city", &roads, "--fleet", &fleet, "--from=A", "--to=C"];
    let import = ["import", &roads, "--fleet", &fleet, "-o", &saved];
    for limit in ["vehicles", "locations", "roads", "name-bytes", "search-states"] {
        let commands =
            if limit == "search-states" { vec![&solve[..]] } else { vec![&solve[..], &import] };
        for command in commands {
            let run = |most| vicecity(&[command, &[&format!("--max-{limit}={most}")]].concat(), "");
            assert_has(&run(1).stderr, &format!("the limit is 1 (max-{limit})"));
            assert_eq!(run(100).code, 0);
        }
    }
}
