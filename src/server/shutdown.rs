//! The server's health, and the two stages in which it stops.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tonic_health::{ServingStatus, server::HealthReporter};
use tracing::{info, warn};

use crate::wire;

/// The whole server, and the one service in it.
const HEALTH_NAMES: [&str; 2] = ["", wire::SERVICE];

#[derive(Clone)]
pub struct Shutdown {
    /// The first stage: no more connections, calls or cases are accepted.
    pub draining: CancellationToken,
    /// The second stage: whatever is still open is closed.
    pub closing: CancellationToken,
    /// The calls that still owe results. The first stage waits for them.
    pub calls: TaskTracker,
    health: HealthReporter,
    time_allowed: Duration,
}

impl Shutdown {
    pub fn new(time_allowed: Duration) -> Self {
        Self {
            draining: CancellationToken::new(),
            closing: CancellationToken::new(),
            calls: TaskTracker::new(),
            health: HealthReporter::new(),
            time_allowed,
        }
    }

    pub fn health(&self) -> HealthReporter {
        self.health.clone()
    }

    pub async fn report_serving(&self) {
        self.report(ServingStatus::Serving).await;
    }

    /// Goes through both stages, within the time allowed.
    pub async fn drain(mut self, connections_closed: impl Future) {
        info!("draining");
        // The last moments are kept for sending statuses, and for the exit itself.
        let margin = (self.time_allowed / 5).min(Duration::from_millis(250));
        let end = Instant::now() + self.time_allowed;

        self.report(ServingStatus::NotServing).await;
        self.draining.cancel();
        self.calls.close();
        if timeout_at(end - 2 * margin, self.calls.wait()).await.is_err() {
            warn!(calls = self.calls.len(), "out of time: ending calls that have cases unanswered");
        }

        self.closing.cancel();
        for name in HEALTH_NAMES {
            // This ends each `Watch`, which would otherwise hold its connection open.
            self.health.clear_service_status(name).await;
        }
        let _ = timeout_at(end - margin, connections_closed).await;
        info!("stopped");
    }

    async fn report(&self, status: ServingStatus) {
        for name in HEALTH_NAMES {
            self.health.set_service_status(name, status).await;
        }
    }
}
