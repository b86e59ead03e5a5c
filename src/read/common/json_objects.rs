//! Cuts a file into its JSON objects, which may be in an array or one after another. It does not
//! parse them, so that a bad one spoils no other.

use super::{FileError, Lines, MAX_CASE_BYTES, oversized};

pub struct JsonObjects {
    lines: Lines,
    /// The line being read, with its ending, and how much of it is used up.
    line: String,
    number: u64,
    used: usize,
    /// The line on which the array around the objects opened, until it closes.
    array: Option<u64>,
    /// Whether the last object had a line to itself, as in JSON Lines.
    is_line_by_line: bool,
}

pub struct JsonObject {
    pub line: u64,
    pub text: String,
}

impl JsonObjects {
    pub fn new(lines: Lines) -> Self {
        let line = String::new();
        Self { lines, line, number: 0, used: 0, array: None, is_line_by_line: false }
    }

    /// Whether more of the input has arrived.
    pub fn has_more_ready(&self) -> bool {
        self.line[self.used..].contains('{') || self.lines.has_line_ready()
    }

    /// The next object, or else whatever stands in its place.
    pub fn next(&mut self) -> Result<Option<JsonObject>, FileError> {
        loop {
            if self.used == self.line.len() && !self.read_line()? {
                let cut_off = |line| FileError::on_line(line, "the array has no closing \"]\"");
                return self.array.take().map_or(Ok(None), |line| Err(cut_off(line)));
            }
            match self.line.as_bytes()[self.used] {
                b'[' if self.array.is_none() => self.array = Some(self.number),
                b']' if self.array.is_some() => self.array = None,
                b',' | b' ' | b'\t' | b'\n' => {}
                _ => return self.object().map(Some),
            }
            self.used += 1;
        }
    }

    fn object(&mut self) -> Result<JsonObject, FileError> {
        let mut object = JsonObject { line: self.number, text: String::new() };
        let (mut depth, starts_line) = (0, self.used == 0);
        loop {
            let rest = &self.line[self.used..];
            let end = end_of_value(rest, &mut depth);
            object.text += &rest[..end.unwrap_or(rest.len())];
            self.used += end.unwrap_or(rest.len());
            if object.text.len() > MAX_CASE_BYTES {
                return Err(FileError::on_line(
                    object.line,
                    oversized("the case that starts here"),
                ));
            }
            if end.is_some() {
                self.is_line_by_line = starts_line && object.line == self.number;
                return Ok(object);
            }
            // An object that is cut short must not swallow the next.
            let awaits_value = object.text.trim_end().ends_with(['[', ',', ':']);
            if depth == 0
                || !self.read_line()?
                || self.line.starts_with('{') && (self.is_line_by_line || !awaits_value)
            {
                return Ok(object);
            }
        }
    }

    fn read_line(&mut self) -> Result<bool, FileError> {
        let Some((number, line)) = self.lines.next()? else { return Ok(false) };
        self.line.clear();
        self.line.extend([line, "\n"]);
        (self.number, self.used) = (number, 0);
        Ok(true)
    }
}

/// Where in `line` the brackets close, given how many are open before it.
fn end_of_value(line: &str, depth: &mut usize) -> Option<usize> {
    let (mut is_in_string, mut is_escaped) = (false, false);
    for (position, byte) in line.bytes().enumerate() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' if is_in_string => is_escaped = true,
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b'{' | b'[' => *depth += 1,
            b'}' | b']' if *depth == 1 => return Some(position + 1),
            b'}' | b']' => *depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    None
}
