//! What people put between records: comments, code fences, rules, and a spreadsheet's empty rows.

use crate::error::is_invisible;

const COMMENT_MARKS: [&str; 6] = ["#", "//", "--", "%", "```", "~~~"];

/// The mark with which `word` would start a comment. It could also start a name, such as `#1`.
pub fn comment_mark(word: &str) -> Option<&'static str> {
    let word = word.trim_start_matches(is_filler);
    COMMENT_MARKS.into_iter().find(|mark| word.starts_with(mark))
}

/// Whether `word` is a comment mark and nothing else.
pub fn is_bare_mark(word: &str) -> bool {
    let word = word.trim_matches(is_filler);
    comment_mark(word).is_some() && !word.contains(char::is_alphanumeric)
}

/// What fills an empty row, and stands between the cells of any other.
pub fn is_filler(letter: char) -> bool {
    letter <= ' ' || matches!(letter, ',' | ';' | '"') || is_invisible(letter)
}

pub fn is_empty_row(line: &str) -> bool {
    line.chars().all(is_filler)
}

/// A line such as `=====`.
pub fn is_rule(line: &str) -> bool {
    let line = line.trim_matches(is_filler);
    line.len() >= 3 && line.bytes().all(|byte| b"=-_*~".contains(&byte))
}

/// A line's cells, whatever separates them, with no care for quotes.
pub fn rough_cells(line: &str) -> impl DoubleEndedIterator<Item = &str> + Clone {
    line.split(is_filler).filter(|cell| !cell.is_empty())
}

/// Whether `line` has no part of a case, as far as that shows without knowing the names.
pub fn is_only_remark(line: &str) -> bool {
    let mut cells = rough_cells(line);
    let Some(first) = cells.next() else { return true };
    let has_speed =
        cells.next().is_some_and(|it| it.parse::<u32>().is_ok()) && cells.next().is_none();
    is_rule(line) || is_bare_mark(first) || comment_mark(first).is_some() && !has_speed
}

/// `line` up to the first comment mark in it, for a line that holds no names.
pub fn before_comment(line: &str) -> &str {
    let starts = COMMENT_MARKS.iter().filter_map(|mark| line.find(mark));
    &line[..starts.min().unwrap_or(line.len())]
}
