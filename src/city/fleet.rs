//! A city's vehicles, and where they stand.

use std::cmp::Reverse;

use super::{LocationId, Names, SparseMap, VehicleId, capacity_bytes};
use crate::error::{CaseError, Reason, quote};
use crate::limits::Limits;

pub struct Fleet {
    pub vehicles: Names,
    /// Each vehicle's speed in km/h; at least 1.
    pub speeds: Vec<u32>,
    /// The vehicle at each location that has one.
    parked: SparseMap<VehicleId>,
    top_parked_speed: u32,
}

impl Fleet {
    pub fn empty() -> Self {
        FleetBuilder::new(&Limits::DEFAULT, "", 0, 0).build()
    }

    pub fn speed(&self, vehicle: VehicleId) -> u32 {
        self.speeds[vehicle as usize]
    }

    #[inline]
    pub fn parked_at(&self, location: LocationId) -> Option<VehicleId> {
        self.parked.get(location).copied()
    }

    pub fn all_parked(&self) -> impl Iterator<Item = (LocationId, VehicleId)> {
        self.parked.keys().zip(self.parked.values().iter().copied())
    }

    /// The speed of the fastest vehicle that one can change to, or 0 if none is parked.
    pub fn top_parked_speed(&self) -> u32 {
        self.top_parked_speed
    }

    pub fn heap_bytes(&self) -> usize {
        self.vehicles.heap_bytes() + capacity_bytes(&self.speeds) + self.parked.heap_bytes()
    }
}

/// Takes vehicles, and then where they stand.
pub struct FleetBuilder {
    limits: Limits,
    /// The path in the schema of the message that has the vehicles.
    field: &'static str,
    vehicles: Names,
    speeds: Vec<u32>,
    /// Those that came one a location and in order, as in a city.
    parked: SparseMap<VehicleId>,
    /// Those that came in any order, as in a fleet by itself.
    spots: Vec<Spot>,
}

struct Spot {
    location: LocationId,
    vehicle: VehicleId,
}

impl FleetBuilder {
    /// The expected counts only size the first allocations.
    pub fn new(limits: &Limits, field: &'static str, vehicles: usize, parked: usize) -> Self {
        let vehicles = vehicles.min(limits.vehicles);
        Self {
            limits: *limits,
            field,
            vehicles: Names::new("vehicle", vehicles),
            speeds: Vec::with_capacity(vehicles),
            parked: SparseMap::with_capacity(parked.min(limits.locations)),
            spots: Vec::new(),
        }
    }

    pub fn add_vehicle(&mut self, name: &str, speed_kmh: i32) -> Result<(), CaseError> {
        let (position, parent) = (self.speeds.len(), self.field);
        let path = |field: &str| format!("{parent}.vehicles[{position}].{field}");
        self.limits.check_vehicles(position + 1, parent)?;
        self.limits
            .check_name("the name", name)
            .and_then(|()| self.vehicles.add(name))
            .map_err(|error| error.in_field(path("name")))?;
        if speed_kmh < 1 {
            let name = quote(name);
            let message = format!("the speed of {name} is {speed_kmh}; it must be at least 1");
            return Err(CaseError::new(Reason::InvalidValue, message).in_field(path("speed_kmh")));
        }
        self.speeds.push(speed_kmh as u32);
        Ok(())
    }

    /// Parks a vehicle at one of `locations`, where others may stand too.
    pub fn add_parked(
        &mut self,
        locations: &Names,
        location: &[u8],
        vehicle: &[u8],
    ) -> Result<(), CaseError> {
        let (position, parent) = (self.spots.len(), self.field);
        let at = |field: &'static str| {
            move |error: CaseError| error.in_field(format!("{parent}.parked[{position}].{field}"))
        };
        let location = locations.find(location).map_err(at("name"))?;
        self.spots
            .push(Spot { location, vehicle: self.vehicles.find(vehicle).map_err(at("vehicle"))? });
        Ok(())
    }

    /// Parks a vehicle at a city's newest location.
    #[inline(always)]
    pub(super) fn park(&mut self, location: LocationId, vehicle: &[u8]) -> Result<(), CaseError> {
        self.parked.push(location, self.vehicles.find(vehicle)?);
        Ok(())
    }

    pub(super) fn vehicles(&self) -> &Names {
        &self.vehicles
    }

    pub fn build(self) -> Fleet {
        let Self { vehicles, speeds, mut parked, mut spots, .. } = self;
        let speed = |vehicle: &VehicleId| speeds[*vehicle as usize];
        // At each location the fastest counts, and of equals the first.
        spots.sort_by_key(|spot| (spot.location, Reverse(speed(&spot.vehicle))));
        spots.dedup_by_key(|spot| spot.location);
        spots.iter().for_each(|spot| parked.push(spot.location, spot.vehicle));
        let top_parked_speed = parked.values().iter().map(speed).max().unwrap_or(0);
        Fleet { vehicles, speeds, parked, top_parked_speed }
    }
}
