//! One row of a table. Its errors have the line, the column and the value.

use std::fmt::Display;

use super::numbers::{self, NotWhole, is_digits};
use super::{Column, Splitter};
use crate::error::{CaseError, Reason, quote};

pub struct Row<'a> {
    pub line: u64,
    /// False if a quote is left open.
    pub(super) is_closed: bool,
    /// The header's count of columns.
    pub(super) width: usize,
    pub(super) cells: &'a Splitter,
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
