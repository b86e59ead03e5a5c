//! A table's records, from one streaming `csv` reader.
//!
//! That reader would let a stray quote swallow the rest of the file. So its input passes through
//! [`Feed`], which hands on valid RFC 4180 as it is, and ends a stray quote with its line.

use std::io::{self, Cursor, Read};

use csv::{ErrorKind, StringRecord};

use super::cells::{after_closing_quote, copy_cells, csv_reader, trim};
use crate::read::common::numbers::is_digits;
use crate::read::common::{FileError, Lines, MAX_LINE_BYTES};

/// The reader would skip an empty line, and go on to the next record.
const EMPTY_RECORD: &str = "\"\"";

pub struct Records {
    reader: csv::Reader<Feed>,
    pub cells: StringRecord,
}

/// Never reads past one record, so that it knows which the reader has.
pub struct Feed {
    pub lines: Lines,
    pub separator: u8,
    /// The line on which the last record starts.
    pub line: u64,
    pub has_stray_quote: bool,
    record: Cursor<Vec<u8>>,
}

impl Records {
    pub fn new(lines: Lines, separator: u8) -> Self {
        let record = Cursor::default();
        let feed = Feed { lines, separator, line: 0, has_stray_quote: false, record };
        Self { reader: csv_reader(separator, feed), cells: StringRecord::new() }
    }

    /// Fills `cells` with the next record. Returns false at the end.
    pub fn read(&mut self) -> Result<bool, FileError> {
        self.reader.read_record(&mut self.cells).map_err(|error| match error.into_kind() {
            ErrorKind::Io(error) => error.downcast().unwrap_or_else(FileError::from),
            _ => unreachable!("the feed is UTF-8, and a record may have any length"),
        })
    }

    /// Like [`Self::read`], but skips empty records.
    pub fn advance(&mut self) -> Result<bool, FileError> {
        while self.read()? {
            if self.feed().has_stray_quote || self.cells.iter().any(|it| !trim(it).is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn feed(&self) -> &Feed {
        self.reader.get_ref()
    }

    pub fn lines(&mut self) -> &mut Lines {
        &mut self.reader.get_mut().lines
    }

    pub fn into_lines(self) -> Lines {
        self.reader.into_inner().lines
    }
}

impl Feed {
    /// The last record with its quotes.
    pub fn text(&self) -> &[u8] {
        self.record.get_ref().strip_suffix(b"\n").unwrap_or_default()
    }

    fn load_record(&mut self) -> Result<(), FileError> {
        self.record.set_position(0);
        self.record.get_mut().clear();
        let Some((number, line)) = self.lines.next_filled()? else { return Ok(()) };
        (self.line, self.has_stray_quote) = (number, false);
        let line = match line.trim_start_matches('\u{feff}') {
            line if is_decoration(line.trim_ascii(), self.separator) => EMPTY_RECORD,
            line => line,
        };
        let mut is_open = copy_cells(line, 0, self.separator, self.record.get_mut());
        while is_open {
            let (below, length) = (self.lines.mark(), self.record.get_ref().len());
            is_open = self.read_to_the_closing_quote()?.unwrap_or_else(|| {
                self.lines.go_back(below);
                self.record.get_mut().truncate(length);
                self.record.get_mut().push(b'"');
                self.has_stray_quote = true;
                false
            });
        }
        let record = self.record.get_mut();
        record.pop_if(|last| *last == b' ');
        record.push(b'\n');
        Ok(())
    }

    /// Adds lines up to the one where the open cell ends, and returns whether that opens another.
    /// `None` if the next quote does not end a cell, or none comes within the limit.
    fn read_to_the_closing_quote(&mut self) -> Result<Option<bool>, FileError> {
        let record = self.record.get_mut();
        while let Some((_, line)) = self.lines.next()?
            && record.len() + line.len() < MAX_LINE_BYTES
        {
            let end = after_closing_quote(line);
            record.push(b'\n');
            record.extend_from_slice(&line.as_bytes()[..end.unwrap_or(line.len())]);
            if let Some(end) = end {
                let next = line[end..].bytes().find(|&it| it != b' ' || it == self.separator);
                let ends_cell = next.is_none_or(|it| it == self.separator);
                return Ok(ends_cell.then(|| copy_cells(line, end, self.separator, record)));
            }
        }
        Ok(None)
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.record.position() == self.record.get_ref().len() as u64 {
            self.load_record().map_err(io::Error::other)?;
        }
        self.record.read(buffer)
    }
}

/// A code fence, psql's rule below the header, or its footer such as `(10 rows)`.
fn is_decoration(line: &str, separator: u8) -> bool {
    let is_footer = |inside: &str| {
        inside.split_once(' ').is_some_and(|(count, words)| {
            is_digits(count) && words.chars().all(|it| it.is_alphabetic() || it == ' ')
        })
    };
    matches!(line, "" | "```")
        || line.strip_prefix('(').and_then(|it| it.strip_suffix(')')).is_some_and(is_footer)
        || separator == b'|' && line.bytes().all(|byte| b"-+|: ".contains(&byte))
}
