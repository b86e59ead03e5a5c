//! The graph of the locations that are not yet contracted.

use super::Link;
use super::work::{Unsuited, Work};
use crate::city::{Graph, LocationId, Roads};

/// A length and a count of roads in one word, which orders by length and then by the count. So no
/// way is free, and roads of length 0 cannot make a shortcut loop.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight(u64);

impl Weight {
    pub const ZERO: Self = Self(0);
    pub const INFINITE: Self = Self(u64::MAX);
    pub const COUNT_BITS: u32 = 24;
    const MOST_ROADS: u64 = (1 << Self::COUNT_BITS) - 1;

    fn of_road(length: u32) -> Self {
        Self(u64::from(length) << Self::COUNT_BITS | 1)
    }

    pub fn length(self) -> u64 {
        self.0 >> Self::COUNT_BITS
    }

    pub fn road_count(self) -> u64 {
        self.0 & Self::MOST_ROADS
    }

    /// The sum, or more than the sum if that does not fit.
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    pub fn checked_plus(self, other: Self) -> Option<Self> {
        let fits = self.road_count() + other.road_count() <= Self::MOST_ROADS;
        Some(self.plus(other)).filter(|&sum| fits && sum < Self::INFINITE)
    }
}

/// An *arc*, which is a road or a shortcut, as seen from one of its ends.
#[derive(Clone, Copy)]
pub struct HalfArc {
    pub weight: Weight,
    pub other: LocationId,
    /// Read from this end to the other, whichever way it is driven.
    pub link: Link,
}

/// Each location's arcs, at most one to each other location. A contracted location keeps those
/// that it had last: they become its rises.
pub struct Remaining {
    pub leaving: Vec<Vec<HalfArc>>,
    /// Left out when it would equal `leaving`, which halves the work.
    pub arriving: Option<Vec<Vec<HalfArc>>>,
}

impl Remaining {
    pub fn new(roads: &Roads, work: &mut Work) -> Result<Self, Unsuited> {
        let mut arcs_of = |graph: &Graph, location| {
            let edges = graph.edges(location);
            let others = edges.iter().filter(|edge| edge.head != location);
            let mut arcs = Vec::with_capacity(edges.len());
            arcs.extend(others.map(|edge| HalfArc {
                weight: Weight::of_road(edge.length),
                other: edge.head,
                link: Link::ROAD,
            }));
            arcs.sort_unstable_by_key(|arc| (arc.other, arc.weight));
            arcs.dedup_by_key(|arc| arc.other);
            work.spend(1 + edges.len()).map(|()| arcs)
        };
        let locations = 0..roads.locations.count() as LocationId;
        let mut lists =
            |graph| locations.clone().map(|it| arcs_of(graph, it)).collect::<Result<Vec<_>, _>>();
        let (leaving, arriving) = (lists(roads.outgoing())?, lists(roads.incoming())?);
        let ends = |arc: &HalfArc| (arc.other, arc.weight);
        let mut pairs = leaving.iter().zip(&arriving);
        let is_symmetric = pairs.all(|(out, back)| out.iter().map(ends).eq(back.iter().map(ends)));
        Ok(Self { leaving, arriving: (!is_symmetric).then_some(arriving) })
    }

    pub fn is_symmetric(&self) -> bool {
        self.arriving.is_none()
    }

    #[inline]
    pub fn leaving(&self, location: LocationId) -> &[HalfArc] {
        &self.leaving[location as usize]
    }

    pub fn arriving(&self, location: LocationId) -> &[HalfArc] {
        &self.arriving.as_ref().unwrap_or(&self.leaving)[location as usize]
    }

    /// Each of a location's arcs once.
    pub fn arcs(&self, location: LocationId) -> impl Iterator<Item = &HalfArc> {
        let arriving = self.arriving.iter().flat_map(move |lists| &lists[location as usize]);
        self.leaving(location).iter().chain(arriving)
    }

    /// Takes `location` out of its neighbours' lists. Returns how many arcs that looked at.
    pub fn detach(&mut self, location: LocationId) -> usize {
        let mut steps = 0;
        let mut remove = |arcs: &mut Vec<HalfArc>| {
            let position = arcs.iter().position(|arc| arc.other == location);
            steps += position.inspect(|&it| _ = arcs.swap_remove(it)).unwrap_or(0);
        };
        for position in 0..self.leaving(location).len() {
            let head = self.leaving(location)[position].other;
            remove(self.arriving_mut(head));
        }
        for arc in self.arriving.iter().flat_map(|lists| &lists[location as usize]) {
            remove(&mut self.leaving[arc.other as usize]);
        }
        steps
    }

    /// Adds `arc` from `tail`, unless one as short joins its ends. Returns how many arcs that
    /// looked at.
    pub fn connect(&mut self, tail: LocationId, arc: HalfArc) -> usize {
        let insert = |arcs: &mut Vec<HalfArc>, arc: HalfArc| {
            match arcs.iter_mut().find(|old| old.other == arc.other) {
                Some(old) if old.weight > arc.weight => *old = arc,
                Some(_) => {}
                None => arcs.push(arc),
            }
            arcs.len()
        };
        let seen_from_head = HalfArc { other: tail, link: arc.link.reversed(), ..arc };
        insert(&mut self.leaving[tail as usize], arc)
            + insert(self.arriving_mut(arc.other), seen_from_head)
    }

    fn arriving_mut(&mut self, location: LocationId) -> &mut Vec<HalfArc> {
        &mut self.arriving.as_mut().unwrap_or(&mut self.leaving)[location as usize]
    }
}
