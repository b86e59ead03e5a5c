//! The edges of a hierarchy, each kept at its lower end.

use std::ops::Range;

use super::remaining::{HalfArc, Weight};
use super::{Link, Node};
use crate::city::{LocationId, capacity_bytes};

/// A position among [`Rises`].
pub type RiseId = u32;

/// A road or a shortcut between a node and a higher one. A search mostly waits for these to come
/// from memory, so each is one word: its length, and then its upper node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rise(u64);

impl Rise {
    /// The bits that a length leaves free, as in a [`Weight`].
    const NODE_BITS: u32 = Weight::COUNT_BITS;
    pub(super) const MOST_NODES: usize = 1 << Self::NODE_BITS;

    #[inline]
    pub fn length(self) -> u64 {
        self.0 >> Self::NODE_BITS
    }

    #[inline]
    pub fn upper(self) -> Node {
        self.0 as Node % Self::MOST_NODES as Node
    }
}

/// Each node's rises, from the shortest, side by side in one array.
pub struct Rises {
    first: Vec<RiseId>,
    all: Vec<Rise>,
    /// What each stands for, read from the lower end to the upper.
    links: Vec<Link>,
}

impl Rises {
    /// `arcs` and `nodes` are by location, and `locations` by node.
    pub(super) fn new(
        mut arcs: Vec<Vec<HalfArc>>,
        locations: &[LocationId],
        nodes: &[Node],
    ) -> Self {
        let count = arcs.iter().map(Vec::len).sum();
        let (mut all, mut links) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut first = Vec::with_capacity(locations.len() + 1);
        let rise = |arc: &HalfArc| {
            Rise(arc.weight.length() << Rise::NODE_BITS | u64::from(nodes[arc.other as usize]))
        };
        for &location in locations {
            let mut arcs = std::mem::take(&mut arcs[location as usize]);
            arcs.sort_unstable_by_key(rise);
            first.push(all.len() as RiseId);
            all.extend(arcs.iter().map(rise));
            links.extend(arcs.iter().map(|arc| arc.link));
        }
        first.push(all.len() as RiseId);
        Self { first, all, links }
    }

    #[inline]
    pub fn of(&self, node: Node) -> &[Rise] {
        let Range { start, end } = self.ids(node);
        &self.all[start as usize..end as usize]
    }

    #[inline]
    pub fn with_ids(&self, node: Node) -> impl Iterator<Item = (Rise, RiseId)> {
        self.of(node).iter().copied().zip(self.ids(node))
    }

    #[inline]
    pub(super) fn get(&self, id: RiseId) -> Rise {
        self.all[id as usize]
    }

    pub(super) fn link(&self, id: RiseId) -> Link {
        self.links[id as usize]
    }

    /// From the top of the hierarchy down.
    pub(super) fn links_mut(&mut self) -> impl Iterator<Item = &mut Link> {
        self.links.iter_mut().rev()
    }

    pub(super) fn heap_bytes(&self) -> usize {
        capacity_bytes(&self.first) + capacity_bytes(&self.all) + capacity_bytes(&self.links)
    }

    #[inline]
    fn ids(&self, node: Node) -> Range<RiseId> {
        self.first[node as usize]..self.first[node as usize + 1]
    }
}
