//! Listening and accepting, for the gRPC port and the metrics port alike.

use std::{io, net::SocketAddr, time::Duration};

use anyhow::{Result, anyhow};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::sleep;
use tracing::warn;

pub async fn listen(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address).await.map_err(|error| {
        let advice = match error.kind() {
            io::ErrorKind::AddrInUse => "; stop the other server, or pick another port",
            io::ErrorKind::InvalidInput => "; write it as HOST:PORT, such as 127.0.0.1:50051",
            _ => "",
        };
        anyhow!("cannot listen on {address:?}: {error}{advice}")
    })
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
