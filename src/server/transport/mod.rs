//! The tonic server: its HTTP/2 settings, its services, and the guards in front of them.

mod connection;
mod listener;

pub use listener::Listener;

use std::convert::Infallible;
use std::hash::{BuildHasher, RandomState};
use std::{sync::Arc, time::Duration};

use anyhow::Result;
use tokio_stream::StreamExt;
use tokio_util::sync::CancellationToken;
use tonic::codec::CompressionEncoding::{Gzip, Zstd};
use tonic::{service::Routes, transport::Server};
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::{HealthReporter, HealthService};
use tracing::debug;

use super::Settings;
use super::budget::SMALL_BYTES;
use super::call::{Admission, Guarded, Peer, Supervision};
use super::service::{Handlers, RouteServiceServer};
use crate::wire;
use connection::{Connection, Socket};

/// How much a caller may send on one stream ahead of what the server has read.
const STREAM_WINDOW: u32 = 512 * 1024;
/// Room for health checks, and for calls that are only told that there are too many.
const SPARE: usize = 16;
/// How long a connection over the limit is kept, to tell its calls why they are refused.
const OVERFLOW_LIFETIME: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Transport {
    server: Server,
    max_age: Option<Duration>,
    admission: Arc<Admission>,
    supervision: Arc<Supervision>,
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
            max_age: settings.max_connection_age(),
            admission: admission.into(),
            supervision: supervision.into(),
            routes: routes(handlers, health)?.prepare(),
        })
    }

    /// Serves one connection, and gives its socket back. tonic sets an age only for a whole server,
    /// so each connection has its own.
    async fn serve(
        self,
        mut connection: Connection,
        peer: Peer,
        draining: CancellationToken,
    ) -> Result<Box<dyn Socket>> {
        let Self { mut server, max_age, admission, supervision, routes } = self;
        if !peer.is_admitted {
            server = server.max_connection_age(OVERFLOW_LIFETIME);
            server = server.max_connection_age_grace(Duration::ZERO);
        } else if let Some(age) = max_age.map(jittered) {
            debug!(peer = %peer.address, max_age_ms = age.as_millis(), "connection");
            server = server.max_connection_age(age);
        }
        let returned = connection.lend();
        let only =
            tokio_stream::once(Ok::<_, Infallible>(connection)).chain(tokio_stream::pending());
        let service = Guarded { peer, admission, supervision, routes };
        let serving =
            server.serve_with_incoming_shutdown(service, only, draining.cancelled_owned());
        tokio::select! {
            socket = returned => Ok(socket?),
            Err(error) = serving => Err(error.into()),
        }
    }
}

/// Up to a tenth more or less, so that connections that opened together do not close together.
fn jittered(age: Duration) -> Duration {
    let chance = RandomState::new().hash_one(()) as f64 / u64::MAX as f64;
    age.mul_f64(0.9 + 0.2 * chance)
}

fn http2_server(settings: &Settings) -> Server {
    const MAX_WINDOW: u32 = i32::MAX as u32;
    // Paused streams must never fill the connection's window. h2 also closes a connection once
    // the overhead of its unread small frames passes half of it. So it is as large as can be.
    const MOST_STREAMS: usize = (MAX_WINDOW / STREAM_WINDOW / 2) as usize;
    Server::builder()
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(MAX_WINDOW)
        .max_concurrent_streams((settings.max_streams + SPARE).min(MOST_STREAMS) as u32)
        // h2 closes a connection on which more calls than this are cancelled in one burst.
        .http2_max_pending_accept_reset_streams(Some(4 * MOST_STREAMS))
        .max_frame_size(128 * 1024)
        .http2_keepalive_interval(Some(settings.keepalive()))
        .http2_keepalive_timeout(Some(settings.keepalive()))
        // Only so that `Admission` can refuse it in words.
        .accept_http1(true)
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
