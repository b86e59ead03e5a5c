//! A table with a row for each trip, read as a stream.

use std::sync::Arc;

use crate::error::CaseError;
use crate::read::common::table::{Column, Header, PointColumns, Row, Table, end_columns};
use crate::read::common::{FileError, Source, Warning};
use crate::wire::proto::{Point, Trip};

/// For each end: our name, and then the usual others. An edge list's names come after those.
const ENDS: [[&[&str]; 2]; 2] = [
    [&["origin"], &["from", "source", "start", "originid"]],
    [&["destination"], &["to", "target", "end", "destinationid", "destinatio"]],
];
/// For each end: what the names of its latitude and longitude start with.
const POINTS: [&[&str]; 2] = [&["origin", "start", "from"], &["destination", "end", "to"]];
const VEHICLE: [&[&str]; 1] = [&["vehicle"]];
const CHANGE: [&[&str]; 2] = [&["changeseconds"], &["changesec"]];
const ID: [&[&str]; 2] = [&["id"], &["tripid"]];

/// Words in the names of columns that are not read, but could change an answer.
#[rustfmt::skip]
pub(super) const ABOUT_THE_TRIP: [&str; 12] = [
    "mode", "modes", "profile", "transport", "vehicle", "rideable", "speed", "via", "waypoint",
    "stops", "avoid", "transfer",
];

pub struct TripTable {
    table: Table,
    pub columns: Arc<TripColumns>,
    /// For what a row leaves out.
    defaults: Trip,
}

#[derive(Clone)]
pub struct TripColumns {
    origin: Option<Column>,
    destination: Option<Column>,
    /// For the origin and the destination, in a row that does not name them.
    points: [Option<PointColumns>; 2],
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
        let has_default =
            ends_of(&defaults).map(|(name, point)| !name.is_empty() || point.is_some());
        let points = |header: &Header| POINTS.map(|prefixes| PointColumns::find(header, prefixes));
        let candidates = |header: &Header| {
            let [origin, destination] = end_candidates(header, has_default);
            [
                origin,
                destination,
                header.best_of(&VEHICLE),
                header.best_of(&CHANGE),
                header.best_of(&ID),
            ]
        };
        let score = |header: &Header| {
            let mut found = candidates(header).map(|it| !it.is_empty());
            found.iter_mut().zip(points(header)).for_each(|(it, point)| *it |= point.is_some());
            let has_ends = (0..2).all(|end| found[end] || has_default[end]);
            found.into_iter().filter(|&is_found| has_ends && is_found).count()
        };
        let mut table = Table::new(source, "origin and destination", score)?;
        let [origin, destination, vehicle, change, id] = candidates(&table.header);
        let header = &mut table.header;
        let columns = TripColumns {
            origin: header.optional("the origin", origin)?,
            destination: header.optional("the destination", destination)?,
            points: points(header).map(|found| found.inspect(|it| it.take(header))),
            vehicle: header.optional("the vehicle", vehicle)?,
            change_seconds: header.optional("the time of a change", change)?,
            id: header.optional("the id", id)?,
        };
        table.warnings.extend(columns.warnings(header));
        Ok(Self { table, columns: Arc::new(columns), defaults })
    }

    /// A point cannot override a default name in a city that has none. `has_points` is called only
    /// if that matters.
    pub fn drop_idle_points(
        &mut self,
        mut has_points: impl FnMut() -> Result<bool, FileError>,
    ) -> Result<(), FileError> {
        let ends = Arc::make_mut(&mut self.columns).points.iter_mut().zip(ends_of(&self.defaults));
        for (points, (default, _)) in ends {
            if let Some(PointColumns { latitude, longitude }) = points
                && !default.is_empty()
                && !has_points()?
            {
                let columns = [latitude.clone(), longitude.clone()];
                let warning = self.table.header.warn_of_ignored(&columns, "the city has no points");
                self.table.warnings.extend(warning);
                *points = None;
            }
        }
        Ok(())
    }

    /// The warnings since the last call.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.table.warnings)
    }

    /// Whether [`Self::next`] can return without waiting for input.
    pub fn has_row_ready(&self) -> bool {
        self.table.has_row_ready()
    }

    pub fn next(&mut self) -> Result<Option<TripRow>, FileError> {
        Ok(self.table.next_row()?.map(|row| {
            let id = self.columns.id.as_ref().map(|it| row.as_id(row.text(it)));
            let trip = self.columns.trip(&row, &self.defaults);
            TripRow { line: Some(row.line), id: id.unwrap_or_default().into(), trip }
        }))
    }
}

/// A name, or a point in its place.
type End<'a> = (&'a str, Option<Point>);

fn ends_of(trip: &Trip) -> [End<'_>; 2] {
    [(&trip.origin, trip.origin_point), (&trip.destination, trip.destination_point)]
}

/// The columns that could be the origin, and those that could be the destination.
fn end_candidates(header: &Header, has_default: [bool; 2]) -> [Vec<Column>; 2] {
    let mut found = ENDS.map(|names| header.best_of(&names));
    let has_usual_name = found.iter().any(|it| !it.is_empty());
    for (end, others) in end_columns(header).into_iter().enumerate() {
        // With `origin` and `--to`, a column such as `v` is about something else.
        if found[end].is_empty() && !(has_usual_name && has_default[end]) {
            found[end] = others;
        }
    }
    found
}

impl TripColumns {
    /// The column that fills this field of a `TestCase`.
    pub fn for_field(&self, field: &str) -> Option<&Column> {
        match field {
            "trip.origin" => self.origin.as_ref(),
            "trip.destination" => self.destination.as_ref(),
            "trip.origin_point" => self.points[0].as_ref().map(|it| &it.latitude),
            "trip.destination_point" => self.points[1].as_ref().map(|it| &it.latitude),
            "trip.vehicle" => self.vehicle.as_ref(),
            "trip.change_seconds" => self.change_seconds.as_ref(),
            "id" => self.id.as_ref(),
            _ => None,
        }
    }

    /// For ignored columns that could change an answer.
    fn warnings(&self, header: &Header) -> Vec<Warning> {
        let by_name = [
            ("origin", self.origin.is_some() || self.points[0].is_some()),
            ("destination", self.destination.is_some() || self.points[1].is_some()),
            ("vehicle", self.vehicle.is_some()),
            ("change_seconds", self.change_seconds.is_some()),
        ];
        let (mut warnings, mut others) = (Vec::new(), header.ignored_about(&ABOUT_THE_TRIP));
        for (name, _) in by_name.into_iter().filter(|(_, is_found)| !is_found) {
            let misspelt = Vec::from_iter(header.misspelling_of(name));
            warnings.extend(header.warn_of_ignored(&misspelt, &format!("did you mean {name:?}?")));
            others.retain(|column| !misspelt.contains(column));
        }
        let effect = "a trip starts in its \"vehicle\", and takes the fastest way in any";
        warnings.extend(header.warn_of_ignored(&others, effect));
        warnings
    }

    fn trip(&self, row: &Row, defaults: &Trip) -> Result<Trip, CaseError> {
        row.check_shape()?;
        let filled = |column: &&Column| !row.text(column).is_empty();
        let name = |column: &Option<Column>, default: &str| {
            column.as_ref().filter(filled).map_or(Ok(default), |it| row.name(it)).map(str::to_owned)
        };
        let [from, to] = ends_of(defaults);
        let (origin, origin_point) = end(row, &self.origin, &self.points[0], from)?;
        let (destination, destination_point) = end(row, &self.destination, &self.points[1], to)?;
        let change_seconds = self.change_seconds.as_ref().filter(filled).map(|it| row.whole(it));
        Ok(Trip {
            origin: origin.into(),
            destination: destination.into(),
            origin_point,
            destination_point,
            vehicle: name(&self.vehicle, &defaults.vehicle)?,
            change_seconds: change_seconds.transpose()?.or(defaults.change_seconds),
            ..defaults.clone()
        })
    }
}

/// The row's name for one end, or else its point, or else the default.
fn end<'a>(
    row: &Row<'a>,
    name: &Option<Column>,
    points: &Option<PointColumns>,
    default: End<'a>,
) -> Result<End<'a>, CaseError> {
    if let Some(column) = name.as_ref().filter(|it| !row.text(it).is_empty()) {
        return Ok((row.name(column)?, None));
    }
    if let Some(point) = points.as_ref().map_or(Ok(None), |it| it.read(row))? {
        return Ok(("", Some(point.into())));
    }
    if let (("", None), Some(column)) =
        (default, name.as_ref().or(points.as_ref().map(|it| &it.latitude)))
    {
        row.required(column)?;
    }
    Ok(default)
}
