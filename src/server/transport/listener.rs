//! Accepts connections for the tonic server.
//!
//! tonic's own listener cannot cap connections, take new certificates, drop a socket that never
//! speaks, or pause when file descriptors run out.

use std::{io, net::SocketAddr, sync::Arc, time::Duration};

use tokio::io::AsyncReadExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tracing::debug;

use super::SPARE;
use super::connection::{Connection, Greeted, Socket};
use crate::server::call::Peer;
use crate::server::metrics::{Counted, Metrics};
use crate::server::sockets::accept;
use crate::server::{Secrets, Settings};
use crate::wire::TOO_MANY_CONNECTIONS;

/// How long a connection over the limit is kept, to tell its calls why they are refused.
const OVERFLOW_LIFETIME: Duration = Duration::from_secs(2);

pub struct Listener {
    socket: TcpListener,
    max_connections: usize,
    /// How long a caller has to begin a connection, and to close its side of one.
    patience: Duration,
    secrets: Arc<Secrets>,
    metrics: Arc<Metrics>,
}

impl Listener {
    pub fn new(
        socket: TcpListener,
        settings: &Settings,
        secrets: &Arc<Secrets>,
        metrics: &Arc<Metrics>,
    ) -> Self {
        Self {
            socket,
            max_connections: settings.max_connections,
            patience: settings.keepalive(),
            secrets: secrets.clone(),
            metrics: metrics.clone(),
        }
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.socket.local_addr()
    }

    /// Hands over each connection that is ready for HTTP/2. After `closing`, waits for them to end.
    pub(super) async fn run(
        self,
        hand_over: impl Fn(Connection) + Clone + Send + 'static,
        closing: CancellationToken,
    ) {
        let permits = Arc::new(Semaphore::new(self.max_connections));
        let overflow_permits = Arc::new(Semaphore::new(SPARE));
        let connections = TaskTracker::new();
        while let Some((socket, address)) = closing.run_until_cancelled(accept(&self.socket)).await
        {
            let permit = permits.clone().try_acquire_owned();
            let peer = Peer { address, is_admitted: permit.is_ok() };
            let Ok(permit) = permit.or_else(|_| overflow_permits.clone().try_acquire_owned())
            else {
                self.metrics.count_refusal(TOO_MANY_CONNECTIONS);
                continue;
            };
            let counted = Counted::new(&self.metrics.open_connections);
            let life = self.life(socket, peer, hand_over.clone(), closing.clone());
            connections.spawn(async move {
                let _held = (permit, counted);
                if let Err(error) = life.await {
                    debug!(peer = %address, %error, "connection failed");
                }
            });
        }
        drop(self.socket);
        connections.close();
        connections.wait().await;
    }

    /// A connection from its handshake to its close.
    fn life<F: Fn(Connection)>(
        &self,
        socket: TcpStream,
        peer: Peer,
        hand_over: F,
        closing: CancellationToken,
    ) -> impl Future<Output = anyhow::Result<()>> + use<F> {
        let lifetime = (!peer.is_admitted).then_some(OVERFLOW_LIFETIME);
        let patience = lifetime.unwrap_or(self.patience);
        let greeting = timeout(patience, greet(socket, self.secrets.tls()));
        async move {
            let Some(greeted) = closing.run_until_cancelled(greeting).await else {
                return Ok(());
            };
            let (connection, returned) = Connection::lend(greeted??, peer, lifetime);
            hand_over(connection);
            let mut socket = returned.await?;
            // hyper closes as soon as it has written all. If the caller is still sending, that
            // resets the connection and loses it the last results. So the caller closes first.
            if peer.is_admitted {
                timeout(patience, tokio::io::copy(&mut socket, &mut tokio::io::sink())).await??;
            }
            Ok(())
        }
    }
}

/// Does the TLS handshake and waits for HTTP/2's preface, as keepalive only starts after it.
async fn greet(socket: TcpStream, tls: Option<TlsAcceptor>) -> io::Result<Greeted> {
    const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
    socket.set_nodelay(true)?;
    let mut socket: Box<dyn Socket> = match tls {
        Some(tls) => Box::new(tls.accept(socket).await?),
        None => Box::new(socket),
    };
    let mut greeting = Vec::with_capacity(PREFACE.len());
    while greeting.len() < PREFACE.len() && PREFACE.starts_with(&greeting) {
        if socket.read_buf(&mut greeting).await? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(Greeted { socket, greeting: greeting.into() })
}
