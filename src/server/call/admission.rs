//! The guard that refuses a request by its headers, before any of its messages is read.

use std::{net::SocketAddr, sync::Arc};

use http::{HeaderMap, Request, Response, StatusCode, Version, header};
use subtle::ConstantTimeEq;
use tonic::body::Body;
use tracing::{debug, info};

use super::record::Record;
use crate::error::quote;
use crate::server::metrics::{Metrics, OTHER_METHOD};
use crate::server::status::CallError;
use crate::server::{Secrets, Settings};
use crate::wire::Method;

/// The other end of a connection.
#[derive(Clone, Copy)]
pub struct Peer {
    pub address: SocketAddr,
    /// False for a connection over the limit.
    pub is_admitted: bool,
}

/// Checks the token and the limit on connections, for everything but health.
pub struct Admission {
    secrets: Arc<Secrets>,
    max_connections: usize,
    metrics: Arc<Metrics>,
}

impl Admission {
    pub fn new(settings: &Settings, secrets: &Arc<Secrets>, metrics: &Arc<Metrics>) -> Self {
        let max_connections = settings.max_connections;
        Self { secrets: secrets.clone(), max_connections, metrics: metrics.clone() }
    }

    fn admit(&self, headers: &HeaderMap, peer: Peer) -> Result<(), CallError> {
        if let Some(token) = self.secrets.token()
            && !bearer(headers).is_some_and(|given| given.ct_eq(token.as_bytes()).into())
        {
            return Err(CallError::Unauthenticated);
        }
        if !peer.is_admitted {
            return Err(CallError::TooManyConnections(self.max_connections));
        }
        Ok(())
    }

    /// The response to a request that may go no further.
    pub(super) fn refusal(&self, request: &Request<Body>, peer: Peer) -> Option<Response<Body>> {
        if !is_grpc(request) {
            // A gRPC status is an HTTP 200, which would pass for success.
            let advice = "This port speaks only gRPC. To check its health, run: vicecity health\n";
            let mut response = Response::new(Body::new(String::from(advice)));
            *response.status_mut() = StatusCode::UNSUPPORTED_MEDIA_TYPE;
            return Some(response);
        }
        let path = request.uri().path();
        if path.starts_with("/grpc.health.v1.Health/") {
            debug!(path = %quote(path), peer = %peer.address, "call");
            return None;
        }
        let method = Method::at(path);
        if let Err(error) = self.admit(request.headers(), peer) {
            let name = method.map_or(OTHER_METHOD, |method| method.name);
            return Some(Record::new(name, peer.address, &self.metrics).refuse(error));
        }
        if method.is_none() {
            info!(path = %quote(path), peer = %peer.address, "call");
        }
        None
    }
}

fn is_grpc(request: &Request<Body>) -> bool {
    let content_type = request.headers().get(header::CONTENT_TYPE);
    let subtype = content_type.and_then(|it| it.as_bytes().strip_prefix(b"application/grpc"));
    matches!(subtype, Some([] | [b'+' | b';', ..]))
        && request.method() == http::Method::POST
        && request.version() == Version::HTTP_2
}

fn bearer(headers: &HeaderMap) -> Option<&[u8]> {
    let value = headers.get(header::AUTHORIZATION)?.as_bytes();
    let (scheme, token) = value.split_at_checked("Bearer ".len())?;
    scheme.eq_ignore_ascii_case(b"Bearer ").then(|| token.trim_ascii())
}
