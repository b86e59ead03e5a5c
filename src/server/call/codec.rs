//! The tonic codec, which leaves requests for `wire` to read in place.

use std::marker::PhantomData;

use bytes::{Buf, Bytes};
use tonic::Status;
use tonic::codec::{BufferSettings, Codec, DecodeBuf, Decoder};
use tonic_prost::ProstEncoder;

/// A request message as tonic hands it over. Open it with `receive` or an `Inbox`.
pub struct Undecoded(pub(super) Bytes);

/// Encodes responses of type `T` with prost, and does not decode requests.
#[derive(Default)]
pub struct UndecodedRequests<T>(PhantomData<T>);

impl<T: prost::Message + 'static> Codec for UndecodedRequests<T> {
    type Encode = T;
    type Decode = Undecoded;
    type Encoder = ProstEncoder<T>;
    type Decoder = Verbatim;

    fn encoder(&mut self) -> ProstEncoder<T> {
        ProstEncoder::new(BufferSettings::default())
    }

    fn decoder(&mut self) -> Verbatim {
        Verbatim
    }
}

pub struct Verbatim;

impl Decoder for Verbatim {
    type Item = Undecoded;
    type Error = Status;

    fn decode(&mut self, message: &mut DecodeBuf) -> Result<Option<Undecoded>, Status> {
        Ok(Some(Undecoded(message.copy_to_bytes(message.remaining()))))
    }
}
