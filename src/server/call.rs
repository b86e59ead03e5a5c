//! The life of one RouteService call: its deadline, its stalls, and its line in the log.

use std::future::poll_fn;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use tokio::time::{Instant, sleep};
use tonic::Code;
use tracing::info;

use super::budget::Account;
use super::metrics::{Counted, Metrics};
use super::outbox::{Ending, Outbox};
use super::shared::{SMALL_BYTES, Shared};
use super::status::{CallError, Stall};
use crate::wire;

/// A stalled caller gets only this long while it holds bytes that another call is waiting for.
const STALL_IN_THE_WAY: Duration = Duration::from_secs(5);
const STALL_CHECK_PERIOD: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    SolveStream,
    Solve,
    SolveText,
}

impl Method {
    pub fn at(path: &str) -> Option<Self> {
        let name = path.strip_prefix('/')?.strip_prefix(wire::SERVICE)?.strip_prefix('/')?;
        let all = [Self::SolveStream, Self::Solve, Self::SolveText];
        all.into_iter().find(|method| method.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::SolveStream => "SolveStream",
            Self::Solve => "Solve",
            Self::SolveText => "SolveText",
        }
    }
}

pub struct Call {
    pub shared: Arc<Shared>,
    pub method: Method,
    pub outbox: Arc<Outbox>,
    pub upload: Upload,
    pub messages: Arc<Account>,
    pub cities: Arc<Account>,
}

impl Call {
    pub fn new(shared: Arc<Shared>, method: Method) -> Arc<Self> {
        let messages = shared.message_budget.open_account();
        Arc::new(Self {
            method,
            outbox: Outbox::new(messages.clone()),
            upload: Upload::default(),
            cities: shared.city_budget.open_account(),
            messages,
            shared,
        })
    }

    /// Runs `work`, which reads the call's cases, and waits until their results are sent or the
    /// call is cut short. `admission` is held that long.
    pub async fn supervise(
        &self,
        work: impl Future<Output = Ending>,
        timeout: Option<Duration>,
        record: Record,
        admission: impl Sized,
    ) {
        let _open = (Counted::new(&self.shared.metrics.open_streams), admission);
        let _logged = LogOnDrop { call: self, record };
        // Pinned here to outlive the abort: a slot dropped before it would end the call INTERNAL.
        let mut work = pin!(async {
            self.outbox.close(work.await);
            std::future::pending().await
        });
        // A poll lasts until the input runs dry or the time slice ends, so no result waits long.
        let work = poll_fn(|context| self.outbox.gather(|| work.as_mut().poll(context)));
        let error = tokio::select! {
            biased;
            () = self.outbox.over.cancelled() => return,
            () = sleep(timeout.unwrap_or(Duration::MAX)) => CallError::DeadlineExceeded,
            () = self.shared.closing.cancelled() => CallError::ShuttingDown,
            stalled = self.stalled() => stalled,
            never = work => never,
        };
        self.outbox.abort(error);
    }

    /// Completes once the call has waited too long for its caller. An idle one is not waiting.
    async fn stalled(&self) -> CallError {
        let awaited = || {
            let reading = self.outbox.awaited_progress().map(|it| (Stall::Reading, it));
            reading.or_else(|| self.upload.awaited_progress().map(|it| (Stall::Sending, it)))
        };
        let (mut seen, mut since) = (None, Instant::now());
        loop {
            sleep(STALL_CHECK_PERIOD).await;
            let now = awaited();
            let before = std::mem::replace(&mut seen, now);
            let Some((stall, _)) = now.filter(|_| now == before) else {
                since = Instant::now();
                continue;
            };
            let waited = since.elapsed();
            let limit = if waited >= self.shared.settings.stall() {
                "stall-seconds"
            } else if waited >= STALL_IN_THE_WAY && self.messages.is_in_the_way() {
                "max-inflight-bytes"
            } else {
                continue;
            };
            return CallError::Stalled { stall, seconds: waited.as_secs(), limit };
        }
    }
}

/// How far the caller has got with sending.
#[derive(Default)]
pub struct Upload {
    is_awaited: AtomicBool,
    bytes: AtomicU64,
}

impl Upload {
    /// A trickle of less than this is no progress, unless it finishes a message.
    const STEP: u64 = SMALL_BYTES as u64;

    pub fn start_waiting(&self) {
        self.is_awaited.store(true, Relaxed);
    }

    pub fn stop_waiting(&self, received: usize) {
        self.is_awaited.store(false, Relaxed);
        self.bytes.fetch_add(received as u64, Relaxed);
    }

    pub fn finish_message(&self) {
        self.bytes.fetch_add(Self::STEP, Relaxed);
    }

    fn awaited_progress(&self) -> Option<u64> {
        let is_awaited = self.is_awaited.load(Relaxed);
        is_awaited.then(|| self.bytes.load(Relaxed) / Self::STEP)
    }
}

/// What the log and the metrics say of a call.
#[derive(Clone, Copy)]
pub struct Record {
    method: &'static str,
    peer: SocketAddr,
    started: Instant,
}

impl Record {
    pub fn new(method: &'static str, peer: SocketAddr) -> Self {
        Self { method, peer, started: Instant::now() }
    }

    pub fn write(&self, metrics: &Metrics, error: Option<&CallError>, results: u64) {
        let (code, reason) = error.map_or((Code::Ok, ""), CallError::kind);
        metrics.count_call(self.method, code);
        metrics.count_refusal(reason);
        let millis = self.started.elapsed().as_millis() as u64;
        let error = error.map(CallError::to_string);
        info!(method = self.method, peer = %self.peer, ?code, results, millis, error, "call");
    }
}

/// Ends and logs the call even if its task panics.
struct LogOnDrop<'a> {
    call: &'a Call,
    record: Record,
}

impl Drop for LogOnDrop<'_> {
    fn drop(&mut self) {
        let Call { outbox, shared, .. } = self.call;
        outbox.abort(CallError::Internal);
        let (results, error) = outbox.summary();
        self.record.write(&shared.metrics, error.as_ref(), results);
    }
}
