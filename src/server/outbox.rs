//! A call's results, put back in order, and the response body that sends them.
//!
//! Each case takes a [`Slot`] when it is read, and the body never passes an empty one. So a
//! call cannot end OK with a result missing.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use bytes::{Buf, BufMut, Bytes};
use http::HeaderMap;
use hyper::body::{Body, Frame};
use prost::Message;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::budget::{Account, Lease};
use super::shared::{PREFIX_BYTES, SMALL_BYTES};
use super::status::CallError;
use super::workers::lock;
use crate::wire::v1::TestResult;

/// With this many cases open, or [`SMALL_BYTES`] of results unsent, the call stops reading.
const MAX_SLOTS: usize = 1_024;
/// The transport holds one frame outside the budget, so a larger result is sent in pieces.
const MAX_FRAME_BYTES: usize = 1 << 20;

/// How a call ends.
pub type Ending = Result<(), CallError>;

pub struct Outbox {
    queue: Mutex<Queue>,
    account: Arc<Account>,
    room: Notify,
    /// Cancelled once nothing more will be sent but the status. This also stops the searches.
    pub over: CancellationToken,
}

#[derive(Default)]
struct Queue {
    /// The index of the case in the first slot.
    first: u64,
    slots: VecDeque<Option<Result<Encoded, CallError>>>,
    unsent_bytes: usize,
    frames_sent: u64,
    /// Sent after the last slot.
    ending: Option<Ending>,
    is_over: bool,
    is_gathering: bool,
    body_waker: Option<Waker>,
}

struct Encoded {
    bytes: Bytes,
    _lease: Option<Lease>,
}

/// The place of one case's result. Dropping it unfilled fails the call at that case.
pub struct Slot {
    outbox: Option<Arc<Outbox>>,
    pub index: u64,
}

impl Outbox {
    pub fn new(account: Arc<Account>) -> Arc<Self> {
        Arc::new(Self {
            queue: Mutex::default(),
            account,
            room: Notify::new(),
            over: CancellationToken::new(),
        })
    }

    pub fn body(self: &Arc<Self>) -> ResponseBody {
        ResponseBody(Some(self.clone()))
    }

    /// Waits until the caller has read enough for another case to be taken on.
    pub async fn wait_for_room(&self) {
        let is_full =
            |queue: &Queue| queue.slots.len() >= MAX_SLOTS || queue.unsent_bytes >= SMALL_BYTES;
        while is_full(&lock(&self.queue)) {
            self.room.notified().await;
        }
    }

    pub fn open_slot(self: &Arc<Self>) -> Slot {
        let mut queue = lock(&self.queue);
        let index = queue.first + queue.slots.len() as u64;
        if !queue.is_over {
            queue.slots.push_back(None);
        }
        Slot { outbox: Some(self.clone()), index }
    }

    /// Runs `work`, and wakes the body once after it rather than for each of its results.
    pub fn gather<T>(&self, work: impl FnOnce() -> T) -> T {
        lock(&self.queue).is_gathering = true;
        let output = work();
        let mut queue = lock(&self.queue);
        queue.is_gathering = false;
        if queue.is_ready() {
            queue.wake_body();
        }
        output
    }

    /// Ends the call after the results of all its slots.
    pub fn close(&self, ending: Ending) {
        let mut queue = lock(&self.queue);
        queue.ending.get_or_insert(ending);
        queue.wake_body();
    }

    /// Ends the call now, unless it is over already, and drops the unsent results.
    pub fn abort(&self, error: CallError) {
        self.end(&mut lock(&self.queue), Err(error));
    }

    /// The count of results sent, and the error that ended the call.
    pub fn summary(&self) -> (u64, Option<CallError>) {
        let queue = lock(&self.queue);
        (queue.first, queue.ending.clone().and_then(Result::err))
    }

    /// If the next move is the caller's, a number that changes when it has read something.
    pub fn awaited_progress(&self) -> Option<u64> {
        let queue = lock(&self.queue);
        queue.is_ready().then_some(queue.frames_sent)
    }

    fn end(&self, queue: &mut Queue, ending: Ending) {
        if !std::mem::replace(&mut queue.is_over, true) {
            queue.slots.clear();
            queue.ending = Some(ending);
            queue.wake_body();
            self.over.cancel();
        }
    }

    fn fill(&self, index: u64, content: Result<Bytes, CallError>) {
        let mut queue = lock(&self.queue);
        if queue.is_over {
            return;
        }
        let content = content.map(|bytes| {
            queue.unsent_bytes += bytes.len();
            let is_piling_up = queue.unsent_bytes > 2 * SMALL_BYTES;
            let _lease = is_piling_up.then(|| self.account.charge(bytes.len()));
            Encoded { bytes, _lease }
        });
        let position = (index - queue.first) as usize;
        queue.slots[position] = Some(content);
        if position == 0 && !queue.is_gathering {
            queue.wake_body();
        }
    }

    fn poll_frame(&self, context: &Context) -> Poll<Frame<Bytes>> {
        let mut queue = lock(&self.queue);
        if let Some(data) = queue.take_ready_results() {
            self.room.notify_one();
            return Poll::Ready(Frame::data(data));
        }
        let ending = match (queue.slots.front(), &queue.ending) {
            (Some(Some(Err(error))), _) => Err(error.clone()),
            (None, Some(ending)) => ending.clone(),
            _ => {
                queue.body_waker = Some(context.waker().clone());
                return Poll::Pending;
            }
        };
        let status = ending.as_ref().map_or_else(CallError::to_status, |()| Status::ok(""));
        self.end(&mut queue, ending);
        let mut trailers = HeaderMap::new();
        // This cannot fail, as tonic percent-encodes the message.
        let _ = status.add_header(&mut trailers);
        Poll::Ready(Frame::trailers(trailers))
    }
}

impl Queue {
    /// Whether the body has something to send.
    fn is_ready(&self) -> bool {
        self.slots.front().map_or(self.ending.is_some(), Option::is_some)
    }

    /// Joins the results that are next in order into one frame, without waiting for more.
    fn take_ready_results(&mut self) -> Option<Bytes> {
        let mut frame = Vec::new();
        while frame.len() < SMALL_BYTES
            && let Some(Some(Ok(result))) = self.slots.front_mut()
        {
            frame.put((&mut result.bytes).take(MAX_FRAME_BYTES));
            if result.bytes.is_empty() {
                self.slots.pop_front();
                self.first += 1;
            }
        }
        if frame.is_empty() {
            return None;
        }
        self.unsent_bytes -= frame.len();
        self.frames_sent += 1;
        Some(frame.into())
    }

    fn wake_body(&mut self) {
        if let Some(waker) = self.body_waker.take() {
            waker.wake();
        }
    }
}

impl Slot {
    /// Puts in the case's result, or the error that ends the call at this case.
    pub fn fill(mut self, content: Result<TestResult, CallError>) {
        if let Some(outbox) = self.outbox.take() {
            outbox.fill(self.index, content.and_then(|result| encode(&result)));
        }
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        if let Some(outbox) = self.outbox.take() {
            outbox.fill(self.index, Err(CallError::Internal));
        }
    }
}

fn encode(result: &TestResult) -> Result<Bytes, CallError> {
    let length = result.encoded_len();
    let mut bytes = Vec::with_capacity(PREFIX_BYTES + length);
    bytes.put_u8(0);
    bytes.put_u32(length.try_into().map_err(|_| CallError::Internal)?);
    result.encode(&mut bytes).map_err(|_| CallError::Internal)?;
    Ok(bytes.into())
}

/// hyper drops this when the caller cancels or disconnects, which is how the call finds out.
pub struct ResponseBody(Option<Arc<Outbox>>);

impl Body for ResponseBody {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        let Some(outbox) = &self.0 else {
            return Poll::Ready(None);
        };
        let frame = std::task::ready!(outbox.poll_frame(context));
        if frame.is_trailers() {
            self.0 = None;
        }
        Poll::Ready(Some(Ok(frame)))
    }
}

impl Drop for ResponseBody {
    fn drop(&mut self) {
        if let Some(outbox) = &self.0 {
            outbox.abort(CallError::Cancelled);
        }
    }
}
