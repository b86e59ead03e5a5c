//! The guide for prepared roads.
//!
//! Each leg of a fastest trip is a shortest way, so it climbs the hierarchy and then descends: to
//! a faster vehicle, or to the destination. Distances are always exact, so the second kind of leg
//! needs no exits.

use super::effort::{Effort, Stop};
use super::guide::{Drive, Exit, Guide, Hop, Node, Remaining};
use crate::city::{Edge, Fleet, LocationId, Roads, Trip, VehicleId, capacity_bytes};
use crate::hierarchy::{
    Above, Descents, DescentsBuilder, Distances, Hierarchy, Lane, NO_WAY, Shared,
};

/// What one fleet needs of a hierarchy.
pub struct LengthFit {
    metric: Shared,
    above: Above,
    /// For each node in `above`.
    parked: Vec<Option<VehicleId>>,
    /// Priced by the distance to the nearest vehicle, and noted with the speed of the fastest.
    descents: Descents<u32>,
}

impl LengthFit {
    pub fn new(hierarchy: &Hierarchy, metric: Shared, fleet: &Fleet) -> Self {
        let above = Above::new(hierarchy, fleet.all_parked().map(|(it, _)| hierarchy.node(it)));
        let parked =
            Vec::from_iter(above.nodes().map(|(_, it)| fleet.parked_at(hierarchy.location(it))));
        // The nearest vehicle at or below each node, and the top speed.
        let mut below = Vec::from_iter(parked.iter().map(|vehicle| match *vehicle {
            Some(vehicle) => (0, fleet.speed(vehicle)),
            None => (u32::MAX, 0),
        }));
        let mut descents = DescentsBuilder::new(&above, [&metric.lane]);
        for (here, lower) in above.nodes() {
            let (nearest, top_speed) = below[here];
            for &rise in metric.lane.downward().of(lower).iter().filter(|_| top_speed > 0) {
                let price = u32::try_from(rise.weight() + u64::from(nearest)).unwrap_or(u32::MAX);
                let upper = &mut below[descents.add(lower, rise, price, top_speed)];
                *upper = (upper.0.min(price), upper.1.max(top_speed));
            }
        }
        Self { descents: descents.build(), metric, above, parked }
    }

    /// Without the metric, which is shared.
    pub fn heap_bytes(&self) -> usize {
        self.above.heap_bytes() + capacity_bytes(&self.parked) + self.descents.heap_bytes()
    }
}

pub struct Prepared<'a> {
    roads: &'a Roads,
    hierarchy: &'a Hierarchy,
    fit: &'a LengthFit,
    lane: &'a Lane,
    distances: &'a mut Distances,
    destination: Node,
}

impl<'a> Prepared<'a> {
    pub fn new(
        roads: &'a Roads,
        hierarchy: &'a Hierarchy,
        fit: &'a LengthFit,
        distances: &'a mut Distances,
    ) -> Self {
        Self { roads, hierarchy, fit, lane: &fit.metric.lane, distances, destination: 0 }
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
        self.distances.add_destination(self.hierarchy, self.destination, 0);
        self.distances.sweep(self.hierarchy, self.lane);
        let distance = self.distances.from(self.hierarchy, self.lane, self.node(trip.origin));
        effort.spend(0, self.distances.take_steps())?;
        Ok((distance < NO_WAY).then_some(distance))
    }

    fn clear(&mut self) {
        self.distances.clear();
    }

    #[inline]
    fn remaining(&mut self, node: Node) -> Remaining {
        match self.distances.from(self.hierarchy, self.lane, node) {
            NO_WAY => Remaining::NoWay,
            distance => Remaining::Exactly(distance),
        }
    }

    fn attend(&mut self, _: Node, effort: &mut Effort) -> Result<(), Stop> {
        effort.spend(0, self.distances.take_steps())
    }

    fn parked_at(&self, node: Node) -> Option<VehicleId> {
        self.fit.parked[self.fit.above.position(node)?]
    }

    #[inline]
    fn exits(&self, drive: Drive) -> impl Iterator<Item = Exit> + use<'a> {
        let (fit, Drive { node, speed, may_climb, range }) = (self.fit, drive);
        let descents = fit.above.position(node).map_or(&[][..], |it| fit.descents.at(it)).iter();
        let descents = descents.take_while(move |it| u64::from(it.price) < range);
        let down = descents.filter(move |it| it.note > speed).map(|descent| Exit {
            hop: Hop { head: descent.arc.end(), length: descent.arc.weight(), label: 0 },
            to_change: u64::from(descent.price).saturating_sub(descent.arc.weight()),
            may_climb: false,
        });
        let rises = if may_climb { self.lane.upward().of(node) } else { &[] };
        let up = rises.iter().take_while(move |rise| rise.weight() < range).map(|rise| Exit {
            hop: Hop { head: rise.end(), length: rise.weight(), label: 0 },
            to_change: 0,
            may_climb: true,
        });
        down.chain(up)
    }

    fn unpack(&self, tail: Node, hop: Hop, edges: &mut Vec<Edge>) {
        self.fit.metric.unpack(self.hierarchy, self.roads, [tail, hop.head], edges);
    }

    fn unpack_rest(&self, node: Node, edges: &mut Vec<Edge>) {
        let metric = &*self.fit.metric;
        let unpack = |ends| metric.unpack(self.hierarchy, self.roads, ends, edges);
        self.distances.follow(&metric.lane, node, |node, _| node == self.destination, unpack);
    }
}
