//! What all calls of one server have in common.

use std::sync::Arc;

use tokio::sync::Semaphore;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use super::budget::Budget;
use super::metrics::Metrics;
use super::settings::{Settings, threads_or_cores};
use super::workers::Workers;
use crate::limits::Limits;

/// A message up to this size is handled by its call's own task and never waits for the budget,
/// so no load of large cases can hold up small ones.
pub const SMALL_BYTES: usize = 64 * 1024;
/// What gRPC puts before each message: a compression flag and a 32-bit length.
pub const PREFIX_BYTES: usize = 5;

pub struct Shared {
    pub settings: Settings,
    pub limits: Limits,
    pub metrics: Metrics,
    pub workers: Workers,
    /// For large messages, and for results that pile up unread.
    pub message_budget: Arc<Budget>,
    /// For cities kept for `same_city`. Idle streams hold these, so messages must not wait on it.
    pub city_budget: Arc<Budget>,
    pub stream_permits: Arc<Semaphore>,
    /// The calls that still owe results.
    pub calls: TaskTracker,
    /// Shutdown has begun: no more cases are accepted.
    pub draining: CancellationToken,
    /// Shutdown is ending: whatever is still open is closed.
    pub closing: CancellationToken,
}

impl Shared {
    pub fn new(settings: Settings) -> Self {
        let metrics = Metrics::new();
        let half = settings.max_inflight_bytes / 2;
        Self {
            limits: settings.limits(),
            workers: Workers::new(threads_or_cores(settings.threads), &metrics.busy_workers),
            message_budget: Budget::new(half, &metrics.message_bytes),
            city_budget: Budget::new(half, &metrics.city_bytes),
            stream_permits: Arc::new(Semaphore::new(settings.max_streams)),
            calls: TaskTracker::new(),
            draining: CancellationToken::new(),
            closing: CancellationToken::new(),
            metrics,
            settings,
        }
    }
}
