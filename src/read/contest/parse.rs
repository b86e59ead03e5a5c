//! Reads one case: as clean text, or else as untidy.

use super::records::{Records, number};
use super::untidy;
use super::words::{CheckedStart, Words};
use crate::city::{CityBuilder, Counts, Unit};
use crate::error::CaseError;
use crate::limits::Limits;
use crate::read::common::numbers::is_digits;

/// One case, without its closing `*`.
pub struct CaseText<'a> {
    /// At the case's first word.
    words: Words<'a>,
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

    pub fn parse(&self, limits: &Limits) -> Result<Records, CaseError> {
        let bytes = self.byte_count();
        let (vehicles, locations) = ((bytes / 48).min(100), (bytes / 32).min(500));
        let expected = Counts { vehicles, locations, roads: bytes / 20 };
        let start =
            || Records { city: CityBuilder::new(limits, Unit::Kilometre, expected), warning: None };
        let mut records = start();
        if self.read_clean(&mut records).is_none() {
            // This also finds the words for any fault.
            records = start();
            untidy::read(self.words.rest(), self.line(), &mut records)?;
        }
        Ok(records)
    }

    fn read_clean(&self, records: &mut Records) -> Option<()> {
        let (mut words, start) = (self.words.clone(), CheckedStart::of(self.words.rest()));
        read_part(&mut words, |[name, speed]| {
            records.city.add_vehicle(start.as_str(name), number("speed", speed)?)
        })?;
        words.seek_word().then_some(())?;
        read_part(&mut words, |[name, vehicle]| {
            records.city.add_location(start.as_str(name), vehicle).map(drop)
        })?;
        read_roads(&words, records)
    }
}

/// The hot loop, kept apart so that it has the registers to itself.
#[inline(never)]
fn read_roads(start: &Words, records: &mut Records) -> Option<()> {
    let mut words = start.clone();
    while words.seek_word() {
        let (part, roads_before) = (words.clone(), records.city.road_count());
        read_part(&mut words, |road| records.add_road(road))?;
        let roads = (records.city.road_count() - roads_before) as u64;
        // A last line may lack its ending, so this can also be true of one road a line.
        if roads > words.line() - part.line() {
            look_for_columns(part, records);
        }
    }
    Some(())
}

#[cold]
fn look_for_columns(mut part: Words, records: &mut Records) {
    while part.has_word() {
        if part.by_ref().step_by(3).skip(1).any(is_digits) {
            return records.warn_of_columns(part.line());
        }
        part.next_line();
    }
}

/// Hands each record of `N` words to `add`, up to a blank line. Stops at the first fault.
#[inline(always)]
fn read_part<'a, const N: usize>(
    words: &mut Words<'a>,
    mut add: impl FnMut([&'a [u8]; N]) -> Result<(), CaseError>,
) -> Option<()> {
    while words.has_word() {
        while words.has_word() {
            add(words.next_record()?).ok()?;
        }
        words.next_line();
    }
    Some(())
}
