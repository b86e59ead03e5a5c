//! What each shortcut is made of.

use crate::city::{LocationId, capacity_bytes};

/// A plain road, or a shortcut's number and the direction in which it is driven.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Link(u32);

impl Link {
    /// Its two ends say which road it is.
    pub const ROAD: Self = Self(0);

    pub fn reversed(self) -> Self {
        Self(self.0 ^ 1)
    }

    fn is_reversed(self) -> bool {
        self.0 & 1 == 1
    }

    fn shortcut(self) -> Option<usize> {
        (self.0 as usize / 2).checked_sub(1)
    }
}

/// Two links that meet at `middle`.
#[derive(Clone, Copy)]
pub struct Shortcut {
    pub first: Link,
    pub middle: LocationId,
    pub second: Link,
}

#[derive(Default)]
pub struct Shortcuts(Vec<Shortcut>);

impl Shortcuts {
    /// As many as a [`Link`] can number.
    pub const MOST: usize = i32::MAX as usize;

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, shortcut: Shortcut) -> Link {
        self.0.push(shortcut);
        Link(self.0.len() as u32 * 2)
    }

    /// Appends the locations that `link` passes between its ends, in order.
    pub fn stops_within(&self, link: Link, stops: &mut Vec<LocationId>) {
        let Some(number) = link.shortcut() else { return };
        let Shortcut { first, middle, second } = self.0[number];
        let [first, second] = if link.is_reversed() {
            [second.reversed(), first.reversed()]
        } else {
            [first, second]
        };
        self.stops_within(first, stops);
        stops.push(middle);
        self.stops_within(second, stops);
    }

    /// Keeps only what `links` need, each shortcut next to its parts so that unpacking it stays
    /// in the cache. The links are renumbered to match.
    pub fn compact<'a>(self, links: impl Iterator<Item = &'a mut Link>) -> Self {
        let (mut kept, mut moved) = (Self::default(), vec![Link::ROAD; self.0.len()]);
        links.for_each(|link| *link = self.move_to(&mut kept, *link, &mut moved));
        kept.0.shrink_to_fit();
        kept
    }

    fn move_to(&self, kept: &mut Self, link: Link, moved: &mut [Link]) -> Link {
        let Some(number) = link.shortcut() else { return link };
        if moved[number] == Link::ROAD {
            let Shortcut { first, middle, second } = self.0[number];
            let [first, second] = [first, second].map(|part| self.move_to(kept, part, moved));
            moved[number] = kept.add(Shortcut { first, middle, second });
        }
        if link.is_reversed() { moved[number].reversed() } else { moved[number] }
    }

    pub fn heap_bytes(&self) -> usize {
        capacity_bytes(&self.0)
    }
}
