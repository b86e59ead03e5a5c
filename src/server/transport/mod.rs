//! The tonic server: its HTTP/2 settings, its services, and the guards in front of them.

mod connection;
mod listener;

pub use listener::Listener;

use std::convert::Infallible;

use anyhow::Result;
use tokio::sync::mpsc;
use tokio_stream::{StreamExt, wrappers::UnboundedReceiverStream};
use tokio_util::sync::CancellationToken;
use tonic::codec::CompressionEncoding::{Gzip, Zstd};
use tonic::{service::Routes, transport::Server};
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::{HealthReporter, HealthService};
use tracing::error;

use super::Settings;
use super::budget::SMALL_BYTES;
use super::call::{Admission, GrpcOnly, GuardLayer, Supervision};
use super::service::{Handlers, RouteServiceServer};
use super::shutdown::Shutdown;
use crate::wire;
use connection::Connection;

/// How much a caller may send on one stream ahead of what the server has read.
const STREAM_WINDOW: u32 = 512 * 1024;
/// Room for health checks, and for calls that are only told that there are too many.
const SPARE: usize = 16;

#[derive(Clone)]
pub struct Transport {
    server: Server,
    admission: GuardLayer<Admission>,
    supervision: GuardLayer<Supervision>,
    routes: Routes,
}

impl Transport {
    pub fn new(
        settings: &Settings,
        admission: Admission,
        supervision: Supervision,
        handlers: Handlers,
        health: HealthReporter,
    ) -> Result<Self> {
        Ok(Self {
            server: http2_server(settings),
            admission: GuardLayer::new(admission),
            supervision: GuardLayer::new(supervision),
            routes: routes(handlers, health)?,
        })
    }

    /// Returns once the server is closing and its last connection has ended.
    ///
    /// In tonic, one signal both sends GOAWAY and stops accepting. So a second server takes the
    /// connections that open during the drain, on which probes see NOT_SERVING.
    pub async fn serve(self, listener: Listener, shutdown: Shutdown) {
        let (early, late) = (self.spawn(&shutdown.draining), self.spawn(&shutdown.closing));
        let hand_over = move |connection| {
            let server = if shutdown.draining.is_cancelled() { &late } else { &early };
            // If that server has just stopped, the connection is closed.
            let _ = server.send(connection);
        };
        listener.run(hand_over, shutdown.closing).await;
    }

    /// Serves the connections that are sent to it, until `stop`.
    fn spawn(&self, stop: &CancellationToken) -> mpsc::UnboundedSender<Connection> {
        let Self { server, admission, supervision, routes } = self.clone();
        let (sender, connections) = mpsc::unbounded_channel();
        let connections = UnboundedReceiverStream::new(connections).map(Ok::<_, Infallible>);
        let serving = server
            .layer(GuardLayer::new(GrpcOnly))
            .layer(admission)
            .layer(supervision)
            .add_routes(routes)
            .serve_with_incoming_shutdown(connections, stop.clone().cancelled_owned());
        tokio::spawn(async { serving.await.inspect_err(|error| error!(%error, "cannot serve")) });
        sender
    }
}

fn http2_server(settings: &Settings) -> Server {
    const MAX_WINDOW: u32 = i32::MAX as u32;
    // Paused streams must never fill the connection's window. h2 also closes a connection once
    // the overhead of its unread small frames passes half of it. So it is as large as can be.
    const MOST_STREAMS: usize = (MAX_WINDOW / STREAM_WINDOW / 2) as usize;
    let server = Server::builder()
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(MAX_WINDOW)
        .max_concurrent_streams((settings.max_streams + SPARE).min(MOST_STREAMS) as u32)
        // h2 closes a connection on which more calls than this are cancelled in one burst.
        .http2_max_pending_accept_reset_streams(Some(4 * MOST_STREAMS))
        .max_frame_size(128 * 1024)
        .http2_keepalive_interval(Some(settings.keepalive()))
        .http2_keepalive_timeout(Some(settings.keepalive()))
        // Only so that `GrpcOnly` can refuse it in words.
        .accept_http1(true);
    match settings.max_connection_age() {
        Some(age) => server.max_connection_age(age),
        None => server,
    }
}

fn routes(handlers: Handlers, health: HealthReporter) -> Result<Routes> {
    // The generated servers have these methods, but no trait in common.
    macro_rules! for_small_requests {
        ($server:expr, $most_bytes:expr) => {
            $server
                .accept_compressed(Gzip)
                .accept_compressed(Zstd)
                .max_decoding_message_size($most_bytes)
        };
    }
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(wire::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            // Lets tools such as grpcurl show the details of a status.
            .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
    };
    let health = HealthServer::new(HealthService::from_health_reporter(health));
    Ok(Routes::new(RouteServiceServer::new(handlers))
        .add_service(for_small_requests!(health, 1024))
        .add_service(for_small_requests!(reflection().build_v1()?, SMALL_BYTES))
        .add_service(for_small_requests!(reflection().build_v1alpha()?, SMALL_BYTES)))
}
