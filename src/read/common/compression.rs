//! gzip and zstd.

use std::fmt::Display;
use std::io::{self, Read};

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
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(packed)),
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
                let decoder = flate2::bufread::MultiGzDecoder::new(packed);
                decoder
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

struct Expanding {
    content: Box<dyn Read + Send>,
    compression: Compression,
}

impl Read for Expanding {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.content.read(buffer).map_err(|error| self.compression.damage(error))
    }
}
