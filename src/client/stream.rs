//! One `SolveStream` call after another, each taking over what the last left unanswered.

use std::{collections::VecDeque, error::Error, sync::Arc, time::Duration};

use anyhow::{Result, anyhow};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;
use tonic::{Code, Request, Status};
use tonic_types::StatusExt;

use super::Remote;
use crate::error::{CaseError, Reason};
use crate::wire::v1::route_service_client::RouteServiceClient;
use crate::wire::v1::{TestCase, test_result::Outcome};
use crate::wire::{ERROR_DOMAIN, MESSAGE_TOO_LARGE};

/// The pauses between calls that answer nothing: they double up to a cap, about 15 s in all.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const MAX_RETRIES: u32 = 12;

/// A case's outcome, or why the stream gave up.
pub type Answer = oneshot::Receiver<Result<Outcome, Arc<anyhow::Error>>>;

struct Pending {
    case: TestCase,
    reply: oneshot::Sender<Result<Outcome, Arc<anyhow::Error>>>,
}

/// Answers each submitted case exactly once. Cases must carry their own city, and the submitter
/// bounds how many are waiting.
#[derive(Clone)]
pub struct ResendingStream(mpsc::UnboundedSender<Pending>);

impl ResendingStream {
    /// Connects once, so that a wrong address fails at once. The task ends its call and stops
    /// when the last clone of the stream is dropped.
    pub async fn connect(remote: &Remote) -> Result<(Self, JoinHandle<()>)> {
        let (sender, submitted) = mpsc::unbounded_channel();
        let driver = Driver {
            client: RouteServiceClient::new(remote.connect().await?)
                .max_decoding_message_size(usize::MAX),
            remote: remote.clone(),
            submitted,
            unanswered: VecDeque::new(),
            retries: 0,
            was_reached: false,
        };
        Ok((Self(sender), tokio::spawn(driver.run())))
    }

    pub fn submit(&self, case: TestCase) -> Answer {
        let (reply, answer) = oneshot::channel();
        // If the driver is gone, the answer reports that its sender was dropped.
        let _ = self.0.send(Pending { case, reply });
        answer
    }
}

struct Driver {
    remote: Remote,
    /// Its channel reconnects by itself.
    client: RouteServiceClient<Channel>,
    submitted: mpsc::UnboundedReceiver<Pending>,
    unanswered: VecDeque<Pending>,
    /// Failed calls since the last result.
    retries: u32,
    /// Whether a call ever opened. Before that, a broken connection is a wrong setting.
    was_reached: bool,
}

impl Driver {
    async fn run(mut self) {
        let Err(error) = self.resend_until_done().await else {
            return;
        };
        let error = Arc::new(error);
        while self.has_work().await {
            for pending in self.unanswered.drain(..) {
                let _ = pending.reply.send(Err(error.clone()));
            }
        }
    }

    async fn resend_until_done(&mut self) -> Result<()> {
        while self.has_work().await {
            let Err(status) = self.call().await else {
                continue;
            };
            if is_oversized(&status) {
                // The results before it have all come, so it is the first unanswered case.
                let error = CaseError::new(Reason::LimitExceeded, status.message());
                self.reply(Outcome::Error(error.to_wire()));
            } else if !self.is_worth_a_retry(&status) {
                return Err(self.remote.failure(&status));
            } else if self.retries == MAX_RETRIES {
                let failure = self.remote.failure(&status);
                return Err(anyhow!("{failure}; gave up after {MAX_RETRIES} retries"));
            } else {
                tokio::time::sleep(LONGEST_PAUSE.min(FIRST_PAUSE * (1 << self.retries))).await;
                self.retries += 1;
            }
        }
        Ok(())
    }

    /// Waits for a case to send. False when no more will be submitted.
    async fn has_work(&mut self) -> bool {
        if self.unanswered.is_empty() {
            self.unanswered.extend(self.submitted.recv().await);
        }
        !self.unanswered.is_empty()
    }

    async fn call(&mut self) -> Result<(), Status> {
        // A send fails only when the call has, and then reading gives the reason.
        let (sender, cases) = mpsc::unbounded_channel();
        for pending in &self.unanswered {
            let _ = sender.send(pending.case.clone());
        }
        let mut request = Request::new(UnboundedReceiverStream::new(cases));
        if let Some(token) = &self.remote.authorization {
            request.metadata_mut().insert("authorization", token.clone());
        }
        let mut results = self.client.solve_stream(request).await?.into_inner();
        self.was_reached = true;

        let mut sender = Some(sender);
        let mut index = 0;
        loop {
            tokio::select! {
                pending = self.submitted.recv(), if sender.is_some() => match (pending, &sender) {
                    (Some(pending), Some(sender)) => {
                        let _ = sender.send(pending.case.clone());
                        self.unanswered.push_back(pending);
                    }
                    _ => sender = None,
                },
                result = results.message() => match result? {
                    None if self.unanswered.is_empty() => return Ok(()),
                    None => return Err(Status::unavailable("the stream ended with cases unanswered")),
                    Some(result) => {
                        let is_due = result.index == index && !self.unanswered.is_empty();
                        let outcome = result.outcome.filter(|_| is_due);
                        self.reply(outcome.ok_or_else(|| Status::data_loss("an unexpected result"))?);
                        index += 1;
                    }
                },
            }
        }
    }

    fn reply(&mut self, outcome: Outcome) {
        self.retries = 0;
        if let Some(pending) = self.unanswered.pop_front() {
            let _ = pending.reply.send(Ok(outcome));
        }
    }

    /// tonic reports a connection or proxy stream that broke under other codes than UNAVAILABLE.
    fn is_worth_a_retry(&self, status: &Status) -> bool {
        match status.code() {
            _ if status.source().is_some() => self.was_reached,
            Code::Unavailable => true,
            Code::Unknown | Code::Internal | Code::Cancelled => self.was_reached,
            _ => false,
        }
    }
}

fn is_oversized(status: &Status) -> bool {
    let info = status.get_details_error_info();
    info.is_some_and(|info| info.domain == ERROR_DOMAIN && info.reason == MESSAGE_TOO_LARGE)
}
