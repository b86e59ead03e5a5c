//! SIGTERM and SIGINT.

use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
use vicecity::v1::TestCase;

use crate::calls::{OpenStream, assert_status, route};
use crate::raw::RawConnection;
use crate::support::cities::*;
use crate::support::server::{CITY_BYTES, MESSAGE_BYTES, PATIENCE, ROUTES, Server};

/// Longer than any test waits, so an exit shows that nothing held the drain up.
const ENDLESS_DRAIN: &str = "--drain-seconds=1000";

#[tokio::test]
async fn accepted_cases_are_answered_and_streams_end_unavailable() {
    for signal in ["TERM", "INT"] {
        let mut server = Server::start(&[ENDLESS_DRAIN, "--keepalive-seconds=1000"]);
        let _silent = TcpStream::connect(&server.address).unwrap();
        let mut health = HealthClient::new(server.channel().await);
        let mut watch = health.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
        assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::Serving);

        let mut client = server.client().await;
        let mut idle = OpenStream::new(&mut client).await;
        let mut busy = OpenStream::new(&mut client).await;
        let (city, expected_ms) = hard_city(300);
        busy.send(case(city));
        server.wait_for_metric(CITY_BYTES, |bytes| bytes > 0.0).await;
        server.signal(signal);

        assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
        let result = busy.next().await.unwrap().unwrap();
        assert_eq!(route(&result).unwrap().duration_ms, expected_ms);
        for stream in [&mut idle, &mut busy] {
            let status = stream.next().await.unwrap_err();
            assert_status(&status, Code::Unavailable, "SHUTTING_DOWN", "send the unanswered cases");
        }
        assert_eq!(server.exit_status().await.code(), Some(0));
    }
}

#[tokio::test]
async fn a_slow_reader_gets_every_accepted_case_while_the_port_is_closed() {
    let mut server = Server::start(&[ENDLESS_DRAIN]);
    let mut call = RawConnection::new(&server).await.call("SolveStream", &[]).await;
    let padded = TestCase { id: "x".repeat(1_000), ..case(town()) };
    (0..2_000).for_each(|_| call.send_message(&padded));
    server.wait_for_metric(ROUTES, |routes| routes > 100.0).await;
    // Lets the buffers fill, so that the call still owes results.
    tokio::time::sleep(Duration::from_millis(500)).await;
    server.signal("TERM");
    server.log_with("draining");

    let port_closes = async {
        while tokio::net::TcpStream::connect(&server.address).await.is_ok() {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    tokio::time::timeout(PATIENCE, port_closes).await.expect("the port stays open");
    assert_eq!(server.metric("open_streams"), 1.0);

    let accepted = server.metric(ROUTES);
    let (results, status) = call.read().await;
    assert_eq!((results.len() as f64, status.code()), (accepted, Code::Unavailable));
    assert_eq!(server.exit_status().await.code(), Some(0));
}

/// `REFUSED_STREAM` would promise the caller that none of its call was processed.
#[tokio::test]
async fn a_result_that_the_drain_cuts_short_is_cancelled() {
    let server = Server::start(&["--drain-seconds=2"]);
    let mut call = RawConnection::new(&server).await.call("SolveStream", &[]).await;
    call.send_message(&case_with_long_itinerary(3_000));
    server.wait_for_metric(ROUTES, |routes| routes == 1.0).await;
    server.wait_for_metric(MESSAGE_BYTES, |bytes| bytes >= 3_000_000.0).await;

    server.signal("TERM");
    let reason = std::future::poll_fn(|context| call.request.poll_reset(context)).await;
    assert_eq!(reason.unwrap(), h2::Reason::CANCEL);
}

#[tokio::test]
async fn the_drain_is_capped() {
    let flags = ["--drain-seconds=2", "--max-search-states=2147483647", "--keepalive-seconds=1000"];
    let mut server = Server::start(&flags);
    let mut deaf = TcpStream::connect(&server.address).unwrap();
    deaf.write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n").unwrap();
    let mut stream = OpenStream::new(&mut server.client().await).await;
    stream.send(case(hard_city(9_990).0));
    server.wait_for_metric("busy_workers", |busy| busy == 1.0).await;

    server.signal("TERM");
    assert_eq!(stream.next().await.unwrap_err().code(), Code::Unavailable);
    assert_eq!(server.exit_status().await.code(), Some(0));
    server.log_with("out of time");
}
