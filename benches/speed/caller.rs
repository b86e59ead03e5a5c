//! One `SolveStream` call that sends messages encoded beforehand, so that little of the time
//! measured is the client's own.

use std::time::Instant;

use bytes::{Buf, BufMut, Bytes};
use prost::Message;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::{Request, Status, Streaming, client::Grpc};
use vicecity::v1::TestResult;

use crate::support::messages::prepare;
use crate::support::server::{PREPARED, Server};

pub struct Caller {
    cases: mpsc::UnboundedSender<Bytes>,
    results: Streaming<(TestResult, usize)>,
    /// The size of all results so far.
    pub bytes_received: usize,
    runtime: Runtime,
}

pub fn encode(case: impl Message) -> Bytes {
    case.encode_to_vec().into()
}

impl Caller {
    pub fn new(server: &Server) -> Self {
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let (cases, receiver) = mpsc::unbounded_channel();
        let results = runtime.block_on(async {
            let mut client = Grpc::new(server.channel().await);
            client.ready().await.unwrap();
            let request = Request::new(UnboundedReceiverStream::new(receiver));
            let path = "/vicecity.v1.RouteService/SolveStream".parse().unwrap();
            client.streaming(request, path, Encoded).await.unwrap().into_inner()
        });
        Self { cases, results, bytes_received: 0, runtime }
    }

    /// Sends all of `cases` as fast as they are taken. Returns the seconds until the last result.
    pub fn ask(&mut self, cases: &[Bytes], mut check: impl FnMut(usize, TestResult)) -> f64 {
        self.runtime.block_on(async {
            let started = Instant::now();
            cases.iter().for_each(|case| self.cases.send(case.clone()).unwrap());
            for position in 0..cases.len() {
                let (result, bytes) = self.results.message().await.unwrap().unwrap();
                self.bytes_received += bytes;
                check(position, result);
            }
            started.elapsed().as_secs_f64()
        })
    }

    /// Prepares the stream's last city, and returns the seconds that took. A city that is left
    /// unprepared gives the same answers, so only the server's metrics tell.
    pub fn prepare(&mut self, server: &Server) -> f64 {
        let before = server.metric(PREPARED);
        let seconds = self.ask(&[encode(prepare())], |_, _| {});
        assert_eq!(server.metric(PREPARED), before + 1.0, "the city was left unprepared");
        seconds
    }

    /// Sends each case after the result of the one before. Returns each round trip's seconds.
    pub fn ask_singly(&mut self, cases: &[Bytes], check: impl Fn(usize, TestResult)) -> Vec<f64> {
        let ask = |(position, case)| self.ask(case, |_, result| check(position, result));
        cases.chunks(1).enumerate().map(ask).collect()
    }
}

struct Encoded;

impl Codec for Encoded {
    type Encode = Bytes;
    type Decode = (TestResult, usize);
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Decoder for Encoded {
    type Item = (TestResult, usize);
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf) -> Result<Option<Self::Item>, Status> {
        let bytes = buffer.remaining();
        Ok(Some((TestResult::decode(buffer).unwrap(), bytes)))
    }
}

impl Encoder for Encoded {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, buffer: &mut EncodeBuf) -> Result<(), Status> {
        buffer.put_slice(&message);
        Ok(())
    }
}
