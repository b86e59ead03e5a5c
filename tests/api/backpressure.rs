//! Callers that send too much, read too little or stall lose nothing and hurt no one.

use std::time::Duration;

use bytes::Bytes;
use prost::Message;
use tonic::{Code, codec::CompressionEncoding};
use vicecity::v1::{TestCase, Trip};

use crate::calls::{OpenStream, answers, assert_status};
use crate::raw::{RawCall, RawConnection, framed};
use crate::support::cities::*;
use crate::support::server::{
    MESSAGE_BYTES, PATIENCE, ROUTES, SMALL_BUDGET, STALLS, Server, read_all,
};

fn with_long_result() -> TestCase {
    TestCase { id: "x".repeat(1_000), ..case(town()) }
}

/// Each case is a frame of its own, as from Python, which is what h2 holds against a connection.
#[tokio::test]
async fn a_flood_that_reads_nothing_for_15_seconds_loses_nothing() {
    const CASES: usize = 150_000;
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let mut flood = connection.call("SolveStream", &[]).await;
    flood.send_message(&case(town()));
    for _ in 1..CASES {
        flood.send_message(&same_city(Trip::default()));
    }
    tokio::time::sleep(Duration::from_secs(15)).await;
    assert!(server.metric(ROUTES) < CASES as f64 / 4.0, "the server should have stopped reading");

    let neighbour = framed(false, &case(padded_town(500_000)).encode_to_vec());
    let (results, _) = connection.exchange(&[], neighbour).await;
    assert_eq!(answers(&results), [TOWN_ANSWER]);

    let (results, status) = flood.finish().await;
    assert_eq!((results.len(), status.code()), (CASES, Code::Ok));
    assert!(results.iter().all(|result| result.answer == TOWN_ANSWER));
    #[cfg(target_os = "linux")]
    assert!(server.memory_mib("VmHWM") < 200.0);
}

#[tokio::test]
async fn our_own_client_may_pause_while_small_results_trickle_in() {
    let server = Server::start(&[]);
    let mut client = server.client().await;
    let paused = OpenStream::new(&mut client).await;
    let mut pacer = OpenStream::new(&mut client).await;
    // Waiting on a second stream makes each result a frame of its own.
    for _ in 0..12_000 {
        paused.send(TestCase::default());
        pacer.ask(TestCase::default()).await;
    }
    drop(paused.cases);
    let (results, ending) = read_all(paused.results).await;
    assert_eq!((results.len(), ending.is_ok()), (12_000, true));
}

#[tokio::test]
async fn large_messages_wait_their_turn_for_the_budget() {
    let server = Server::start(&SMALL_BUDGET);
    let mut calls = tokio::task::JoinSet::new();
    for _ in 0..8 {
        let mut client = server.client().await;
        calls.spawn(async move { client.solve(case(padded_town(300_000))).await });
    }
    while !calls.is_empty() {
        assert!(server.metric(MESSAGE_BYTES) <= 2_000_000.0);
        if let Ok(Some(call)) =
            tokio::time::timeout(Duration::from_millis(5), calls.join_next()).await
        {
            assert_eq!(call.unwrap().unwrap().get_ref().answer, TOWN_ANSWER);
        }
    }
}

/// Half-sent messages that hold all that [`SMALL_BUDGET`] has for messages.
async fn spend_the_budget(server: &Server) -> Vec<RawCall> {
    let connection = RawConnection::new(server).await;
    let mut stalled = Vec::new();
    for _ in 0..2 {
        let mut call = connection.call("SolveStream", &[]).await;
        call.send(framed(false, &[0; 1_000_000])[..100_000].into());
        stalled.push(call);
    }
    server.wait_for_metric(MESSAGE_BYTES, |bytes| bytes == 2_000_000.0).await;
    stalled
}

#[tokio::test]
async fn a_small_compressed_case_never_waits_for_the_budget() {
    let server = Server::start(&SMALL_BUDGET);
    let _stalled = spend_the_budget(&server).await;
    for encoding in [CompressionEncoding::Gzip, CompressionEncoding::Zstd] {
        let mut client = server.client().await.send_compressed(encoding);
        assert_eq!(client.solve(case(town())).await.unwrap().get_ref().answer, TOWN_ANSWER);
    }
    assert_eq!(server.metric(MESSAGE_BYTES), 2_000_000.0, "an upload was cut off to make room");
}

#[tokio::test]
async fn an_upload_that_trickles_is_cut_off() {
    let server = Server::start(&["--stall-seconds=1"]);
    let mut call = RawConnection::new(&server).await.call("SolveStream", &[]).await;
    call.send(framed(false, &[0; 1_000_000])[..100_000].into());
    let mut bytes_left = 2_000;
    while server.metric(STALLS) == 0.0 {
        assert!(bytes_left > 0, "a byte now and then passes for progress");
        call.send(vec![0]);
        bytes_left -= 1;
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    assert_status(&call.read().await.1, Code::ResourceExhausted, "STALLED", "unfinished");
    server.wait_until_idle().await;
}

#[tokio::test]
async fn large_unread_results_are_charged_and_end_as_stalled() {
    for method in ["SolveStream", "Solve"] {
        let server = Server::start(&["--stall-seconds=3"]);
        let mut call = RawConnection::new(&server).await.call(method, &[]).await;
        call.send_message(&case_with_long_itinerary(5_000));
        call.request.send_data(Bytes::new(), true).unwrap();
        server.wait_for_metric(ROUTES, |routes| routes == 1.0).await;
        server.wait_for_metric(MESSAGE_BYTES, |bytes| bytes >= 5_000_000.0).await;

        server.log_with("code=ResourceExhausted results=0");
        assert_eq!(server.metric(STALLS), 1.0, "{method}");
        server.wait_until_idle().await;
    }
}

#[tokio::test]
async fn stalled_uploads_cannot_keep_the_budget_from_others() {
    let server = Server::start(&SMALL_BUDGET);
    let stalled = spend_the_budget(&server).await;
    assert_eq!(answers(&server.solve_all(vec![case(town())]).await), [TOWN_ANSWER]);
    assert_eq!(server.metric(MESSAGE_BYTES), 2_000_000.0, "a small case needs no budget");
    assert_eq!(answers(&server.solve_all(vec![case(padded_town(50_000))]).await), [TOWN_ANSWER]);

    let mut endings = Vec::new();
    for call in stalled {
        endings.push(call.finish().await.1);
    }
    let evicted = endings.iter().find(|it| it.code() == Code::ResourceExhausted).unwrap();
    assert_status(evicted, Code::ResourceExhausted, "STALLED", "(max-inflight-bytes)");
}

#[tokio::test]
async fn a_caller_that_writes_all_before_it_reads_is_told_why_it_stalled() {
    let server = Server::start(&["--stall-seconds=1"]);
    let mut idle = OpenStream::new(&mut server.client().await).await;
    idle.ask(case(town())).await;

    let mut call = RawConnection::new(&server).await.call("SolveStream", &[]).await;
    let message = Bytes::from(framed(false, &with_long_result().encode_to_vec()));
    for _ in 0..3_000 {
        call.write(message.clone()).await.unwrap();
    }
    let (results, status) = call.finish().await;
    assert!((1..3_000).contains(&results.len()));
    assert_status(&status, Code::ResourceExhausted, "STALLED", "read results while it writes");

    assert_eq!(idle.ask(same_city(Trip::default())).await.answer, TOWN_ANSWER, "idle is no stall");
}

#[tokio::test]
async fn a_caller_that_writes_on_and_never_reads_is_reset() {
    let server = Server::start(&["--stall-seconds=1"]);
    let connection = RawConnection::new(&server).await;
    let mut call = connection.call("SolveStream", &[]).await;
    let message = Bytes::from(framed(false, &with_long_result().encode_to_vec()).repeat(30));
    let write_on = async {
        while call.write(message.clone()).await.is_ok() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::time::timeout(PATIENCE, write_on).await.expect("no reset comes");
    let reason = std::future::poll_fn(|context| call.request.poll_reset(context)).await;
    assert_eq!((reason.unwrap(), server.metric(STALLS)), (h2::Reason::ENHANCE_YOUR_CALM, 1.0));

    let neighbour = framed(false, &case(town()).encode_to_vec());
    assert_eq!(answers(&connection.exchange(&[], neighbour).await.0), [TOWN_ANSWER]);
}

#[tokio::test]
async fn a_call_that_ends_within_a_result_is_reset_and_gets_no_trailers() {
    let server = Server::start(&["--stall-seconds=1"]);
    let mut call = RawConnection::new(&server).await.call("SolveStream", &[]).await;
    call.send_message(&case_with_long_itinerary(3_000));
    server.wait_for_metric(STALLS, |stalls| stalls == 1.0).await;

    let mut body = call.response.await.unwrap().into_body();
    let reset = loop {
        match body.data().await.expect("trailers follow a part of a message") {
            Ok(data) => _ = body.flow_control().release_capacity(data.len()),
            Err(reset) => break reset,
        }
    };
    assert_eq!(reset.reason(), Some(h2::Reason::ENHANCE_YOUR_CALM));
}

#[tokio::test]
async fn a_short_trip_through_a_large_city_does_not_wait_for_the_pool() {
    let server = Server::start(&["--threads=1", "--max-search-states=2147483647"]);
    let mut client = server.client().await;
    let mut city = town();
    city.locations.extend((0..150_000).map(|number| location(&number.to_string(), "")));
    let mut light = OpenStream::new(&mut client).await;
    // This trip needs no search, so no working memory has grown to the city's size yet.
    light.ask(TestCase { trip: Some(trip("0", "0")), ..case(city) }).await;

    let heavy = OpenStream::new(&mut client).await;
    heavy.send(case(hard_city(9_990).0));
    server.wait_for_metric("busy_workers", |busy| busy == 1.0).await;
    assert_eq!(light.ask(same_city(Trip::default())).await.answer, TOWN_ANSWER);
    assert_eq!((server.metric(ROUTES), server.metric("busy_workers")), (2.0, 1.0));
}

#[tokio::test]
async fn a_deadline_ends_a_call_whose_caller_has_stopped_reading() {
    let server = Server::start(&[]);
    let connection = RawConnection::new(&server).await;
    let mut call = connection.call("SolveStream", &[("grpc-timeout", "2S")]).await;
    (0..2_000).for_each(|_| call.send_message(&with_long_result()));
    server.wait_for_metric(ROUTES, |routes| routes > 0.0).await;
    server.wait_until_idle().await;
    assert_eq!(call.finish().await.1.code(), Code::DeadlineExceeded);
}

#[tokio::test]
async fn heavy_cases_do_not_starve_light_ones() {
    let server = Server::start(&["--threads=1"]);
    let mut client = server.client().await;
    let heavy = OpenStream::new(&mut client).await;
    (0..4).for_each(|_| heavy.send(case(hard_city(3_000).0)));
    server.wait_for_metric("busy_workers", |busy| busy == 1.0).await;

    let mut light = OpenStream::new(&mut client).await;
    for _ in 0..200 {
        assert_eq!(light.ask(case(padded_town(1_000))).await.answer, TOWN_ANSWER);
    }
    assert_eq!((server.metric(ROUTES), server.metric("busy_workers")), (200.0, 1.0));
}

#[tokio::test]
async fn streams_take_turns_on_the_pool() {
    let server = Server::start(&["--threads=1"]);
    let mut client = server.client().await;
    let backlog = OpenStream::new(&mut client).await;
    (0..200).for_each(|_| backlog.send(case(hard_city(100).0)));
    server.wait_for_metric("busy_workers", |busy| busy == 1.0).await;

    client.solve(case(padded_town(50_000))).await.unwrap();
    assert!(server.metric(ROUTES) < 100.0, "the call waited for the other stream's backlog");
}
