//! Finds where each case ends.
//!
//! That is at a `*` which is a word by itself, unless it is in a comment. A `*` that is stuck to
//! something ends a case too, but only where it cannot be part of a name.

use std::collections::HashSet;
use std::ops::Range;

use super::remarks::{
    before_comment, comment_mark, is_bare_mark, is_empty_row, is_filler, rough_cells,
};
use super::words::{as_str, is_blank};
use crate::files::numbers::whole;

/// Only this much text around a `*` is looked at, so that a line full of them takes no long time.
const NEARBY_BYTES: usize = 256;
/// A case's vehicles are looked for in this much of its start.
const VEHICLES_BYTES: usize = 4 * 1024;
/// In a case with more different starred words than this, they are all taken as names.
const MOST_STARRED_WORDS: usize = 10_000;

/// What is known of the case being read.
#[derive(Default)]
pub struct Ends {
    /// Words with a `*` that did not end it. When one comes again, it is a name.
    starred_words: HashSet<Box<[u8]>>,
    /// How much of it has been searched for a blank line.
    searched: usize,
    stage: Stage,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    BeforeVehicles,
    Vehicles,
    AfterVehicles,
}

impl Ends {
    /// The next closing `*` in `case`, with anything that belongs to it, from `from` on. `case`
    /// must be whole lines.
    pub fn next(&mut self, case: &[u8], from: usize) -> Option<Range<usize>> {
        let mut stars = memchr::memchr_iter(b'*', &case[from..]).map(|at| from + at);
        let end = stars.find_map(|star| self.end_at(case, star))?;
        *self = Self::default();
        Some(end)
    }

    fn end_at(&mut self, case: &[u8], star: usize) -> Option<Range<usize>> {
        let is_blank_or_none = |byte: Option<&u8>| byte.is_none_or(|&it| is_blank(it));
        let stands_alone =
            is_blank_or_none(case[..star].last()) && is_blank_or_none(case.get(star + 1));
        if stands_alone && case[..star].last().is_none_or(|&byte| byte == b'\n') {
            return Some(star..star + 1);
        }
        if case[..star].ends_with(b"*") {
            return None;
        }
        let line = Line::around(case, star);
        if stands_alone {
            return (!line.has_star_in_comment()).then_some(star..star + 1);
        }
        let is_new = self.starred_words.len() < MOST_STARRED_WORDS
            && self.starred_words.insert(line.starred_word.as_bytes().into());
        let is_end = (is_new || is_empty_row(line.before))
            && line.could_end(&case[..star])
            && !line.has_star_in_comment()
            && self.is_after_vehicles(&case[..line.start]);
        let stars = || case[star..].iter().take_while(|&&byte| byte == b'*').count();
        is_end.then(|| star..star + stars())
    }

    fn is_after_vehicles(&mut self, case: &[u8]) -> bool {
        for line in case[self.searched.min(case.len())..].split_inclusive(|&byte| byte == b'\n') {
            if self.stage == Stage::AfterVehicles {
                break;
            }
            self.searched += line.len();
            self.stage = match (self.stage, is_empty_row(as_str(line))) {
                (Stage::Vehicles, true) => Stage::AfterVehicles,
                (_, false) => Stage::Vehicles,
                (stage, true) => stage,
            };
        }
        self.stage == Stage::AfterVehicles
    }
}

/// The line of a `*`, or as much of it as is nearby.
struct Line<'a> {
    start: usize,
    before: &'a str,
    /// After the `*`, and any that follow it.
    after: &'a str,
    stars: usize,
    starred_word: &'a str,
    is_whole: bool,
}

impl<'a> Line<'a> {
    fn around(case: &'a [u8], star: usize) -> Self {
        let is_letter_start = |&at: &usize| case.get(at).is_none_or(|byte| byte & 0xc0 != 0x80);
        let letter_at = |at: usize| (at.min(case.len())..).find(is_letter_start).unwrap_or(at);
        let (near, far) =
            (letter_at(star.saturating_sub(NEARBY_BYTES)), letter_at(star + NEARBY_BYTES));
        let start = memchr::memrchr(b'\n', &case[near..star]).map_or(near, |at| near + at + 1);
        let end = memchr::memchr(b'\n', &case[star..far]).map_or(far, |at| star + at);
        let (before, rest) = (as_str(&case[start..star]), as_str(&case[star..end]));
        let after = rest.trim_start_matches('*');
        let word_start = start + before.trim_end_matches(|it| !is_filler(it)).len();
        let word_end = end - rest.trim_start_matches(|it| !is_filler(it)).len();
        Self {
            start,
            before,
            after,
            stars: rest.len() - after.len(),
            starred_word: as_str(&case[word_start..word_end]),
            is_whole: case[..start].last().is_none_or(|&byte| byte == b'\n'),
        }
    }

    fn has_star_in_comment(&self) -> bool {
        let words = Vec::from_iter(self.before.split_ascii_whitespace());
        let are_roads = words.chunks(3).all(|road| road.get(2).is_some_and(|it| whole(it).is_ok()));
        let is_last = is_empty_row(self.after);
        match words[..] {
            _ if !self.is_whole || are_roads && (is_last || self.starts_a_case()) => false,
            // It could also be a location with its vehicle, in a case without roads.
            [first, ..] if comment_mark(first).is_some() => {
                is_bare_mark(first) || !is_last || words.len() % 2 == 1
            }
            _ => words.iter().any(|word| is_bare_mark(word)) && !is_last,
        }
    }

    /// Whether the `*` ends a case, if that is past its vehicles and it is not in a known name.
    /// `case` is the text before it.
    fn could_end(&self, case: &[u8]) -> bool {
        let cells = Vec::from_iter(rough_cells(self.before));
        let is_last = is_empty_row(before_comment(self.after));
        let is_number = |cell: &str| whole(cell).is_ok();
        let starts_a_case = self.starts_a_case();
        let ends_a_road = cells.len() >= 3 && cells.last().is_some_and(|it| is_number(it));
        match cells[..] {
            // `*,,` from a spreadsheet. `***` could also be a title's banner.
            [] if is_last && self.stars == 1 => true,
            // `***`, or `*Bike 60`, below a road.
            [] => {
                let is_vehicle = starts_a_case && rough_cells(self.after).count() == 2;
                (is_last || is_vehicle && self.is_stuck_to_next()) && follows_a_road(case)
            }
            // `Home Pier 7*`
            _ if ends_a_road => {
                is_last || cells.len() % 3 == 0 && starts_a_case && !self.is_stuck_to_next()
            }
            // `Pier Bike*`, in a case without roads.
            [_, vehicle] => {
                let vehicles = &case[..self.start.min(VEHICLES_BYTES)];
                is_last && memchr::memmem::find(vehicles, vehicle.as_bytes()).is_some()
            }
            _ => false,
        }
    }

    /// Whether a vehicle follows the `*`.
    fn starts_a_case(&self) -> bool {
        rough_cells(self.after).nth(1).is_some_and(|speed| whole(speed).is_ok())
    }

    fn is_stuck_to_next(&self) -> bool {
        !self.after.starts_with(is_filler)
    }
}

fn follows_a_road(case: &[u8]) -> bool {
    let nearby = case[case.len().saturating_sub(NEARBY_BYTES)..].rsplit(|&byte| byte == b'\n');
    let above = nearby.map(as_str).find(|line| !is_empty_row(line)).unwrap_or_default();
    matches!(Vec::from_iter(rough_cells(above))[..], [_, _, length] if whole(length).is_ok())
}
