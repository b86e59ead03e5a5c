//! A `Fleet` message to its builder, and the entries that it shares with a `City`.

use super::CityError;
use super::fields::{Fields, Malformed, Repeated};
use crate::city::{Fleet, FleetBuilder, Roads};
use crate::limits::Limits;

const VEHICLES: u32 = 1;
const PARKED: u32 = 2;
const PATH: &str = "known_city.fleet";

pub fn decode_fleet(message: &[u8], roads: &Roads, limits: &Limits) -> Result<Fleet, CityError> {
    let (mut vehicles, mut parked) = (Repeated::default(), Repeated::default());
    let mut fields = Fields(message);
    while let here = fields
        && let Some((number, _)) = fields.read()?
    {
        match number {
            VEHICLES => limits.check_vehicles(vehicles.note(here), PATH)?,
            PARKED => limits.check_parked(parked.note(here), PATH)?,
            _ => {}
        }
    }
    let mut fleet = FleetBuilder::new(limits, PATH, vehicles.count, parked.count);
    vehicles.for_each::<CityError>(VEHICLES, |fields| {
        let (name, speed_kmh) = read_vehicle(fields)?;
        Ok(fleet.add_vehicle(name, speed_kmh)?)
    })?;
    parked.for_each::<CityError>(PARKED, |fields| {
        let (name, vehicle) = read_location(fields)?;
        Ok(fleet.add_parked(&roads.locations, name.as_bytes(), vehicle)?)
    })?;
    Ok(fleet.build())
}

/// A `Vehicle`'s name and speed.
#[inline(always)]
pub(super) fn read_vehicle(mut fields: Fields<'_>) -> Result<(&str, i32), Malformed> {
    let (mut name, mut speed_kmh) = ("", 0);
    while let Some((number, value)) = fields.read()? {
        match number {
            1 => name = value.string()?,
            2 => speed_kmh = value.int32()?,
            _ => {}
        }
    }
    Ok((name, speed_kmh))
}

/// A `Location`'s name and vehicle.
#[inline(always)]
pub(super) fn read_location(mut fields: Fields<'_>) -> Result<(&str, &[u8]), Malformed> {
    let (mut name, mut vehicle) = ("", [].as_slice());
    while let Some((number, value)) = fields.read()? {
        match number {
            1 => name = value.string()?,
            2 => vehicle = value.bytes()?,
            _ => {}
        }
    }
    Ok((name, vehicle))
}
