//! The five bytes that gRPC puts before each message.

#[derive(Clone, Copy)]
pub struct Prefix {
    /// 1 if the message is compressed, and 0 if not.
    pub flag: u8,
    pub length: u32,
}

impl Prefix {
    pub const BYTES: usize = 5;

    /// The prefix at the start of `bytes`, if all of it is there.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let &[flag, ref length @ ..] = bytes.first_chunk::<{ Self::BYTES }>()?;
        Some(Self { flag, length: u32::from_be_bytes(*length) })
    }

    /// The prefixes in `bytes`, which must start with one.
    pub fn all_in(mut bytes: &[u8]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let prefix = Self::read(bytes)?;
            bytes = bytes.get(prefix.span()..).unwrap_or_default();
            Some(prefix)
        })
    }

    /// The bytes of the prefix and its message together.
    pub fn span(self) -> usize {
        Self::BYTES + self.length as usize
    }
}
