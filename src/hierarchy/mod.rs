//! A contraction hierarchy: shortcuts over a city's roads that serve every fleet.
//!
//! Locations are ranked. Between any two there is a shortest way that first only climbs in rank
//! and then only descends, along roads and shortcuts. Few locations lie above any one, so such ways
//! are found quickly. A location's rank is its number here, and is called its *node*. A road or
//! shortcut from a node to a higher one is a *rise*.

mod contract;
mod descents;
mod distances;
mod queue;
mod remaining;
mod rises;
mod shortcuts;
mod witness;
mod work;

pub use contract::most_bytes;
pub use descents::Descents;
pub use distances::Distances;
pub use rises::RiseId;
pub use work::{Unsuited, Watch};

use crate::city::{Edge, LocationId, Roads, capacity_bytes};
use rises::Rises;
use shortcuts::{Link, Shortcuts};

/// A location's rank, from 0.
pub type Node = u32;

pub struct Hierarchy {
    nodes: Vec<Node>,
    locations: Vec<LocationId>,
    upward: Rises,
    /// Left out when every road has an equal one the other way, as it would equal `upward`.
    downward: Option<Rises>,
    shortcuts: Shortcuts,
}

impl Hierarchy {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, location: LocationId) -> Node {
        self.nodes[location as usize]
    }

    /// The rises that can be driven up from each node.
    #[inline]
    pub fn upward(&self) -> &Rises {
        &self.upward
    }

    /// The rises that can be driven down to each node.
    #[inline]
    fn downward(&self) -> &Rises {
        self.downward.as_ref().unwrap_or(&self.upward)
    }

    /// Appends the real roads of `rise`, which is driven from `tail` to `head`.
    pub fn unpack(
        &self,
        roads: &Roads,
        [tail, head]: [Node; 2],
        rise: RiseId,
        edges: &mut Vec<Edge>,
    ) {
        let link = if tail < head {
            self.upward.link(rise)
        } else {
            self.downward().link(rise).reversed()
        };
        let mut stops = Vec::new();
        self.shortcuts.stops_within(link, &mut stops);
        stops.push(self.locations[head as usize]);
        let mut here = self.locations[tail as usize];
        edges.extend(stops.into_iter().map(|next| {
            let parallel = roads.outgoing().edges(here).iter().filter(|edge| edge.head == next);
            here = next;
            *parallel.min_by_key(|edge| edge.length).expect("shortcuts are made of roads")
        }));
    }

    pub fn heap_bytes(&self) -> usize {
        capacity_bytes(&self.nodes)
            + capacity_bytes(&self.locations)
            + self.upward.heap_bytes()
            + self.downward.as_ref().map_or(0, Rises::heap_bytes)
            + self.shortcuts.heap_bytes()
    }
}
