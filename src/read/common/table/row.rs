//! One row of a table. Its errors have the line, the column and the value.

use std::fmt::Display;

use csv::StringRecord;

use super::Column;
use super::cells::trim;
use crate::city::Names;
use crate::error::{CaseError, Reason, quote};
use crate::read::common::numbers::{self, NotWhole, is_digits};

pub struct Row<'a> {
    pub line: u64,
    pub(super) fault: Option<CaseError>,
    pub(super) separator: u8,
    pub(super) cells: &'a StringRecord,
    /// The cells before the first column.
    pub(super) unnamed: usize,
}

impl<'a> Row<'a> {
    /// Checks that the cells can be trusted to be in their columns.
    pub fn check_shape(&self) -> Result<(), CaseError> {
        self.fault.clone().map_or(Ok(()), |fault| Err(fault.on_line(self.line)))
    }

    /// A cell without the blanks around it. A short row has empty ones, and databases write `\N`.
    pub fn text(&self, column: &Column) -> &'a str {
        match trim(self.cells.get(self.unnamed + column.position).unwrap_or_default()) {
            r"\N" => "",
            text => text,
        }
    }

    pub fn required(&self, column: &Column) -> Result<&'a str, CaseError> {
        let missing = || CaseError::new(Reason::MissingValue, "the cell is empty");
        Some(self.text(column))
            .filter(|it| !it.is_empty())
            .ok_or_else(|| self.blame(column, missing()))
    }

    /// A name as it is written, which may be empty.
    pub fn name(&self, column: &Column) -> Result<&'a str, CaseError> {
        let text = self.text(column);
        let is_rounded = |(whole, fraction): (&str, &str)| {
            is_digits(whole.strip_prefix('-').unwrap_or(whole))
                && fraction.split_once("E+").is_some_and(|it| is_digits(it.0) && is_digits(it.1))
        };
        if text.split_once(self.decimal_marks()).is_some_and(is_rounded) {
            let cause = "has lost digits in a spreadsheet; save the column as text";
            return Err(self.invalid(column, cause));
        }
        Ok(text)
    }

    pub fn required_name(&self, column: &Column) -> Result<&'a str, CaseError> {
        self.required(column).and_then(|_| self.name(column))
    }

    /// `17` for the cell `17.0`, as pandas writes an id, and any other as it is.
    pub fn as_id(&self, cell: &'a str) -> &'a str {
        Names::whole_part(cell).filter(|_| cell.contains(self.decimal_marks())).unwrap_or(cell)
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

    fn decimal_marks(&self) -> &'static [char] {
        if self.separator == b',' { &['.'] } else { &['.', ','] }
    }
}
