//! Messages in the proto3 JSON mapping.

mod guard;

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::error::{CaseError, Reason};
use crate::limits::Limits;
use guard::Reading;

/// A tree of JSON values takes a hundred times its text, so only a short text may become one.
const MOST_BYTES_AS_TREE: usize = 1 << 20;

/// Reads `text`, which starts on `first_line`, as the message called `name`.
pub fn parse_json<T: DeserializeOwned>(
    name: &str,
    text: &str,
    first_line: u64,
    limits: &Limits,
) -> Result<T, CaseError> {
    let text = text.trim_end();
    let error = match read(text, limits).map_err(|error| error.on_line(first_line))? {
        Ok(message) => return Ok(message),
        Err(error) => error,
    };
    // Of a field that comes twice, a tree keeps the last.
    if cause(&error).starts_with("duplicate field")
        && text.len() <= MOST_BYTES_AS_TREE
        && let Ok(tree) = serde_json::from_str::<Value>(text)
        && let Ok(Ok(message)) = read(&tree.to_string(), limits)
    {
        return Ok(message);
    }
    let column =
        if error.line() > 0 { format!(", at column {}", error.column()) } else { String::new() };
    let message = format!("this is not a {name} in JSON: {}{column}", cause(&error));
    let line = first_line + (error.line() as u64).saturating_sub(1);
    Err(CaseError::new(Reason::Syntax, message).on_line(line))
}

/// The outer error is for a list past its limit.
fn read<T: DeserializeOwned>(
    text: &str,
    limits: &Limits,
) -> Result<serde_json::Result<T>, CaseError> {
    // Each `{}` becomes about a hundred bytes, so a text that may have too many is counted first.
    if memchr::memchr_iter(b'{', text.as_bytes()).count() > limits.roads
        && let Err(error) = Reading::only_counting(text, limits).run::<T>()?
    {
        return Ok(Err(error));
    }
    Reading::new(text, limits).run()
}

fn cause(error: &serde_json::Error) -> String {
    let text = error.to_string();
    match text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause) {
        cause if cause.contains("untagged enum") => "expected a whole number of 32 bits".into(),
        cause => cause[..cause.floor_char_boundary(300)].into(),
    }
}
