//! A city's vehicles, and where they stand.

mod builder;
mod layers;
mod spots;
mod zones;

pub use builder::{FleetBuilder, List, needs_street_rules};
pub use layers::{LayerId, LayerSet, Layers};
pub use spots::{Entry, Spot, Spots};
pub use zones::{Zone, Zonings};

use super::{LocationId, Names, Options, SparseMap, VehicleId, capacity_bytes};
use crate::error::CaseError;
use spots::LeftOut;

pub struct Fleet {
    pub vehicles: Names,
    /// Each vehicle's speed in km/h; at least 1.
    pub speeds: Vec<u32>,
    /// The fastest vehicle at each location that has one.
    fastest: SparseMap<VehicleId>,
    /// The speed of the fastest vehicle that one can change to, or 0 if none is parked.
    pub top_parked_speed: u32,
    /// Left out of a fleet that has only names and speeds, which keeps small cases quick.
    pub details: Option<Box<Details>>,
}

/// What modes, docks, zones and labels add to a fleet.
pub struct Details {
    /// For each vehicle.
    pub traits: Vec<Traits>,
    pub parked: Spots,
    pub docks: Spots,
    pub zones: Vec<Zone>,
    /// Set if the fleet follows street rules.
    pub layers: Option<Layers>,
    left_out: LeftOut,
}

/// What a vehicle has besides its name and speed.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Traits {
    pub mode: String,
    pub walking: bool,
    pub needs_dock: bool,
}

impl Fleet {
    pub fn empty() -> Self {
        Self {
            vehicles: Names::new("vehicle", 0),
            speeds: Vec::new(),
            fastest: SparseMap::with_capacity(0),
            top_parked_speed: 0,
            details: None,
        }
    }

    pub fn speed(&self, vehicle: VehicleId) -> u32 {
        self.speeds[vehicle as usize]
    }

    /// The fastest vehicle at `location`, and of equals the first.
    #[inline]
    pub fn parked_at(&self, location: LocationId) -> Option<VehicleId> {
        self.fastest.get(location).copied()
    }

    /// Each location that has a vehicle, with its fastest.
    pub fn all_parked(&self) -> impl Iterator<Item = (LocationId, VehicleId)> {
        self.fastest.keys().zip(self.fastest.values().iter().copied())
    }

    /// The fleet as street rules see it, if it follows them.
    #[inline]
    pub fn on_streets(&self) -> Option<StreetFleet<'_>> {
        let Details { parked, docks, layers, .. } = self.details.as_deref()?;
        Some(StreetFleet { layers: layers.as_ref()?, parked, docks })
    }

    pub fn zones(&self) -> &[Zone] {
        self.details.as_ref().map_or(&[], |it| &it.zones)
    }

    pub fn walker(&self) -> Option<VehicleId> {
        self.on_streets()?.layers.walker
    }

    /// How many entries of `parked` and `docks` were left out, as no road is near their points.
    pub fn left_out(&self) -> usize {
        self.details.as_ref().map_or(0, |it| it.left_out.count)
    }

    /// About those entries. There are at most ten; if more were left out, the last counts the rest.
    pub fn warnings(&self) -> &[CaseError] {
        self.details.as_ref().map_or(&[], |it| &it.left_out.warnings)
    }

    pub fn heap_bytes(&self) -> usize {
        self.vehicles.heap_bytes()
            + capacity_bytes(&self.speeds)
            + self.fastest.heap_bytes()
            + self.details.as_deref().map_or(0, Details::heap_bytes)
    }
}

#[derive(Clone, Copy)]
pub struct StreetFleet<'a> {
    pub layers: &'a Layers,
    pub parked: &'a Spots,
    pub docks: &'a Spots,
}

impl StreetFleet<'_> {
    /// Those in which a trip may start: that of its `vehicle`, or else of each on offer at its `origin`.
    #[inline]
    pub fn first_layers(
        self,
        vehicle: Option<VehicleId>,
        origin: LocationId,
        options: &Options,
    ) -> impl Iterator<Item = LayerId> {
        let parked = if vehicle.is_none() { self.parked.at(origin) } else { &[] };
        let on_offer = parked.iter().filter(|it| options.offer(it)).map(|it| it.vehicle);
        vehicle.into_iter().chain(on_offer).map(move |it| self.layers.of(it))
    }
}

impl Details {
    fn heap_bytes(&self) -> usize {
        capacity_bytes(&self.traits)
            + self.traits.iter().map(|it| it.mode.capacity()).sum::<usize>()
            + self.parked.heap_bytes()
            + self.docks.heap_bytes()
            + capacity_bytes(&self.zones)
            + self.zones.iter().map(Zone::heap_bytes).sum::<usize>()
            + self.left_out.heap_bytes()
            + self.layers.as_ref().map_or(0, Layers::heap_bytes)
    }
}
