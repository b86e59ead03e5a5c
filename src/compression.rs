//! gzip and zstd.

use std::io::{self, Read};

use zstd::zstd_safe::{self, zstd_sys::ZSTD_ErrorCode};

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    /// The content of `packed`, or `None` if that has more than `most` bytes. It takes no more
    /// memory than that.
    pub fn expand(self, packed: &[u8], most: usize) -> io::Result<Option<Vec<u8>>> {
        let mut content = Vec::new();
        match self {
            Self::Gzip => {
                let decoder = flate2::bufread::MultiGzDecoder::new(packed);
                decoder.take(most as u64 + 1).read_to_end(&mut content)?;
            }
            // In one pass: a streaming decoder would also fill a window as large as the frame asks.
            Self::Zstd => {
                const TOO_LARGE: usize =
                    (ZSTD_ErrorCode::ZSTD_error_dstSize_tooSmall as usize).wrapping_neg();
                content.reserve_exact(most);
                match zstd_safe::decompress(&mut content, packed) {
                    Ok(_) => {}
                    Err(TOO_LARGE) => return Ok(None),
                    Err(code) => return Err(io::Error::other(zstd_safe::get_error_name(code))),
                }
            }
        }
        if content.len() > most {
            return Ok(None);
        }
        content.shrink_to_fit();
        Ok(Some(content))
    }
}
