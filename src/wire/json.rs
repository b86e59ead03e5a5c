//! Messages in the proto3 JSON mapping.

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::error::{CaseError, Reason};

/// Reads `text`, which starts on `first_line`, as the message called `name`.
pub fn parse_json<T: DeserializeOwned>(
    name: &str,
    text: &str,
    first_line: u64,
) -> Result<T, CaseError> {
    let text = text.trim_end();
    let error = match serde_json::from_str(text) {
        Ok(message) => return Ok(message),
        Err(error) => error,
    };
    // Only the first error has a place, so it is kept unless the second is another one.
    let error = match serde_json::from_str(text).map(|value| serde_json::from_value(plain(value))) {
        Ok(Ok(message)) => return Ok(message),
        Ok(Err(second)) if cause(&second) != cause(&error) => second,
        _ => error,
    };
    let column =
        if error.line() > 0 { format!(", at column {}", error.column()) } else { String::new() };
    let message = format!("this is not a {name} in JSON: {}{column}", cause(&error));
    let line = first_line + (error.line() as u64).saturating_sub(1);
    Err(CaseError::new(Reason::Syntax, message).on_line(line))
}

/// The mapping allows `null` for any field and `15.0` for an integer, but pbjson does not.
fn plain(value: Value) -> Value {
    match value {
        Value::Object(fields) => {
            let fields = fields.into_iter().filter(|(_, value)| !value.is_null());
            fields.map(|(name, value)| (name, plain(value))).collect()
        }
        Value::Array(items) => items.into_iter().map(plain).collect(),
        Value::Number(number)
            if let Some(whole) = number.as_f64().filter(|it| it.fract() == 0.0) =>
        {
            (whole as i64).into()
        }
        other => other,
    }
}

fn cause(error: &serde_json::Error) -> String {
    let text = error.to_string();
    match text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause) {
        cause if cause.contains("untagged enum") => "expected a whole number of 32 bits".into(),
        cause => cause[..cause.floor_char_boundary(300)].into(),
    }
}
