//! The part of a hierarchy that leads down to one fleet's parked vehicles.
//!
//! A search that may descend anywhere would visit the whole city. It only has reason to descend
//! towards a vehicle faster than its own, and near enough to pay.

use super::queue::NodeQueue;
use super::{Hierarchy, Node, RiseId};
use crate::city::{Fleet, SparseMap, VehicleId, capacity_bytes};

/// A rise, driven down.
#[derive(Clone, Copy, Default)]
pub struct Descent {
    pub lower: Node,
    pub rise: RiseId,
    /// At most the distance this way to the nearest parked vehicle.
    pub nearest: u32,
    /// The speed of the fastest vehicle this way.
    pub top_speed: u32,
}

impl Descent {
    #[inline]
    pub fn length(self, hierarchy: &Hierarchy) -> u64 {
        hierarchy.downward().get(self.rise).length()
    }
}

pub struct Descents {
    /// The nodes at or above a parked vehicle, and their own vehicles.
    parked: SparseMap<Option<VehicleId>>,
    /// For each of those in order, where its descents start in `all`, from the nearest.
    first: Vec<u32>,
    all: Vec<Descent>,
}

/// The vehicles at or below a node.
#[derive(Clone, Copy)]
struct Below {
    nearest: u32,
    top_speed: u32,
}

impl Descents {
    pub fn new(hierarchy: &Hierarchy, fleet: &Fleet) -> Self {
        // For each node, its count of descents at first, and then its position in `parked`.
        let mut scratch = vec![0_u32; hierarchy.node_count()];
        let mut queue = NodeQueue::default();
        queue.make_room(hierarchy.node_count());
        fleet.all_parked().for_each(|(location, _)| queue.push(hierarchy.node(location)));

        // A counting sort by the upper end: `first` starts at each run's end, and is filled back.
        let (mut parked, mut first, mut total) = (SparseMap::with_capacity(0), Vec::new(), 0);
        while let Some(node) = queue.pop() {
            parked.push(node, fleet.parked_at(hierarchy.locations[node as usize]));
            total += std::mem::replace(&mut scratch[node as usize], first.len() as u32);
            first.push(total);
            for rise in hierarchy.downward().of(node) {
                scratch[rise.upper() as usize] += 1;
                queue.push(rise.upper());
            }
        }
        first.push(total);

        let mut all = vec![Descent::default(); total as usize];
        let mut below = Vec::from_iter(parked.values().iter().map(|vehicle| match *vehicle {
            Some(vehicle) => Below { nearest: 0, top_speed: fleet.speed(vehicle) },
            None => Below { nearest: u32::MAX, top_speed: 0 },
        }));
        for (here, lower) in parked.keys().enumerate() {
            let Below { nearest, top_speed } = below[here];
            for (rise, id) in hierarchy.downward().with_ids(lower) {
                let nearest = u32::try_from(rise.length() + u64::from(nearest)).unwrap_or(u32::MAX);
                let upper = scratch[rise.upper() as usize] as usize;
                below[upper].nearest = below[upper].nearest.min(nearest);
                below[upper].top_speed = below[upper].top_speed.max(top_speed);
                first[upper] -= 1;
                all[first[upper] as usize] = Descent { lower, rise: id, nearest, top_speed };
            }
        }
        for &[start, end] in first.array_windows() {
            all[start as usize..end as usize]
                .sort_unstable_by_key(|it| u64::from(it.nearest) << 32 | u64::from(it.lower));
        }
        Self { parked, first, all }
    }

    #[inline]
    pub fn parked_at(&self, node: Node) -> Option<VehicleId> {
        *self.parked.get(node)?
    }

    /// The ways down from `node` that lead to a parked vehicle, from the nearest.
    #[inline]
    pub fn from(&self, node: Node) -> &[Descent] {
        let run = |at: usize| &self.all[self.first[at] as usize..self.first[at + 1] as usize];
        self.parked.position(node).map_or(&[], run)
    }

    pub fn heap_bytes(&self) -> usize {
        self.parked.heap_bytes() + capacity_bytes(&self.first) + capacity_bytes(&self.all)
    }
}
