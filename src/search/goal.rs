//! Road distances to the destination, which bound the rest of any trip. They are worked out
//! backwards from it, and only as far as the search asks.

use std::{cmp::Ordering, collections::BinaryHeap};

use super::effort::{Effort, KEPT_CAPACITY, Stop, grow};
use crate::city::{City, Edge, LocationId, Trip};

/// Above any real distance, which is under 2^62.
const UNREACHED: u64 = u64::MAX;

/// What is known of the distance from a location to the destination.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Remaining {
    Exactly(u64),
    AtLeast(u64),
    NoWay,
}

#[derive(Default)]
pub struct GoalDistances {
    /// The shortest found so far, final once it is within `radius`. Its bits are inverted, so
    /// that 0 is [`UNREACHED`].
    inverted_distance: Vec<u64>,
    /// The head, length and road of the first edge of that shortest way.
    onward: Vec<[u32; 3]>,
    reached: Vec<LocationId>,
    queue: BinaryHeap<Queued>,
    /// The least distance in `queue`; none once it has run dry.
    radius: Option<u64>,
}

impl GoalDistances {
    /// Begins a trip, and returns the distance from its origin if there is a way.
    pub fn start(
        &mut self,
        city: &City,
        trip: &Trip,
        effort: &mut Effort,
    ) -> Result<Option<u64>, Stop> {
        grow(&mut self.inverted_distance, city.location_count());
        grow(&mut self.onward, city.location_count());
        self.improve(trip.destination, 0, Edge::default());
        self.radius = Some(0);
        self.advance(city, trip.origin, usize::MAX, effort)?;
        Ok(match self.remaining(trip.origin) {
            Remaining::Exactly(distance) => Some(distance),
            Remaining::AtLeast(_) | Remaining::NoWay => None,
        })
    }

    /// Forgets the trip, in time that follows the work it took and not the city's size.
    pub fn clear(&mut self) {
        for location in self.reached.drain(..) {
            self.inverted_distance[location as usize] = !UNREACHED;
        }
        self.queue.clear();
        self.queue.shrink_to(KEPT_CAPACITY);
    }

    #[inline]
    pub fn remaining(&self, location: LocationId) -> Remaining {
        let distance = self.distance(location);
        match self.radius {
            Some(radius) if distance > radius => Remaining::AtLeast(radius),
            None if distance == UNREACHED => Remaining::NoWay,
            _ => Remaining::Exactly(distance),
        }
    }

    /// Settles up to `most` more locations, stopping once the distance from `wanted` is known.
    pub fn advance(
        &mut self,
        city: &City,
        wanted: LocationId,
        most: usize,
        effort: &mut Effort,
    ) -> Result<(), Stop> {
        let incoming = city.incoming();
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

    /// The first edge of a shortest way from a location whose distance is known exactly.
    pub fn onward(&self, location: LocationId) -> Edge {
        let [head, length, road] = self.onward[location as usize];
        Edge { head, length, road }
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
        self.onward[location as usize] = [onward.head, onward.length, onward.road];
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
