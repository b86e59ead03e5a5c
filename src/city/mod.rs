//! The validated, immutable city. Text and protobuf both make one through [`CityBuilder`], so
//! each rule is checked once.

mod builder;
mod graph;
mod names;
mod trip;

pub use builder::CityBuilder;
pub use graph::{Edge, Graph};
pub use trip::{Trip, TripRequest};

use names::Names;

/// A position among a city's vehicles.
pub type VehicleId = u32;
/// A position among a city's locations.
pub type LocationId = u32;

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
}

/// A road as it was given.
#[derive(Clone, Copy, Debug)]
pub struct Road {
    pub source: LocationId,
    pub target: LocationId,
    pub length: u32,
    pub one_way: bool,
}

/// A city's vehicles and locations: everything but its roads.
#[derive(Clone)]
pub struct Places {
    pub vehicles: Names,
    /// Each vehicle's speed in km/h; at least 1.
    pub speeds: Vec<u32>,
    pub locations: Names,
    /// The vehicle at each location.
    pub parked: Vec<Option<VehicleId>>,
}

impl Places {
    pub fn speed(&self, vehicle: VehicleId) -> u32 {
        self.speeds[vehicle as usize]
    }
}

/// A city ready to be searched, by any number of threads.
pub struct City {
    places: Places,
    unit: Unit,
    top_parked_speed: u32,
    outgoing: Graph,
    /// Left out when every road is two-way, as it would equal `outgoing`.
    incoming: Option<Graph>,
}

impl City {
    fn new(places: Places, roads: &[Road], unit: Unit) -> Self {
        let size = places.parked.len();
        let parked_speeds = places.parked.iter().flatten().map(|&it| places.speed(it));
        let has_one_way = roads.iter().any(|road| road.one_way);
        Self {
            unit,
            top_parked_speed: parked_speeds.max().unwrap_or(0),
            outgoing: Graph::new(size, roads, |road| (road.source, road.target)),
            incoming: has_one_way.then(|| Graph::new(size, roads, |it| (it.target, it.source))),
            places,
        }
    }

    pub fn places(&self) -> &Places {
        &self.places
    }

    pub fn location_count(&self) -> usize {
        self.places.parked.len()
    }

    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// The speed of the fastest vehicle that one can change to, or 0 if none is parked.
    pub fn top_parked_speed(&self) -> u32 {
        self.top_parked_speed
    }

    /// The roads that lead from each location.
    pub fn outgoing(&self) -> &Graph {
        &self.outgoing
    }

    /// The roads that lead to each location; an edge's `head` is where it comes from.
    pub fn incoming(&self) -> &Graph {
        self.incoming.as_ref().unwrap_or(&self.outgoing)
    }

    /// The memory that keeping this city holds.
    pub fn heap_bytes(&self) -> usize {
        let places = &self.places;
        places.vehicles.heap_bytes()
            + places.locations.heap_bytes()
            + capacity_bytes(&places.speeds)
            + capacity_bytes(&places.parked)
            + self.outgoing.heap_bytes()
            + self.incoming.as_ref().map_or(0, Graph::heap_bytes)
    }
}

fn capacity_bytes<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}
