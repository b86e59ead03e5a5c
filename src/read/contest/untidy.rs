//! Reads a case that is not clean text: one with comments, or one from a spreadsheet.
//!
//! Each line is cut into words in whichever way gives whole records. Nothing that could be a
//! record is dropped: where names start with `#`, only a `#` by itself starts a comment.

use std::cell::RefCell;
use std::io::{Cursor, SeekFrom};

use csv::{Position, StringRecord};

use super::Section;
use super::mistakes::{explain, no_locations};
use super::records::{Records, number};
use super::remarks::{
    before_comment, comment_mark, is_bare_mark, is_empty_row, is_filler, is_rule,
};
use super::words::as_str;
use crate::error::{CaseError, Reason};
use crate::read::common::numbers::{is_digits, whole};
use crate::read::common::table::cells::{copy_cells, csv_reader, trim};

/// Trying each way to cut a longer line would take many times its size in memory.
const LONGEST_UNTIDY_LINE: usize = 64 * 1024;

thread_local! {
    /// Making these takes longer than reading a small case.
    static SPLITTERS: RefCell<[Splitter; 4]> = RefCell::new([b'\t', b',', b';', b' '].map(Splitter::new));
}

pub fn read(text: &[u8], first_line: u64, records: &mut Records) -> Result<(), CaseError> {
    let mut reader =
        Reader { records, part: Section::Vehicles, has_records: false, marks_in_names: Vec::new() };
    let mut last_line = first_line;
    let mut is_below_comment = false;
    for (line, number) in as_str(text).split('\n').zip(first_line..) {
        last_line = number;
        if is_empty_row(line) {
            reader.end_part();
            continue;
        }
        if line.len() > LONGEST_UNTIDY_LINE {
            reader.add_line(line, number, at_blanks(line))?;
            continue;
        }
        let mut words = reader.words(line);
        // A comment such as "# roads" may stand in place of the blank line.
        if is_below_comment
            && !reader.fits(&words)
            && reader.part != Section::Roads
            && reader.has_records
        {
            let part = reader.part;
            reader.end_part();
            match reader.words(line) {
                next if !next.is_empty() && reader.fits(&next) => words = next,
                _ => (reader.part, reader.has_records) = (part, true),
            }
        }
        is_below_comment = words.is_empty();
        reader.add_line(line, number, words.iter().map(String::as_str))?;
    }
    match reader.records.city.locations().count() {
        0 => Err(no_locations(reader.records.city.vehicles().count() == 0).on_line(last_line)),
        _ => Ok(()),
    }
}

struct Reader<'a> {
    records: &'a mut Records,
    part: Section,
    /// Whether this part has any yet.
    has_records: bool,
    /// The comment marks with which some name starts.
    marks_in_names: Vec<&'static str>,
}

impl Reader<'_> {
    fn end_part(&mut self) {
        if std::mem::take(&mut self.has_records) {
            self.part =
                if self.part == Section::Vehicles { Section::Locations } else { Section::Roads };
        }
    }

    /// The words of `line` before any comment: cut at blanks, or else at a separator.
    fn words(&self, line: &str) -> Vec<String> {
        if is_rule(line) {
            return Vec::new();
        }
        let plain = self.without_comment(at_blanks(line));
        // A bad number, as in "Bike 4,5", must not pass for a separator.
        let is_numeric = |word: &String| word.bytes().all(|it| it.is_ascii_digit() || it == b',');
        let has_bad_number = plain.len() == self.part.arity()
            && self.part == Section::Vehicles
            && !plain[0].ends_with(is_filler)
            && plain.last().is_some_and(is_numeric);
        let has_separator_in_name = plain.iter().any(|word| word.ends_with(is_filler));
        if self.fits(&plain) && !(has_separator_in_name && self.part != Section::Roads)
            || has_bad_number
        {
            return plain;
        }
        let mut cuts = SPLITTERS.with_borrow_mut(|splitters| {
            let present = splitters.iter_mut().filter(|it| line.contains(char::from(it.separator)));
            Vec::from_iter(present.map(|splitter| {
                let skips_empty = splitter.separator == b' ';
                self.without_comment(
                    splitter.split(line).filter(|it| !skips_empty || !it.is_empty()),
                )
            }))
        });
        // The first cut that fits, or else the one that best shows what is wrong.
        let has_arity = |words: &Vec<String>| words.len() == self.part.arity();
        let chosen = cuts.iter().position(|words| self.fits(words)).or_else(|| {
            let is_plain = has_arity(&plain) && !has_separator_in_name || self.fits(&plain);
            cuts.iter().position(has_arity).filter(|_| !is_plain)
        });
        chosen.map_or(plain, |position| cuts.swap_remove(position))
    }

    fn without_comment<'a>(&self, words: impl Iterator<Item = &'a str>) -> Vec<String> {
        let words = Vec::from_iter(words);
        let mut kept = Vec::new();
        for (position, word) in words.iter().enumerate() {
            let place = position % self.part.arity();
            if self.starts_comment(&words[position..], place) {
                break;
            }
            // A comment may be stuck to the end of a record, or be in its last cell.
            let start = before_comment(word).trim_end();
            let is_last = place + 1 == self.part.arity();
            if is_last && !self.fits_at(word, place) && self.fits_at(start, place) {
                kept.push(start.into());
                break;
            }
            kept.push((*word).into());
        }
        kept
    }

    /// Whether the first of `words`, which is at `place` in a record, starts a comment.
    fn starts_comment(&self, words: &[&str], place: usize) -> bool {
        let Some(mark) = comment_mark(words[0]) else { return false };
        let first_word = words[0].split(' ').next().unwrap_or_default();
        let is_new_name = place == 0 && self.part != Section::Roads;
        match () {
            () if !is_new_name && self.fits_at(words[0], place) => false,
            () if is_bare_mark(first_word) => true,
            () if is_new_name && words.get(1).is_some_and(|it| self.fits_at(it, 1)) => false,
            () => !self.marks_in_names.contains(&mark),
        }
    }

    fn fits(&self, words: &[String]) -> bool {
        let arity = self.part.arity();
        words.len().is_multiple_of(arity)
            && words.iter().enumerate().all(|(position, word)| self.fits_at(word, position % arity))
    }

    /// Whether `word` can be at `place` in a record of this part.
    fn fits_at(&self, word: &str, place: usize) -> bool {
        let city = &self.records.city;
        match (self.part, place) {
            (Section::Vehicles | Section::Locations, 0) => !word.is_empty(),
            (Section::Locations, _) => city.vehicles().position(word.as_bytes()).is_some(),
            (Section::Roads, 0 | 1) => city.locations().position(word.as_bytes()).is_some(),
            _ => whole(word).is_ok(),
        }
    }

    fn add_line<'a>(
        &mut self,
        line: &str,
        number: u64,
        words: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<(), CaseError> {
        let added = self.add_records(words.clone(), number);
        added.map_err(|error| explain(line, words, self.part, error).on_line(number))
    }

    /// The error is `None` for a wrong count of words.
    fn add_records<'a>(
        &mut self,
        mut words: impl Iterator<Item = &'a str>,
        line: u64,
    ) -> Result<(), Option<CaseError>> {
        let mut is_first = true;
        while let Some(name) = words.next() {
            let mut next = || words.next().map(str::as_bytes).ok_or(None);
            let second = next()?;
            let last = if self.part == Section::Roads { next()? } else { second };
            if name.is_empty() || second.is_empty() || last.is_empty() {
                return Err(Some(CaseError::new(
                    Reason::MissingValue,
                    "a cell of the line is empty",
                )));
            }
            match self.part {
                Section::Vehicles => self.records.city.add_vehicle(name, number("speed", last)?)?,
                Section::Locations => _ = self.records.city.add_location(name, last)?,
                Section::Roads => self.records.add_road([name.as_bytes(), second, last])?,
            }
            if !std::mem::take(&mut is_first) && self.part == Section::Roads && is_digits(name) {
                self.records.warn_of_columns(line);
            }
            self.has_records = true;
            self.marks_in_names
                .extend(comment_mark(name).filter(|it| !self.marks_in_names.contains(it)));
        }
        Ok(())
    }
}

fn at_blanks(line: &str) -> impl Iterator<Item = &str> + Clone {
    line.split(|letter| letter <= ' ').filter(|word| !word.is_empty())
}

/// Cuts a line from a spreadsheet into cells. Unlike a table's, each line has its own separator.
struct Splitter {
    separator: u8,
    reader: csv::Reader<Cursor<Vec<u8>>>,
    cells: StringRecord,
}

impl Splitter {
    fn new(separator: u8) -> Self {
        let reader = csv_reader(separator, Cursor::default());
        Self { separator, reader, cells: StringRecord::new() }
    }

    /// The cells up to the last that is not empty, without the blanks around them.
    fn split(&mut self, line: &str) -> impl Iterator<Item = &str> {
        let input = self.reader.get_mut().get_mut();
        input.clear();
        copy_cells(line, 0, self.separator, input);
        let rewound = self.reader.seek_raw(SeekFrom::Start(0), Position::new());
        let read = rewound.and_then(|()| self.reader.read_record(&mut self.cells));
        read.expect("text in memory can be read");
        let empty = self.cells.iter().rev().take_while(|cell| trim(cell).is_empty()).count();
        self.cells.iter().take(self.cells.len() - empty).map(trim)
    }
}
