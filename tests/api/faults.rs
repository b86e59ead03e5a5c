//! Callers that go away, and settings that cannot work.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

use prost::Message;
use tonic::Code;

use crate::calls::{OpenStream, answers, assert_status};
use crate::command::vicecity;
use crate::raw::{RawConnection, framed};
use crate::support::BINARY;
use crate::support::cities::*;
use crate::support::server::{CITY_BYTES, PATIENCE, Server};

/// A server on which [`endless`] would take a hundred million states.
fn patient_server() -> Server {
    Server::start(&["--max-search-states=2147483647"])
}

fn endless() -> vicecity::v1::City {
    hard_city(9_990).0
}

async fn wait_for_search(server: &Server) {
    server.wait_for_metric(CITY_BYTES, |bytes| bytes > 100_000.0).await;
    server.wait_for_metric("busy_workers", |busy| busy == 1.0).await;
}

async fn assert_stopped(server: &Server, cases_answered: f64) {
    server.wait_until_idle().await;
    assert_eq!(server.metric("solve_seconds_count"), cases_answered, "the search ran to its end");
}

#[tokio::test]
async fn a_cancel_stops_the_search_and_frees_its_memory() {
    let server = patient_server();
    let mut call = RawConnection::new(&server).await.call("SolveStream", &[]).await;
    call.send_message(&case(endless()));
    wait_for_search(&server).await;
    call.request.send_reset(h2::Reason::CANCEL);
    assert_stopped(&server, 0.0).await;
    server.log_with("code=Cancelled results=0");
}

#[tokio::test]
async fn dropping_a_unary_call_stops_the_search() {
    let server = patient_server();
    let mut client = server.client().await;
    tokio::select! {
        result = client.solve(case(endless())) => panic!("{result:?}"),
        () = server.wait_for_metric("busy_workers", |busy| busy == 1.0) => {}
    }
    assert_stopped(&server, 0.0).await;
}

#[tokio::test]
async fn a_disconnect_stops_the_search() {
    let server = patient_server();
    let mut city = endless();
    city.locations
        .iter_mut()
        .filter(|it| it.vehicle.is_empty())
        .for_each(|it| it.vehicle = "Start".into());
    let mut command = Command::new(BINARY);
    let mut caller =
        command.args(["solve", "--server", &server.url()]).stdin(Stdio::piped()).spawn().unwrap();
    caller.stdin.take().unwrap().write_all(as_text(&city).as_bytes()).unwrap();
    wait_for_search(&server).await;
    caller.kill().unwrap();
    caller.wait().unwrap();
    assert_stopped(&server, 0.0).await;
}

/// The raw client does not enforce the deadline itself, so this is the server's doing.
#[tokio::test]
async fn a_deadline_stops_the_search_after_the_results_before_it() {
    let server = patient_server();
    let connection = RawConnection::new(&server).await;
    let mut call = connection.call("SolveStream", &[("grpc-timeout", "2000m")]).await;
    call.send_message(&case(town()));
    call.send_message(&case(endless()));
    let (results, status) = call.read().await;
    assert_eq!(answers(&results), [TOWN_ANSWER]);
    assert_status(&status, Code::DeadlineExceeded, "DEADLINE_EXCEEDED", "deadline");
    assert_stopped(&server, 1.0).await;

    for (timeout, code) in [("99999999H", Code::Ok), ("soon", Code::InvalidArgument)] {
        let call = connection.call("SolveStream", &[("grpc-timeout", timeout)]).await;
        assert_eq!(call.finish().await.1.code(), code);
    }
}

#[tokio::test]
async fn a_deadline_ends_a_call_that_is_waiting_for_a_worker() {
    let server = Server::start(&["--threads=1", "--max-search-states=2147483647"]);
    let connection = RawConnection::new(&server).await;
    let mut hog = connection.call("SolveStream", &[]).await;
    hog.send_message(&case(endless()));
    wait_for_search(&server).await;
    for _ in 0..20 {
        let message = framed(false, &case(padded_town(30_000)).encode_to_vec());
        let (results, status) = connection.exchange(&[("grpc-timeout", "30m")], message).await;
        assert_eq!((results.len(), status.code()), (0, Code::DeadlineExceeded));
    }
}

#[tokio::test]
async fn silent_and_dead_peers_are_dropped_but_idle_ones_stay() {
    const PREFACE_AND_SETTINGS: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";
    let server = Server::start(&["--keepalive-seconds=2"]);
    let mut idle = OpenStream::new(&mut server.client().await).await;
    for greeting in [&[][..], PREFACE_AND_SETTINGS] {
        let mut socket = TcpStream::connect(&server.address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.write_all(greeting).unwrap();
        let read_until_closed = move || socket.read_to_end(&mut Vec::new());
        tokio::task::spawn_blocking(read_until_closed).await.unwrap().unwrap();
    }
    assert_eq!(idle.ask(case(town())).await.answer, TOWN_ANSWER);
}

#[cfg(unix)]
#[tokio::test]
async fn running_out_of_file_descriptors_pauses_accepting() {
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -n 32; exec \"$0\" serve --listen 127.0.0.1:0", BINARY]);
    let server = Server::spawn(command);
    let sockets: Vec<_> = (0..40).map(|_| TcpStream::connect(&server.address).unwrap()).collect();
    server.log_with("cannot accept");
    drop(sockets);
    assert_eq!(answers(&server.solve_all(vec![case(town())]).await), [TOWN_ANSWER]);
    assert!(server.log_with("call").matches("cannot accept").count() < 50, "it did not pause");
}

#[test]
fn a_bad_setting_or_a_busy_port_fails_at_start() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    let busy = format!("cannot listen on \"{taken}\": ");
    for (flags, code, cause) in [
        (&["--listen", &taken][..], 1, &*busy),
        (&["--listen=127.0.0.1:0", "--metrics-listen", &taken], 1, &busy),
        (&["--listen=127.0.0.1"], 1, "invalid socket address"),
        (&["--max-inflight-bytes=1000"], 1, "at least 268435456"),
        (&["--max-roads=0"], 2, "--max-roads"),
        (&["--tls-cert=cert.pem"], 2, "--tls-key"),
        (&["--tls-client-ca=ca.pem"], 2, "--tls-cert"),
    ] {
        vicecity(&[&["serve"], flags].concat(), "").assert_fails(code, "", cause);
    }
}
