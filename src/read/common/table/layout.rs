//! Finds a table's header and its separator.

use super::Header;
use super::records::Records;
use crate::error::quote;
use crate::read::common::numbers::is_digits;
use crate::read::common::{FileError, Lines, Mark};

/// How far down the header may be.
const MOST_TITLE_LINES: usize = 20;
/// As many as a spreadsheet can have.
const MOST_COLUMNS: usize = 16_384;

/// The second set is tried only if the first gives no header, since titles are full of them.
const SEPARATORS: [&[u8]; 2] = [b",;\t", b"| "];

pub struct Layout {
    /// At the record below the header.
    pub records: Records,
    pub header: Header,
    pub above_header: Mark,
    /// Whether each row starts with a cell that the header does not name.
    pub has_row_names: bool,
}

/// `score` says how many of the expected columns a record names, or 0 if it is not the header.
/// The inner error is for a file that can be read, but has no such record.
pub fn find(
    mut lines: Lines,
    expected: &str,
    score: impl Fn(&Header) -> usize,
) -> Result<Result<Layout, FileError>, FileError> {
    let (number, first) = lines.next_filled()?.ok_or_else(FileError::empty)?;
    let mut failure = FileError::on_line(
        number,
        format_args!("expected a header with {expected}, but found {}", quote(first.trim())),
    );
    let top = lines.put_back();
    for separators in SEPARATORS {
        lines.go_back(top);
        for _ in 0..=MOST_TITLE_LINES {
            if lines.next_filled()?.is_none() {
                break;
            }
            let start = lines.put_back();
            let (mut best, mut end) = (None, start);
            for &separator in separators {
                let mut records = Records::new(lines, separator);
                records.read()?;
                end = end.max(records.lines().mark());
                let width = records.cells.len();
                if width > MOST_COLUMNS {
                    let cause = format!("the line has over {MOST_COLUMNS} columns");
                    failure = FileError::on_line(records.feed().line, cause);
                } else if let rank @ (1.., _) = (score(&Header::of(&records)), width)
                    && best.is_none_or(|(best, _)| rank > best)
                    && (separator != b' ' || !is_prose(&mut records)?)
                {
                    best = Some((rank, separator));
                }
                lines = records.into_lines();
                lines.go_back(start);
            }
            if let Some((_, separator)) = best {
                return at(lines, separator).map(Ok);
            }
            lines.go_back(end);
        }
    }
    Ok(Err(failure))
}

/// Whether the last record, cut at spaces, is a comment or has no row below that fits it.
fn is_prose(records: &mut Records) -> Result<bool, FileError> {
    let width = records.cells.len();
    let is_comment = matches!(records.feed().text(), [b'#' | b'%', ..]);
    Ok(is_comment || records.advance()? && !(width..=width + 1).contains(&records.cells.len()))
}

fn at(mut lines: Lines, separator: u8) -> Result<Layout, FileError> {
    let above_header = lines.mark();
    let mut records = Records::new(lines, separator);
    records.read()?;
    let (header, below_header) = (Header::of(&records), records.lines().mark());
    let has_row_names = has_row_names(&mut records, header.width())?;
    // A reader that has met the end stays there.
    let mut records = Records::new(records.into_lines(), separator);
    records.lines().go_back(below_header);
    Ok(Layout { records, header, above_header, has_row_names })
}

/// R numbers its rows in a first cell that has no name: in quotes, or else from 1. Between commas
/// only the quotes count, as the extra cell could come from a decimal comma.
fn has_row_names(records: &mut Records, width: usize) -> Result<bool, FileError> {
    for number in ["1", "2"] {
        if !records.advance()? {
            return Ok(number != "1");
        }
        let (feed, first) = (records.feed(), &records.cells[0]);
        let is_name = match feed.text() {
            [b'"', ..] => is_digits(first),
            _ => first == number && feed.separator != b',',
        };
        if !is_name || records.cells.len() != width + 1 || feed.text().ends_with(&[feed.separator])
        {
            return Ok(false);
        }
    }
    Ok(true)
}
