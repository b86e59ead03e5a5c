//! The validated, immutable city: [`Roads`], which are shared, and a [`Fleet`], which is cheap to
//! replace. Every reader makes them through [`CityBuilder`], so each rule is checked once.

mod builder;
mod closures;
mod components;
mod copies;
mod digest;
mod fleet;
mod geo;
mod graph;
mod matrix;
mod names;
mod near_miss;
mod options;
mod profile;
mod road_names;
mod roads;
mod rules;
mod sparse;
mod trip;
mod turn_bans;

pub use builder::{CityBuilder, Counts, Listing};
pub use closures::{Closures, ClosuresBuilder};
pub use components::Components;
pub use digest::Hasher;
pub use fleet::{
    Entry, Fleet, FleetBuilder, LayerId, LayerSet, Layers, List, Spot, Spots, StreetFleet, Traits,
    Zone, needs_street_rules,
};
pub use geo::{ByLatitude, Point, Polygon, Snap, placing};
pub use graph::{Edge, Graph};
pub use matrix::{Place, Terms};
pub use names::Names;
pub use near_miss::look_alikes;
pub use options::{Options, OptionsRequest};
pub use profile::Profile;
pub use road_names::RoadNames;
pub use roads::{MAP_CREDIT, Road, Roads, Unit};
pub use rules::{Direction, ModeId, RuleId, Rules};
pub use sparse::SparseMap;
pub use trip::{DEFAULT_CHANGE_SECONDS, Trip, TripRequest};
pub use turn_bans::TurnBans;

use std::sync::Arc;

/// A position among a fleet's vehicles.
pub type VehicleId = u32;
/// A position among a city's locations.
pub type LocationId = u32;

/// A city that any number of threads can search.
#[derive(Clone)]
pub struct City {
    pub roads: Arc<Roads>,
    pub fleet: Arc<Fleet>,
}

pub fn capacity_bytes<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}

/// Makes room for `size` entries in a table whose blank entries are zeros, and which is all blank.
/// The system zeroes each page when it is first touched, so a short trip pays only for its own.
pub fn grow<T: Clone + Default>(table: &mut Vec<T>, size: usize) {
    if table.len() < size {
        *table = vec![T::default(); size];
    }
}
