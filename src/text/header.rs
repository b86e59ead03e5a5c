//! What may stand before the first case: a count of cases, and a title above it.

use super::words::{Words, is_blank, is_digits};
use crate::error::quote;

/// More lines than this above a number are not a title.
const MAX_TITLE_LINES: usize = 5;

pub struct Header {
    pub title: Option<Title>,
    /// The count as written, since it may be too large for any integer.
    pub count: String,
    pub count_line: u64,
    /// Where the first case starts.
    pub end: usize,
}

/// Text above the count, which is skipped.
#[derive(Clone)]
pub struct Title {
    pub line: u64,
    pub quoted: String,
}

impl Header {
    /// Finds the header in the text up to the first `*`. A file without a count has none.
    pub fn find(text: &[u8]) -> Option<Self> {
        let mut words = Words::new(text, 1);
        let mut title = None;
        for _ in 0..=MAX_TITLE_LINES {
            words.seek_word();
            let (line, from_line) = (words.line(), words.rest());
            let first = words.next()?;
            if is_digits(first) && are_vehicles(words.clone()) {
                return Some(Self {
                    title,
                    count: String::from_utf8_lossy(first).into_owned(),
                    count_line: line,
                    end: text.len() - words.rest().len(),
                });
            }
            // "Test 1" could be a title or a vehicle. Only a vehicle is named again.
            let is_vehicle = are_vehicles(Words::new(from_line, line));
            words.by_ref().for_each(drop);
            if is_vehicle && words.rest().split(|&it| is_blank(it)).any(|it| it == first) {
                return None;
            }
            let quoted = quote(from_line[..from_line.len() - words.rest().len()].trim_ascii());
            title.get_or_insert(Title { line, quoted });
        }
        None
    }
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
