//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

use crate::error::is_invisible;

/// The zero of each script's ten digits: Arabic, Persian, those of India and Southeast Asia, and
/// full-width.
const ZEROS: [u32; 20] = [
    0x660, 0x6f0, 0x7c0, 0x966, 0x9e6, 0xa66, 0xae6, 0xb66, 0xbe6, 0xc66, 0xce6, 0xd66, 0xde6,
    0xe50, 0xed0, 0xf20, 0x1040, 0x17e0, 0x1810, 0xff10,
];

/// Whether `word` is one or more ASCII digits, and nothing else.
pub fn is_digits(word: impl AsRef<[u8]>) -> bool {
    !word.as_ref().is_empty() && word.as_ref().iter().all(u8::is_ascii_digit)
}

/// A whole number in any dress: `99.0`, `99,00`, `1e3`, `1'000`, `1,000,000`, or other digits.
/// `1,000` and `1.000` are refused, as each could be 1 or 1000. The error follows the value in a
/// sentence.
pub fn whole(text: &str) -> Result<i32, NotWhole> {
    let text = in_ascii(text);
    if could_be_thousands(&text) {
        return Err(NotWhole::Ambiguous);
    }
    let text = without_thousands(&text, &[',', '.']).replace(',', ".");
    let value = finite(&text).ok_or(NotWhole::Other)?;
    // A long fraction can be lost in parsing.
    let fraction =
        text.split_once('.').filter(|_| !text.contains(['e', 'E'])).unwrap_or_default().1;
    match value {
        _ if value.fract() != 0.0 || fraction.bytes().any(|it| it != b'0') => Err(NotWhole::Other),
        _ if value > i32::MAX.into() => Err(NotWhole::TooLarge),
        _ if value < i32::MIN.into() => Err(NotWhole::TooSmall),
        _ => Ok(value as i32),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum NotWhole {
    #[error("is too large; the most is 2147483647")]
    TooLarge,
    #[error("is negative")]
    TooSmall,
    #[error("is not a whole number in digits alone, and could mean thousands or a fraction")]
    Ambiguous,
    #[error("is not a whole number")]
    Other,
}

/// Reads the decimal numbers of one column, which must agree on their decimal mark.
pub struct Decimals {
    separator: u8,
    mark: Option<char>,
    /// Whether the mark was seen where it cannot stand for thousands.
    is_mark_proven: bool,
    has_bare_numbers: bool,
}

impl Decimals {
    /// A decimal comma is read unless the table's `separator` is a comma.
    pub fn new(separator: u8) -> Self {
        Self { separator, mark: None, is_mark_proven: false, has_bare_numbers: false }
    }

    /// The error follows the value in a sentence.
    pub fn read(&mut self, text: &str) -> Result<f64, &'static str> {
        let text = in_ascii(text);
        let mut marks = text.chars().filter(|letter| matches!(letter, ',' | '.'));
        let Some(mark) = marks.next() else {
            self.has_bare_numbers = true;
            return finite(&text).ok_or("is not a number");
        };
        if marks.next().is_some() {
            return Err("is not a number without thousands separators");
        }
        let value = if mark == ',' { finite(&text.replace(',', ".")) } else { finite(&text) };
        let value = value.ok_or("is not a number")?;
        if mark == ',' && self.separator == b',' {
            return Err("has a comma, which is no decimal mark in a file separated by commas");
        }
        if *self.mark.get_or_insert(mark) != mark {
            return Err("does not have the decimal mark of the rows above");
        }
        self.is_mark_proven = self.is_mark_proven || !could_be_thousands(&text);
        Ok(value)
    }

    /// The mark, if every number so far would also make sense with it standing for thousands.
    pub fn doubtful_mark(&self) -> Option<char> {
        let is_usual = |mark: char| mark == '.' && self.separator != b';';
        self.mark.filter(|&mark| !self.is_mark_proven && !is_usual(mark))
    }

    /// Whether the numbers so far are like 400 and 1.200, in a file that has semicolons because
    /// its writer's decimal mark is the comma.
    pub fn has_thousands_points(&self) -> bool {
        self.has_bare_numbers && self.doubtful_mark() == Some('.')
    }
}

/// How far the number in `text` may be from the one that was rounded to give it.
pub fn half_of_last_digit(text: &str) -> f64 {
    let fraction = text.split_once(['.', ',']).unwrap_or_default().1;
    fraction.bytes().take_while(u8::is_ascii_digit).fold(0.5, |error, _| error / 10.0)
}

/// `text` with ASCII digits and signs, and without the thousands separators that are never decimal
/// marks.
fn in_ascii(text: &str) -> Cow<'_, str> {
    if text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b',')) {
        return text.into();
    }
    let letters = text.chars().filter(|&letter| !is_invisible(letter)).map(|letter| {
        let digit = ZEROS
            .iter()
            .find_map(|&zero| char::from_digit(u32::from(letter).checked_sub(zero)?, 10));
        match letter {
            '\u{66b}' | '\u{ff0e}' => '.',
            '\u{2212}' => '-',
            '\'' | '\u{2019}' | '\u{66c}' => '_',
            _ if letter.is_whitespace() => '_',
            _ => digit.unwrap_or(letter),
        }
    });
    without_thousands(&String::from_iter(letters), &['_']).into_owned().into()
}

/// Removes one of `separators` if it parts the digits into threes, and cannot be a decimal mark.
fn without_thousands<'a>(text: &'a str, separators: &[char]) -> Cow<'a, str> {
    let Some(separator) = text.chars().find(|letter| separators.contains(letter)) else {
        return text.into();
    };
    let end = text.find(|it| matches!(it, ',' | '.') && it != separator).unwrap_or(text.len());
    let is_grouped = is_in_threes(&text[..end], separator) && !text[end..].contains(separator);
    if is_grouped { text.replace(separator, "").into() } else { text.into() }
}

fn could_be_thousands(text: &str) -> bool {
    [',', '.'].into_iter().any(|mark| text.matches(mark).count() == 1 && is_in_threes(text, mark))
}

fn is_in_threes(text: &str, separator: char) -> bool {
    let mut groups = text.trim_start_matches(['+', '-']).split(separator);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && is_digits(first)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}
