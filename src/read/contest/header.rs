//! What may stand before the first case: a count of cases, and a title above it.

use super::remarks::{before_comment, is_filler, is_only_remark};
use super::words::{Words, as_str, is_blank};
use crate::error::quote;
use crate::read::common::Warning;
use crate::read::common::numbers::{is_digits, whole};

/// More lines than this above a number are not a title. Comments do not count.
const MAX_TITLE_LINES: usize = 5;

pub struct Header {
    /// That a title was skipped.
    pub warning: Option<Warning>,
    /// The count in digits, since it may be too large for any integer.
    pub count: String,
    pub count_line: u64,
    /// Where the first case starts.
    pub end: usize,
}

impl Header {
    /// Finds the header in the text up to the first `*`. A file without a count has none.
    pub fn find(text: &[u8]) -> Option<Self> {
        let mut words = Words::new(text, 1);
        let (mut warning, mut title_lines) = (None, 0);
        while title_lines <= MAX_TITLE_LINES {
            words.seek_word();
            let (line, from_line) = (words.line(), words.rest());
            let first = words.next()?;
            let found = |count, words: &Words| {
                let end = text.len() - words.rest().len();
                Some(Self { warning: warning.clone(), count, count_line: line, end })
            };
            if is_digits(first) && are_vehicles(words.clone()) {
                return found(as_str(first).into(), &words);
            }
            let is_vehicle = are_vehicles(Words::new(from_line, line));
            words.by_ref().for_each(drop);
            let whole_line = as_str(from_line[..from_line.len() - words.rest().len()].trim_ascii());
            // "Test 1" could be a title or a vehicle. Only a vehicle is named again.
            if is_vehicle && words.rest().split(|&it| is_blank(it)).any(|it| it == first) {
                return None;
            }
            if let Some(count) = untidy_count(whole_line).filter(|_| !is_vehicle) {
                return found(count.to_string(), &words);
            }
            if is_vehicle || !is_only_remark(whole_line) {
                let message = format!("skipped {} above the count of cases", quote(whole_line));
                warning.get_or_insert(Warning::on_line(line, message));
                title_lines += 1;
            }
        }
        None
    }
}

/// A count from a spreadsheet, in other digits, or with a comment.
fn untidy_count(line: &str) -> Option<i32> {
    let count = before_comment(line).trim_matches(is_filler);
    let is_one_cell = !count.contains(is_filler) || count.ends_with(",0");
    whole(count).ok().filter(|&count| count >= 0 && is_one_cell)
}

/// Whether the rest of the line is nothing but names with speeds.
fn are_vehicles(mut words: Words) -> bool {
    while words.next().is_some() {
        if !words.next().is_some_and(is_digits) {
            return false;
        }
    }
    true
}
