//! Shorthands for calls and their results.

pub mod proto;

use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status, Streaming};
use tonic_types::StatusExt;
use vicecity::v1::{
    CaseError, Route, SolveTextRequest, TestCase, TestResult, test_result::Outcome,
};

use crate::support::server::{Client, PATIENCE, read_all};

/// A `SolveStream` call that stays open until it is dropped.
pub struct OpenStream {
    pub cases: mpsc::UnboundedSender<TestCase>,
    pub results: Streaming<TestResult>,
}

impl OpenStream {
    pub async fn new(client: &mut Client) -> Self {
        let (cases, receiver) = mpsc::unbounded_channel();
        let call = client.solve_stream(UnboundedReceiverStream::new(receiver)).await;
        Self { cases, results: call.unwrap().into_inner() }
    }

    pub fn send(&self, case: TestCase) {
        self.cases.send(case).unwrap();
    }

    pub async fn next(&mut self) -> Result<Option<TestResult>, Status> {
        tokio::time::timeout(PATIENCE, self.results.message()).await.expect("no result comes")
    }

    pub async fn ask(&mut self, case: TestCase) -> TestResult {
        self.send(case);
        self.next().await.unwrap().unwrap()
    }
}

pub async fn solve_text(
    client: &mut Client,
    text: impl Into<Vec<u8>>,
) -> (Vec<TestResult>, Result<(), Status>) {
    let request = SolveTextRequest { text: text.into(), ..SolveTextRequest::default() };
    read_all(client.solve_text(request).await.unwrap().into_inner()).await
}

pub fn answers(results: &[TestResult]) -> Vec<&str> {
    results.iter().map(|result| result.answer.as_str()).collect()
}

pub fn route(result: &TestResult) -> Option<&Route> {
    match &result.outcome {
        Some(Outcome::Route(route)) => Some(route),
        Some(Outcome::Unreachable(_)) => None,
        _ => panic!("no answer: {result:?}"),
    }
}

#[track_caller]
pub fn error(result: &TestResult) -> &CaseError {
    match &result.outcome {
        Some(Outcome::Error(error)) if result.answer.is_empty() => error,
        _ => panic!("no error: {result:?}"),
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in {text:?}");
}

#[track_caller]
pub fn assert_status(status: &Status, code: Code, reason: &str, part: &str) {
    assert_eq!(status.code(), code, "{status:?}");
    assert_eq!(status.get_details_error_info().expect("no ErrorInfo").reason, reason);
    assert_has(status.message(), part);
}
