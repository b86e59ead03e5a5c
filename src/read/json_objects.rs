//! Cuts a file into its JSON objects, which may be in an array or one after another. It does not
//! parse them, so that a bad one spoils no other.

use super::common::{Decoder, FileError, Source, grow_within_limit};

pub struct JsonObjects {
    decoder: Decoder,
    at_end: bool,
    /// The text that was read last, and how much of it is used up.
    block: Vec<u8>,
    used: usize,
    line: u64,
    is_at_line_start: bool,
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
    pub fn new(source: Source) -> Self {
        Self {
            decoder: Decoder::new(source, |letter| letter),
            at_end: false,
            block: Vec::new(),
            used: 0,
            line: 1,
            is_at_line_start: true,
            array: None,
            is_line_by_line: false,
        }
    }

    /// Whether another object has begun to arrive.
    pub fn has_more_ready(&self) -> bool {
        self.block[self.used..].iter().any(|byte| !b"[], \t\r\n".contains(byte))
    }

    /// The next object, or else whatever stands in its place.
    pub fn next(&mut self) -> Result<Option<JsonObject>, FileError> {
        while let Some(byte) = self.peek()? {
            match byte {
                b'[' if self.array.is_none() => self.array = Some(self.line),
                b']' if self.array.is_some() => self.array = None,
                b',' | b' ' | b'\t' | b'\r' | b'\n' => {}
                _ => return self.object().map(Some),
            }
            self.use_up(1);
        }
        let cut_off = |line| FileError::on_line(line, "the array has no closing \"]\"");
        self.array.take().map_or(Ok(None), |line| Err(cut_off(line)))
    }

    fn object(&mut self) -> Result<JsonObject, FileError> {
        let (line, starts_line) = (self.line, self.is_at_line_start);
        let (mut text, mut nesting) = (Vec::new(), Nesting::default());
        loop {
            let rest = &self.block[self.used..];
            let (length, is_closed) = nesting.follow(rest);
            grow_within_limit(&mut text, length, "the case that starts here")
                .map_err(|cause| FileError::on_line(line, cause))?;
            text.extend_from_slice(&rest[..length]);
            self.use_up(length);
            if is_closed {
                self.is_line_by_line = starts_line && line == self.line;
                break;
            }
            // An object that is cut short must not swallow the next.
            let awaits_value = || matches!(text.trim_ascii_end(), [.., b'[' | b',' | b':']);
            if self.is_at_line_start && nesting.depth == 0 {
                break;
            }
            match self.peek()? {
                Some(b'{')
                    if self.is_at_line_start && (self.is_line_by_line || !awaits_value()) =>
                {
                    break;
                }
                Some(_) => {}
                None => break,
            }
        }
        Ok(JsonObject { line, text: String::from_utf8(text).expect("the decoder writes UTF-8") })
    }

    fn peek(&mut self) -> Result<Option<u8>, FileError> {
        while self.used == self.block.len() && !self.at_end {
            self.block.clear();
            self.used = 0;
            self.at_end = !self.decoder.read(&mut self.block)?;
        }
        Ok(self.block.get(self.used).copied())
    }

    /// Only the last of these bytes may end a line.
    fn use_up(&mut self, length: usize) {
        self.used += length;
        self.is_at_line_start = self.block[self.used - 1] == b'\n';
        self.line += u64::from(self.is_at_line_start);
    }
}

#[derive(Clone, Copy, Default)]
struct Nesting {
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

impl Nesting {
    /// Reads until the brackets close, or else the line or `text` ends. Returns the count of bytes,
    /// and whether they closed.
    fn follow(&mut self, text: &[u8]) -> (usize, bool) {
        let Self { mut depth, mut is_in_string, mut is_escaped } = *self;
        for (position, byte) in text.iter().enumerate() {
            match byte {
                b'\n' => {
                    *self = Self { depth, ..Self::default() };
                    return (position + 1, false);
                }
                _ if is_escaped => is_escaped = false,
                b'\\' if is_in_string => is_escaped = true,
                b'"' => is_in_string = !is_in_string,
                _ if is_in_string => {}
                b'{' | b'[' => depth += 1,
                b'}' | b']' if depth == 1 => return (position + 1, true),
                b'}' | b']' => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        *self = Self { depth, is_in_string, is_escaped };
        (text.len(), false)
    }
}
