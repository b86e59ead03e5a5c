//! The contest's text format, read as a stream.
//!
//! [`Reader`] cuts a file into batches of whole cases, which is cheap and must be done in order.
//! [`CaseText::parse`] does the rest, on any thread.

mod decode;
mod header;
mod parse;
mod reader;
mod words;

pub use parse::CaseText;
pub use reader::{Batch, Reader};

/// A fault of the file as a whole. No case after it is read.
#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("{0}")]
    Unreadable(#[from] std::io::Error),
    #[error("this is {0}; save it as plain text in UTF-8")]
    NotText(&'static str),
    #[error("the input is empty")]
    Empty,
    #[error("the input ends inside a case: the one that starts here has no closing \"*\"")]
    CutOff { line: u64 },
    #[error("the count of cases is {declared}, but the input has {found}")]
    WrongCount { line: u64, declared: String, found: u64 },
    #[error("the case that starts here has over {MAX_CASE_BYTES} bytes and no closing \"*\"")]
    CaseTooLong { line: u64 },
}

/// Stops an endless input from taking all memory. A city at every default limit needs far less.
const MAX_CASE_BYTES: usize = 1 << 30;

impl FileError {
    pub fn line(&self) -> Option<u64> {
        match *self {
            Self::Unreadable(_) | Self::NotText(_) | Self::Empty => None,
            Self::CutOff { line } | Self::WrongCount { line, .. } | Self::CaseTooLong { line } => {
                Some(line)
            }
        }
    }
}
