//! What the log and the metrics say of a call.

use std::{net::SocketAddr, sync::Arc, time::Instant};

use http::Response;
use tonic::{Code, Status, body::Body};
use tonic_types::StatusExt;
use tracing::info;

use super::intake::with_accepted_encodings;
use crate::server::metrics::Metrics;
use crate::server::status::CallError;

pub struct Record {
    method: &'static str,
    peer: SocketAddr,
    started: Instant,
    metrics: Arc<Metrics>,
}

impl Record {
    pub fn new(method: &'static str, peer: SocketAddr, metrics: &Arc<Metrics>) -> Self {
        Self { method, peer, started: Instant::now(), metrics: metrics.clone() }
    }

    pub fn write(self, status: &Status, results: u64) {
        let code = status.code();
        self.metrics.count_call(self.method, code);
        if let Some(info) = status.get_details_error_info() {
            self.metrics.count_refusal(&info.reason);
        }
        let millis = self.started.elapsed().as_millis() as u64;
        let error = (code != Code::Ok).then(|| status.message());
        info!(method = self.method, peer = %self.peer, ?code, results, millis, error, "call");
    }

    /// Records a call that never started, and answers it.
    pub fn refuse(self, error: CallError) -> Response<Body> {
        let status = Status::from(error);
        self.write(&status, 0);
        with_accepted_encodings(status.into_http())
    }
}
