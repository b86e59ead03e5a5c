//! Accepts connections for the tonic server.
//!
//! tonic's own listener cannot cap connections, take new certificates, drop a socket that never
//! speaks, or pause when file descriptors run out.

use std::{io, net::SocketAddr, sync::Arc, time::Duration};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tracing::debug;

use super::connection::{Connection, Socket};
use super::{OVERFLOW_LIFETIME, SPARE, Transport};
use crate::server::call::Peer;
use crate::server::metrics::{Counted, Metrics};
use crate::server::sockets::accept;
use crate::server::{Secrets, Settings};
use crate::wire::TOO_MANY_CONNECTIONS;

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

    /// Serves until `draining`. Then it closes the port, which sends callers and proxies to another
    /// replica, and waits for the connections to end.
    pub async fn run(self, transport: Transport, draining: CancellationToken) {
        let permits = Arc::new(Semaphore::new(self.max_connections));
        let overflow_permits = Arc::new(Semaphore::new(SPARE));
        let connections = TaskTracker::new();
        while let Some((socket, address)) = draining.run_until_cancelled(accept(&self.socket)).await
        {
            let permit = permits.clone().try_acquire_owned();
            let peer = Peer { address, is_admitted: permit.is_ok() };
            let Ok(permit) = permit.or_else(|_| overflow_permits.clone().try_acquire_owned())
            else {
                self.metrics.count_refusal(TOO_MANY_CONNECTIONS);
                continue;
            };
            let counted = Counted::new(&self.metrics.open_connections);
            let patience = if peer.is_admitted { self.patience } else { OVERFLOW_LIFETIME };
            let greeting = timeout(patience, greet(socket, self.secrets.tls()));
            let (transport, draining) = (transport.clone(), draining.clone());
            let life = async move {
                let Some(greeted) = draining.run_until_cancelled(greeting).await else {
                    return anyhow::Ok(());
                };
                let socket = transport.serve(greeted??, peer, draining).await?;
                if peer.is_admitted {
                    timeout(patience, let_the_caller_close(socket)).await??;
                }
                Ok(())
            };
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
}

/// hyper closes as soon as it has written all. If the caller is still sending, that resets the
/// connection and loses it the last results.
async fn let_the_caller_close(mut socket: Box<dyn Socket>) -> io::Result<u64> {
    // hyper has done this, unless the drain began before it had said anything.
    let _ = socket.shutdown().await;
    tokio::io::copy(&mut socket, &mut tokio::io::sink()).await
}

/// Does the TLS handshake and waits for HTTP/2's preface, as keepalive only starts after it.
async fn greet(socket: TcpStream, tls: Option<TlsAcceptor>) -> io::Result<Connection> {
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
    Ok(Connection::new(socket, greeting.into()))
}
