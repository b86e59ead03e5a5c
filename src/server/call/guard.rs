//! The tower service that puts the guards in front of tonic's routes.

use std::convert::Infallible;
use std::sync::Arc;
use std::task::{Context, Poll};

use http::{Request, Response};
use tonic::{body::Body, service::Routes};
use tower::Service;

use super::admission::{Admission, Peer};
use super::supervision::{Reply, Supervision};

/// What serves one connection's requests.
#[derive(Clone)]
pub struct Guarded {
    pub peer: Peer,
    pub admission: Arc<Admission>,
    pub supervision: Arc<Supervision>,
    pub routes: Routes,
}

impl Service<Request<Body>> for Guarded {
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = Reply;

    fn poll_ready(&mut self, context: &mut Context) -> Poll<Result<(), Infallible>> {
        Service::<Request<Body>>::poll_ready(&mut self.routes, context)
    }

    fn call(&mut self, request: Request<Body>) -> Reply {
        if let Some(refusal) = self.admission.refusal(&request, self.peer) {
            return Box::pin(async { Ok(refusal) });
        }
        let route = |request| Box::pin(self.routes.call(request)) as Reply;
        self.supervision.supervise(request, self.peer.address, route)
    }
}
