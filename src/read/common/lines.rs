//! Hands out a source's lines one at a time, with their numbers from 1.

use std::ops::Range;

use super::{Decoder, FileError, Source};

/// Room for any road's geometry. It also bounds a table's row that has line breaks in a cell.
pub const MAX_LINE_BYTES: usize = 4 << 20;
/// Room to look ahead by a row, and by the line that takes it past the limit.
const MOST_MARKED_BYTES: usize = 4 * MAX_LINE_BYTES;

pub struct Lines {
    decoder: Decoder,
    block: Vec<u8>,
    text: String,
    /// Where the last line and its ending are in `text`.
    last: Range<usize>,
    number: u64,
    /// The earliest place in `text` to which a mark may lead back.
    first_mark: Option<usize>,
    at_end: bool,
}

/// A place between two lines.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    offset: usize,
    lines_above: u64,
}

impl Lines {
    pub fn new(source: Source) -> Self {
        Self {
            decoder: Decoder::new(source, |letter| letter),
            block: Vec::new(),
            text: String::new(),
            last: 0..0,
            number: 0,
            first_mark: None,
            at_end: false,
        }
    }

    pub fn next(&mut self) -> Result<Option<(u64, &str)>, FileError> {
        Ok(self.advance()?.then(|| self.current()))
    }

    /// The next line that is not blank.
    pub fn next_filled(&mut self) -> Result<Option<(u64, &str)>, FileError> {
        while self.advance()? {
            if !self.text[self.last.clone()].trim_start().is_empty() {
                return Ok(Some(self.current()));
            }
        }
        Ok(None)
    }

    /// The place before the next line. All text from here is kept until [`Self::forget_marks`].
    pub fn mark(&mut self) -> Mark {
        self.first_mark.get_or_insert(self.last.end);
        Mark { offset: self.last.end, lines_above: self.number }
    }

    pub fn go_back(&mut self, Mark { offset, lines_above }: Mark) {
        (self.last, self.number) = (offset..offset, lines_above);
    }

    /// Makes the last line the next one, and marks the place.
    pub fn put_back(&mut self) -> Mark {
        self.go_back(Mark { offset: self.last.start, lines_above: self.number - 1 });
        self.mark()
    }

    pub fn forget_marks(&mut self) {
        self.first_mark = None;
    }

    /// Whether a line that is not blank can be read without waiting for input.
    pub fn has_line_ready(&self) -> bool {
        !self.text[self.last.end..].trim_start().is_empty()
    }

    fn current(&self) -> (u64, &str) {
        (self.number, self.text[self.last.clone()].trim_end_matches(['\n', '\r']))
    }

    fn advance(&mut self) -> Result<bool, FileError> {
        // Moving what is left costs little once it is a small part.
        if self.first_mark.is_none() && self.text.len() - self.last.end < self.last.end / 16 {
            self.text.drain(..self.last.end);
            self.last = 0..0;
        }
        let (start, mut searched) = (self.last.end, self.last.end);
        let end = loop {
            if let Some(length) = memchr::memchr(b'\n', &self.text.as_bytes()[searched..]) {
                break searched + length + 1;
            }
            searched = self.text.len();
            if self.at_end || searched - start > MAX_LINE_BYTES {
                break searched;
            }
            self.block.clear();
            self.at_end = !self.decoder.read(&mut self.block)?;
            self.text += str::from_utf8(&self.block).expect("the decoder writes UTF-8");
        };
        let fault = |cause| Err(FileError::on_line(self.number + 1, cause));
        if end - start > MAX_LINE_BYTES {
            return fault(format!("the line has over {MAX_LINE_BYTES} bytes"));
        }
        if self.first_mark.is_some_and(|first| end - first > MOST_MARKED_BYTES) {
            return fault(format!("no row has come for {MOST_MARKED_BYTES} bytes"));
        }
        self.last = start..end;
        self.number += u64::from(end > start);
        Ok(end > start)
    }
}
