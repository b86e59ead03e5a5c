//! A table with a row for each parked vehicle.

use std::collections::HashMap;

use super::Part;
use crate::error::{CaseError, quote};
use crate::limits::Limits;
use crate::read::Direction;
use crate::read::common::table::{Column, Header, Row, Table};
use crate::read::common::{FileError, Source, Warning};
use crate::wire::proto;

/// Each column's names, and those that count only if it has none of them.
const VEHICLE: [&[&str]; 2] =
    [&["vehicle", "vehiclename"], &["type", "kind", "vehicletype", "vehicletypeid"]];
const SPEED: [&[&str]; 2] = [&["speedkmh", "speedkph", "kmh", "kph"], &["speed"]];
const LOCATION: [&[&str]; 2] =
    [&["location", "locationid", "node", "nodeid"], &["station", "stationid", "stationname"]];

/// Words in the names of columns that are not read, but could change an answer.
#[rustfmt::skip]
const ABOUT_USE: [&str; 20] = [
    "avail", "num", "count", "quantity", "qty", "disabled", "enabled", "reserved", "renting",
    "installed", "active", "broken", "status", "state", "range", "battery", "fuel", "mode",
    "walking", "dock",
];

/// Where in the table each part of its fleet is.
pub struct Places {
    vehicle: Column,
    speed: Column,
    location: Column,
    streets: StreetColumns,
    /// Why the street columns are ignored, if they are. A table may use their names for other
    /// things, so only a city with rules makes this an error.
    street_fault: Option<FileError>,
    /// The line of each of the message's vehicles, and of each of its parked ones.
    vehicle_lines: Vec<u64>,
    parked_lines: Vec<u64>,
}

#[derive(Default)]
struct StreetColumns {
    mode: Option<Column>,
    walking: Option<Column>,
    label: Option<Column>,
}

pub fn read(source: Source, limits: &Limits) -> Result<Part, FileError> {
    let candidates = |it: &Header| [VEHICLE, SPEED, LOCATION].map(|keys| it.best_of(&keys));
    let score =
        |it: &Header| candidates(it).iter().filter(|it| !it.is_empty()).count().saturating_sub(1);
    let mut table = Table::new(source, "vehicle, speed_kmh and location", score)?;
    let [vehicle, speed, location] = candidates(&table.header);
    let header = &mut table.header;
    let mut places = Places {
        vehicle: header.required("the vehicle", "\"vehicle\"", vehicle)?,
        speed: header.required("the speed", "\"speed_kmh\"", speed)?,
        location: header.required("the location", "\"location\"", location)?,
        streets: StreetColumns::default(),
        street_fault: None,
        vehicle_lines: Vec::new(),
        parked_lines: Vec::new(),
    };
    match StreetColumns::find(header) {
        Ok(streets) => places.streets = streets,
        Err(fault) => places.street_fault = Some(fault),
    }
    let report = format!("The fleet's columns: {}.", header.usage());
    let effect = "each row with a location is a vehicle that can be used there";
    let mut warnings =
        Vec::from_iter(header.warn_of_ignored(&header.ignored_about(&ABOUT_USE), effect));
    if places.speed.key == "speed" {
        let assumed = places.speed.explain("it names no unit, and is read as km/h");
        warnings.push(Warning::on_line(header.line, assumed));
    }

    let mut reader = Reader { places, limits, fleet: Default::default(), seen: HashMap::new() };
    while let Some(row) = table.next_row()? {
        reader.add(&row).map_err(|error| error.on_line(row.line))?;
    }
    let Reader { places, mut fleet, .. } = reader;
    if let Some(FileError { line, message }) = &places.street_fault {
        fleet.vehicles.iter_mut().for_each(|it| (it.mode, it.walking) = (String::new(), false));
        fleet.parked.iter_mut().for_each(|it| it.label.clear());
        let message = format!("{message}, so mode, walking and id are ignored");
        warnings.push(Warning { line: *line, message });
    }
    warnings.append(&mut table.warnings);
    Ok(Part { fleet, report, warnings, places })
}

impl Places {
    /// The fault in `field` of an entry of `list`, with its line and column.
    pub fn locate(&self, list: &str, position: usize, field: &str, cause: &str) -> FileError {
        let column = match (list, field, &self.street_fault) {
            ("vehicles", "mode", Some(FileError { line, message })) => {
                return FileError { line: *line, message: message.clone() };
            }
            ("vehicles", "mode", _) => self.streets.mode.as_ref(),
            ("vehicles", "walking", _) => self.streets.walking.as_ref(),
            ("vehicles", "speed_kmh", _) => Some(&self.speed),
            ("parked", "name", _) => Some(&self.location),
            ("parked", "label", _) => self.streets.label.as_ref(),
            _ => Some(&self.vehicle),
        };
        let lines = if list == "vehicles" { &self.vehicle_lines } else { &self.parked_lines };
        let no_column = || format!("{cause}; the table needs a column {}", quote(field));
        let message = column.map_or_else(no_column, |column| column.explain(cause));
        FileError { line: lines.get(position).copied(), message }
    }
}

impl StreetColumns {
    fn find(header: &mut Header) -> Result<Self, FileError> {
        let mode = header.optional("the mode", header.any_of(&["mode"]))?;
        let walking = header.optional("the mark of the walker", header.any_of(&["walking"]))?;
        // Many a plain table numbers its rows, and its answers must not gain a field for that.
        let is_plain = mode.is_none() && walking.is_none();
        let labels = header.matching(|key| key == "id" && !is_plain);
        Ok(Self { mode, walking, label: header.optional("the label", labels)? })
    }
}

struct Reader<'a> {
    places: Places,
    limits: &'a Limits,
    fleet: proto::Fleet,
    /// Each vehicle's position, and whether a row has said if it is walking.
    seen: HashMap<String, (usize, Option<bool>)>,
}

impl Reader<'_> {
    fn add(&mut self, row: &Row) -> Result<(), CaseError> {
        row.check_shape()?;
        let Self { places, fleet, limits, .. } = self;
        let (name, speed_kmh) =
            (row.as_id(row.required_name(&places.vehicle)?), row.whole(&places.speed)?);
        let (position, _) = *self.seen.entry(name.into()).or_insert_with(|| {
            let vehicle = proto::Vehicle { name: name.into(), speed_kmh, ..Default::default() };
            fleet.vehicles.push(vehicle);
            places.vehicle_lines.push(row.line);
            (fleet.vehicles.len() - 1, None)
        });
        let (first, line) = (fleet.vehicles[position].speed_kmh, places.vehicle_lines[position]);
        if first != speed_kmh {
            let cause =
                format!("is a second speed for {}, which has {first} on line {line}", quote(name));
            return Err(row.invalid(&places.speed, cause));
        }
        let location = row.name(&places.location)?;
        limits.check_vehicles(fleet.vehicles.len(), "fleet")?;
        let label = self.read_street_cells(row, name).unwrap_or_else(|fault| {
            self.places.street_fault.get_or_insert(fault.into());
            ""
        });
        if !location.is_empty() {
            self.limits.check_parked(self.fleet.parked.len() + 1, "fleet")?;
            self.fleet.parked.push(proto::Location {
                name: location.into(),
                vehicle: name.into(),
                label: label.into(),
                point: None,
            });
            self.places.parked_lines.push(row.line);
        }
        Ok(())
    }

    /// Adds what `row` says of the vehicle called `name`, and returns the row's label.
    fn read_street_cells<'a>(&mut self, row: &Row<'a>, name: &str) -> Result<&'a str, CaseError> {
        let StreetColumns { mode, walking, label } = &self.places.streets;
        let filled = |column: &&Column| !row.text(column).is_empty();
        let short_text = |what, column: &Column| {
            let text = row.text(column);
            self.limits.check_name(what, text).map(|()| text).map_err(|it| row.blame(column, it))
        };
        let differs = || format!("is not what an earlier row has for {}", quote(name));
        let (position, is_walking) = self.seen.get_mut(name).expect("it has just been added");
        let vehicle = &mut self.fleet.vehicles[*position];
        if let Some(column) = mode.as_ref().filter(filled) {
            let mode = short_text("the mode", column)?;
            if vehicle.mode.is_empty() {
                vehicle.mode = mode.into();
            } else if vehicle.mode != mode {
                return Err(row.invalid(column, differs()));
            }
        }
        if let Some(column) = walking.as_ref().filter(filled) {
            // The words for yes and no are those of a one-way column.
            vehicle.walking = match Direction::from_cell(&row.text(column).to_lowercase()) {
                Some(Direction::Forward) => true,
                Some(Direction::Both) => false,
                _ => return Err(row.invalid(column, "is neither true nor false")),
            };
            if *is_walking.get_or_insert(vehicle.walking) != vehicle.walking {
                return Err(row.invalid(column, differs()));
            }
        }
        label.as_ref().map_or(Ok(""), |column| Ok(row.as_id(short_text("the id", column)?)))
    }
}
