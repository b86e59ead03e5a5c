//! The gRPC server. `service` has the handlers, and this file puts the parts together:
//!
//! | Part | Job |
//! |---|---|
//! | `transport` | Connections, and the tonic server on them |
//! | `service` | One handler for each RPC |
//! | `solving` | From a call's requests to its results, in order |
//! | `call` | The guards around a call: its admission, limits, deadline and line in the log |
//!
//! Each imports only from those listed after it, and from the single files beside them.

mod call;
mod service;
mod solving;
mod transport;

mod budget;
mod metrics;
mod scrape;
mod secrets;
mod settings;
mod shutdown;
mod sockets;
mod status;
mod workers;

pub use secrets::Secrets;
pub use settings::{
    DEFAULT_ADDRESS, DEFAULT_MAX_MESSAGE_BYTES, Settings, thread_count, threads_or_cores,
};

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc::Receiver};

use anyhow::Result;
use tokio::net::TcpListener;
use tracing::{info, warn};

use budget::Budget;
use call::{Admission, Supervision};
use metrics::Metrics;
use service::Handlers;
use shutdown::Shutdown;
use sockets::listen;
use solving::{Engine, Reloader, kilometre_cities, load_named_cities};
use transport::{Listener, Transport};
use workers::Workers;

/// A server whose settings are checked, whose cities are prepared and whose ports are bound.
pub struct Server {
    transport: Transport,
    listener: Listener,
    metrics: Arc<Metrics>,
    metrics_listener: Option<TcpListener>,
    shutdown: Shutdown,
}

impl Server {
    /// Each of `reloads` has the named cities' files read again.
    pub async fn bind(
        settings: &Settings,
        secrets: &Arc<Secrets>,
        reloads: Receiver<()>,
    ) -> Result<Self> {
        settings.check()?;
        let metrics = Arc::new(Metrics::new());
        let shutdown = Shutdown::new(settings.drain());
        let threads = threads_or_cores(settings.threads);
        let workers = Arc::new(Workers::new(threads, &metrics.busy_workers));
        // Idle streams keep cities for as long as they like, so messages must not wait on those.
        let half = settings.max_inflight_bytes / 2;
        let message_budget = Budget::new(half, &metrics.message_bytes);
        let city_budget = Budget::new(half, &metrics.city_bytes);

        if !settings.cities.is_empty() {
            // A busy port fails now, but callers are refused until the cities are ready.
            drop(listen(&settings.listen).await?);
        }
        let (named, cities) = load_named_cities(settings, &workers, &metrics).await?;
        let kilometre_cities = Arc::new(Mutex::new(kilometre_cities(&named)));
        let engine = Arc::new(Engine::new(settings, named, city_budget, &workers, &metrics));
        let reloader = Reloader {
            cities,
            engine: engine.clone(),
            kilometre_cities: kilometre_cities.clone(),
            draining: shutdown.draining.clone(),
        };
        reloader.spawn(reloads)?;
        let transport = Transport::new(
            settings,
            Admission::new(settings, secrets, &metrics),
            Supervision::new(settings, message_budget, &workers, &metrics, &shutdown),
            Handlers { engine, kilometre_cities },
            shutdown.health(),
        )?;

        let socket = listen(&settings.listen).await?;
        let metrics_listener = match &settings.metrics_listen {
            Some(address) => Some(listen(address).await?),
            None => None,
        };
        let is_guarded = settings.token_file.is_some() || settings.tls_client_ca.is_some();
        if !is_guarded && !socket.local_addr()?.ip().to_canonical().is_loopback() {
            warn!("open beyond loopback to any caller: set --token-file or --tls-client-ca");
        }
        let listener = Listener::new(socket, settings, secrets, &metrics);
        Ok(Self { transport, listener, metrics, metrics_listener, shutdown })
    }

    /// Serves until `stop` completes, and then drains.
    pub async fn run(self, stop: impl Future<Output = ()>) -> Result<()> {
        self.shutdown.report_serving().await;
        if let Some(listener) = self.metrics_listener {
            info!("metrics at http://{}/metrics", listener.local_addr()?);
            tokio::spawn(scrape::serve(listener, self.metrics));
        }
        info!("listening on {}", self.listener.address()?);
        let serving =
            tokio::spawn(self.listener.run(self.transport, self.shutdown.draining.clone()));

        stop.await;
        self.shutdown.drain(serving).await;
        Ok(())
    }
}

/// No code panics while it holds one of the server's locks, so poison means nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
