//! A table with a row for each trip, read as a stream.

use std::sync::Arc;

use crate::error::CaseError;
use crate::read::common::{Column, FileError, Header, Lines, Row, Source, Table, Warning};
use crate::wire::proto::Trip;

const ORIGIN: [&str; 5] = ["origin", "from", "source", "start", "originid"];
const DESTINATION: [&str; 6] =
    ["destination", "to", "target", "end", "destinationid", "destinatio"];
const VEHICLE: [&str; 1] = ["vehicle"];
const CHANGE: [&str; 2] = ["changeseconds", "changesec"];
const ID: [&str; 2] = ["id", "tripid"];

pub struct TripTable {
    table: Table,
    pub columns: Arc<TripColumns>,
    /// About the header.
    pub warnings: Vec<Warning>,
    /// For what a row leaves out.
    defaults: Trip,
}

pub struct TripColumns {
    origin: Option<Column>,
    destination: Option<Column>,
    vehicle: Option<Column>,
    change_seconds: Option<Column>,
    id: Option<Column>,
}

pub struct TripRow {
    pub line: Option<u64>,
    pub id: String,
    pub trip: Result<Trip, CaseError>,
}

impl TripTable {
    pub fn new(source: Source, defaults: Trip) -> Result<Self, FileError> {
        let score = |header: &Header| {
            let has = |keys: &[&str]| !header.any_of(keys).is_empty();
            let has_ends = (has(&ORIGIN) || !defaults.origin.is_empty())
                && (has(&DESTINATION) || !defaults.destination.is_empty());
            let all = [&ORIGIN[..], &DESTINATION, &VEHICLE, &CHANGE, &ID];
            all.into_iter().filter(|keys| has_ends && has(keys)).count()
        };
        let table = Table::new(Lines::new(source), "origin and destination", score)?;
        // The first name is ours, so it wins over the others.
        let find = |what: &str, keys: &[&str]| {
            let ours = table.header().any_of(&keys[..1]);
            let candidates = if ours.is_empty() { table.header().any_of(keys) } else { ours };
            table.header().at_most_one(what, candidates)
        };
        let columns = TripColumns {
            origin: find("the origin", &ORIGIN)?,
            destination: find("the destination", &DESTINATION)?,
            vehicle: find("the vehicle", &VEHICLE)?,
            change_seconds: find("the time of a change", &CHANGE)?,
            id: find("the id", &ID)?,
        };
        let header = table.header();
        let by_name = [
            ("origin", &columns.origin),
            ("destination", &columns.destination),
            ("vehicle", &columns.vehicle),
            ("change_seconds", &columns.change_seconds),
        ];
        let warnings = (by_name.into_iter().filter(|(_, column)| column.is_none()))
            .filter_map(|(name, _)| header.misspelling_of(name))
            .map(|message| Warning { line: header.line, message })
            .collect();
        Ok(Self { table, columns: Arc::new(columns), warnings, defaults })
    }

    /// Whether [`Self::next`] can return without waiting for input.
    pub fn has_row_ready(&self) -> bool {
        self.table.has_row_ready()
    }

    pub fn next(&mut self) -> Result<Option<TripRow>, FileError> {
        Ok(self.table.next_row()?.map(|row| {
            // An id changes no answer, so a spoilt one is passed on as it is.
            let id = self.columns.id.as_ref().map(|it| row.name(it).unwrap_or(row.text(it)));
            let trip = self.columns.trip(&row, &self.defaults);
            TripRow { line: Some(row.line), id: id.unwrap_or_default().into(), trip }
        }))
    }
}

impl TripColumns {
    /// The column that fills this field of a `TestCase`.
    pub fn for_field(&self, field: &str) -> Option<&Column> {
        match field {
            "trip.origin" => self.origin.as_ref(),
            "trip.destination" => self.destination.as_ref(),
            "trip.vehicle" => self.vehicle.as_ref(),
            "trip.change_seconds" => self.change_seconds.as_ref(),
            "id" => self.id.as_ref(),
            _ => None,
        }
    }

    fn trip(&self, row: &Row, defaults: &Trip) -> Result<Trip, CaseError> {
        row.check_shape()?;
        let filled = |column: &&Column| !row.text(column).is_empty();
        let name = |column: &Option<Column>, default: &str| {
            column.as_ref().filter(filled).map_or(Ok(default), |it| row.name(it)).map(str::to_owned)
        };
        let end = |column: &Option<Column>, default: &str| match column {
            Some(column) if default.is_empty() => row.required_name(column).map(str::to_owned),
            _ => name(column, default),
        };
        let change_seconds = self.change_seconds.as_ref().filter(filled).map(|it| row.whole(it));
        Ok(Trip {
            origin: end(&self.origin, &defaults.origin)?,
            destination: end(&self.destination, &defaults.destination)?,
            vehicle: name(&self.vehicle, &defaults.vehicle)?,
            change_seconds: change_seconds.transpose()?.or(defaults.change_seconds),
            ..Default::default()
        })
    }
}
