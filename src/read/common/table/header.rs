//! The names of a table's columns, and what each is taken for.

use super::cells::trim;
use super::records::Records;
use crate::error::quote;
use crate::read::common::{FileError, Warning};

pub struct Header {
    pub line: u64,
    columns: Vec<Column>,
    /// The position of each column that is used, and what for.
    roles: Vec<(usize, &'static str)>,
}

#[derive(Clone, PartialEq)]
pub struct Column {
    pub(super) position: usize,
    pub name: String,
    /// See [`Header::key`].
    pub key: String,
}

impl Header {
    pub(super) fn of(records: &Records) -> Self {
        let columns = records.cells.iter().map(trim).enumerate().map(Column::new).collect();
        Self { line: records.feed().line, columns, roles: Vec::new() }
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    /// The width without any empty cells at the end.
    pub(super) fn named_width(&self) -> usize {
        self.columns.iter().rposition(|it| !it.name.is_empty()).map_or(0, |last| last + 1)
    }

    /// Starts over, with the columns named by their numbers from 1.
    pub(super) fn number_columns(&mut self) {
        self.columns =
            (0..self.width()).map(|it| Column::new((it, &(it + 1).to_string()))).collect();
        self.roles.clear();
    }

    /// A name's letters and digits in lower case, so that `Length (m)` is `lengthm`.
    pub fn key(name: &str) -> String {
        name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
    }

    pub fn at(&self, position: usize) -> Option<Column> {
        self.columns.get(position).cloned()
    }

    /// The columns whose [`Self::key`] is `wanted`.
    pub fn matching(&self, wanted: impl Fn(&str) -> bool) -> Vec<Column> {
        self.columns.iter().filter(|column| wanted(&column.key)).cloned().collect()
    }

    pub fn any_of(&self, keys: &[&str]) -> Vec<Column> {
        self.matching(|key| keys.contains(&key))
    }

    /// The columns with a key from the first of `lists` that has any.
    pub fn best_of(&self, lists: &[&[&str]]) -> Vec<Column> {
        lists.iter().map(|keys| self.any_of(keys)).find(|it| !it.is_empty()).unwrap_or_default()
    }

    /// Notes that `column` is read as `role`, such as "the length".
    pub fn take(&mut self, role: &'static str, column: &Column) {
        self.roles.push((column.position, role));
    }

    /// Takes the one of `candidates`, if any, as `role`. To pick among several would be a guess.
    pub fn optional(
        &mut self,
        role: &'static str,
        mut candidates: Vec<Column>,
    ) -> Result<Option<Column>, FileError> {
        if let [first, second, ..] = &candidates[..] {
            let [first, second] = [first, second].map(|column| quote(&column.name));
            let message = format!("both column {first} and column {second} could be {role}");
            return Err(FileError::on_line(self.line, message));
        }
        Ok(candidates.pop().inspect(|column| self.take(role, column)))
    }

    /// Like [`Self::optional`]. The error for no candidate says that no column is `sought`.
    pub fn required(
        &mut self,
        role: &'static str,
        sought: &str,
        candidates: Vec<Column>,
    ) -> Result<Column, FileError> {
        self.optional(role, candidates)?.ok_or_else(|| {
            let names = Column::list(&self.columns);
            FileError::on_line(self.line, format!("no column is {sought}: the header has {names}"))
        })
    }

    /// The columns that were not taken, and have one of `words` in their names.
    pub fn ignored_about(&self, words: &[&str]) -> Vec<Column> {
        self.ignored().filter(|it| words.iter().any(|word| it.mentions(word))).cloned().collect()
    }

    /// A warning that `columns` are ignored, if there are any. `effect` says what follows from it.
    pub fn warn_of_ignored(&self, columns: &[Column], effect: &str) -> Option<Warning> {
        let (noun, verb) = if columns.len() == 1 { ("column", "is") } else { ("columns", "are") };
        let message = format!("{noun} {} {verb} ignored; {effect}", Column::list(columns));
        (!columns.is_empty()).then(|| Warning::on_line(self.line, message))
    }

    /// For a column that may be left out, and is: another that looks meant to be it.
    pub fn misspelling_of(&self, name: &str) -> Option<Column> {
        const STEM_LETTERS: usize = 6;
        let wanted = Self::key(name);
        let stem = &wanted[..STEM_LETTERS.min(wanted.len())];
        let is_near = |key: &str| {
            key.contains(stem)
                || key.len().abs_diff(wanted.len()) <= 2 && strsim::osa_distance(key, &wanted) <= 2
        };
        self.ignored().find(|column| is_near(&column.key)).cloned()
    }

    /// Which columns were taken for what, and which were not.
    pub fn usage(&self) -> String {
        let describe = |&(position, role): &(usize, &str)| {
            format!("{} as {role}", quote(&self.columns[position].name))
        };
        let used = Vec::from_iter(self.roles.iter().map(describe)).join(", ");
        match Vec::from_iter(self.ignored().cloned()).as_slice() {
            [] => format!("{used}; none ignored"),
            ignored => format!("{used}; ignored {}", Column::list(ignored)),
        }
    }

    fn ignored(&self) -> impl Iterator<Item = &Column> {
        let is_taken = |column: &Column| self.roles.iter().any(|it| it.0 == column.position);
        self.columns[..self.named_width()].iter().filter(move |column| !is_taken(column))
    }
}

impl Column {
    fn new((position, name): (usize, &str)) -> Self {
        Self { position, name: name.into(), key: Header::key(name) }
    }

    pub fn explain(&self, cause: &str) -> String {
        format!("column {}: {cause}", quote(&self.name))
    }

    /// Their names, for a message.
    pub fn list(columns: &[Self]) -> String {
        const MOST_LISTED: usize = 40;
        let names = Vec::from_iter(columns.iter().take(MOST_LISTED).map(|it| quote(&it.name)));
        match columns.len() - names.len() {
            0 => names.join(", "),
            more => format!("{} and {more} more", names.join(", ")),
        }
    }

    /// A short word is in too many others, so it must stand apart or come last.
    fn mentions(&self, word: &str) -> bool {
        let mut words = self.name.split(|it: char| !it.is_alphanumeric());
        word.len() > 4 && self.key.contains(word)
            || self.key.ends_with(word)
            || words.any(|it| it.eq_ignore_ascii_case(word))
    }
}
