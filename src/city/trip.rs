//! A trip, checked against a city.

use super::{LocationId, Places, VehicleId};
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
    pub change_ms: u64,
}

impl TripRequest<'_> {
    pub fn resolve(&self, places: &Places) -> Result<Trip, CaseError> {
        let locate = |name: &str, default: &str, field: &str| {
            let name = if name.is_empty() { default } else { name };
            let found = places.locations.find(name.as_bytes());
            found.map_err(|error| error.in_field(field))
        };
        let origin = locate(self.origin, DEFAULT_ORIGIN, "trip.origin")?;
        let destination = locate(self.destination, DEFAULT_DESTINATION, "trip.destination")?;

        let vehicle = if self.vehicle.is_empty() {
            places.parked[origin as usize]
        } else {
            let found = places.vehicles.find(self.vehicle.as_bytes());
            Some(found.map_err(|error| error.in_field("trip.vehicle"))?)
        };
        if vehicle.is_none() && origin != destination {
            let origin = quote(places.locations.get(origin));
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
            change_ms: change_seconds * 1_000,
        })
    }
}
