//! Makes a tower layer of a function that sees each request first.

use std::convert::Infallible;
use std::sync::Arc;
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use http::{Request, Response};
use tonic::body::Body;
use tower::{Layer, Service};

/// A response to come.
pub type Reply = BoxFuture<'static, Result<Response<Body>, Infallible>>;

pub trait Guard {
    /// Answers `request` itself, or passes it to `next`.
    fn handle(&self, request: Request<Body>, next: impl FnOnce(Request<Body>) -> Reply) -> Reply;
}

pub fn reply(response: Response<Body>) -> Reply {
    Box::pin(std::future::ready(Ok(response)))
}

pub struct GuardLayer<G>(Arc<G>);

impl<G> GuardLayer<G> {
    pub fn new(guard: G) -> Self {
        Self(Arc::new(guard))
    }
}

impl<G> Clone for GuardLayer<G> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<G, S> Layer<S> for GuardLayer<G> {
    type Service = Guarded<Arc<G>, S>;

    fn layer(&self, inner: S) -> Self::Service {
        Guarded { guard: self.0.clone(), inner }
    }
}

#[derive(Clone)]
pub struct Guarded<G, S> {
    guard: G,
    inner: S,
}

impl<G: Guard, S> Service<Request<Body>> for Guarded<Arc<G>, S>
where
    S: Service<Request<Body>, Response = Response<Body>, Error = Infallible>,
    S::Future: Send + 'static,
{
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = Reply;

    fn poll_ready(&mut self, context: &mut Context) -> Poll<Result<(), Infallible>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request<Body>) -> Reply {
        self.guard.handle(request, |request| Box::pin(self.inner.call(request)))
    }
}
