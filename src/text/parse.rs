//! The records of one case.

use super::words::{Words, is_digits};
use crate::city::{CityBuilder, Unit};
use crate::error::{CaseError, Reason, quote};
use crate::limits::Limits;

/// One case, without its closing `*`.
pub struct CaseText<'a> {
    /// At the case's first word.
    words: Words<'a>,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Vehicles,
    Locations,
    Roads,
}

impl<'a> CaseText<'a> {
    pub(super) fn new(text: &'a [u8], line: u64) -> Self {
        let mut words = Words::new(text, line);
        words.seek_word();
        Self { words }
    }

    /// The line of the case's first word.
    pub fn line(&self) -> u64 {
        self.words.line()
    }

    pub fn byte_count(&self) -> usize {
        self.words.rest().len()
    }

    pub fn parse(&self, limits: &Limits) -> Result<CityBuilder, CaseError> {
        let bytes = self.byte_count();
        let expected = [(bytes / 48).min(100), (bytes / 32).min(500), bytes / 20];
        let mut city = CityBuilder::new(limits, Unit::Kilometre, expected);
        let mut words = self.words.clone();

        read_part(&mut words, Part::Vehicles, |[name, speed]| {
            city.add_vehicle(as_name(name), number("speed", speed)?)
        })?;
        if !words.seek_word() {
            let message = match bytes {
                0 => "the case is empty",
                _ => "the case has no locations; a blank line must part them from the vehicles",
            };
            return Err(CaseError::new(Reason::Syntax, message).on_line(words.line()));
        }
        read_part(&mut words, Part::Locations, |[name, vehicle]| {
            city.add_location(as_name(name), vehicle)
        })?;
        while words.seek_word() {
            read_part(&mut words, Part::Roads, |[source, target, distance]| {
                city.add_named_road(source, target, Some(number("distance", distance)?), false)
            })?;
        }
        Ok(city)
    }
}

/// Hands each record of `N` words to `add`, up to a blank line.
#[inline]
fn read_part<'a, const N: usize>(
    words: &mut Words<'a>,
    part: Part,
    mut add: impl FnMut([&'a [u8]; N]) -> Result<(), CaseError>,
) -> Result<(), CaseError> {
    while words.has_word() {
        let line = words.clone();
        while words.has_word() {
            let mut record: [&[u8]; N] = [&[]; N];
            for word in &mut record {
                *word = words.next().ok_or_else(|| explain(&line, part, None))?;
            }
            add(record).map_err(|error| explain(&line, part, Some(error)))?;
        }
        words.next_line();
    }
    Ok(())
}

/// The best account of a bad line. A wrong count of words shifts them all, so it comes first.
#[cold]
fn explain(line: &Words, part: Part, error: Option<CaseError>) -> CaseError {
    let (arity, shape) = match part {
        Part::Vehicles => (2, "a vehicle is \"name speed\""),
        Part::Locations => (2, "a location is \"name vehicle\""),
        Part::Roads => (3, "a road is \"location location distance\""),
    };
    let mut end = line.clone();
    let count = end.by_ref().count();
    let text = line.rest()[..line.rest().len() - end.rest().len()].trim_ascii();
    let mut error = error.filter(|_| count.is_multiple_of(arity)).unwrap_or_else(|| {
        let noun = if count == 1 { "word" } else { "words" };
        let message = format!("{} has {count} {noun}, but {shape}", quote(text));
        CaseError::new(Reason::Syntax, message)
    });

    let nth = |position: usize| line.clone().nth(position).unwrap_or_default();
    let is_name = |word: &[u8]| word.first().is_some_and(u8::is_ascii_alphabetic);
    let looks_like = match count {
        2 if is_digits(nth(1)) => Some(Part::Vehicles),
        2 if is_name(nth(1)) => Some(Part::Locations),
        3 if is_name(nth(1)) && is_digits(nth(2)) => Some(Part::Roads),
        _ => None,
    };
    let hint = match (part, looks_like) {
        _ if text.ends_with(b"*") => Some("a closing \"*\" needs a space before it"),
        (Part::Vehicles, Some(Part::Locations)) | (Part::Locations, Some(Part::Roads)) => {
            Some("is a blank line missing above?")
        }
        (Part::Locations, Some(Part::Vehicles)) => Some("is there a stray blank line above?"),
        (Part::Roads, Some(Part::Vehicles)) => Some("is a location, or a \"*\" above, missing?"),
        _ => None,
    };
    if let Some(hint) = hint
        && matches!(error.reason, Reason::Syntax | Reason::UnknownName)
    {
        error = CaseError::new(error.reason, format!("{}; {hint}", error.message));
    }
    error.on_line(line.line())
}

/// Clean text is UTF-8, and words end at ASCII blanks.
fn as_name(word: &[u8]) -> &str {
    str::from_utf8(word).unwrap_or_default()
}

#[inline(always)]
fn number(what: &str, word: &[u8]) -> Result<i32, CaseError> {
    // Nine digits cannot overflow.
    let mut value = 0;
    for (position, byte) in word.iter().enumerate() {
        if position == 9 || !byte.is_ascii_digit() {
            return unusual_number(what, word);
        }
        value = value * 10 + i32::from(byte - b'0');
    }
    Ok(value)
}

#[cold]
fn unusual_number(what: &str, word: &[u8]) -> Result<i32, CaseError> {
    use std::num::IntErrorKind::{NegOverflow, PosOverflow};
    as_name(word).parse::<i32>().map_err(|error| {
        let (reason, cause) = match error.kind() {
            PosOverflow => (Reason::InvalidValue, "is too large; the most is 2147483647"),
            NegOverflow => (Reason::InvalidValue, "is negative"),
            _ => (Reason::Syntax, "is not a whole number"),
        };
        CaseError::new(reason, format!("the {what} {} {cause}", quote(word)))
    })
}
