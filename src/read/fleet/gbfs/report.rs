//! What a feed's reader passed over, and why.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::value::Value;
use crate::error::{counted, counted_as};
use crate::read::common::{FileError, Warning};

/// Why something is left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    UnknownStation,
    BadEntry,
    RoundTrip,
    UnreadType,
    UnknownForm,
    InUse,
    NoPosition,
    NoStatus,
    UntypedCount,
    BrokenZone,
    InactiveZone,
    IdleZone,
}

#[derive(Default)]
pub struct Report {
    pub warnings: Vec<Warning>,
    left_out: BTreeMap<Reason, usize>,
    /// The number of the entry that is being read.
    entry: usize,
    /// In the file that is being read.
    bad_values: Faults,
}

/// Faults of one sort in one file, which share a warning.
#[derive(Default)]
pub struct Faults {
    pub count: usize,
    pub first: String,
}

impl Faults {
    pub fn add(&mut self, entry: usize, cause: &str) {
        if self.count == 0 {
            self.first = format!("the first is entry {entry}: {cause}");
        }
        self.count += 1;
    }
}

impl Report {
    pub fn leave_out(&mut self, reason: Reason) {
        *self.left_out.entry(reason).or_default() += 1;
    }

    /// Each reason with its count.
    pub fn left_out(&self) -> impl Iterator<Item = String> {
        self.left_out.iter().map(|(reason, &count)| reason.counted(count))
    }

    /// A value that its entry can do without. A bad one is none, and is counted.
    pub fn optional<T>(&mut self, value: Result<T, String>) -> Option<T> {
        value.map_err(|cause| self.bad_values.add(self.entry, &cause)).ok()
    }

    /// Skips the entries that cannot be parsed, or that `add` refuses, with one warning for all.
    /// A file of nothing else is not what its name says, if it has `least_to_fail` entries.
    pub fn each<'a, T: Deserialize<'a>>(
        &mut self,
        file: &str,
        entries: &[Value<'a>],
        least_to_fail: usize,
        mut add: impl FnMut(&mut Self, T) -> Result<(), String>,
    ) -> Result<(), FileError> {
        let mut skipped = Faults::default();
        for (entry, number) in entries.iter().zip(1..) {
            self.entry = number;
            if let Err(cause) = entry.object().and_then(|entry| add(self, entry)) {
                skipped.add(number, &cause);
                self.leave_out(Reason::BadEntry);
            }
        }
        let Faults { count, first } = skipped;
        if count == entries.len() && count >= least_to_fail {
            let cause =
                format!("no entry can be read, so is it the right file? Of {count}, {first}");
            return Err(FileError::new(cause));
        }
        if count > 0 {
            let all = counted_as(entries.len(), "entry", "entries");
            self.warn(format!("skipped {count} of the {all} in {file}; {first}"));
        }
        if let Faults { count: count @ 1.., first } = std::mem::take(&mut self.bad_values) {
            let values = counted(count, "bad value");
            self.warn(format!("passed over {values} in {file}; {first}"));
        }
        Ok(())
    }

    pub fn warn(&mut self, message: String) {
        self.warnings.push(Warning::new(message));
    }
}

impl Reason {
    fn counted(self, count: usize) -> String {
        let plain = |words| format!("{count} {words}");
        match self {
            Self::UnknownStation => plain("at a station that is not known"),
            Self::BadEntry => counted_as(count, "bad entry", "bad entries"),
            Self::RoundTrip => plain("for round trips only"),
            Self::UnreadType => plain("of a type that was skipped"),
            Self::UnknownForm => plain("of an unknown form"),
            Self::InUse => plain("reserved or disabled"),
            Self::NoPosition => counted(count, "station") + " with no position",
            Self::NoStatus => counted(count, "station") + " with no status",
            Self::UntypedCount => {
                counted_as(count, "station's count", "stations' counts") + " of no known type"
            }
            Self::BrokenZone => counted(count, "broken zone"),
            Self::InactiveZone => counted(count, "zone") + " for another time",
            Self::IdleZone => counted(count, "zone") + " with no rule for its vehicles",
        }
    }
}
