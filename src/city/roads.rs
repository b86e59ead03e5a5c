//! A city's locations and the roads between them.

use super::{Graph, LocationId, Names};

/// The unit of a city's distances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Kilometre,
    Metre,
}

impl Unit {
    /// The milliseconds that one unit takes at 1 km/h.
    pub fn slowest_pace_ms(self) -> u64 {
        match self {
            Self::Kilometre => 3_600_000,
            Self::Metre => 3_600,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Kilometre => "km",
            Self::Metre => "m",
        }
    }
}

/// A road as it was given.
#[derive(Clone, Copy, Debug, Default)]
pub struct Road {
    pub source: LocationId,
    pub target: LocationId,
    pub length: u32,
    pub one_way: bool,
}

pub struct Roads {
    pub locations: Names,
    pub unit: Unit,
    count: usize,
    outgoing: Graph,
    /// Left out when every road is two-way, as it would equal `outgoing`.
    incoming: Option<Graph>,
}

impl Roads {
    pub(super) fn new(locations: Names, roads: &[Road], unit: Unit) -> Self {
        let size = locations.count();
        let has_one_way = roads.iter().any(|road| road.one_way);
        Self {
            locations,
            unit,
            count: roads.len(),
            outgoing: Graph::new(size, roads, |road| (road.source, road.target)),
            incoming: has_one_way.then(|| Graph::new(size, roads, |it| (it.target, it.source))),
        }
    }

    /// The roads that lead from each location.
    pub fn outgoing(&self) -> &Graph {
        &self.outgoing
    }

    /// The roads that lead to each location; an edge's `head` is where it comes from.
    pub fn incoming(&self) -> &Graph {
        self.incoming.as_ref().unwrap_or(&self.outgoing)
    }

    /// The roads as they were given, in the order of their numbers.
    pub fn list(&self) -> Vec<Road> {
        let mut roads = vec![Road { one_way: true, ..Road::default() }; self.count];
        for tail in 0..self.locations.count() as LocationId {
            for edge in self.outgoing.edges(tail) {
                let road = &mut roads[edge.road() as usize];
                if edge.is_way_back() {
                    road.one_way = false;
                } else {
                    *road = Road { source: tail, target: edge.head, length: edge.length, ..*road };
                }
            }
        }
        roads
    }

    pub fn heap_bytes(&self) -> usize {
        self.locations.heap_bytes()
            + self.outgoing.heap_bytes()
            + self.incoming.as_ref().map_or(0, Graph::heap_bytes)
    }
}
