//! A `City` message, to and from the builder. Counts are checked before anything is allocated.

use std::borrow::Cow;

use super::fields::{Fields, Malformed, Repeated, Value, join};
use super::fleet::{read_location, read_vehicle};
use super::proto;
use crate::city::{City, CityBuilder, Counts, Fleet, Listing, Names, Road, Unit};
use crate::error::{CaseError, Reason};
use crate::limits::Limits;

const VEHICLES: u32 = 1;
const LOCATIONS: u32 = 2;
const ROADS: u32 = 3;
const ROAD_TABLE: u32 = 4;
const DISTANCE_UNIT: u32 = 5;

/// The columns of a `RoadTable`, in the order of their field numbers.
const COLUMNS: [&str; 4] = ["sources", "targets", "distances", "one_way"];

#[derive(Debug, thiserror::Error)]
pub enum CityError {
    #[error(transparent)]
    Malformed(#[from] Malformed),
    #[error(transparent)]
    Invalid(#[from] CaseError),
}

pub fn decode_city(message: &[u8], limits: &Limits) -> Result<CityBuilder, CityError> {
    let layout = Layout::scan(message, limits)?;
    let rows = layout.table.row_count()?;
    let [vehicles, locations, roads] = [&layout.vehicles, &layout.locations, &layout.roads];
    limits.check_roads(roads.count + rows)?;
    let counts =
        Counts { vehicles: vehicles.count, locations: locations.count, roads: roads.count + rows };
    let mut city = CityBuilder::new(limits, unit(layout.unit)?, counts);

    vehicles.for_each::<CityError>(VEHICLES, |fields| {
        let (name, speed_kmh) = read_vehicle(fields)?;
        Ok(city.add_vehicle(name, speed_kmh)?)
    })?;
    locations.for_each::<CityError>(LOCATIONS, |fields| {
        let (name, vehicle) = read_location(fields)?;
        Ok(city.add_location(name, vehicle).map(drop)?)
    })?;
    roads.for_each::<CityError>(ROADS, |mut fields| {
        let (mut source, mut target) = ([].as_slice(), [].as_slice());
        let (mut distance, mut one_way) = (None, false);
        while let Some((number, value)) = fields.read()? {
            match number {
                1 => source = value.bytes()?,
                2 => target = value.bytes()?,
                3 => distance = Some(value.int32()?),
                4 => one_way = value.bool()?,
                _ => {}
            }
        }
        Ok(city.add_named_road(source, target, distance, one_way)?)
    })?;

    let [mut sources, mut targets, mut distances, mut one_ways] =
        layout.table.0.each_ref().map(|column| Fields(column));
    for row in 0..rows {
        let cells = [sources.varint()?, targets.varint()?, distances.varint()?];
        let one_way = !one_ways.0.is_empty() && one_ways.varint()? != 0;
        city.add_table_road(row, cells.map(|cell| cell as i32), one_way)?;
    }
    Ok(city)
}

/// A city as a message with a road table.
pub fn encode_city(City { roads, fleet }: &City) -> proto::City {
    encode(&roads.locations, &roads.list(), roads.unit, fleet)
}

pub fn encode_listing(Listing { locations, roads, unit, fleet }: &Listing) -> proto::City {
    encode(locations, roads, *unit, fleet)
}

fn encode(locations: &Names, list: &[Road], unit: Unit, fleet: &Fleet) -> proto::City {
    let vehicles = fleet.vehicles.iter().zip(&fleet.speeds);
    let locations = locations.iter().zip(0..);
    let has_one_way = list.iter().any(|road| road.one_way);
    proto::City {
        vehicles: Vec::from_iter(vehicles.map(|(name, &speed)| proto::Vehicle {
            name: name.into(),
            speed_kmh: speed as i32,
            ..Default::default()
        })),
        locations: Vec::from_iter(locations.map(|(name, location)| proto::Location {
            name: name.into(),
            vehicle: fleet.parked_at(location).map_or("", |id| fleet.vehicles.get(id)).into(),
            ..Default::default()
        })),
        road_table: Some(proto::RoadTable {
            sources: list.iter().map(|road| road.source as i32).collect(),
            targets: list.iter().map(|road| road.target as i32).collect(),
            distances: list.iter().map(|road| road.length as i32).collect(),
            one_way: list.iter().filter(|_| has_one_way).map(|road| road.one_way).collect(),
            ..Default::default()
        }),
        distance_unit: match unit {
            Unit::Kilometre => proto::DistanceUnit::Unspecified.into(),
            Unit::Metre => proto::DistanceUnit::Meters.into(),
        },
        ..Default::default()
    }
}

fn unit(number: i32) -> Result<Unit, CaseError> {
    match proto::DistanceUnit::try_from(number) {
        Ok(proto::DistanceUnit::Unspecified | proto::DistanceUnit::Kilometers) => {
            Ok(Unit::Kilometre)
        }
        Ok(proto::DistanceUnit::Meters) => Ok(Unit::Metre),
        Err(_) => {
            let message = format!("{number} is not a known distance unit");
            Err(CaseError::new(Reason::InvalidValue, message).in_field("city.distance_unit"))
        }
    }
}

/// Where a city's parts are. Fields may come in any order, but the builder needs its own.
#[derive(Default)]
struct Layout<'a> {
    vehicles: Repeated<'a>,
    locations: Repeated<'a>,
    roads: Repeated<'a>,
    table: Table<'a>,
    unit: i32,
}

impl<'a> Layout<'a> {
    fn scan(message: &'a [u8], limits: &Limits) -> Result<Self, CityError> {
        let mut layout = Self::default();
        let mut fields = Fields(message);
        while let here = fields
            && let Some((number, value)) = fields.read()?
        {
            match number {
                VEHICLES => limits.check_vehicles(layout.vehicles.note(here), "city")?,
                LOCATIONS => limits.check_locations(layout.locations.note(here))?,
                ROADS => limits.check_roads(layout.roads.note(here))?,
                ROAD_TABLE => layout.table.merge(value.bytes()?)?,
                DISTANCE_UNIT => layout.unit = value.int32()?,
                _ => {}
            }
        }
        Ok(layout)
    }
}

/// Each of [`COLUMNS`] as packed varints.
#[derive(Default)]
struct Table<'a>([Cow<'a, [u8]>; 4]);

impl<'a> Table<'a> {
    fn merge(&mut self, message: &'a [u8]) -> Result<(), Malformed> {
        let mut fields = Fields(message);
        while let Some((number, value)) = fields.read()? {
            let Some(column) = self.0.get_mut(number as usize - 1) else {
                continue;
            };
            match value {
                Value::Bytes([.., 0x80..=0xff]) => return Err(Malformed::Truncated),
                Value::Bytes(packed) => join(column, packed),
                Value::Varint(cell) => prost::encoding::encode_varint(cell, column.to_mut()),
                Value::Skipped => return Err(Malformed::WrongType),
            }
        }
        Ok(())
    }

    fn row_count(&self) -> Result<usize, CaseError> {
        let counts = self.0.each_ref().map(|column| count_varints(column));
        let rows = counts[0];
        for (name, count) in COLUMNS.into_iter().zip(counts) {
            if count != rows && (name, count) != ("one_way", 0) {
                let message = format!("{name} has {count} entries, but sources has {rows}");
                let error = CaseError::new(Reason::InvalidValue, message);
                return Err(error.in_field(format!("city.road_table.{name}")));
            }
        }
        Ok(rows)
    }
}

/// Counts last bytes. Summing short runs in a `u8` lets the compiler use full vectors.
fn count_varints(packed: &[u8]) -> usize {
    let count = |run: &[u8]| run.iter().map(|&byte| u8::from(byte < 0x80)).sum::<u8>();
    packed.chunks(128).map(|run| usize::from(count(run))).sum()
}
