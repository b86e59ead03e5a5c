//! Files as people save them: compressed or not, in several encodings, with numbers in many
//! spellings. Every reader starts here, so each of those is detected once.

mod cells;
mod compression;
mod decoder;
pub mod direction;
mod form;
mod header;
mod json_objects;
pub mod lengths;
mod lines;
pub mod numbers;
mod row;
mod source;
mod table;

pub use cells::Splitter;
pub use compression::Compression;
pub use decoder::Decoder;
pub use form::{Foreign, Form};
pub use header::{Column, Header};
pub use json_objects::{JsonObject, JsonObjects};
pub use lines::Lines;
pub use row::Row;
pub use source::Source;
pub use table::Table;

use std::{fmt::Display, io, path::Path};

use crate::error::{CaseError, printable};

/// Stops an endless input from taking all memory. A city at every default limit needs far less.
pub const MAX_CASE_BYTES: usize = 1 << 30;

/// The cause to give when `what` passes [`MAX_CASE_BYTES`].
pub fn oversized(what: &str) -> String {
    format!("{what} has over {MAX_CASE_BYTES} bytes")
}

/// A fault after which a file cannot be read on.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct FileError {
    pub line: Option<u64>,
    pub message: String,
}

/// Something that was read, but may not be what its writer meant.
#[derive(Clone)]
pub struct Warning {
    pub line: u64,
    pub message: String,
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
