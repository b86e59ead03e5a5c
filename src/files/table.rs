//! A table with a header, as spreadsheets and data frames save it.

use std::fmt::Display;

use super::numbers::{self, NotWhole};
use super::{FileError, Lines, Splitter};
use crate::error::{CaseError, Reason, quote};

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

/// The names of a table's columns.
pub struct Header {
    pub line: u64,
    names: Vec<String>,
}

#[derive(Clone)]
pub struct Column {
    position: usize,
    pub name: String,
}

impl Header {
    fn new(line: u64, splitter: &Splitter) -> Self {
        Self { line, names: (0..splitter.cells.len()).map(|it| splitter.cell(it).into()).collect() }
    }

    /// A name's letters and digits in lower case, so that `Length (m)` is `lengthm`.
    pub fn key(name: &str) -> String {
        name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
    }

    /// The columns whose [`Self::key`] is `wanted`.
    pub fn matching(&self, wanted: impl Fn(&str) -> bool) -> Vec<Column> {
        let columns = (0..self.names.len()).filter_map(|position| self.at(position));
        columns.filter(|column| wanted(&Self::key(&column.name))).collect()
    }

    pub fn any_of(&self, keys: &[&str]) -> Vec<Column> {
        self.matching(|key| keys.contains(&key))
    }

    pub fn at(&self, position: usize) -> Option<Column> {
        Some(Column { position, name: self.names.get(position)?.clone() })
    }

    /// The one of `candidates` that holds `what`. To pick among several would be a guess.
    pub fn at_most_one(
        &self,
        what: &str,
        mut candidates: Vec<Column>,
    ) -> Result<Option<Column>, FileError> {
        if let [first, second, ..] = &candidates[..] {
            let [first, second] = [first, second].map(|column| quote(&column.name));
            let message = format!("both column {first} and column {second} could be {what}");
            return Err(FileError::on_line(self.line, message));
        }
        Ok(candidates.pop())
    }

    pub fn exactly_one(&self, what: &str, candidates: Vec<Column>) -> Result<Column, FileError> {
        self.at_most_one(what, candidates)?.ok_or_else(|| {
            let names = Vec::from_iter(self.names.iter().take(12).map(quote)).join(", ");
            FileError::on_line(self.line, format!("no column is {what}: the header has {names}"))
        })
    }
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
        self.header.names = (1..=self.header.names.len()).map(|it| it.to_string()).collect();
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
                let width = self.header.names.len();
                return Ok(Some(Row { line, is_closed, width, cells: &self.splitter }));
            }
        }
    }

    /// Follows a quoted cell over lines, but not over one that looks like a row of its own.
    fn read_on_to_the_quote(&mut self) -> Result<bool, FileError> {
        for _ in 0..MOST_CELL_LINES {
            let Some((_, next)) = self.lines.next()? else { break };
            let count = |wanted: u8| next.bytes().filter(|&byte| byte == wanted).count();
            if count(b'"') % 2 == 0 && count(self.splitter.separator) + 1 >= self.header.names.len()
            {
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

/// Its errors have the line, the column and the value.
pub struct Row<'a> {
    pub line: u64,
    is_closed: bool,
    width: usize,
    cells: &'a Splitter,
}

impl<'a> Row<'a> {
    /// Checks that the cells can be trusted to be in their columns.
    pub fn check_shape(&self) -> Result<(), CaseError> {
        let (count, width) = (self.cells.filled().len(), self.width);
        let message = match () {
            () if !self.is_closed => "a quote is opened and never closed".into(),
            () if count > width => format!(
                "the row has {count} cells, but the header has {width}; does one need quotes?"
            ),
            () => return Ok(()),
        };
        Err(CaseError::new(Reason::Syntax, message).on_line(self.line))
    }

    pub fn text(&self, column: &Column) -> &'a str {
        self.cells.cell(column.position)
    }

    pub fn required(&self, column: &Column) -> Result<&'a str, CaseError> {
        let missing = || CaseError::new(Reason::MissingValue, "the cell is empty");
        Some(self.text(column))
            .filter(|it| !it.is_empty())
            .ok_or_else(|| self.blame(column, missing()))
    }

    /// A name or an id, which may be empty. `17.0`, as pandas writes it, is `17`.
    pub fn name(&self, column: &Column) -> Result<&'a str, CaseError> {
        let text = self.text(column);
        let is_digits = |it: &str| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_digit());
        let marks = if self.cells.separator == b',' { &['.'][..] } else { &['.', ','] };
        let Some((whole, fraction)) = text.split_once(marks) else { return Ok(text) };
        if !is_digits(whole.strip_prefix('-').unwrap_or(whole)) {
            return Ok(text);
        }
        match fraction.split_once("E+") {
            Some((digits, exponent)) if is_digits(digits) && is_digits(exponent) => {
                Err(self
                    .invalid(column, "has lost digits in a spreadsheet; save the column as text"))
            }
            _ => Ok(if matches!(fraction, "0" | "00") { whole } else { text }),
        }
    }

    pub fn required_name(&self, column: &Column) -> Result<&'a str, CaseError> {
        self.required(column).and_then(|_| self.name(column))
    }

    pub fn whole(&self, column: &Column) -> Result<i32, CaseError> {
        numbers::whole(self.required(column)?).map_err(|it: NotWhole| self.invalid(column, it))
    }

    /// `cause` follows the cell's value in a sentence.
    pub fn invalid(&self, column: &Column, cause: impl Display) -> CaseError {
        let message = format!("{} {cause}", quote(self.text(column)));
        self.blame(column, CaseError::new(Reason::InvalidValue, message))
    }

    pub fn blame(&self, column: &Column, error: CaseError) -> CaseError {
        CaseError::new(error.reason, column.explain(&error.message)).on_line(self.line)
    }
}

impl Column {
    pub fn explain(&self, cause: &str) -> String {
        format!("column {}: {cause}", quote(&self.name))
    }
}
