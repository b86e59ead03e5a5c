//! A table with a row for each origin or destination of a matrix.

use super::trips::ABOUT_THE_TRIP;
use crate::error::CaseError;
use crate::limits::Limits;
use crate::read::common::table::{Column, Header, PointColumns, Row, Table};
use crate::read::common::{FileError, Source, Warning};
use crate::wire::{End, MatrixQuestion};

/// Beside a point, a column with one of the second names is more likely to be a title.
const LOCATION: [&[&str]; 2] =
    [&["location", "locationid", "node", "nodeid"], &["name", "origin", "destination"]];
const ID: [&[&str]; 2] = [&["id"], &["name"]];

pub struct PlaceTable {
    pub rows: Vec<PlaceRow>,
    pub warnings: Vec<Warning>,
    /// It has one of these, or both.
    location: Option<Column>,
    point: Option<PointColumns>,
    id: Option<Column>,
}

pub struct PlaceRow {
    pub line: u64,
    /// Its `id`, or else its location's name, or else its number from 1.
    pub id: String,
    pub end: Result<End, CaseError>,
}

impl PlaceTable {
    pub fn read(source: Source, limits: &Limits) -> Result<Self, FileError> {
        let point = |it: &Header| PointColumns::find(it, &[""]);
        let location = |it: &Header| it.best_of(&LOCATION[..2 - usize::from(point(it).is_some())]);
        let id = |it: &Header| it.best_of(&ID[..1 + usize::from(point(it).is_some())]);
        let score = |it: &Header| match point(it).iter().len() + location(it).len() {
            0 => 0,
            found => found + id(it).len(),
        };
        let mut table = Table::new(source, "location, or latitude and longitude", score)?;
        let header = &mut table.header;
        let mut places = Self {
            rows: Vec::new(),
            warnings: Vec::new(),
            location: header.optional("the location", location(header))?,
            point: point(header),
            id: header.optional("the id", id(header))?,
        };
        let effect = "all of a matrix's trips take their options from the flags";
        let doubt = header.warn_of_ignored(&header.ignored_about(&ABOUT_THE_TRIP), effect);
        table.warnings.extend(doubt);
        while let Some(row) = table.next_row()? {
            let most = MatrixQuestion::MOST_ON_A_SIDE;
            if places.rows.len() == most {
                let cause = format!("the table has too many rows: the limit is {most}");
                return Err(FileError::on_line(row.line, cause));
            }
            places.rows.push(places.place(&row, limits));
        }
        Ok(Self { warnings: table.warnings, ..places })
    }

    /// `cause`, with the column that `end` is from.
    pub fn explain(&self, end: &End, cause: &str) -> String {
        let column = end.point.and(self.point.as_ref()).map(|it| &it.latitude);
        column.or(self.location.as_ref()).map_or(cause.into(), |it| it.explain(cause))
    }

    fn place(&self, row: &Row, limits: &Limits) -> PlaceRow {
        let cell = |what, column: &Option<Column>| {
            let Some(column) = column else { return Ok("") };
            let text = row.text(column);
            limits.check_name(what, text).map(|()| text).map_err(|it| row.blame(column, it))
        };
        let cells = [cell("the id", &self.id), cell("the name", &self.location)];
        let id = cells.iter().flatten().find(|it| !it.is_empty());
        let id = id.map_or_else(|| (self.rows.len() + 1).to_string(), |it| row.as_id(it).into());
        let checked = row.check_shape().and(cells.into_iter().try_for_each(|it| it.map(drop)));
        PlaceRow { line: row.line, id, end: checked.and_then(|()| self.end(row)) }
    }

    /// The row's name, or else its point.
    fn end(&self, row: &Row) -> Result<End, CaseError> {
        let name = self.location.as_ref().map_or(Ok(""), |it| row.name(it))?;
        let columns = self.point.as_ref().filter(|_| name.is_empty());
        let point = columns.map_or(Ok(None), |it| it.read(row))?;
        if let (None, Some(column)) =
            (point, self.location.as_ref().or(columns.map(|it| &it.latitude)))
        {
            row.required(column)?;
        }
        Ok(End { name: name.into(), point })
    }
}
