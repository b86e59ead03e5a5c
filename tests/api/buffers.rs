//! What the server holds on to once large messages have passed, as Linux's /proc tells it.

#![cfg(target_os = "linux")]

use std::io::Write;

use futures_util::future::join_all;
use prost::Message;

use crate::calls::{OpenStream, answers, route};
use crate::raw::{RawConnection, field, framed};
use crate::support::cities::*;
use crate::support::server::Server;

/// 30 streams that each kept 10 MB would take twice this.
const MOST_MIB: f64 = 150.0;
const STREAMS: usize = 30;

#[tokio::test]
async fn idle_streams_hold_no_large_request() {
    let plain = [case(town()).encode_to_vec(), field(12, &vec![0; 10_000_000])].concat();
    let packed = crate::command::zstd(&plain);
    for (encoding, message) in
        [("identity", framed(false, &plain)), ("zstd", framed(true, &packed))]
    {
        let server = Server::start(&[]);
        let connection = RawConnection::new(&server).await;
        let mut idle = Vec::new();
        for answered in 1..=STREAMS {
            let mut call = connection.call("SolveStream", &[("grpc-encoding", encoding)]).await;
            call.send(message.clone());
            server.wait_for_metric("solve_seconds_count", |it| it == answered as f64).await;
            idle.push(call);
        }
        assert!(server.memory_mib("VmRSS") < MOST_MIB, "{encoding}");
    }
}

#[tokio::test]
async fn idle_streams_hold_no_large_result() {
    // The budget has room to keep only two of the cities, so only buffers could add up.
    let server = Server::start(&["--max-message-bytes=10500000", "--max-inflight-bytes=42000000"]);
    let mut client = server.client().await;
    let large = case_with_long_itinerary(10_000);
    let mut idle = Vec::new();
    for _ in 0..STREAMS {
        let mut stream = OpenStream::new(&mut client).await;
        let result = stream.ask(large.clone()).await;
        assert_eq!(route(&result).unwrap().legs[0].roads.len(), 10_000);
        idle.push(stream);
    }
    assert!(server.memory_mib("VmRSS") < MOST_MIB + 50.0);
}

#[tokio::test]
async fn a_busy_pool_does_not_gather_threads() {
    let server = Server::start(&["--threads=2"]);
    let at_rest = server.thread_count();
    let streams = (0..8).map(|_| server.solve_all(vec![case(padded_town(25_000)); 50]));
    for results in join_all(streams).await {
        assert_eq!(answers(&results), ["22.000"; 50]);
    }
    let added = server.thread_count() - at_rest;
    assert!(added <= 3, "{added} threads for two workers");
}

#[tokio::test]
async fn a_zstd_window_takes_no_memory_beside_the_message() {
    let plain = [case(town()).encode_to_vec(), field(12, &vec![0; 60_000_000])].concat();
    let mut peaks = Vec::new();
    for window_log in [17, 27] {
        let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
        encoder.window_log(window_log).unwrap();
        encoder.write_all(&plain).unwrap();
        let message = framed(true, &encoder.finish().unwrap());

        let server = Server::start(&[]);
        let connection = RawConnection::new(&server).await;
        let (results, _) = connection.exchange(&[("grpc-encoding", "zstd")], message).await;
        assert_eq!(results[0].answer, TOWN_ANSWER);
        peaks.push(server.memory_mib("VmHWM"));
    }
    assert!(peaks[1] < peaks[0] + 20.0, "{peaks:?}");
}
