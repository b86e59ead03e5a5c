//! A `City` message, to the builder. Counts are checked before anything is allocated.

use std::{borrow::Cow, sync::Arc};

use super::fields::{Fields, Repeated, Value};
use super::fleet::{add_vehicle, finish_fleet, read_location};
use super::proto;
use crate::city::{City, CityBuilder, Counts, Direction, RoadNames, Rules, TurnBans, Unit};
use crate::effort::Interrupt;
use crate::error::{CaseError, Malformed, Reason, Stop};
use crate::limits::Limits;

const VEHICLES: u32 = 1;
const LOCATIONS: u32 = 2;
const ROADS: u32 = 3;
const ROAD_TABLE: u32 = 4;
const DISTANCE_UNIT: u32 = 5;
const RULES: u32 = 6;
const PARKED: u32 = 7;
const DOCKS: u32 = 8;
const TURN_BANS: u32 = 9;
const ZONES: u32 = 10;
const ROAD_NAMES: u32 = 11;

/// The columns of a `RoadTable`, in the order of their field numbers.
const COLUMNS: [&str; 6] = ["sources", "targets", "distances", "one_way", "rules", "names"];

pub fn decode_city(message: &[u8], limits: &Limits, interrupt: Interrupt) -> Result<City, Stop> {
    let layout = Layout::scan(message, limits)?;
    let rows = layout.table.as_ref().map_or(Ok(0), Table::row_count)?;
    let [vehicles, locations, roads] = [&layout.vehicles, &layout.locations, &layout.roads];
    limits.check_roads(roads.count + rows)?;
    let counts =
        Counts { vehicles: vehicles.count, locations: locations.count, roads: roads.count + rows };
    let mut city = CityBuilder::new(limits, unit(layout.unit)?, counts);

    layout.rules.for_each(RULES, |fields| add_rule(&mut city, fields))?;
    vehicles.for_each(VEHICLES, |fields| add_vehicle(city.fleet(), fields))?;
    add_locations(&mut city, locations)?;
    add_roads(&mut city, roads)?;
    let names = add_road_names(&mut city, &layout.road_names)?;
    layout.table.iter().try_for_each(|table| add_table(&mut city, table, rows, &names))?;
    let mut position = 0..;
    layout.turn_bans.for_each(TURN_BANS, |fields| {
        add_turn_ban(&mut city, fields, position.next().unwrap_or(0))
    })?;
    let (roads, fleet) = city.build_roads(interrupt)?;
    let lists = [(&layout.parked, PARKED), (&layout.docks, DOCKS), (&layout.zones, ZONES)];
    let fleet = finish_fleet(fleet, &roads, (lists, "city"), limits, interrupt)?;
    Ok(City { roads: Arc::new(roads), fleet: Arc::new(fleet) })
}

// The three long loops are kept apart: in one function they run out of registers.
#[inline(never)]
fn add_locations(city: &mut CityBuilder, locations: &Repeated) -> Result<(), Stop> {
    locations.for_each(LOCATIONS, |whole| {
        let (mut fields, mut name, mut vehicle) = (whole, "", [].as_slice());
        while let Some((number, value)) = fields.read()? {
            match number {
                1 => name = value.string()?,
                2 => vehicle = value.bytes()?,
                _ => return add_detailed_location(city, whole),
            }
        }
        Ok(city.add_location(name, vehicle).map(drop)?)
    })
}

/// Out of line, as its many fields would slow the loop for locations that have none of them.
#[cold]
#[inline(never)]
fn add_detailed_location(city: &mut CityBuilder, fields: Fields) -> Result<(), Stop> {
    Ok(city.add_entry(read_location(fields)?).map(drop)?)
}

#[inline(never)]
fn add_roads(city: &mut CityBuilder, roads: &Repeated) -> Result<(), Stop> {
    roads.for_each(ROADS, |fields| add_road(city, fields))
}

#[inline(never)]
fn add_table(
    city: &mut CityBuilder,
    table: &Table,
    rows: usize,
    named: &[u32],
) -> Result<(), Stop> {
    let [mut sources, mut targets, mut distances, mut one_ways, mut rules, mut names] =
        table.0.each_ref().map(|column| Fields(column));
    for row in 0..rows {
        let cells =
            [sources.varint()? as i32, targets.varint()? as i32, distances.varint()? as i32];
        let one_way = !one_ways.0.is_empty() && one_ways.varint()? != 0;
        city.add_table_road(row, cells, one_way)?;
        if !rules.0.is_empty() {
            let position = rules.varint()? as i32;
            let found = city.set_rule(move |rules| rules.at(position));
            found.map_err(move |error| error.in_field(format!("city.road_table.rules[{row}]")))?;
        }
        if !names.0.is_empty() {
            let position = names.varint()? as i32;
            let name = usize::try_from(position).ok().and_then(|it| named.get(it));
            city.name_road(*name.ok_or_else(|| no_name_at(position, named.len(), row))?);
        }
    }
    Ok(())
}

#[inline(always)]
fn add_road(city: &mut CityBuilder, mut fields: Fields) -> Result<(), Stop> {
    let [mut source, mut target] = [[].as_slice(); 2];
    let (mut distance, mut one_way, mut details) = (None, false, None);
    while let Some((number, value)) = fields.read()? {
        match number {
            1 => source = value.bytes()?,
            2 => target = value.bytes()?,
            3 => distance = Some(value.int32()?),
            4 => one_way = value.bool()?,
            _ => note_detail(&mut details, number, value)?,
        }
    }
    city.add_named_road(source, target, distance, one_way)?;
    details.map_or(Ok(()), |it| describe_road(city, it))
}

/// A road's rule and its name. They are read out of line for the same reason.
type Details<'a> = (&'a [u8], &'a str);

#[cold]
#[inline(never)]
fn note_detail<'a>(
    details: &mut Option<Details<'a>>,
    number: u32,
    value: Value<'a>,
) -> Result<(), Malformed> {
    match number {
        5 => details.get_or_insert_default().0 = value.bytes()?,
        6 => details.get_or_insert_default().1 = value.string()?,
        _ => {}
    }
    Ok(())
}

/// For the newest road.
#[inline(never)]
fn describe_road(city: &mut CityBuilder, (rule, name): Details) -> Result<(), Stop> {
    let position = city.road_count() - 1;
    if !rule.is_empty() {
        let found = city.set_rule(move |rules| rules.find(rule));
        found.map_err(|error| error.in_field(format!("city.roads[{position}].rule")))?;
    }
    let name = city.add_road_name(name);
    city.name_road(name.map_err(|error| error.in_field(format!("city.roads[{position}].name")))?);
    Ok(())
}

/// Returns the builder's number for each entry.
fn add_road_names(city: &mut CityBuilder, names: &Repeated) -> Result<Vec<u32>, Stop> {
    let mut numbers = Vec::new();
    names.for_each(ROAD_NAMES, |Fields(name)| {
        let number = city.add_road_name(Value::Bytes(name).string()?);
        numbers
            .push(number.map_err(|it| it.in_field(format!("city.road_names[{}]", numbers.len())))?);
        Ok::<_, Stop>(())
    })?;
    Ok(numbers)
}

#[cold]
fn no_name_at(position: i32, count: usize, row: usize) -> CaseError {
    let message = format!("no road name is at position {position}: the city has {count}, from 0");
    CaseError::new(Reason::InvalidValue, message).in_field(format!("city.road_table.names[{row}]"))
}

fn add_turn_ban(city: &mut CityBuilder, mut fields: Fields, position: usize) -> Result<(), Stop> {
    let (mut roads, mut via, mut modes) = (Vec::new(), [].as_slice(), Vec::new());
    while let Some((number, value)) = fields.read()? {
        match number {
            // One too many is enough for the builder to refuse.
            1 => value.for_each_int32(|road| {
                roads.extend((roads.len() <= TurnBans::MOST_ROADS).then_some(road));
                Ok::<_, Stop>(())
            })?,
            2 => via = value.bytes()?,
            3 if modes.len() <= Rules::MOST_MODES => {
                let mode = value.string()?;
                modes.extend((!modes.contains(&mode)).then_some(mode));
            }
            _ => {}
        }
    }
    let via = city.locations().find(via);
    let via = via.map_err(|error| error.in_field(format!("city.turn_bans[{position}].via")))?;
    Ok(city.add_turn_ban(&roads, via, &modes)?)
}

fn add_rule(city: &mut CityBuilder, mut fields: Fields) -> Result<(), Stop> {
    const PERMITS: u32 = 2;
    let (mut name, mut no_snapping, mut permits) = ("", false, Repeated::default());
    while let here = fields
        && let Some((number, value)) = fields.read()?
    {
        match number {
            1 => name = value.string()?,
            PERMITS => _ = permits.note(here),
            3 => no_snapping = value.bool()?,
            _ => {}
        }
    }
    let (rule, mut position) = (city.add_rule(name, no_snapping)?, 0);
    permits.for_each(PERMITS, |mut fields| {
        let (mut mode, mut direction, mut speed_limit_kmh) = ("", 0, 0);
        while let Some((number, value)) = fields.read()? {
            match number {
                1 => mode = value.string()?,
                2 => direction = value.int32()?,
                3 => speed_limit_kmh = value.int32()?,
                _ => {}
            }
        }
        let direction = decode_direction(direction).map_err(|error| {
            error.in_field(format!("city.rules[{}].permits[{position}].direction", rule.position()))
        })?;
        position += 1;
        Ok(city.add_permit(rule, mode, direction, speed_limit_kmh)?)
    })
}

fn decode_direction(number: i32) -> Result<Direction, CaseError> {
    let all = [Direction::AsTheRoad, Direction::Both, Direction::Forward, Direction::Backward];
    let unknown =
        || CaseError::new(Reason::InvalidValue, format!("{number} is not a known direction"));
    all.into_iter().find(|&it| it as i32 == number).ok_or_else(unknown)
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
    rules: Repeated<'a>,
    parked: Repeated<'a>,
    docks: Repeated<'a>,
    turn_bans: Repeated<'a>,
    zones: Repeated<'a>,
    road_names: Repeated<'a>,
    table: Option<Table<'a>>,
    unit: i32,
}

impl<'a> Layout<'a> {
    fn scan(message: &'a [u8], limits: &Limits) -> Result<Self, Stop> {
        let mut layout = Self::default();
        let mut fields = Fields(message);
        while let here = fields
            && let Some((number, value)) = fields.read()?
        {
            match number {
                VEHICLES => limits.check_vehicles(layout.vehicles.note(here), "city")?,
                LOCATIONS => limits.check_locations(layout.locations.note(here))?,
                ROADS => limits.check_roads(layout.roads.note(here))?,
                _ => layout.note_other(here, (number, value), limits)?,
            }
        }
        Ok(layout)
    }

    #[inline(never)]
    fn note_other(
        &mut self,
        here: Fields<'a>,
        (number, value): (u32, Value<'a>),
        limits: &Limits,
    ) -> Result<(), Stop> {
        match number {
            ROAD_TABLE => self.table.get_or_insert_default().merge(value.bytes()?)?,
            DISTANCE_UNIT => self.unit = value.int32()?,
            ZONES => _ = self.zones.note(here),
            RULES => _ = self.rules.note(here),
            PARKED => limits.check_entries(self.parked.note(here), "city", "parked")?,
            DOCKS => limits.check_entries(self.docks.note(here), "city", "docks")?,
            TURN_BANS => TurnBans::check_count(self.turn_bans.note(here), limits)?,
            ROAD_NAMES => RoadNames::check_count(self.road_names.note(here), limits)?,
            _ => {}
        }
        Ok(())
    }
}

/// Each of [`COLUMNS`] as packed varints.
#[derive(Default)]
struct Table<'a>([Cow<'a, [u8]>; 6]);

impl<'a> Table<'a> {
    fn merge(&mut self, message: &'a [u8]) -> Result<(), Malformed> {
        let mut fields = Fields(message);
        while let Some((number, value)) = fields.read()? {
            let Some(column) = self.0.get_mut(number as usize - 1) else {
                continue;
            };
            match value {
                Value::Bytes([.., 0x80..=0xff]) => return Err(Malformed::Truncated),
                Value::Bytes(packed) if column.is_empty() => *column = packed.into(),
                Value::Bytes(packed) => column.to_mut().extend_from_slice(packed),
                Value::Varint(cell) => prost::encoding::encode_varint(cell, column.to_mut()),
                Value::Fixed64(_) | Value::Skipped => return Err(Malformed::WrongType),
            }
        }
        Ok(())
    }

    fn row_count(&self) -> Result<usize, CaseError> {
        let counts = self.0.each_ref().map(|column| count_varints(column));
        let rows = counts[0];
        for (name, count) in COLUMNS.into_iter().zip(counts) {
            if count != rows && !matches!((name, count), ("one_way" | "rules" | "names", 0)) {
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
