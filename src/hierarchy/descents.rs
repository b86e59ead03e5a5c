//! The part of a hierarchy that leads down to one fleet's vehicles.
//!
//! A search that may descend anywhere would visit the whole city. It only has reason to descend
//! towards a vehicle that is near enough to pay. So each way down is listed at its upper end, with
//! what lies below it.

use super::{Hierarchy, Node, Rise};
use crate::city::{SparseMap, capacity_bytes};

/// The nodes at or above some others. Each has a position among them, in the order of nodes.
pub struct Above(SparseMap<()>);

impl Above {
    pub fn new(hierarchy: &Hierarchy, targets: impl Iterator<Item = Node>) -> Self {
        let mut is_above = vec![false; hierarchy.node_count()];
        for target in targets {
            hierarchy
                .chain(target)
                .any(|node| std::mem::replace(&mut is_above[node as usize], true));
        }
        let mut nodes = SparseMap::with_capacity(0);
        (0..).zip(is_above).filter(|&(_, is)| is).for_each(|(node, _)| nodes.push(node, ()));
        Self(nodes)
    }

    pub fn count(&self) -> usize {
        self.0.values().len()
    }

    #[inline]
    pub fn position(&self, node: Node) -> Option<usize> {
        self.0.position(node)
    }

    /// Each with its position, from the lowest.
    pub fn nodes(&self) -> impl Iterator<Item = (usize, Node)> {
        self.0.keys().enumerate()
    }

    pub fn heap_bytes(&self) -> usize {
        self.0.heap_bytes()
    }
}

/// An arc, driven down.
#[derive(Clone, Copy, Default)]
pub struct Descent<T> {
    /// It ends at the lower node.
    pub arc: Rise,
    /// At most what it takes to get to a vehicle this way, in the search's own measure.
    pub price: u32,
    pub note: T,
}

/// For each node of an [`Above`], its descents from the cheapest.
pub struct Descents<T> {
    first: Vec<u32>,
    all: Vec<Descent<T>>,
}

impl<T: Copy + Default> Descents<T> {
    /// `find` is given a function that adds a descent from a node, and returns that one's position.
    #[inline]
    pub fn new(
        above: &Above,
        find: impl FnOnce(&mut dyn FnMut(Node, Descent<T>) -> usize),
    ) -> Self {
        let (mut list, mut first) = (Vec::new(), vec![0_u32; above.count() + 1]);
        find(&mut |node, descent| {
            let upper = above.position(node).expect("an arc leads up the chain");
            first[upper] += 1;
            list.push((upper as u32, descent));
            upper
        });
        (1..first.len()).for_each(|it| first[it] += first[it - 1]);
        // Filling each run from its end leaves `first` pointing at its start.
        let mut all = vec![Descent::default(); list.len()];
        for (upper, descent) in list {
            first[upper as usize] -= 1;
            all[first[upper as usize] as usize] = descent;
        }
        for &[start, end] in first.array_windows() {
            all[start as usize..end as usize].sort_unstable_by_key(|it| it.price);
        }
        Self { first, all }
    }

    #[inline]
    pub fn at(&self, position: usize) -> &[Descent<T>] {
        &self.all[self.first[position] as usize..self.first[position + 1] as usize]
    }

    pub fn heap_bytes(&self) -> usize {
        capacity_bytes(&self.first) + capacity_bytes(&self.all)
    }
}
