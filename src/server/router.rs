//! Admits each request or refuses it, before any of its messages is read, and finds its service.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use anyhow::Result;
use http::{HeaderMap, HeaderValue, Request, Response, header};
use hyper::{body::Incoming, service::Service};
use hyper_util::service::TowerToHyperService;
use subtle::ConstantTimeEq;
use tonic::{body::Body, service::Routes};
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::{HealthReporter, HealthService};
use tracing::{debug, info};

use super::call::{Call, Method, Record};
use super::compression::{self, Compression};
use super::shared::{SMALL_BYTES, Shared};
use super::status::CallError;
use super::{inbox::Inbox, rpcs};
use crate::credentials::read_token;
use crate::error::quote;
use crate::wire;

#[derive(Clone, Copy)]
pub struct Peer {
    pub address: SocketAddr,
    /// False for a connection over the limit.
    pub is_admitted: bool,
}

pub struct Router {
    shared: Arc<Shared>,
    token: Option<String>,
    /// Health and reflection, and UNIMPLEMENTED for any other path.
    standard: TowerToHyperService<Routes>,
}

impl Router {
    pub fn new(shared: Arc<Shared>, health: HealthReporter) -> Result<Self> {
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(wire::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
                // Lets tools such as grpcurl show the details of a status.
                .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
        };
        let health = HealthServer::new(HealthService::from_health_reporter(health));
        let routes = Routes::new(health.max_decoding_message_size(1024))
            .add_service(reflection().build_v1()?.max_decoding_message_size(SMALL_BYTES))
            .add_service(reflection().build_v1alpha()?.max_decoding_message_size(SMALL_BYTES));
        Ok(Self {
            token: shared.settings.token_file.as_deref().map(read_token).transpose()?,
            standard: TowerToHyperService::new(routes.prepare()),
            shared,
        })
    }

    pub async fn route(&self, request: Request<Incoming>, peer: Peer) -> Response<Body> {
        let path = request.uri().path();
        if path.starts_with("/grpc.health.v1.Health/") {
            debug!(path = %quote(path), peer = %peer.address, "call");
            return self.call_standard(request).await;
        }
        let method = Method::at(path);
        let record = Record::new(method.map_or("other", Method::name), peer.address);
        let started = match (self.admit(request.headers(), peer), method) {
            (Ok(()), Some(method)) => self.start(method, request, record),
            (Ok(()), None) => {
                info!(path = %quote(path), peer = %peer.address, "call");
                return self.call_standard(request).await;
            }
            (Err(error), _) => Err(error),
        };
        let mut response = started.unwrap_or_else(|error| {
            record.write(&self.shared.metrics, Some(&error), 0);
            error.to_status().into_http()
        });
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, tonic::metadata::GRPC_CONTENT_TYPE);
        headers.insert("grpc-accept-encoding", compression::ACCEPTED);
        response
    }

    async fn call_standard(&self, request: Request<Incoming>) -> Response<Body> {
        let Ok(response) = self.standard.call(request).await;
        response
    }

    fn admit(&self, headers: &HeaderMap, peer: Peer) -> Result<(), CallError> {
        if let Some(token) = &self.token
            && !bearer(headers).is_some_and(|given| given.ct_eq(token.as_bytes()).into())
        {
            return Err(CallError::Unauthenticated);
        }
        if !peer.is_admitted {
            return Err(CallError::TooManyConnections(self.shared.settings.max_connections));
        }
        Ok(())
    }

    /// Starts a RouteService call. Its response goes out at once, before any case is read.
    fn start(
        &self,
        method: Method,
        request: Request<Incoming>,
        record: Record,
    ) -> Result<Response<Body>, CallError> {
        let shared = &self.shared;
        // Counted before the check, so that a drain cannot miss this call.
        let tracked = shared.calls.token();
        if shared.draining.is_cancelled() {
            return Err(CallError::ShuttingDown);
        }
        let permit = shared.stream_permits.clone().try_acquire_owned();
        let permit = permit.map_err(|_| CallError::TooManyStreams(shared.settings.max_streams))?;
        let headers = request.headers();
        let compression = Compression::named(headers.get("grpc-encoding"))?;
        let timeout = headers.get("grpc-timeout").map(parse_timeout).transpose()?;

        let call = Call::new(shared.clone(), method);
        let response = Response::new(Body::new(call.outbox.body()));
        let mut inbox = Inbox::new(call.clone(), request.into_body(), compression);
        tokio::spawn(async move {
            let work = rpcs::serve(&call, &mut inbox);
            call.supervise(work, timeout, record, (permit, tracked)).await;
            inbox.discard_rest().await;
        });
        Ok(response)
    }
}

fn bearer(headers: &HeaderMap) -> Option<&[u8]> {
    let value = headers.get(header::AUTHORIZATION)?.as_bytes();
    let (scheme, token) = value.split_at_checked("Bearer ".len())?;
    scheme.eq_ignore_ascii_case(b"Bearer ").then(|| token.trim_ascii())
}

fn parse_timeout(value: &HeaderValue) -> Result<Duration, CallError> {
    let parsed = value.as_bytes().split_last().and_then(|(unit, digits)| {
        let count: u32 = str::from_utf8(digits).ok()?.parse().ok()?;
        let unit = match unit {
            b'H' => Duration::from_hours(1),
            b'M' => Duration::from_mins(1),
            b'S' => Duration::from_secs(1),
            b'm' => Duration::from_millis(1),
            b'u' => Duration::from_micros(1),
            b'n' => Duration::from_nanos(1),
            _ => return None,
        };
        Some(unit * count)
    });
    parsed.ok_or_else(|| CallError::Undecodable(format!("grpc-timeout is {}", quote(value))))
}
