//! Why one case has no answer.

use std::ops::Deref;

/// The kind of fault; the schema's `ErrorReason` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    MissingValue,
    InvalidValue,
    DuplicateName,
    UnknownName,
    NoCity,
    NoVehicle,
    Syntax,
    LimitExceeded,
    Internal,
}

/// A fault in one case. It is boxed so that the `Result` of every road stays one word.
#[derive(Clone, Debug)]
pub struct CaseError(Box<Fault>);

#[derive(Clone, Debug)]
pub struct Fault {
    pub reason: Reason,
    pub message: String,
    /// The path in the schema, or empty.
    pub field: String,
    /// The line in text input, from 1.
    pub line: Option<u64>,
}

impl CaseError {
    #[cold]
    pub fn new(reason: Reason, message: impl Into<String>) -> Self {
        Self(Box::new(Fault { reason, message: message.into(), field: String::new(), line: None }))
    }

    pub fn in_field(mut self, field: impl Into<String>) -> Self {
        self.0.field = field.into();
        self
    }

    /// Places the fault on `line`, unless it already has one.
    pub fn on_line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }
}

impl Deref for CaseError {
    type Target = Fault;

    fn deref(&self) -> &Fault {
        &self.0
    }
}

/// A caller's text, fit for a message: quoted, cut short, and with control characters escaped.
pub fn quote(text: impl AsRef<[u8]>) -> String {
    const SHOWN_CHARS: usize = 48;
    let text = text.as_ref();
    let start = String::from_utf8_lossy(&text[..text.len().min(4 * (SHOWN_CHARS + 1))]);
    match start.char_indices().nth(SHOWN_CHARS) {
        Some((cut, _)) => format!("{:?}...", &start[..cut]),
        None => format!("{start:?}"),
    }
}
