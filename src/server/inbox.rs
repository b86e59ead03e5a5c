//! A call's request messages.
//!
//! tonic's decoder allocates whatever length a message announces, and decompresses on the async
//! runtime. This waits for the budget first, and gives long work to the pool. While it is not
//! reading, HTTP/2 flow control holds the caller back.

use std::sync::Arc;

use bytes::Bytes;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use tokio::time::timeout;

use super::budget::Lease;
use super::call::Call;
use super::compression::Compression;
use super::shared::{PREFIX_BYTES, SMALL_BYTES};
use super::status::CallError;

pub struct Message {
    pub bytes: Bytes,
    /// Its share of the budget; a small message needs none.
    pub lease: Option<Lease>,
}

pub struct Inbox {
    call: Arc<Call>,
    body: Incoming,
    compression: Option<Compression>,
    /// Received, and not yet part of a message.
    unread: Bytes,
}

impl Inbox {
    pub fn new(call: Arc<Call>, body: Incoming, compression: Option<Compression>) -> Self {
        Self { call, body, compression, unread: Bytes::new() }
    }

    /// The next message, or `None` once the caller has finished.
    pub async fn next(&mut self) -> Result<Option<Message>, CallError> {
        if !self.has_more().await? {
            return Ok(None);
        }
        let prefix = self.read_small(PREFIX_BYTES).await?;
        let length = u32::from_be_bytes([prefix[1], prefix[2], prefix[3], prefix[4]]) as usize;
        let compression = match (prefix[0], self.compression) {
            (0, _) => None,
            (1, Some(compression)) => Some(compression),
            (1, None) => return Err(undecodable("it is compressed, but has no grpc-encoding")),
            _ => return Err(undecodable("a message's compression flag is invalid")),
        };
        let most = self.call.shared.settings.max_message_bytes;
        if length > most {
            return Err(CallError::MessageTooLarge(most));
        }

        // A caller must send a little before it may claim a lot.
        let mut bytes = self.read_small(length.min(SMALL_BYTES)).await?;
        let mut lease = None;
        if length > SMALL_BYTES {
            // Asking for room to expand later, with this already held, could deadlock.
            let room_to_expand = compression.map_or(0, |_| most);
            lease = Some(self.call.messages.reserve(length + room_to_expand).await);
            let mut whole = Vec::with_capacity(length);
            whole.extend_from_slice(&bytes);
            bytes = self.fill(whole, length).await?;
        }
        let message = Message { bytes, lease };
        match compression {
            Some(compression) => self.expand(message, compression).await.map(Some),
            None => Ok(Some(message)),
        }
    }

    /// The request of a call that takes exactly one.
    pub async fn only(&mut self) -> Result<Message, CallError> {
        self.expect_more().await?;
        let message = self.next().await?.ok_or_else(cut_short)?;
        if self.has_more_soon().await? {
            return Err(undecodable("this method takes one message, but was sent more"));
        }
        Ok(message)
    }

    /// Reads on after the call has ended. A caller that is blocked in a write would otherwise
    /// never get as far as reading its status.
    pub async fn discard_rest(mut self) {
        let shared = self.call.shared.clone();
        let discard = async { while let Some(Ok(_)) = self.body.frame().await {} };
        let discard = timeout(shared.settings.stall(), discard);
        shared.closing.run_until_cancelled(discard).await;
    }

    async fn expand(&self, packed: Message, how: Compression) -> Result<Message, CallError> {
        let shared = &self.call.shared;
        let most = shared.settings.max_message_bytes;
        let mut lease = match packed.lease {
            Some(lease) => lease,
            None => match how.expand(&packed.bytes, SMALL_BYTES.min(most))? {
                Some(small) => {
                    let bytes = small.into();
                    return Ok(Message { bytes, lease: None });
                }
                None => self.call.messages.reserve(most).await,
            },
        };
        let expand = move || {
            let expanded = how.expand(&packed.bytes, most)?;
            let mut bytes = expanded.ok_or(CallError::MessageTooLarge(most))?;
            bytes.shrink_to_fit();
            lease.shrink_to(bytes.len());
            Ok(Message { bytes: bytes.into(), lease: Some(lease) })
        };
        shared.workers.run(expand).await?
    }

    async fn read_small(&mut self, length: usize) -> Result<Bytes, CallError> {
        if length <= self.unread.len() {
            return Ok(self.unread.split_to(length));
        }
        self.fill(Vec::with_capacity(length), length).await
    }

    async fn fill(&mut self, mut bytes: Vec<u8>, length: usize) -> Result<Bytes, CallError> {
        while bytes.len() < length {
            self.expect_more().await?;
            let wanted = self.unread.len().min(length - bytes.len());
            bytes.extend_from_slice(&self.unread.split_to(wanted));
        }
        self.call.upload.finish_message();
        Ok(bytes.into())
    }

    async fn expect_more(&mut self) -> Result<(), CallError> {
        self.has_more_soon().await?.then_some(()).ok_or_else(cut_short)
    }

    /// Like [`Self::has_more`], where a long wait is a stall and not just an idle stream.
    async fn has_more_soon(&mut self) -> Result<bool, CallError> {
        self.call.upload.start_waiting();
        let before = self.unread.len();
        let has_more = self.has_more().await;
        self.call.upload.stop_waiting(self.unread.len() - before);
        has_more
    }

    async fn has_more(&mut self) -> Result<bool, CallError> {
        while self.unread.is_empty() {
            match self.body.frame().await {
                Some(Ok(frame)) => self.unread = frame.into_data().unwrap_or_default(),
                Some(Err(_)) => return Err(CallError::Cancelled),
                None => return Ok(false),
            }
        }
        Ok(true)
    }
}

fn undecodable(cause: &str) -> CallError {
    CallError::Undecodable(cause.into())
}

fn cut_short() -> CallError {
    undecodable("it ends before a message is whole")
}
