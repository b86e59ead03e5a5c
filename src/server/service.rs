//! The RPCs. To add one, declare it in the schema and write its handler here.

use std::sync::Arc;

use tonic::{Request, Response, Status, Streaming, metadata::MetadataValue};

use super::call::{Inbox, Undecoded, receive};
use super::solving::{Engine, Results};
use super::status::CallError;
use crate::city::Unit;
use crate::wire::KILOMETRE_CITY_KEY;
use crate::wire::proto::{TestResult, test_result::Outcome};
use generated::route_service_server::RouteService;

pub use generated::route_service_server::RouteServiceServer;

#[allow(clippy::all, reason = "generated code")]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/server/vicecity.v1.rs"));
}

pub struct Handlers {
    engine: Arc<Engine>,
}

impl Handlers {
    pub fn new(engine: Engine) -> Self {
        Self { engine: Arc::new(engine) }
    }
}

#[tonic::async_trait]
impl RouteService for Handlers {
    type SolveStreamStream = Results;
    type SolveTextStream = Results;

    async fn solve_stream(
        &self,
        request: Request<Streaming<Undecoded>>,
    ) -> Result<Response<Results>, Status> {
        let mut response = Response::new(self.engine.answer_stream(Inbox::new(request)));
        // Results do not state their unit, and a caller cannot see a named city's file.
        for (name, ready) in self.engine.named_cities().iter() {
            if ready.city.roads.unit == Unit::Kilometre {
                let name = MetadataValue::from_bytes(name.as_bytes());
                response.metadata_mut().append_bin(KILOMETRE_CITY_KEY, name);
            }
        }
        Ok(response)
    }

    async fn solve(&self, request: Request<Undecoded>) -> Result<Response<TestResult>, Status> {
        match self.engine.answer_case(receive(request)).only().await? {
            TestResult { outcome: Some(Outcome::Error(error)), .. } => {
                Err(CallError::BadCase(error).into())
            }
            result => Ok(Response::new(result)),
        }
    }

    async fn solve_text(&self, request: Request<Undecoded>) -> Result<Response<Results>, Status> {
        let results = self.engine.answer_text(receive(request));
        // A client may retry a call only until its response begins.
        results.wait_for_first().await;
        Ok(Response::new(results))
    }
}
