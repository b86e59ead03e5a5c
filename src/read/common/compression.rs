//! gzip and zstd.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use zstd::zstd_safe::{self, zstd_sys::ZSTD_ErrorCode};

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    /// The compression whose mark `head` starts with.
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub(super) fn reader(self, packed: impl Read + Send + 'static) -> io::Result<impl Read + Send> {
        let content: Box<dyn Read + Send> = match self {
            Self::Gzip => Box::new(GzipMembers::new(BufReader::with_capacity(32 * 1024, packed))),
            Self::Zstd => Box::new(zstd::Decoder::new(packed)?),
        };
        Ok(Expanding { content, compression: self })
    }

    /// The content of `packed`, or `None` if that has more than `most` bytes. It takes no more
    /// memory than that.
    pub fn expand(self, packed: &[u8], most: usize) -> io::Result<Option<Vec<u8>>> {
        let mut content = Vec::new();
        match self {
            Self::Gzip => {
                GzipMembers::new(packed)
                    .take(most as u64 + 1)
                    .read_to_end(&mut content)
                    .map_err(|it| self.damage(it))?;
            }
            // In one pass: a streaming decoder would also fill a window as large as the frame asks.
            Self::Zstd => {
                const TOO_LARGE: usize =
                    (ZSTD_ErrorCode::ZSTD_error_dstSize_tooSmall as usize).wrapping_neg();
                content.reserve_exact(most);
                match zstd_safe::decompress(&mut content, packed) {
                    Ok(_) => {}
                    Err(TOO_LARGE) => return Ok(None),
                    Err(code) => return Err(self.damage(zstd_safe::get_error_name(code))),
                }
            }
        }
        if content.len() > most {
            return Ok(None);
        }
        content.shrink_to_fit();
        Ok(Some(content))
    }

    fn damage(self, cause: impl Display) -> io::Error {
        let name = match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
        };
        io::Error::other(format!("the {name} data is damaged or cut short ({cause})"))
    }
}

/// Reads one gzip member after another, past the zeros with which tapes and disks pad them.
struct GzipMembers<R>(Option<GzDecoder<R>>);

impl<R: BufRead> GzipMembers<R> {
    fn new(packed: R) -> Self {
        Self(Some(GzDecoder::new(packed)))
    }
}

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&it| it == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|it| GzDecoder::new(it.into_inner()));
        }
        Ok(0)
    }
}

struct Expanding {
    content: Box<dyn Read + Send>,
    compression: Compression,
}

impl Read for Expanding {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.content.read(buffer).map_err(|error| self.compression.damage(error))
    }
}
