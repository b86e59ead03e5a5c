//! The gRPC server: its start and its shutdown.
//!
//! A request goes from `connections` through `router` to a `call`, whose `rpcs` read messages
//! from its `inbox`, have them answered by `cases`, and put the results in its `outbox`.

mod budget;
mod call;
mod case_messages;
mod cases;
mod compression;
mod connections;
mod inbox;
mod metrics;
mod outbox;
mod router;
mod rpcs;
mod scrape;
mod settings;
mod shared;
mod status;
mod tls;
mod workers;

pub use settings::{Settings, thread_count, threads_or_cores};

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result};
use tokio::net::TcpListener;
use tokio::time::{Instant, timeout_at};
use tokio_rustls::TlsAcceptor;
use tonic_health::{ServingStatus, server::HealthReporter};
use tracing::{info, warn};

use crate::wire;
use router::Router;
use shared::Shared;

/// The whole server, and the one service in it.
const HEALTH_NAMES: [&str; 2] = ["", wire::SERVICE];

/// A server whose settings are checked and whose ports are bound.
pub struct Server {
    shared: Arc<Shared>,
    router: Arc<Router>,
    health: HealthReporter,
    tls: Option<TlsAcceptor>,
    listener: TcpListener,
    metrics_listener: Option<TcpListener>,
}

impl Server {
    pub async fn bind(settings: Settings) -> Result<Self> {
        settings.check()?;
        let tls = tls::acceptor(&settings)?;
        let shared = Arc::new(Shared::new(settings));
        let health = HealthReporter::new();
        let router = Arc::new(Router::new(shared.clone(), health.clone())?);

        let settings = &shared.settings;
        let listener = listen(&settings.listen).await?;
        let metrics_listener = match &settings.metrics_listen {
            Some(address) => Some(listen(address).await?),
            None => None,
        };
        let is_guarded = settings.token_file.is_some() || settings.tls_client_ca.is_some();
        if !is_guarded && !listener.local_addr()?.ip().to_canonical().is_loopback() {
            warn!("open beyond loopback to any caller: set --token-file or --tls-client-ca");
        }
        Ok(Self { shared, router, health, tls, listener, metrics_listener })
    }

    /// Serves until `shutdown` completes, and then drains.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<()> {
        let (shared, health) = (self.shared, self.health);
        set_health(&health, ServingStatus::Serving).await;
        if let Some(listener) = self.metrics_listener {
            info!("metrics at http://{}/metrics", listener.local_addr()?);
            tokio::spawn(scrape::serve(listener, shared.clone()));
        }
        info!("listening on {}", self.listener.local_addr()?);
        let accepting = connections::serve(self.listener, self.tls, self.router, shared.clone());
        let connections_closed = tokio::spawn(accepting);

        shutdown.await;
        drain(&shared, health, connections_closed).await;
        Ok(())
    }
}

async fn listen(address: &str) -> Result<TcpListener> {
    let listener = TcpListener::bind(address).await;
    listener.with_context(|| format!("cannot listen on {address:?}"))
}

async fn set_health(health: &HealthReporter, status: ServingStatus) {
    for name in HEALTH_NAMES {
        health.set_service_status(name, status).await;
    }
}

async fn drain(shared: &Shared, mut health: HealthReporter, connections_closed: impl Future) {
    info!("draining");
    // The last moments are kept for sending statuses, and for the exit itself.
    let allowed = Duration::from_secs(shared.settings.drain_seconds.into());
    let margin = (allowed / 5).min(Duration::from_millis(250));
    let end = Instant::now() + allowed;

    set_health(&health, ServingStatus::NotServing).await;
    shared.draining.cancel();
    shared.calls.close();
    if timeout_at(end - 2 * margin, shared.calls.wait()).await.is_err() {
        warn!(calls = shared.calls.len(), "out of time: ending calls that have cases unanswered");
    }

    shared.closing.cancel();
    for name in HEALTH_NAMES {
        // This ends each `Watch`, which would otherwise hold its connection open.
        health.clear_service_status(name).await;
    }
    let _ = timeout_at(end - margin, connections_closed).await;
    info!("stopped");
}

#[cfg(test)]
mod tests;
