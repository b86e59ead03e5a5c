//! A table with a header, as spreadsheets and data frames save it.

use super::{FileError, Header, Lines, Row, Splitter};
use crate::error::quote;

/// How far down the header may be.
const MOST_TITLE_LINES: usize = 20;
/// How many lines a quoted cell may span.
const MOST_CELL_LINES: usize = 100;

pub struct Table {
    lines: Lines,
    splitter: Splitter,
    header: Header,
    /// The text of the row being read.
    text: String,
}

impl Table {
    /// Finds the header, below any title. `score` says how many of the expected columns a line
    /// names, or 0 if it is not the header. `expected` describes them.
    pub fn new(
        mut lines: Lines,
        expected: &str,
        score: impl Fn(&Header) -> usize,
    ) -> Result<Self, FileError> {
        let mut splitters = Vec::from(Splitter::for_each_separator());
        let mut first = None;
        for _ in 0..=MOST_TITLE_LINES {
            let Some((number, line)) = lines.next_filled()? else { break };
            first.get_or_insert_with(|| (number, quote(line.trim())));
            let scores = splitters.iter_mut().map(|splitter| {
                splitter.split(line);
                (score(&Header::new(number, splitter)), splitter.cells.len())
            });
            // Of equals the first, which is the comma.
            let best = Vec::from_iter(scores).into_iter().enumerate().rev().max_by_key(|it| it.1);
            if let Some((position, (1.., _))) = best {
                let splitter = splitters.swap_remove(position);
                let header = Header::new(number, &splitter);
                return Ok(Self { lines, splitter, header, text: String::new() });
            }
        }
        let (line, text) = first.ok_or_else(FileError::empty)?;
        let message = format!(
            "expected a header with {expected}, separated by commas, semicolons or tabs, but found {text}"
        );
        Err(FileError::on_line(line, message))
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    pub fn separator(&self) -> u8 {
        self.splitter.separator
    }

    /// Makes the header the first row, and names the columns by their numbers from 1.
    pub fn take_header_as_row(&mut self) {
        self.lines.put_back();
        self.header.number_columns();
    }

    /// Whether the next row can be read without waiting for input.
    pub fn has_row_ready(&self) -> bool {
        self.lines.has_line_ready()
    }

    /// The next row. Empty ones are skipped, and so is a code fence.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, FileError> {
        loop {
            let Some((line, text)) = self.lines.next_filled()? else { return Ok(None) };
            if text.trim() == "```" {
                continue;
            }
            let mut is_closed = self.splitter.split(text);
            if !is_closed {
                text.clone_into(&mut self.text);
                is_closed = self.read_on_to_the_quote()?;
            }
            if self.splitter.filled().len() > 0 || !is_closed {
                let width = self.header.width();
                return Ok(Some(Row { line, is_closed, width, cells: &self.splitter }));
            }
        }
    }

    /// Follows a quoted cell over lines, but not over one that looks like a row of its own.
    fn read_on_to_the_quote(&mut self) -> Result<bool, FileError> {
        for _ in 0..MOST_CELL_LINES {
            let Some((_, next)) = self.lines.next()? else { break };
            let count = |wanted: u8| next.bytes().filter(|&byte| byte == wanted).count();
            if count(b'"') % 2 == 0 && count(self.splitter.separator) + 1 >= self.header.width() {
                self.lines.put_back();
                break;
            }
            self.text.extend(["\n", next]);
            if self.splitter.split(&self.text) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
