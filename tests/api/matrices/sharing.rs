//! A matrix keeps the server's rules: flow control, the budget, turns, cancels and the drain.

use futures_util::future::join_all;
use tokio::task::JoinHandle;
use tokio_stream::StreamExt;
use tonic::{Code, Status, Streaming};

use super::*;
use crate::calls::assert_status;
use crate::calls::proto::{client, solve_matrix};
use crate::command::Folder;
use crate::raw::RawConnection;
use crate::support::cities::{self, TOWN_ANSWER, padded_town};
use crate::support::server::{MESSAGE_BYTES, SINGLE, SMALL_BUDGET, STALLS, SWEPT, Server};

/// Far more than the windows and buffers hold.
const ROWS: usize = 1_000;
const COLUMNS: usize = 2_000;

fn serve(flags: &[&str]) -> (Folder, Server) {
    let folder = Folder::new();
    let streets = folder.write("streets", prost::Message::encode_to_vec(&grid()));
    let roads = folder.named_city("roads", &town_beside_a_grid(40));
    (folder, Server::start(&[&[&*format!("--city=streets={streets}"), &roads], flags].concat()))
}

fn swept() -> MatrixRequest {
    across_the_grid(known("streets"), ROWS, COLUMNS)
}

/// With no street rules it goes trip by trip, and even its first row is long in coming.
fn endless() -> MatrixRequest {
    let mut request = request(known("roads"), named(&["0"; 250]), named(&vec!["1599"; 100_000]));
    request.trip = Some(trip("", "", "Bike"));
    request
}

/// Returns once its trips have begun.
async fn start_endless(server: &Server) -> JoinHandle<Option<Status>> {
    let mut client = client(server).await;
    let call = tokio::spawn(async move {
        match client.solve_matrix(endless()).await {
            Ok(rows) => rows.into_inner().filter_map(Result::err).next().await,
            Err(status) => Some(status),
        }
    });
    // That is more than the request, so it is for the rows.
    server.wait_for_metric(MESSAGE_BYTES, |bytes| bytes > 2_000_000.0).await;
    server.wait_for_metric("busy_workers", |busy| busy > 0.0).await;
    call
}

async fn unread(server: &Server, request: MatrixRequest) -> Streaming<MatrixRow> {
    client(server).await.solve_matrix(request).await.unwrap().into_inner()
}

async fn read(rows: Streaming<MatrixRow>) -> Vec<MatrixRow> {
    rows.collect::<Result<_, _>>().await.unwrap()
}

#[tokio::test]
async fn a_caller_that_does_not_read_holds_few_rows_and_no_worker() {
    let (_folder, server) = serve(&["--threads=1"]);
    let paused = unread(&server, swept()).await;
    // Calls take turns, so the first would get as far as this one if nothing held it back.
    check_the_grid(&solve_matrix(&server, swept()).await.unwrap(), ROWS, COLUMNS);
    server.wait_for_metric("busy_workers", |busy| busy == 0.0).await;
    let rows_made = server.metric(SWEPT) as usize / COLUMNS - ROWS;
    assert!(rows_made < ROWS / 2, "{rows_made}");
    let (held, whole) = (server.metric(MESSAGE_BYTES) as usize, ROWS * COLUMNS * 8);
    assert!((1..whole / 4).contains(&held), "{held}");

    check_the_grid(&read(paused).await, ROWS, COLUMNS);
    server.wait_until_idle().await;
}

#[tokio::test]
async fn a_caller_that_never_reads_is_cut_off() {
    let (_folder, server) = serve(&["--stall-seconds=1"]);
    let _paused = unread(&server, swept()).await;
    server.wait_for_metric(STALLS, |count| count == 1.0).await;
    server.wait_until_idle().await;
}

#[tokio::test]
async fn a_small_budget_changes_no_cell_and_is_given_back() {
    let (_folder, server) = serve(&SMALL_BUDGET);
    // Some requests are large enough to be counted, and some rows too long to sweep in that room.
    let shapes = [(100, 1_000), (2, 15_000), (15_000, 2), (40, 40)];
    let calls = shapes.repeat(2).into_iter().enumerate().map(async |(number, (rows, columns))| {
        let city = if number < shapes.len() { known("streets") } else { CitySource::City(grid()) };
        let answer = solve_matrix(&server, across_the_grid(city, rows, columns)).await;
        check_the_grid(&answer.unwrap(), rows, columns);
    });
    join_all(calls).await;
    server.wait_until_idle().await;
}

#[tokio::test]
async fn an_unread_matrix_that_has_overdrawn_the_budget_gives_way_to_another() {
    let (_folder, server) = serve(&SMALL_BUDGET);
    // Beside one of these there is room for a second's request, but not for its work.
    let mut padded = swept();
    padded.origins[0].label = "x".repeat(300_000);
    let first = unread(&server, padded.clone()).await;
    let _overdrawn = unread(&server, padded.clone()).await;
    drop(first);
    server.wait_for_metric(MESSAGE_BYTES, |bytes| bytes < 2_000_000.0).await;

    check_the_grid(&solve_matrix(&server, padded).await.unwrap(), ROWS, COLUMNS);
    assert_eq!(server.metric(STALLS), 1.0);
}

#[tokio::test]
async fn other_trips_go_on_during_a_matrix_and_a_cancel_stops_it() {
    let (_folder, server) = serve(&["--threads=1"]);
    let matrix = start_endless(&server).await;
    // These are too large to be answered without a worker.
    let results = server.solve_all(vec![cities::case(padded_town(30_000)); 5]).await;
    assert!(results.iter().all(|it| it.answer == TOWN_ANSWER));
    assert_eq!(server.metric(SINGLE), 0.0, "they waited for a whole row");
    assert!(!matrix.is_finished());

    matrix.abort();
    server.wait_until_idle().await;
    assert_eq!(server.metric(r#"calls_total{method="SolveMatrix",code="Cancelled"}"#), 1.0);
}

#[tokio::test]
async fn a_deadline_stops_the_work() {
    let (_folder, server) = serve(&[]);
    let connection = RawConnection::new(&server).await;
    let mut call = connection.call("SolveMatrix", &[("grpc-timeout", "1S")]).await;
    call.send_message(&endless());
    assert_eq!(call.finish().await.1.code(), Code::DeadlineExceeded);
    server.wait_until_idle().await;
}

#[cfg(unix)]
#[tokio::test]
async fn the_drain_waits_for_a_matrix_that_has_begun() {
    let (_folder, mut server) = serve(&["--drain-seconds=1000"]);
    let paused = unread(&server, swept()).await;
    server.signal("TERM");
    server.log_with("draining");
    check_the_grid(&read(paused).await, ROWS, COLUMNS);
    assert_eq!(server.exit_status().await.code(), Some(0));
}

#[cfg(unix)]
#[tokio::test]
async fn the_end_of_the_drain_stops_a_matrix() {
    let (_folder, mut server) = serve(&["--drain-seconds=2"]);
    let matrix = start_endless(&server).await;
    server.signal("TERM");
    let status = matrix.await.unwrap().unwrap();
    assert_status(&status, Code::Unavailable, "SHUTTING_DOWN", "shutting down");
    assert_eq!(server.exit_status().await.code(), Some(0));
}
