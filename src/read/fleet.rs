//! A table with a row for each parked vehicle.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use prost::Message;

use super::in_file;
use crate::city::{Fleet, Roads};
use crate::error::{CaseError, quote};
use crate::limits::Limits;
use crate::read::common::table::{Column, Header, Row, Table};
use crate::read::common::{FileError, Warning};
use crate::wire::{CityError, decode_fleet, proto};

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

/// A fleet as a message. Whoever has the roads checks it, and this places their error in the file.
pub struct FleetFile {
    pub message: proto::Fleet,
    /// Which columns were taken for what.
    pub columns: String,
    pub warnings: Vec<Warning>,
    path: PathBuf,
    vehicle: Column,
    speed: Column,
    location: Column,
    /// The line of each of the message's vehicles, and of each of its parked ones.
    vehicle_lines: Vec<u64>,
    parked_lines: Vec<u64>,
}

impl FleetFile {
    pub fn read(path: &Path, limits: &Limits) -> Result<Self> {
        in_file(path, |source| {
            let candidates = |it: &Header| [VEHICLE, SPEED, LOCATION].map(|keys| it.best_of(&keys));
            let score = |it: &Header| {
                candidates(it).iter().filter(|it| !it.is_empty()).count().saturating_sub(1)
            };
            let mut table = Table::new(source, "vehicle, speed_kmh and location", score)?;
            let [vehicle, speed, location] = candidates(&table.header);
            let header = &mut table.header;
            let mut file = Self {
                vehicle: header.required("the vehicle", "\"vehicle\"", vehicle)?,
                speed: header.required("the speed", "\"speed_kmh\"", speed)?,
                location: header.required("the location", "\"location\"", location)?,
                columns: header.usage(),
                warnings: Vec::new(),
                message: proto::Fleet::default(),
                path: path.into(),
                vehicle_lines: Vec::new(),
                parked_lines: Vec::new(),
            };
            let effect = "each row with a location is a vehicle that can be used there";
            file.warnings.extend(header.warn_of_ignored(&header.ignored_about(&ABOUT_USE), effect));
            if file.speed.key == "speed" {
                let assumed = file.speed.explain("it names no unit, and is read as km/h");
                file.warnings.push(Warning::on_line(header.line, assumed));
            }
            let mut positions = HashMap::new();
            while let Some(row) = table.next_row()? {
                file.add(&row, &mut positions)?;
                let within_limits = limits
                    .check_vehicles(file.vehicle_lines.len(), "fleet")
                    .and_then(|()| limits.check_parked(file.parked_lines.len(), "fleet"));
                within_limits.map_err(|error| error.on_line(row.line))?;
            }
            file.warnings.append(&mut table.warnings);
            Ok(file)
        })
    }

    pub fn build(&self, roads: &Roads, limits: &Limits) -> Result<Fleet> {
        decode_fleet(&self.message.encode_to_vec(), roads, limits).map_err(|error| match error {
            CityError::Invalid(error) => self.locate(&error.to_wire()).unwrap_or(error.into()),
            CityError::Malformed(error) => error.into(),
        })
    }

    /// The error with its file, line and column, if it is about a field of this fleet.
    pub fn locate(&self, error: &proto::CaseError) -> Option<anyhow::Error> {
        let (list, rest) = error.field.strip_prefix("known_city.fleet.")?.split_once('[')?;
        let (position, field) = rest.split_once("].")?;
        let (lines, column) = match (list, field) {
            ("vehicles", "name") => (&self.vehicle_lines, &self.vehicle),
            ("vehicles", _) => (&self.vehicle_lines, &self.speed),
            (_, "name") => (&self.parked_lines, &self.location),
            _ => (&self.parked_lines, &self.vehicle),
        };
        let line = *lines.get(position.parse::<usize>().ok()?)?;
        Some(anyhow!(FileError::on_line(line, column.explain(&error.message)).in_file(&self.path)))
    }

    fn add(&mut self, row: &Row, positions: &mut HashMap<String, usize>) -> Result<(), CaseError> {
        row.check_shape()?;
        let (name, speed_kmh) =
            (row.as_id(row.required_name(&self.vehicle)?), row.whole(&self.speed)?);
        let vehicles = &mut self.message.vehicles;
        let position = *positions.entry(name.into()).or_insert_with(|| {
            vehicles.push(proto::Vehicle { name: name.into(), speed_kmh, ..Default::default() });
            self.vehicle_lines.push(row.line);
            vehicles.len() - 1
        });
        let (first, line) = (vehicles[position].speed_kmh, self.vehicle_lines[position]);
        if first != speed_kmh {
            let cause =
                format!("is a second speed for {}, which has {first} on line {line}", quote(name));
            return Err(row.invalid(&self.speed, cause));
        }
        let location = row.name(&self.location)?;
        if !location.is_empty() {
            self.message.parked.push(proto::Location {
                name: location.into(),
                vehicle: name.into(),
                ..Default::default()
            });
            self.parked_lines.push(row.line);
        }
        Ok(())
    }
}
