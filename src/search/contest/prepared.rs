//! The guide for prepared roads.
//!
//! Each leg of a fastest trip is a shortest path, so it climbs the hierarchy and then descends: to
//! a faster vehicle, or to the destination. Distances are always exact, so the second kind of leg
//! needs no exits.

use super::guide::{Drive, Exit, Guide, Hop, Node};
use crate::city::{Edge, Fleet, LocationId, Roads, Trip, VehicleId, capacity_bytes};
use crate::effort::Effort;
use crate::error::Stop;
use crate::hierarchy::{
    Ancestors, ChPotential, Descents, DescentsBuilder, Hierarchy, INFINITY, SearchGraph,
    SharedMetric,
};
use crate::search::backward::Remaining;

/// What one fleet needs of a hierarchy.
pub struct ContestTargets {
    metric: SharedMetric,
    ancestors: Ancestors,
    /// For each of those, by its position.
    stops: Vec<Waypoint>,
    descents: Descents<Descent>,
}

/// A node at or above a parked vehicle.
#[derive(Clone, Copy)]
struct Waypoint {
    node: Node,
    parked: Option<VehicleId>,
    /// Of the vehicles at or below it: at most the distance to the nearest, and the top speed.
    nearest: u32,
    top_speed: u32,
}

/// An arc, driven down. A new fleet sorts very many, so each is one word: the distance this way
/// to the nearest vehicle, the top speed as far as it fits, and the lower end's position.
#[derive(Clone, Copy, Default)]
struct Descent(u64);

impl Descent {
    const MOST_SPEED: u32 = 0xff;

    fn new(nearest: u32, top_speed: u32, lower: usize) -> Self {
        Self(
            u64::from(nearest) << 32
                | u64::from(top_speed.min(Self::MOST_SPEED) << 24)
                | lower as u64,
        )
    }

    fn nearest(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn may_beat(self, speed: u32) -> bool {
        self.0 as u32 >> 24 > speed.min(Self::MOST_SPEED - 1)
    }

    fn lower(self) -> usize {
        self.0 as usize & 0xff_ffff
    }
}

impl ContestTargets {
    pub fn new(hierarchy: &Hierarchy, metric: SharedMetric, fleet: &Fleet) -> Self {
        let parked = Vec::from_iter(fleet.all_parked().map(|(at, it)| (hierarchy.node(at), it)));
        let ancestors = Ancestors::new(hierarchy, parked.iter().map(|&(node, _)| node));
        let mut stops = Vec::with_capacity(ancestors.count());
        stops.extend(ancestors.nodes().map(|(_, node)| Waypoint {
            node,
            parked: None,
            nearest: u32::MAX,
            top_speed: 0,
        }));
        for (node, vehicle) in parked {
            let stop = &mut stops[ancestors.known_position(node)];
            (stop.parked, stop.nearest, stop.top_speed) = (Some(vehicle), 0, fleet.speed(vehicle));
        }
        let mut descents = DescentsBuilder::new(&ancestors, [&metric.graph]);
        for lower in 0..stops.len() {
            let Waypoint { node, nearest, top_speed, .. } = stops[lower];
            for arc in metric.graph.downward().of(node).iter().filter(|_| top_speed > 0) {
                let nearest = u32::try_from(arc.weight() + u64::from(nearest)).unwrap_or(u32::MAX);
                let upper =
                    &mut stops[descents.add(arc.end(), Descent::new(nearest, top_speed, lower))];
                (upper.nearest, upper.top_speed) =
                    (upper.nearest.min(nearest), upper.top_speed.max(top_speed));
            }
        }
        Self { descents: descents.build(|it| it.0), metric, ancestors, stops }
    }

    /// The exit down `descent` from `upper`, if it leads to a vehicle faster than `speed`.
    #[inline]
    fn exit(&self, upper: Node, descent: Descent, speed: u32) -> Option<Exit> {
        let lower = descent
            .may_beat(speed)
            .then(|| &self.stops[descent.lower()])
            .filter(|it| it.top_speed > speed)?;
        let length = match descent.nearest() {
            u32::MAX => {
                let arcs = self.metric.graph.downward().of(lower.node);
                arcs.iter().find(|it| it.end() == upper)?.weight()
            }
            nearest => (nearest - lower.nearest).into(),
        };
        Some(Exit {
            hop: Hop { head: lower.node, length, label: 0 },
            to_change: lower.nearest.into(),
            may_climb: false,
        })
    }

    /// Without the metric, which is shared.
    pub fn heap_bytes(&self) -> usize {
        self.ancestors.heap_bytes() + capacity_bytes(&self.stops) + self.descents.heap_bytes()
    }
}

pub struct Prepared<'a> {
    roads: &'a Roads,
    hierarchy: &'a Hierarchy,
    targets: &'a ContestTargets,
    graph: &'a SearchGraph,
    potential: &'a mut ChPotential,
    destination: Node,
}

impl<'a> Prepared<'a> {
    pub fn new(
        roads: &'a Roads,
        hierarchy: &'a Hierarchy,
        targets: &'a ContestTargets,
        potential: &'a mut ChPotential,
    ) -> Self {
        Self { roads, hierarchy, targets, graph: &targets.metric.graph, potential, destination: 0 }
    }
}

impl<'a> Guide<'a> for Prepared<'a> {
    fn node_count(&self) -> usize {
        self.hierarchy.node_count()
    }

    fn node(&self, location: LocationId) -> Node {
        self.hierarchy.node(location)
    }

    fn start(&mut self, trip: &Trip, effort: &mut Effort) -> Result<Option<u64>, Stop> {
        self.destination = self.node(trip.destination);
        self.potential.add_destination(self.hierarchy, self.destination, 0);
        self.potential.sweep(self.hierarchy, self.graph);
        let distance = self.potential.from(self.hierarchy, self.graph, self.node(trip.origin));
        effort.spend(self.potential.take_steps())?;
        Ok((distance < INFINITY).then_some(distance))
    }

    fn clear(&mut self) {
        self.potential.clear();
    }

    #[inline]
    fn remaining(&mut self, node: Node) -> Remaining {
        match self.potential.from(self.hierarchy, self.graph, node) {
            INFINITY => Remaining::NoPath,
            distance => Remaining::Exactly(distance),
        }
    }

    fn attend(&mut self, _: Node, effort: &mut Effort) -> Result<(), Stop> {
        effort.spend(self.potential.take_steps())
    }

    fn parked_at(&self, node: Node) -> Option<VehicleId> {
        self.targets.stops[self.targets.ancestors.position(node)?].parked
    }

    #[inline]
    fn exits(&self, drive: Drive) -> impl Iterator<Item = Exit> + use<'a> {
        let (targets, Drive { node, speed, may_climb, range }) = (self.targets, drive);
        let descents =
            targets.ancestors.position(node).map_or(&[][..], |it| targets.descents.at(it)).iter();
        let descents = descents.take_while(move |it| u64::from(it.nearest()) < range);
        let down = descents.filter_map(move |&descent| targets.exit(node, descent, speed));
        let arcs = if may_climb { self.graph.upward().of(node) } else { &[] };
        let up = arcs.iter().take_while(move |arc| arc.weight() < range).map(|arc| Exit {
            hop: Hop { head: arc.end(), length: arc.weight(), label: 0 },
            to_change: 0,
            may_climb: true,
        });
        down.chain(up)
    }

    fn unpack(&self, tail: Node, hop: Hop, edges: &mut Vec<Edge>) {
        self.targets.metric.unpack(self.hierarchy, self.roads, [tail, hop.head], edges);
    }

    fn unpack_rest(&self, node: Node, edges: &mut Vec<Edge>) {
        let metric = &*self.targets.metric;
        let unpack = |ends| metric.unpack(self.hierarchy, self.roads, ends, edges);
        self.potential.follow(&metric.graph, node, |node, _| node == self.destination, unpack);
    }
}
