//! A trip, checked against a city.

use super::{City, LocationId, VehicleId};
use crate::error::{CaseError, Reason, quote};

const DEFAULT_ORIGIN: &str = "PayPhone";
const DEFAULT_DESTINATION: &str = "WKCharriot";
const DEFAULT_CHANGE_SECONDS: i32 = 60;

/// A trip as the caller wrote it. An empty name stands for its default.
#[derive(Clone, Copy, Debug, Default)]
pub struct TripRequest<'a> {
    pub origin: &'a str,
    pub destination: &'a str,
    pub vehicle: &'a str,
    pub change_seconds: Option<i32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Trip {
    pub origin: LocationId,
    pub destination: LocationId,
    /// The vehicle to start in; none when the origin is the destination.
    pub vehicle: Option<VehicleId>,
    /// False if that is the walker or one parked at the origin, because the trip names none.
    pub names_its_vehicle: bool,
    pub change_ms: u64,
}

impl TripRequest<'_> {
    pub fn resolve(&self, City { roads, fleet }: &City) -> Result<Trip, CaseError> {
        let locate = |name: &str, default: &str, end: &str| {
            let found =
                roads.locations.find(if name.is_empty() { default } else { name }.as_bytes());
            found.map_err(|error| {
                let note = format!(" (that is the default, as no {end} was given)");
                let message = error.message.clone() + if name.is_empty() { &note } else { "" };
                CaseError::new(error.reason, message).in_field(format!("trip.{end}"))
            })
        };
        let origin = locate(self.origin, DEFAULT_ORIGIN, "origin")?;
        let destination = locate(self.destination, DEFAULT_DESTINATION, "destination")?;

        let vehicle = if self.vehicle.is_empty() {
            fleet.walker().or(fleet.parked_at(origin))
        } else {
            let found = fleet.vehicles.find(self.vehicle.as_bytes());
            Some(found.map_err(|error| error.in_field("trip.vehicle"))?)
        };
        if vehicle.is_none() && origin != destination {
            let origin = quote(roads.locations.get(origin));
            let message = format!("no vehicle is parked at {origin}, and the trip names none");
            return Err(CaseError::new(Reason::NoVehicle, message).in_field("trip.vehicle"));
        }

        let seconds = self.change_seconds.unwrap_or(DEFAULT_CHANGE_SECONDS);
        let Ok(change_seconds) = u64::try_from(seconds) else {
            let message = format!("a change takes {seconds} seconds; it must take at least 0");
            let error = CaseError::new(Reason::InvalidValue, message);
            return Err(error.in_field("trip.change_seconds"));
        };
        Ok(Trip {
            origin,
            destination,
            vehicle: vehicle.filter(|_| origin != destination),
            names_its_vehicle: !self.vehicle.is_empty(),
            change_ms: change_seconds * 1_000,
        })
    }
}
