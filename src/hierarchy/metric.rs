//! A hierarchy's weights for one set of costs, and the roads that each arc stands for.

use std::collections::VecDeque;

use super::rises::{Rise, Rises};
use super::weights::{self, MIXED, RIDING, Weights};
use super::{Hierarchy, Node, Unsuited, Watch};
use crate::city::{Closures, Edge, Roads, Speeds, capacity_bytes};

/// What an open road costs.
#[derive(Clone, PartialEq)]
pub enum Recipe {
    Lengths,
    Times(Speeds),
    /// Times, and also those of rides that end on foot.
    RideThenWalk {
        riding: Speeds,
        walking: Speeds,
    },
    /// Times that serve only as a lower bound on others.
    Bound(Speeds),
}

/// The node at which an arc is split in two, unless it is a road.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Middle(u32);

impl Middle {
    pub const NONE: Self = Self(u32::MAX);

    /// A mixed arc `gets_out_before` its middle, or else after it.
    #[inline]
    pub fn new(node: Node, gets_out_before: bool) -> Self {
        Self(node << 1 | u32::from(gets_out_before))
    }

    #[inline]
    fn get(self) -> Option<(Node, bool)> {
        (self != Self::NONE).then_some((self.0 >> 1, self.0 & 1 == 1))
    }
}

/// The arcs in one direction.
#[derive(PartialEq)]
pub(super) struct Side {
    pub rises: Rises,
    /// For every arc, as one that is needed may be made of some that are not.
    pub middles: Vec<Middle>,
}

pub struct Lane {
    up: Side,
    /// Left out when it equals `up`.
    down: Option<Side>,
}

impl Lane {
    pub(super) fn new(up: Side, down: Side) -> Self {
        Self { down: (down != up).then_some(down), up }
    }

    /// The rises that can be driven up from each node.
    #[inline]
    pub fn upward(&self) -> &Rises {
        &self.up.rises
    }

    /// The rises that can be driven down to each node.
    #[inline]
    pub fn downward(&self) -> &Rises {
        &self.down().rises
    }

    /// Whether a rise of just this `weight` leads down from `upper` to `lower`.
    #[inline]
    pub fn descends(&self, [upper, lower]: [Node; 2], weight: u64) -> bool {
        Rise::new(weight, upper)
            .is_ok_and(|rise| self.downward().of(lower).binary_search(&rise).is_ok())
    }

    #[inline]
    fn down(&self) -> &Side {
        self.down.as_ref().unwrap_or(&self.up)
    }

    #[inline]
    fn middle(&self, hierarchy: &Hierarchy, [tail, head]: [Node; 2]) -> Option<(Node, bool)> {
        let side = if tail < head { &self.up } else { self.down() };
        side.middles[hierarchy.arc(tail.min(head), tail.max(head))].get()
    }

    fn heap_bytes(&self) -> usize {
        let bytes = |side: &Side| side.rises.heap_bytes() + capacity_bytes(&side.middles);
        bytes(&self.up) + self.down.as_ref().map_or(0, bytes)
    }
}

pub struct Metric {
    pub lane: Lane,
    /// Arcs that start in the vehicle and end on foot, for [`Recipe::RideThenWalk`].
    pub mixed: Option<Lane>,
    /// For [`Recipe::Bound`]: the least time between each arc's ends, up and down.
    least: Vec<[u32; 2]>,
    recipe: Recipe,
    closures: Closures,
}

impl Recipe {
    /// The most memory that making its metric takes, the result included.
    pub(super) fn most_bytes(&self, hierarchy: &Hierarchy) -> usize {
        weights::most_bytes(
            hierarchy,
            if matches!(self, Self::RideThenWalk { .. }) { 3 } else { 1 },
        )
    }

    #[inline]
    fn cost(&self, roads: &Roads, closures: &Closures, edge: Edge) -> Option<u32> {
        match self {
            _ if closures.has(edge) => None,
            Self::Lengths => Some(edge.length),
            Self::Times(speeds)
            | Self::Bound(speeds)
            | Self::RideThenWalk { riding: speeds, .. } => roads.time(speeds, edge),
        }
    }
}

impl Metric {
    pub(super) fn new(
        hierarchy: &Hierarchy,
        roads: &Roads,
        recipe: Recipe,
        closures: Closures,
        should_stop: Watch,
    ) -> Result<Self, Unsuited> {
        let cost = |edge| recipe.cost(roads, &closures, edge);
        if let Recipe::RideThenWalk { walking, .. } = &recipe {
            let mut weights = Weights::new(hierarchy, roads, should_stop, |edge| {
                let (ride, walk) =
                    (cost(edge), roads.time(walking, edge).filter(|_| !closures.has(edge)));
                [ride, ride.into_iter().chain(walk).min(), walk]
            })?;
            let (lane, mixed) =
                (weights.take_lane(RIDING, should_stop)?, weights.take_lane(MIXED, should_stop)?);
            return Ok(Self { lane, mixed: Some(mixed), least: Vec::new(), recipe, closures });
        }
        let mut weights = Weights::new(hierarchy, roads, should_stop, |edge| [cost(edge)])?;
        let mut lane = weights.take_lane(RIDING, should_stop)?;
        let mut least = Vec::new();
        if matches!(recipe, Recipe::Bound(_)) {
            // Nobody travels by a bound, so it is never unpacked.
            lane.down.iter_mut().chain([&mut lane.up]).for_each(|side| side.middles = Vec::new());
            least = weights.least_costs();
        }
        Ok(Self { lane, mixed: None, least, recipe, closures })
    }

    /// For a bound: by how much an arc that takes `time` in another metric is slower, at least.
    #[inline]
    pub fn loss(&self, hierarchy: &Hierarchy, [tail, head]: [Node; 2], time: u64) -> u64 {
        match self.least[hierarchy.arc(tail.min(head), tail.max(head))][usize::from(tail > head)] {
            u32::MAX => 0,
            least => time - u64::from(least),
        }
    }

    /// Appends the roads of the arc from `tail` to `head`.
    pub fn unpack(
        &self,
        hierarchy: &Hierarchy,
        roads: &Roads,
        [tail, head]: [Node; 2],
        edges: &mut Vec<Edge>,
    ) {
        // Each stop has the position of the next. Splitting breadth first lets the processor wait
        // for several arcs' memory at once.
        let (mut stops, mut unsplit) = (Vec::with_capacity(128), VecDeque::with_capacity(128));
        stops.extend([(tail, 1), (head, 0)]);
        unsplit.push_back(0);
        while let Some(from) = unsplit.pop_front() {
            let (tail, next) = stops[from];
            if let Some((middle, _)) = self.lane.middle(hierarchy, [tail, stops[next].0]) {
                stops[from].1 = stops.len();
                unsplit.extend([from, stops.len()]);
                stops.push((middle, next));
            }
        }
        let mut here = stops[0];
        edges.extend((1..stops.len()).map(|_| {
            let next = stops[here.1];
            let ends = [std::mem::replace(&mut here, next).0, next.0];
            self.best_road(hierarchy, roads, ends).expect("arcs are made of roads").1
        }));
    }

    /// Appends the roads of a mixed arc: first those that are ridden, and then those walked.
    pub fn unpack_mixed(
        &self,
        walker: &Self,
        hierarchy: &Hierarchy,
        roads: &Roads,
        [mut tail, mut head]: [Node; 2],
        [ridden, walked]: [&mut Vec<Edge>; 2],
    ) {
        // The arcs that are walked, from the last.
        let mut walks = Vec::new();
        while let Some((middle, gets_out_before)) =
            self.mixed.as_ref().and_then(|mixed| mixed.middle(hierarchy, [tail, head]))
        {
            if gets_out_before {
                walks.push([middle, std::mem::replace(&mut head, middle)]);
            } else {
                self.unpack(
                    hierarchy,
                    roads,
                    [std::mem::replace(&mut tail, middle), middle],
                    ridden,
                );
            }
        }
        match [self, walker].map(|metric| metric.best_road(hierarchy, roads, [tail, head])) {
            [Some((ride, edge)), walk] if walk.is_none_or(|(walk, _)| ride <= walk) => {
                ridden.push(edge)
            }
            [_, walk] => walked.push(walk.expect("arcs are made of roads").1),
        }
        walks.into_iter().rev().for_each(|ends| walker.unpack(hierarchy, roads, ends, walked));
    }

    /// The cheapest open road between two nodes, after its cost.
    #[inline]
    fn best_road(
        &self,
        hierarchy: &Hierarchy,
        roads: &Roads,
        ends: [Node; 2],
    ) -> Option<(u32, Edge)> {
        let [tail, head] = ends.map(|node| hierarchy.location(node));
        let parallel = roads.outgoing().edges(tail).iter().filter(|edge| edge.head == head);
        let open =
            parallel.filter_map(|&it| Some((self.recipe.cost(roads, &self.closures, it)?, it)));
        open.min_by_key(|&(cost, _)| cost)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.lane.heap_bytes()
            + self.mixed.as_ref().map_or(0, Lane::heap_bytes)
            + capacity_bytes(&self.least)
            + self.closures.heap_bytes()
    }
}
