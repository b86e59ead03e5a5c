//! Compressed request messages.

use std::io::{self, Read};

use http::HeaderValue;

use super::status::CallError;
use crate::error::quote;

pub const ACCEPTED: HeaderValue = HeaderValue::from_static("gzip,zstd,identity");

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    /// The compression that a `grpc-encoding` header names, if any.
    pub fn named(header: Option<&HeaderValue>) -> Result<Option<Self>, CallError> {
        match header.map(HeaderValue::as_bytes) {
            None | Some(b"identity") => Ok(None),
            Some(b"gzip") => Ok(Some(Self::Gzip)),
            Some(b"zstd") => Ok(Some(Self::Zstd)),
            Some(other) => Err(CallError::UnsupportedEncoding(quote(other))),
        }
    }

    /// The message, or `None` as soon as it has more than `most` bytes.
    pub fn expand(self, packed: &[u8], most: usize) -> Result<Option<Vec<u8>>, CallError> {
        let mut message = Vec::new();
        let mut read = |decoder: &mut dyn Read| -> io::Result<usize> {
            decoder.take(most as u64 + 1).read_to_end(&mut message)
        };
        let length = match self {
            Self::Gzip => read(&mut flate2::bufread::MultiGzDecoder::new(packed)),
            Self::Zstd => zstd::Decoder::with_buffer(packed).and_then(|mut it| read(&mut it)),
        };
        match length {
            Ok(length) => Ok((length <= most).then_some(message)),
            Err(error) => Err(CallError::Undecodable(format!("bad compressed data: {error}"))),
        }
    }
}
