//! Why one case has no answer, and how a caller's text is shown in a message.

use std::{fmt, ops::Deref};

/// The kind of fault; the schema's `ErrorReason` describes each, under the same number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    MissingValue = 1,
    InvalidValue,
    DuplicateName,
    UnknownName,
    NoCity,
    NoVehicle,
    Syntax,
    LimitExceeded,
    Internal,
    NoRoadNearby,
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

impl fmt::Display for CaseError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&with_field(&self.field, &self.message))
    }
}

impl std::error::Error for CaseError {}

impl Deref for CaseError {
    type Target = Fault;

    fn deref(&self) -> &Fault {
        &self.0
    }
}

/// Bytes that are not the expected protobuf message. A variant with data would slow all decoding by a tenth.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Malformed {
    #[error("a field is cut short")]
    Truncated,
    #[error("a number is over 64 bits long")]
    Overlong,
    #[error("a field's tag is invalid")]
    BadTag,
    #[error("groups are nested over {} deep", Self::MAX_GROUP_DEPTH)]
    TooDeep,
    #[error("a field has the wrong wire type")]
    WrongType,
    #[error("a string is not UTF-8")]
    NotUtf8,
}

impl Malformed {
    /// As in prost and in Google's parsers.
    pub const MAX_GROUP_DEPTH: u8 = 100;
}

/// Why work on a case ended early.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stop {
    #[error(transparent)]
    Failed(#[from] CaseError),
    #[error(transparent)]
    Malformed(#[from] Malformed),
    /// Whoever runs the work has asked it to stop.
    #[error("it was stopped")]
    Interrupted,
}

impl Stop {
    pub fn in_field(self, field: impl Into<String>) -> Self {
        match self {
            Self::Failed(error) => error.in_field(field).into(),
            other => other,
        }
    }

    /// For work that nothing interrupts, on a message that this process has encoded.
    pub fn into_error(self) -> CaseError {
        match self {
            Self::Failed(error) => error,
            other => CaseError::new(Reason::Internal, other.to_string()),
        }
    }
}

/// Refuses a negative number, which `what` names.
pub fn at_least_zero(what: &str, number: Option<i32>) -> Result<Option<u32>, CaseError> {
    let refusal = |number| {
        CaseError::new(Reason::InvalidValue, format!("{what} is {number}; it must be at least 0"))
    };
    number.map(|it| u32::try_from(it).map_err(|_| refusal(it))).transpose()
}

/// A message, after its field's path if there is one.
pub fn with_field(field: &str, message: &str) -> String {
    if field.is_empty() { message.into() } else { format!("{field}: {message}") }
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

/// A count with its noun, as in "1 road" and "2 roads".
pub fn counted(count: impl fmt::Display, noun: &str) -> String {
    counted_as(count, noun, &format!("{noun}s"))
}

/// For words whose plural is not just an "s" longer.
pub fn counted_as(count: impl fmt::Display, one: &str, many: &str) -> String {
    let count = count.to_string();
    format!("{count} {}", if count == "1" { one } else { many })
}

/// Text that cannot steer a terminal or break a line.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

/// Whether `letter` takes no space: a soft hyphen, a joiner, a mark of direction and the like.
pub fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(letter, '\u{2060}'..='\u{2069}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}')
}
