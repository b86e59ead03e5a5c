//! Accepts connections and runs HTTP/2 on them.
//!
//! This is hyper rather than tonic's `Server`, which cannot cap connections, time out a silent
//! one, or pause when file descriptors run out.

use std::{convert::Infallible, io, net::SocketAddr, pin::Pin, sync::Arc, time::Duration};

use hyper::{server::conn::http2, service::service_fn};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;
use tracing::{debug, warn};

use super::metrics::Counted;
use super::router::{Peer, Router};
use super::shared::Shared;
use super::status::TOO_MANY_CONNECTIONS;

/// How much a caller may send on one stream ahead of what the server has read.
const STREAM_WINDOW: u32 = 512 * 1024;
/// Room for health checks, and for calls that are only told that there are too many.
const SPARE: usize = 16;
/// How long a connection over the limit is kept, to tell its calls why they are refused.
const OVERFLOW_LIFETIME: Duration = Duration::from_secs(2);

/// Serves gRPC. Returns once the server is closing and its last connection has ended.
pub async fn serve(
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    router: Arc<Router>,
    shared: Arc<Shared>,
) {
    let permits = Arc::new(Semaphore::new(shared.settings.max_connections));
    let overflow_permits = Arc::new(Semaphore::new(SPARE));
    let connections = TaskTracker::new();
    while let Some((socket, address)) = shared.closing.run_until_cancelled(accept(&listener)).await
    {
        let permit = permits.clone().try_acquire_owned();
        let is_admitted = permit.is_ok();
        let Ok(permit) = permit.or_else(|_| overflow_permits.clone().try_acquire_owned()) else {
            shared.metrics.count_refusal(TOO_MANY_CONNECTIONS);
            continue;
        };
        let peer = Peer { address, is_admitted };
        let connection = run(socket, peer, tls.clone(), router.clone(), shared.clone());
        let counted = Counted::new(&shared.metrics.open_connections);
        connections.spawn(async move {
            let _held = (permit, counted);
            let lifetime = if is_admitted { Duration::MAX } else { OVERFLOW_LIFETIME };
            if let Ok(Err(error)) = timeout(lifetime, connection).await {
                debug!(peer = %address, %error, "connection failed");
            }
        });
    }
    drop(listener);
    connections.close();
    connections.wait().await;
}

/// The next connection. Errors such as `EMFILE` are waited out.
pub async fn accept(listener: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match listener.accept().await {
            Ok(accepted) => return accepted,
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                warn!(%error, "cannot accept a connection");
                sleep(Duration::from_millis(250)).await;
            }
        }
    }
}

trait Socket: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Socket for T {}

async fn run(
    socket: TcpStream,
    peer: Peer,
    tls: Option<TlsAcceptor>,
    router: Arc<Router>,
    shared: Arc<Shared>,
) -> anyhow::Result<()> {
    let greeting = timeout(shared.settings.keepalive(), greet(socket, tls));
    let Some(socket) = shared.closing.run_until_cancelled(greeting).await else {
        return Ok(());
    };
    let mut socket = socket??;
    let service = service_fn(|request| {
        let router = router.clone();
        async move { Ok::<_, Infallible>(router.route(request, peer).await) }
    });
    let http = http2_settings(&shared);
    let mut connection = http.serve_connection(TokioIo::new(&mut socket), service);

    // One that opens during the drain stays to its end, so that probes can see NOT_SERVING.
    let is_late = shared.draining.is_cancelled();
    let farewell = if is_late { &shared.closing } else { &shared.draining };
    if let Some(ended) = farewell.run_until_cancelled(&mut connection).await {
        return Ok(ended?);
    }
    Pin::new(&mut connection).graceful_shutdown();
    connection.await?;
    // Closing while the caller still sends would reset the connection, and lose it the last
    // results. So it closes first, or the drain's end does.
    tokio::io::copy(&mut socket, &mut tokio::io::sink()).await?;
    Ok(())
}

/// Does the TLS handshake and waits for HTTP/2's preface, as keepalive only starts after it.
async fn greet(socket: TcpStream, tls: Option<TlsAcceptor>) -> io::Result<impl Socket> {
    socket.set_nodelay(true)?;
    let mut socket: Box<dyn Socket> = match tls {
        Some(tls) => Box::new(tls.accept(socket).await?),
        None => Box::new(socket),
    };
    let mut preface = [0; 24];
    socket.read_exact(&mut preface).await?;
    let (reader, writer) = tokio::io::split(socket);
    Ok(tokio::io::join(io::Cursor::new(preface).chain(reader), writer))
}

fn http2_settings(shared: &Shared) -> http2::Builder<TokioExecutor> {
    const MAX_WINDOW: u32 = i32::MAX as u32;
    let settings = &shared.settings;
    // Paused streams must never fill the connection's window. h2 also closes a connection once
    // the overhead of its unread small frames passes half of it. So it is as large as can be.
    let streams = (settings.max_streams + SPARE).min((MAX_WINDOW / STREAM_WINDOW / 2) as usize);
    let mut http = http2::Builder::new(TokioExecutor::new());
    http.timer(TokioTimer::new())
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(MAX_WINDOW)
        .max_concurrent_streams(streams as u32)
        .max_frame_size(128 * 1024)
        .max_send_buf_size(128 * 1024)
        .keep_alive_interval(settings.keepalive())
        .keep_alive_timeout(settings.keepalive());
    http
}
