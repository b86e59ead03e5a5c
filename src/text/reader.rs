//! Cuts a file into batches of whole cases. Memory follows the largest case, not the file.

use std::{io::Read, ops::Range};

use super::decode::Decoder;
use super::header::{Header, Title};
use super::words::{Words, is_blank};
use super::{CaseText, FileError, MAX_CASE_BYTES};
use crate::error::quote;

/// Whole cases that arrived together.
#[derive(Default)]
pub struct Batch {
    text: Vec<u8>,
    /// Each case's place in `text`, and the line on which that starts.
    cases: Vec<(Range<usize>, u64)>,
}

impl Batch {
    pub fn clear(&mut self) {
        self.text.clear();
        self.cases.clear();
    }

    pub fn case_count(&self) -> usize {
        self.cases.len()
    }

    pub fn case(&self, position: usize) -> CaseText<'_> {
        let (range, line) = &self.cases[position];
        CaseText::new(&self.text[range.clone()], *line)
    }

    pub fn heap_bytes(&self) -> usize {
        self.text.capacity() + size_of_val(self.cases.as_slice())
    }
}

pub struct Reader {
    decoder: Decoder,
    at_end: bool,
    /// The text after the last `*`, and the line on which it starts.
    tail: Vec<u8>,
    line: u64,
    header: Option<Header>,
    cases_read: u64,
}

impl Reader {
    pub fn new(input: impl Read + Send + 'static) -> Result<Self, FileError> {
        Ok(Self {
            decoder: Decoder::new(input)?,
            at_end: false,
            tail: Vec::new(),
            line: 1,
            header: None,
            cases_read: 0,
        })
    }

    /// Refills `batch`, waiting for no more input than one case needs. Returns false once the
    /// file has ended well.
    pub fn read_batch(&mut self, batch: &mut Batch) -> Result<bool, FileError> {
        batch.clear();
        batch.text.append(&mut self.tail);
        let mut start = 0;
        while batch.cases.is_empty() {
            if self.at_end {
                return self.check_end(&batch.text).map(|()| false);
            }
            let scanned = batch.text.len();
            if scanned + self.decoder.held_bytes() > MAX_CASE_BYTES {
                return Err(FileError::CaseTooLong { line: self.line });
            }
            self.at_end = !self.decoder.read_lines(&mut batch.text)?;
            for end in case_ends(&batch.text, scanned) {
                start += self.skip_header(&batch.text[start..end]);
                batch.cases.push((start..end, self.line));
                self.line += memchr::memchr_iter(b'\n', &batch.text[start..end]).count() as u64;
                self.cases_read += 1;
                start = end + 1;
            }
        }
        self.tail.extend_from_slice(&batch.text[start..]);
        Ok(true)
    }

    /// The title that was skipped, once, as soon as it has been read.
    pub fn take_title(&mut self) -> Option<Title> {
        self.header.as_mut()?.title.take()
    }

    /// The length of the header at the start of `text`, if that is the start of the file.
    fn skip_header(&mut self, text: &[u8]) -> usize {
        if self.cases_read > 0 {
            return 0;
        }
        self.header = Header::find(text);
        self.header.as_ref().map_or(0, |header| {
            self.line = header.count_line;
            header.end
        })
    }

    fn check_end(&mut self, tail: &[u8]) -> Result<(), FileError> {
        let start = self.skip_header(tail);
        let mut words = Words::new(&tail[start..], self.line);
        if words.seek_word() {
            return Err(FileError::CutOff { line: words.line() });
        }
        match &self.header {
            None if self.cases_read == 0 => Err(FileError::Empty),
            Some(header) if header.count.parse() != Ok(self.cases_read) => {
                Err(FileError::WrongCount {
                    line: header.count_line,
                    declared: quote(&header.count).replace('"', ""),
                    found: self.cases_read,
                })
            }
            _ => Ok(()),
        }
    }
}

/// The positions, from `from` on, of each `*` that is a word by itself.
fn case_ends(lines: &[u8], from: usize) -> impl Iterator<Item = usize> {
    let stars = memchr::memchr_iter(b'*', &lines[from..]).map(move |at| from + at);
    stars.filter(|&at| {
        let neighbours = [lines[..at].last(), lines.get(at + 1)];
        neighbours.into_iter().flatten().all(|&byte| is_blank(byte))
    })
}
