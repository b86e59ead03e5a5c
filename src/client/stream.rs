//! One `SolveStream` call after another, each taking over what the last left unanswered.

use std::collections::VecDeque;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use tokio::sync::{mpsc, oneshot, watch};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_util::task::TaskTracker;
use tonic::transport::Channel;
use tonic::{Request, Status};

use super::Remote;
use super::retry::{Failure, pause};
use crate::error::{CaseError, Reason};
use crate::wire::v1::route_service_client::RouteServiceClient;
use crate::wire::v1::{TestCase, test_result::Outcome};

/// A case's outcome, or why its stream gave up.
pub type Answer = oneshot::Receiver<Result<Outcome, Arc<anyhow::Error>>>;

struct Pending {
    case: TestCase,
    reply: oneshot::Sender<Result<Outcome, Arc<anyhow::Error>>>,
}

/// Streams to one server, each on its own connection, which answer each submitted case exactly
/// once. The submitter bounds how many are waiting.
pub struct Streams(Vec<mpsc::UnboundedSender<Pending>>);

impl Streams {
    /// Connects at once, so that a wrong address fails at once. Each stream has a task in `tasks`,
    /// which ends its call and stops when this is dropped.
    pub async fn connect(remote: &Remote, count: usize, tasks: &TaskTracker) -> Result<Self> {
        let last_opened = watch::Sender::new(None);
        let mut senders = Vec::new();
        for number in 0..count {
            let (sender, submitted) = mpsc::unbounded_channel();
            let driver = Driver {
                address: Address { number, cases: sender.downgrade() },
                client: RouteServiceClient::new(remote.connect().await?)
                    .max_decoding_message_size(usize::MAX),
                remote: remote.clone(),
                submitted,
                unanswered: VecDeque::new(),
                retries: 0,
                last_opened: last_opened.clone(),
            };
            tasks.spawn(driver.run());
            senders.push(sender);
        }
        Ok(Self(senders))
    }

    /// Sends `case` on stream `number`, which wraps around.
    pub fn submit(&self, number: usize, case: TestCase) -> Answer {
        let (reply, answer) = oneshot::channel();
        // If the driver is gone, the answer reports that its sender was dropped.
        let _ = self.0[number % self.0.len()].send(Pending { case, reply });
        answer
    }
}

/// How one stream can reach another.
#[derive(Clone)]
struct Address {
    number: usize,
    cases: mpsc::WeakUnboundedSender<Pending>,
}

struct Driver {
    address: Address,
    remote: Remote,
    /// Its channel reconnects by itself.
    client: RouteServiceClient<Channel>,
    submitted: mpsc::UnboundedReceiver<Pending>,
    unanswered: VecDeque<Pending>,
    /// Failed calls since the last result.
    retries: u32,
    /// The stream whose call the server accepted last, if any.
    last_opened: watch::Sender<Option<Address>>,
}

impl Driver {
    async fn run(mut self) {
        if let Err(error) = self.resend_until_done().await {
            let error = Arc::new(error);
            self.pass_all(|pending| _ = pending.reply.send(Err(error.clone()))).await;
        }
    }

    async fn resend_until_done(&mut self) -> Result<()> {
        while self.has_work().await {
            let Err(status) = self.call().await else {
                continue;
            };
            let failure = Failure::of(&status);
            let last_opened = self.last_opened.borrow().clone();
            let was_reached = last_opened.is_some();
            let sibling = last_opened.filter(|it| it.number != self.address.number);
            if failure == Failure::Oversized {
                let error = CaseError::new(Reason::LimitExceeded, status.message());
                self.reply(Outcome::Error(error.to_wire()));
            } else if failure == Failure::Full
                && let Some(sibling) = sibling.and_then(|it| it.cases.upgrade())
            {
                // It may hold the server's last place, and would not give it up.
                self.pass_all(|pending| _ = sibling.send(pending)).await;
            } else if self.retries < failure.retries_allowed(was_reached) {
                tokio::time::sleep(pause(self.retries)).await;
                self.retries += 1;
            } else {
                let error = self.remote.failure(&status);
                return Err(match failure {
                    Failure::Final => error,
                    _ => anyhow!("{error}; gave up after {} retries", self.retries),
                });
            }
        }
        Ok(())
    }

    /// Hands every unanswered case to `take`, and every case still to come.
    async fn pass_all(&mut self, take: impl Fn(Pending)) {
        while self.has_work().await {
            self.unanswered.drain(..).for_each(&take);
        }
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
        self.last_opened.send_replace(Some(self.address.clone()));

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
}
