//! Hands out a source's lines one at a time, with their numbers from 1.

use std::ops::Range;

use super::{Decoder, FileError, MAX_CASE_BYTES, Source, oversized};

pub struct Lines {
    decoder: Decoder,
    text: String,
    /// Where the last line and its ending are in `text`.
    last: Range<usize>,
    number: u64,
    at_end: bool,
}

impl Lines {
    pub fn new(source: Source) -> Self {
        let decoder = Decoder::new(source, |letter| letter);
        Self { decoder, text: String::new(), last: 0..0, number: 0, at_end: false }
    }

    pub fn next(&mut self) -> Result<Option<(u64, &str)>, FileError> {
        Ok(self.advance()?.then(|| self.current()))
    }

    /// The next line that is not blank.
    pub fn next_filled(&mut self) -> Result<Option<(u64, &str)>, FileError> {
        while self.advance()? {
            if !self.current().1.trim_start().is_empty() {
                return Ok(Some(self.current()));
            }
        }
        Ok(None)
    }

    /// Makes the last line the next one.
    pub fn put_back(&mut self) {
        self.last.end = self.last.start;
        self.number -= 1;
    }

    /// Whether a line that is not blank can be read without waiting for input.
    pub fn has_line_ready(&self) -> bool {
        !self.text[self.last.end..].trim_start().is_empty()
    }

    fn current(&self) -> (u64, &str) {
        (self.number, self.text[self.last.clone()].trim_end_matches(['\n', '\r']))
    }

    fn advance(&mut self) -> Result<bool, FileError> {
        while self.last.end == self.text.len() {
            if self.at_end {
                return Ok(false);
            }
            if self.decoder.held_bytes() > MAX_CASE_BYTES {
                return Err(FileError::on_line(self.number + 1, oversized("the line")));
            }
            let mut block = std::mem::take(&mut self.text).into_bytes();
            block.clear();
            self.last = 0..0;
            self.at_end = !self.decoder.read_lines(&mut block)?;
            self.text = String::from_utf8(block).expect("the decoder writes UTF-8");
        }
        let (start, rest) = (self.last.end, &self.text.as_bytes()[self.last.end..]);
        self.last = start..start + memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
        self.number += 1;
        Ok(true)
    }
}
