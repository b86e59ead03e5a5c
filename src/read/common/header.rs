//! The names of a table's columns.

use super::{FileError, Splitter};
use crate::error::quote;

pub struct Header {
    pub line: u64,
    names: Vec<String>,
}

#[derive(Clone)]
pub struct Column {
    pub(super) position: usize,
    pub name: String,
}

impl Header {
    pub(super) fn new(line: u64, splitter: &Splitter) -> Self {
        Self { line, names: (0..splitter.cells.len()).map(|it| splitter.cell(it).into()).collect() }
    }

    pub(super) fn width(&self) -> usize {
        self.names.len()
    }

    /// Names the columns by their numbers from 1.
    pub(super) fn number_columns(&mut self) {
        self.names = (1..=self.width()).map(|it| it.to_string()).collect();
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

    /// For a column that may be left out, and is: a warning if another looks meant to be it.
    pub fn misspelling_of(&self, name: &str) -> Option<String> {
        const STEM_LETTERS: usize = 6;
        let wanted = Self::key(name);
        let stem = &wanted[..STEM_LETTERS.min(wanted.len())];
        let is_near = |key: &str| {
            key.contains(stem)
                || key.len().abs_diff(wanted.len()) <= 2 && strsim::osa_distance(key, &wanted) <= 2
        };
        let column = self.matching(is_near).into_iter().next()?;
        Some(format!("column {} is ignored; did you mean {name:?}?", quote(column.name)))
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

impl Column {
    pub fn explain(&self, cause: &str) -> String {
        format!("column {}: {cause}", quote(&self.name))
    }
}
