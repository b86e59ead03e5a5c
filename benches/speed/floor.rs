//! The floor: tonic's stock server, which decodes each case with prost and answers a constant.

use std::process::Command;

use tokio_stream::StreamExt;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status, Streaming, codegen::BoxStream};
use vicecity::v1::{TestCase, TestResult};

use crate::support::server::Server;
use crate::support::stock::route_service_server::{RouteService, RouteServiceServer};

pub const ANSWER: &str = "8.400";

struct Floor;

#[tonic::async_trait]
impl RouteService for Floor {
    async fn solve_stream(
        &self,
        request: Request<Streaming<TestCase>>,
    ) -> Result<Response<BoxStream<TestResult>>, Status> {
        let constant = |_| TestResult { answer: ANSWER.into(), ..TestResult::default() };
        Ok(Response::new(Box::pin(request.into_inner().map(move |case| case.map(constant)))))
    }
}

/// Starts the floor in a process of its own, like the server that it is compared with.
pub fn start() -> Server {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.arg("--serve-floor");
    Server::spawn(command)
}

#[tokio::main]
pub async fn serve() {
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap().with_nodelay(Some(true));
    eprintln!("listening on {}", incoming.local_addr().unwrap());
    let service = RouteServiceServer::new(Floor).max_decoding_message_size(usize::MAX);
    // Large windows and frames, so that the floor is not held back by tonic's defaults.
    let server = tonic::transport::Server::builder()
        .initial_connection_window_size(1 << 30)
        .max_frame_size(128 * 1024);
    server.serve_with_incoming(service, incoming).await.unwrap();
}
