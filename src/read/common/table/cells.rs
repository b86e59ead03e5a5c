//! What the `csv` crate leaves to us: blanks around cells, and knowing whether a quote is open.

use std::io::Read;

pub fn csv_reader<R: Read>(separator: u8, input: R) -> csv::Reader<R> {
    let mut settings = csv::ReaderBuilder::new();
    settings.delimiter(separator).has_headers(false).flexible(true).from_reader(input)
}

pub fn trim(cell: &str) -> &str {
    cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}')
}

/// Appends `line[start..]`, which starts outside quotes, to `out`. Returns whether it ends inside
/// a quoted cell. Blanks before such a cell are left out, as they would make its quote a letter.
pub fn copy_cells(line: &str, mut start: usize, separator: u8, out: &mut Vec<u8>) -> bool {
    let before = |quote: usize| match separator {
        b' ' => &line[..quote],
        _ => line[..quote].trim_end_matches(' '),
    };
    let starts_cell =
        |&quote: &usize| before(quote).bytes().last().is_none_or(|it| it == separator);
    loop {
        let quotes = memchr::memchr_iter(b'"', &line.as_bytes()[start..]);
        let Some(quote) = quotes.map(|at| start + at).find(starts_cell) else {
            copy_unquoted(&line[start..], separator, out);
            return false;
        };
        copy_unquoted(&before(quote)[start..], separator, out);
        let end = after_closing_quote(&line[quote + 1..]).map(|end| quote + 1 + end);
        start = end.unwrap_or(line.len());
        out.extend_from_slice(&line.as_bytes()[quote..start]);
        if end.is_none() {
            return true;
        }
    }
}

/// Where the quoted cell ends that `inside` starts in.
pub fn after_closing_quote(inside: &str) -> Option<usize> {
    let mut quotes = memchr::memchr_iter(b'"', inside.as_bytes());
    loop {
        let end = quotes.next()? + 1;
        if !inside[end..].starts_with('"') {
            return Some(end);
        }
        quotes.next();
    }
}

/// A run of spaces is one separator.
fn copy_unquoted(text: &str, separator: u8, out: &mut Vec<u8>) {
    if separator != b' ' {
        return out.extend_from_slice(text.as_bytes());
    }
    for byte in text.bytes() {
        if byte != b' ' || out.last().is_some_and(|&last| last != b' ') {
            out.push(byte);
        }
    }
}
