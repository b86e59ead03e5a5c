//! Finds calls that wait too long for their caller: to finish a message, or to read a result.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::Call;
use crate::server::budget::SMALL_BYTES;
use crate::server::status::{CallError, Stall};

/// A stalled caller gets only this long while it holds bytes that another call is waiting for.
const STALL_IN_THE_WAY: Duration = Duration::from_secs(5);
const CHECK_PERIOD: Duration = Duration::from_millis(500);

/// What a call is waiting for.
#[derive(Clone, Copy, PartialEq)]
struct Wait {
    stall: Stall,
    /// Changes whenever the caller gets further.
    progress: u64,
}

/// Completes once the call has waited too long. An idle one is not waiting.
pub async fn stalled(call: &Call, allowed: Duration) -> CallError {
    let wait = |stall| move |progress| Wait { stall, progress };
    let (mut seen, mut since) = (None, Instant::now());
    loop {
        sleep(CHECK_PERIOD).await;
        let reading = call.outlet.awaited_progress().map(wait(Stall::Reading));
        let now = reading.or_else(|| call.upload.awaited_progress().map(wait(Stall::Sending)));
        let before = std::mem::replace(&mut seen, now);
        let Some(Wait { stall, .. }) = now.filter(|_| now == before) else {
            since = Instant::now();
            continue;
        };
        let waited = since.elapsed();
        let limit = if waited >= allowed {
            "stall-seconds"
        } else if waited >= STALL_IN_THE_WAY && call.account.is_in_the_way() {
            "max-inflight-bytes"
        } else {
            continue;
        };
        return CallError::Stalled { stall, seconds: waited.as_secs(), limit };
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
