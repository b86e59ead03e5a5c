//! A list of unique names that can be searched without allocating.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::{HashTable, hash_table::Entry};

use super::capacity_bytes;
use super::near_miss::suggest;
use crate::error::{CaseError, Reason, quote};

/// Names numbered from 0 in the order they were added.
pub struct Names {
    /// What these are the names of, for messages.
    kind: &'static str,
    text: String,
    /// Name `n` is `text[bounds[n]..bounds[n + 1]]`.
    bounds: Vec<usize>,
    index: HashTable<Slot>,
    /// The length of the longest name: a longer one is refused without being read.
    longest: usize,
    /// Seeded, because callers choose the names.
    hasher: RandomState,
}

#[derive(Clone, Copy)]
struct Slot {
    key: Key,
    id: u32,
}

/// A name's length and 16 of its bytes. It identifies a short name by itself, which
/// spares most lookups a visit to the text.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Key {
    samples: [u64; 2],
    length: u32,
}

impl Key {
    const WHOLE_UP_TO: usize = 16;

    #[inline(always)]
    fn of(name: &[u8]) -> Self {
        let length = name.len();
        let samples = if let Some(end) = length.checked_sub(4) {
            // Four overlapping reads cover 4 to 16 bytes with no branch for a CPU to mispredict.
            let step = end.min(length / 8 * 4);
            let read = |at: usize| name[at..].first_chunk().map_or(0, |it| u32::from_le_bytes(*it));
            let pair = |low: usize, high: usize| u64::from(read(low)) | u64::from(read(high)) << 32;
            [pair(0, step), pair(end - step, end)]
        } else {
            [name.iter().fold(0, |all, &byte| all << 8 | u64::from(byte)), 0]
        };
        Self { samples, length: length as u32 }
    }
}

impl Names {
    pub fn new(kind: &'static str, expected: usize) -> Self {
        let mut bounds = Vec::with_capacity(expected + 1);
        bounds.push(0);
        Self {
            kind,
            text: String::with_capacity(expected * 12),
            bounds,
            index: HashTable::with_capacity(expected),
            longest: 0,
            hasher: RandomState::default(),
        }
    }

    pub fn add(&mut self, name: &str) -> Result<(), CaseError> {
        if name.is_empty() {
            let message = format!("a {} needs a name", self.kind);
            return Err(CaseError::new(Reason::MissingValue, message));
        }
        let key = Key::of(name.as_bytes());
        let stored = |id: u32| name_at(&self.text, &self.bounds, id).as_bytes();
        let entry = self.index.entry(
            hash(&self.hasher, key, name.as_bytes()),
            |slot| slot.key == key && stored(slot.id) == name.as_bytes(),
            |slot| hash(&self.hasher, slot.key, stored(slot.id)),
        );
        let Entry::Vacant(entry) = entry else {
            let message = format!("{} {} is defined twice", self.kind, quote(name));
            return Err(CaseError::new(Reason::DuplicateName, message));
        };
        let id = self.bounds.len() as u32 - 1;
        entry.insert(Slot { key, id });
        self.longest = self.longest.max(name.len());
        self.text.push_str(name);
        self.bounds.push(self.text.len());
        Ok(())
    }

    /// The position of `name`, or an error that suggests a near miss. Failing `17.0` itself, it
    /// finds `17`, which is what a table's reader makes of that.
    #[inline(always)]
    pub fn find(&self, name: &[u8]) -> Result<u32, CaseError> {
        self.position(name).map_or_else(|| self.find_unusual(name, true), Ok)
    }

    /// Like [`Self::find`], for when there have been errors enough.
    pub fn find_without_hint(&self, name: &[u8]) -> Result<u32, CaseError> {
        self.position(name).map_or_else(|| self.find_unusual(name, false), Ok)
    }

    /// `17` for `17.0` or `17,00`, as data frames write an id.
    #[inline]
    pub fn whole_part(name: &str) -> Option<&str> {
        let whole = name.strip_suffix("00").or(name.strip_suffix('0'))?.strip_suffix(['.', ','])?;
        let digits = whole.strip_prefix('-').unwrap_or(whole);
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(whole)
    }

    #[inline(always)]
    pub fn position(&self, name: &[u8]) -> Option<u32> {
        if name.len() > Key::WHOLE_UP_TO {
            return self.position_of_long(name);
        }
        let key = Key::of(name);
        self.index.find(hash(&self.hasher, key, name), |slot| slot.key == key).map(|slot| slot.id)
    }

    #[inline(never)]
    fn position_of_long(&self, name: &[u8]) -> Option<u32> {
        if name.len() > self.longest {
            return None;
        }
        let key = Key::of(name);
        let matches = |slot: &Slot| slot.key == key && self.get(slot.id).as_bytes() == name;
        self.index.find(hash(&self.hasher, key, name), matches).map(|slot| slot.id)
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn get(&self, id: u32) -> &str {
        name_at(&self.text, &self.bounds, id)
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.bounds.windows(2).map(|at| &self.text[at[0]..at[1]])
    }

    /// For a message: all of them, or their count and the first few.
    pub fn listed(&self) -> String {
        const MOST_LISTED: usize = 10;
        let listed = Vec::from_iter(self.iter().take(MOST_LISTED).map(quote)).join(", ");
        if self.count() <= MOST_LISTED {
            listed
        } else {
            format!("{}: {listed}, ...", self.count())
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.text.capacity() + capacity_bytes(&self.bounds) + self.index.allocation_size()
    }

    #[cold]
    fn find_unusual(&self, name: &[u8], may_hint: bool) -> Result<u32, CaseError> {
        let short = Some(name).filter(|it| it.len() <= self.longest + ".00".len());
        let whole = short.and_then(|it| Self::whole_part(str::from_utf8(it).ok()?));
        whole
            .and_then(|it| self.position(it.as_bytes()))
            .ok_or_else(|| self.unknown(name, may_hint))
    }

    fn unknown(&self, name: &[u8], may_hint: bool) -> CaseError {
        if name.is_empty() {
            return CaseError::new(Reason::MissingValue, format!("no {} is named", self.kind));
        }
        let mut message = format!("unknown {} {}", self.kind, quote(name));
        if self.count() == 0 {
            message += &format!("; no {} is defined at all", self.kind);
        }
        // A hint must not cost more than an answer would.
        const CANDIDATES: usize = 1_000;
        if may_hint
            && let Ok(name) = str::from_utf8(name)
            && name.len() <= 2 * self.longest + 8
            && let Some(hint) = suggest(name, self.iter().take(CANDIDATES))
        {
            message += &format!("; {hint}");
        }
        CaseError::new(Reason::UnknownName, message)
    }
}

fn name_at<'a>(text: &'a str, bounds: &[usize], id: u32) -> &'a str {
    &text[bounds[id as usize]..bounds[id as usize + 1]]
}

#[inline(always)]
fn hash(seed: &RandomState, key: Key, name: &[u8]) -> u64 {
    let mut hasher = seed.build_hasher();
    if name.len() <= Key::WHOLE_UP_TO {
        hasher.write_u64(key.samples[0]);
        hasher.write_u64(key.samples[1]);
    } else {
        hasher.write(name);
    }
    hasher.finish()
}
