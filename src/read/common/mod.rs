//! Files as people save them: compressed or not, in several encodings, with numbers in many
//! spellings. Every reader starts here, so each of those is detected once.

mod compression;
mod decoder;
pub mod direction;
mod form;
pub mod lengths;
mod lines;
pub mod numbers;
mod source;
pub mod table;

pub use compression::Compression;
pub use decoder::Decoder;
pub use form::{Foreign, Form};
pub use lines::{Lines, MAX_LINE_BYTES, Mark};
pub use source::Source;

use std::{fmt::Display, io, path::Path};

use crate::error::{CaseError, printable};

/// Stops an endless input from taking all memory. A city at every default limit needs far less.
const MAX_CASE_BYTES: usize = 1 << 30;

/// Makes room for `more` bytes in `text`, which holds `what`, or says why not. A long one gets all
/// the room that it can need, which costs nothing until it is used. Doubling would hold two copies.
pub fn grow_within_limit(text: &mut Vec<u8>, more: usize, what: &str) -> Result<(), String> {
    /// More than any one read adds.
    const SLACK: usize = 4 << 20;
    let length = text.len() + more;
    if length > MAX_CASE_BYTES {
        return Err(format!("{what} has over {MAX_CASE_BYTES} bytes"));
    }
    let has_room = length < MAX_CASE_BYTES / 4
        || text.try_reserve_exact(MAX_CASE_BYTES + SLACK - text.len()).is_ok()
        || text.try_reserve(more + SLACK).is_ok();
    has_room
        .then_some(())
        .ok_or_else(|| format!("{what} does not fit in memory, with {length} bytes"))
}

/// A fault after which a file cannot be read on.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct FileError {
    pub line: Option<u64>,
    pub message: String,
}

/// Something that was read, but may not be what its writer meant.
#[derive(Clone)]
pub struct Warning {
    pub line: Option<u64>,
    pub message: String,
}

impl Warning {
    pub fn new(message: impl Display) -> Self {
        Self { line: None, message: message.to_string() }
    }

    pub fn on_line(line: u64, message: impl Display) -> Self {
        Self { line: Some(line), message: message.to_string() }
    }

    /// The warning as `FILE:LINE: warning: text`.
    pub fn in_file(&self, file: &str) -> String {
        located(file, self.line, format_args!("warning: {}", self.message))
    }
}

impl FileError {
    pub fn new(message: impl Display) -> Self {
        Self { line: None, message: message.to_string() }
    }

    pub fn on_line(line: u64, message: impl Display) -> Self {
        Self { line: Some(line), message: message.to_string() }
    }

    pub fn empty() -> Self {
        Self::new("the input is empty")
    }

    /// The fault as `FILE:LINE: cause`.
    pub fn in_file(&self, path: &Path) -> String {
        located(&printable(&path.to_string_lossy()), self.line, printable(&self.message))
    }
}

impl From<io::Error> for FileError {
    fn from(error: io::Error) -> Self {
        Self::new(error)
    }
}

impl From<CaseError> for FileError {
    fn from(error: CaseError) -> Self {
        Self { line: error.line, message: error.message.clone() }
    }
}

/// `FILE:LINE: text`, as editors understand it.
pub fn located(file: &str, line: Option<u64>, text: impl Display) -> String {
    match line {
        Some(line) => format!("{file}:{line}: {text}"),
        None => format!("{file}: {text}"),
    }
}
