//! A bare HTTP/2 client, for requests that a gRPC library would not make.

use bytes::{Buf, Bytes};
use h2::client::{ResponseFuture, SendRequest};
use prost::Message;
use tokio::net::TcpStream;
use tonic::Status;
use vicecity::v1::TestResult;

use crate::support::server::{PATIENCE, Server};

pub struct RawConnection(SendRequest<Bytes>);

pub struct RawCall {
    pub request: h2::SendStream<Bytes>,
    pub response: ResponseFuture,
}

/// A message with gRPC's prefix.
pub fn framed(is_compressed: bool, message: &[u8]) -> Vec<u8> {
    [&[is_compressed.into()], &(message.len() as u32).to_be_bytes()[..], message].concat()
}

/// A protobuf field with a length.
pub fn field(number: u8, content: &[u8]) -> Vec<u8> {
    let mut bytes = vec![number << 3 | 2];
    prost::encode_length_delimiter(content.len(), &mut bytes).unwrap();
    [&bytes, content].concat()
}

impl RawConnection {
    /// Each stream has HTTP/2's default window of 64 KiB for unread results.
    pub async fn new(server: &Server) -> Self {
        let socket = TcpStream::connect(&server.address).await.unwrap();
        socket.set_nodelay(true).unwrap();
        let mut builder = h2::client::Builder::new();
        builder.initial_connection_window_size(1 << 30);
        let (sender, connection) = builder.handshake(socket).await.unwrap();
        tokio::spawn(connection);
        Self(sender)
    }

    pub async fn call(&self, method: &str, headers: &[(&str, &str)]) -> RawCall {
        let mut request =
            http::Request::post(format!("http://test/vicecity.v1.RouteService/{method}"))
                .header("content-type", "application/grpc")
                .header("te", "trailers");
        for &(name, value) in headers {
            request = request.header(name, value);
        }
        let mut sender = self.0.clone().ready().await.unwrap();
        let (response, request) = sender.send_request(request.body(()).unwrap(), false).unwrap();
        RawCall { request, response }
    }

    /// The HTTP status of the response to any request.
    pub async fn http_status(&self, request: http::request::Builder) -> u16 {
        let mut sender = self.0.clone().ready().await.unwrap();
        let (response, _) = sender.send_request(request.body(()).unwrap(), true).unwrap();
        response.await.unwrap().status().as_u16()
    }

    /// A whole `SolveStream` call with this body.
    pub async fn exchange(
        &self,
        headers: &[(&str, &str)],
        body: Vec<u8>,
    ) -> (Vec<TestResult>, Status) {
        let mut call = self.call("SolveStream", headers).await;
        call.send(body);
        call.finish().await
    }
}

impl RawCall {
    /// Queues the bytes as a frame of their own.
    pub fn send(&mut self, bytes: Vec<u8>) {
        self.request.send_data(bytes.into(), false).unwrap();
    }

    pub fn send_message(&mut self, message: &impl Message) {
        self.send(framed(false, &message.encode_to_vec()));
    }

    /// Sends as a gRPC library does: only when flow control allows. Fails if the stream is reset.
    pub async fn write(&mut self, bytes: Bytes) -> Result<(), h2::Error> {
        self.request.reserve_capacity(bytes.len());
        while self.request.capacity() < bytes.len() {
            let capacity = std::future::poll_fn(|context| self.request.poll_capacity(context));
            let capacity = tokio::time::timeout(PATIENCE, capacity).await;
            if capacity.expect("the write blocks for ever").is_none() {
                break;
            }
        }
        self.request.send_data(bytes, false)
    }

    /// Ends the request, then reads.
    pub async fn finish(mut self) -> (Vec<TestResult>, Status) {
        // The server may have ended the call already.
        let _ = self.request.send_data(Bytes::new(), true);
        self.read().await
    }

    /// Reads the whole response, leaving the request open.
    pub async fn read(self) -> (Vec<TestResult>, Status) {
        let read = async {
            let (head, mut body) = self.response.await.unwrap().into_parts();
            let mut bytes = Vec::new();
            while let Some(data) = body.data().await {
                let data = data.unwrap();
                body.flow_control().release_capacity(data.len()).unwrap();
                bytes.extend(data);
            }
            (bytes, body.trailers().await.unwrap().unwrap_or(head.headers))
        };
        let (bytes, trailers) = tokio::time::timeout(PATIENCE, read).await.expect("no end comes");
        let (mut rest, mut results) = (bytes.as_slice(), Vec::new());
        while !rest.is_empty() {
            assert_eq!(rest.get_u8(), 0);
            let length = rest.get_u32() as usize;
            let result = TestResult::decode(rest.copy_to_bytes(length)).unwrap();
            assert_eq!(result.index, results.len() as i64);
            results.push(result);
        }
        (results, Status::from_header_map(&trailers).unwrap())
    }
}
