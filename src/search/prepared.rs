//! The guide for prepared roads.
//!
//! Each leg of a fastest trip is a shortest way, so it climbs the hierarchy and then descends: to
//! a faster vehicle, or to the destination. Distances are always exact, so the second kind of leg
//! needs no exits.

use super::effort::{Effort, Stop};
use super::guide::{Drive, Exit, Guide, Hop, Node, Remaining};
use crate::city::{Edge, LocationId, Roads, Trip, VehicleId};
use crate::hierarchy::{Descents, Distances, Hierarchy};

pub struct Prepared<'a> {
    pub roads: &'a Roads,
    pub hierarchy: &'a Hierarchy,
    pub descents: &'a Descents,
    pub distances: &'a mut Distances,
}

impl<'a> Guide<'a> for Prepared<'a> {
    fn node_count(&self) -> usize {
        self.hierarchy.node_count()
    }

    fn node(&self, location: LocationId) -> Node {
        self.hierarchy.node(location)
    }

    fn start(&mut self, trip: &Trip, effort: &mut Effort) -> Result<Option<u64>, Stop> {
        self.distances.start(self.hierarchy, self.node(trip.destination));
        let distance = self.distances.from(self.hierarchy, self.node(trip.origin));
        effort.spend(0, self.distances.take_steps()).map(|()| distance)
    }

    fn clear(&mut self) {
        self.distances.clear();
    }

    #[inline]
    fn remaining(&mut self, node: Node) -> Remaining {
        self.distances.from(self.hierarchy, node).map_or(Remaining::NoWay, Remaining::Exactly)
    }

    fn attend(&mut self, _: Node, effort: &mut Effort) -> Result<(), Stop> {
        effort.spend(0, self.distances.take_steps())
    }

    fn parked_at(&self, node: Node) -> Option<VehicleId> {
        self.descents.parked_at(node)
    }

    #[inline]
    fn exits(&self, drive: Drive) -> impl Iterator<Item = Exit> + use<'a> {
        let (hierarchy, Drive { node, speed, may_climb, range }) = (self.hierarchy, drive);
        let descents = self.descents.from(node).iter();
        let descents = descents.take_while(move |it| u64::from(it.nearest) < range);
        let down = descents.filter(move |it| it.top_speed > speed).map(move |descent| {
            let length = descent.length(hierarchy);
            let to_change = u64::from(descent.nearest).saturating_sub(length);
            Exit {
                hop: Hop { head: descent.lower, length, label: descent.rise },
                to_change,
                may_climb: false,
            }
        });
        let rises = hierarchy.upward().with_ids(node);
        let up = rises.take_while(move |(rise, _)| may_climb && rise.length() < range).map(
            |(rise, id)| {
                let hop = Hop { head: rise.upper(), length: rise.length(), label: id };
                Exit { hop, to_change: 0, may_climb: true }
            },
        );
        down.chain(up)
    }

    fn unpack(&self, tail: Node, hop: Hop, edges: &mut Vec<Edge>) {
        self.hierarchy.unpack(self.roads, [tail, hop.head], hop.label, edges);
    }

    fn unpack_rest(&self, node: Node, edges: &mut Vec<Edge>) {
        let unpack = |ends, rise| self.hierarchy.unpack(self.roads, ends, rise, edges);
        self.distances.follow(self.hierarchy, node, unpack);
    }
}
