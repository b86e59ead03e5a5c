//! What gRPC's libraries, probes and balancers count on.

use std::io::{Read, Write};
use std::net::TcpStream;

use prost::Message;
use tonic::{Code, codec::CompressionEncoding};
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::{
    ServerReflectionRequest, server_reflection_request::MessageRequest,
};
use vicecity::v1::{TestCase, Trip};

use crate::calls::{OpenStream, answers, assert_has};
use crate::command::zstd;
use crate::raw::{RawConnection, framed};
use crate::support::cities::*;
use crate::support::server::Server;

/// The server is frozen meanwhile, so that it meets all of the calls and their resets at once.
#[cfg(unix)]
#[tokio::test]
async fn a_caller_may_cancel_as_many_calls_as_it_may_open() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let mut bystander = connection.call("SolveStream", &[]).await;
    server.wait_for_metric("open_streams", |open| open == 1.0).await;

    let let_the_client_write = || tokio::time::sleep(std::time::Duration::from_millis(200));
    let_the_client_write().await;
    server.signal("STOP");
    let mut calls = Vec::new();
    for _ in 0..999 {
        calls.push(connection.call("Solve", &[]).await);
    }
    let_the_client_write().await;
    calls.iter_mut().for_each(|call| call.request.send_reset(h2::Reason::CANCEL));
    let_the_client_write().await;
    server.signal("CONT");

    bystander.send_message(&case(town()));
    let (results, status) = bystander.finish().await;
    assert_eq!((answers(&results), status.code()), (vec![TOWN_ANSWER], Code::Ok));
}

/// Clients retry only a call whose response is nothing but a status.
#[cfg(unix)]
#[tokio::test]
async fn only_solve_stream_begins_its_response_before_it_has_a_result() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let mut uploads = Vec::new();
    for method in ["Solve", "SolveText", "SolveStream"] {
        let mut call = connection.call(method, &[]).await;
        call.send(framed(false, &[0; 1_000])[..500].into());
        uploads.push(call);
    }
    server.wait_for_metric("open_streams", |open| open == 3.0).await;
    let stream = uploads.pop().unwrap().response.await.unwrap();
    assert!(!stream.headers().contains_key("grpc-status"));

    server.signal("TERM");
    for upload in uploads {
        let response = upload.response.await.unwrap();
        assert_eq!(response.headers()["grpc-status"], (Code::Unavailable as i32).to_string());
    }
}

/// tonic's own timer runs out at the same moment, and would say CANCELLED.
#[tokio::test]
async fn a_deadline_that_passes_before_the_response_begins_is_called_one() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    for _ in 0..30 {
        let (_, status) = connection.call("Solve", &[("grpc-timeout", "10m")]).await.read().await;
        assert_eq!(status.code(), Code::DeadlineExceeded);
    }
}

#[tokio::test]
async fn messages_may_be_cut_into_frames_anywhere() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let cases = [case(town()), case(padded_town(30_000)), same_city(Trip::default())];
    let body = cases.map(|case| framed(false, &case.encode_to_vec())).concat().repeat(2);
    for seed in 0..20 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut call = connection.call("SolveStream", &[]).await;
        let mut rest = body.as_slice();
        while !rest.is_empty() {
            // Single bytes at both ends, where the prefixes are.
            let is_near_an_end = rest.len() < 200 || body.len() - rest.len() < 200;
            let length =
                if is_near_an_end { rng.usize(1..4) } else { rng.usize(1..rest.len() - 150) };
            call.send(rest.split_off(..length.min(rest.len())).unwrap().into());
        }
        assert_eq!(answers(&call.finish().await.0), [TOWN_ANSWER; 6], "seed {seed}");
    }
}

#[tokio::test]
async fn health_and_reflection_take_compressed_requests() {
    let server = Server::start(&[]);
    for encoding in [CompressionEncoding::Gzip, CompressionEncoding::Zstd] {
        let mut health = HealthClient::new(server.channel().await).send_compressed(encoding);
        health.check(HealthCheckRequest::default()).await.unwrap();

        let message_request = Some(MessageRequest::ListServices(String::new()));
        let request =
            tokio_stream::once(ServerReflectionRequest { message_request, host: "".into() });
        let mut client =
            ServerReflectionClient::new(server.channel().await).send_compressed(encoding);
        let mut responses = client.server_reflection_info(request).await.unwrap().into_inner();
        assert_has(&format!("{:?}", responses.message().await.unwrap()), "RouteService");
    }
}

#[tokio::test]
async fn what_is_not_grpc_gets_415() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let post = |content_type| {
        let request = http::Request::post("http://test/vicecity.v1.RouteService/Solve");
        connection.http_status(request.header("content-type", content_type))
    };
    assert_eq!(post("application/json").await, 415);
    assert_eq!(post("application/grpc-web").await, 415);
    assert_eq!(post("application/grpc+proto").await, 200);
    assert_eq!(connection.http_status(http::Request::get("http://test/healthz")).await, 415);

    let (mut socket, mut response) = (TcpStream::connect(&server.address).unwrap(), String::new());
    socket.write_all(b"GET / HTTP/1.0\r\n\r\n").unwrap();
    socket.read_to_string(&mut response).unwrap();
    assert_has(&response, " 415 ");
}

#[tokio::test]
async fn an_old_connection_is_replaced_while_its_calls_finish() {
    let server = Server::start(&["--max-connection-age-seconds=1"]);
    let mut client = server.client().await;
    let mut old = OpenStream::new(&mut client).await;
    old.ask(case(town())).await;
    let mut tries_left = 300;
    while server.metric("open_connections") < 2.0 {
        assert!(tries_left > 0, "the client is never asked to reconnect");
        tries_left -= 1;
        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
        // A call may race the GOAWAY, and this client does not retry.
        let _ = client.solve(case(town())).await;
    }
    assert_eq!(old.ask(same_city(Trip::default())).await.answer, TOWN_ANSWER);
    drop(old.cases);
    assert_eq!(old.results.message().await.unwrap(), None);
}

#[tokio::test]
async fn each_connection_has_its_own_age_within_a_tenth_of_the_flag() {
    let server = Server::start(&["--max-connection-age-seconds=1000", "--log-level=debug"]);
    for _ in 0..50 {
        server.client().await.solve(case(town())).await.unwrap();
    }
    server.client().await.solve(TestCase { id: "last".into(), ..case(town()) }).await.unwrap();
    let log = server.log_with(r#"id="last""#);
    let ages = log.lines().filter_map(|line| line.split_once("max_age_ms="));
    let ages = Vec::from_iter(ages.map(|(_, age)| age.parse::<u32>().unwrap()));
    assert_eq!(ages.len(), 51);
    assert!((900_000..990_000).contains(ages.iter().min().unwrap()), "{ages:?}");
    assert!((1_010_000..=1_100_000).contains(ages.iter().max().unwrap()), "{ages:?}");
}

#[tokio::test]
async fn small_large_and_empty_messages_keep_their_order_on_one_stream() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let kinds = [case(town()), case(padded_town(30_000)), case_with_long_itinerary(70)];
    for seed in 0..5 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (mut body, mut expected) = (Vec::new(), Vec::new());
        for number in 0..60 {
            let kind = rng.usize(..=kinds.len());
            let numbered = |case: &TestCase| TestCase { id: number.to_string(), ..case.clone() };
            let case = kinds.get(kind).map(numbered).unwrap_or_default();
            body.extend(match rng.u8(..4) {
                0 => framed(true, &zstd(case.encode_to_vec())),
                _ => framed(false, &case.encode_to_vec()),
            });
            expected.push((case.id, [TOWN_ANSWER, TOWN_ANSWER, "70.000", ""][kind].to_owned()));
        }
        let (results, status) = connection.exchange(&[("grpc-encoding", "zstd")], body).await;
        let results = Vec::from_iter(results.into_iter().map(|it| (it.id, it.answer)));
        assert_eq!((results, status.code()), (expected, Code::Ok), "seed {seed}");
    }
}
