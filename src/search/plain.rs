//! The guide for roads that are not prepared. Distances to the destination come from a plain
//! Dijkstra backwards from it, which goes only as far as the search asks.

use std::{cmp::Ordering, collections::BinaryHeap};

use super::effort::{Effort, KEPT_CAPACITY, Stop};
use super::guide::{Drive, Exit, Guide, Hop, Node, Remaining};
use crate::city::{City, Edge, LocationId, Trip, VehicleId, grow};

/// Above any real distance, which is under 2^62.
const UNREACHED: u64 = u64::MAX;
/// How many more locations are settled for each state that lies beyond the settled ones.
const SETTLED_PER_STATE: usize = 32;

/// One thread's working memory, reused from trip to trip.
#[derive(Default)]
pub struct BackwardSearch {
    destination: LocationId,
    /// The shortest found so far, final once it is within `radius`. Its bits are inverted, so
    /// that 0 is [`UNREACHED`].
    inverted_distance: Vec<u64>,
    /// The head, length and tag of the first edge of that shortest way.
    onward: Vec<[u32; 3]>,
    reached: Vec<LocationId>,
    queue: BinaryHeap<Queued>,
    /// The least distance in `queue`; none once it has run dry.
    radius: Option<u64>,
}

pub struct Plain<'a> {
    pub city: &'a City,
    pub backward: &'a mut BackwardSearch,
}

impl<'a> Guide<'a> for Plain<'a> {
    fn node_count(&self) -> usize {
        self.city.roads.locations.count()
    }

    fn node(&self, location: LocationId) -> Node {
        location
    }

    fn start(&mut self, trip: &Trip, effort: &mut Effort) -> Result<Option<u64>, Stop> {
        let size = self.node_count();
        let backward = &mut *self.backward;
        grow(&mut backward.inverted_distance, size);
        grow(&mut backward.onward, size);
        backward.destination = trip.destination;
        backward.improve(trip.destination, 0, Edge::default());
        backward.radius = Some(0);
        backward.advance(self.city, trip.origin, usize::MAX, effort)?;
        Ok(match backward.remaining(trip.origin) {
            Remaining::Exactly(distance) => Some(distance),
            Remaining::AtLeast(_) | Remaining::NoWay => None,
        })
    }

    fn clear(&mut self) {
        let backward = &mut *self.backward;
        for location in backward.reached.drain(..) {
            backward.inverted_distance[location as usize] = !UNREACHED;
        }
        backward.queue.clear();
        backward.queue.shrink_to(KEPT_CAPACITY);
    }

    #[inline]
    fn remaining(&mut self, node: Node) -> Remaining {
        self.backward.remaining(node)
    }

    fn attend(&mut self, node: Node, effort: &mut Effort) -> Result<(), Stop> {
        self.backward.advance(self.city, node, SETTLED_PER_STATE, effort)
    }

    fn parked_at(&self, node: Node) -> Option<VehicleId> {
        self.city.fleet.parked_at(node)
    }

    #[inline]
    fn exits(&self, drive: Drive) -> impl Iterator<Item = Exit> + use<'a> {
        self.city.roads.outgoing().edges(drive.node).iter().map(|edge| {
            let hop = Hop { head: edge.head, length: edge.length.into(), label: edge.tag };
            Exit { hop, to_change: 0, may_climb: true }
        })
    }

    fn unpack(&self, _: Node, hop: Hop, edges: &mut Vec<Edge>) {
        edges.push(Edge { head: hop.head, length: hop.length as u32, tag: hop.label });
    }

    fn unpack_rest(&self, mut node: Node, edges: &mut Vec<Edge>) {
        while node != self.backward.destination {
            let [head, length, tag] = self.backward.onward[node as usize];
            edges.push(Edge { head, length, tag });
            node = head;
        }
    }
}

impl BackwardSearch {
    #[inline]
    fn remaining(&self, location: LocationId) -> Remaining {
        let distance = self.distance(location);
        match self.radius {
            Some(radius) if distance > radius => Remaining::AtLeast(radius),
            None if distance == UNREACHED => Remaining::NoWay,
            _ => Remaining::Exactly(distance),
        }
    }

    /// Settles up to `most` more locations, stopping once the distance from `wanted` is known.
    fn advance(
        &mut self,
        city: &City,
        wanted: LocationId,
        most: usize,
        effort: &mut Effort,
    ) -> Result<(), Stop> {
        let incoming = city.roads.incoming();
        for _ in 0..most {
            if !matches!(self.remaining(wanted), Remaining::AtLeast(_)) {
                break;
            }
            if let Some(Queued { distance, location: head }) = self.queue.pop()
                && distance == self.distance(head)
            {
                let edges = incoming.edges(head);
                effort.spend(1, edges.len())?;
                for edge in edges {
                    let through = distance + u64::from(edge.length);
                    if through < self.distance(edge.head) {
                        self.improve(edge.head, through, Edge { head, ..*edge });
                    }
                }
            }
            self.radius = self.queue.peek().map(|next| next.distance);
        }
        Ok(())
    }

    #[inline]
    fn distance(&self, location: LocationId) -> u64 {
        !self.inverted_distance[location as usize]
    }

    #[inline]
    fn improve(&mut self, location: LocationId, distance: u64, onward: Edge) {
        if self.distance(location) == UNREACHED {
            self.reached.push(location);
        }
        self.inverted_distance[location as usize] = !distance;
        self.onward[location as usize] = [onward.head, onward.length, onward.tag];
        self.queue.push(Queued { distance, location });
    }
}

/// Ordered nearest first and by distance alone: one comparison lets the heap sift with no branch.
struct Queued {
    distance: u64,
    location: LocationId,
}

impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        other.distance.cmp(&self.distance)
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued {
    fn eq(&self, other: &Self) -> bool {
        self.distance == other.distance
    }
}

impl Eq for Queued {}
