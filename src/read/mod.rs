//! Every reader of files: a child for each format, and `common` for what they share. Every city
//! goes through the one builder.

pub mod common;
pub mod contest;
mod dimacs;
mod edge_list;
pub mod fleet;
mod json_objects;
mod saved;
mod trips;

pub use common::{direction::Direction, lengths::Metres};
pub use edge_list::{ColumnNames, RulesFile};
pub use json_objects::{JsonObject, JsonObjects};
pub use saved::{encode_saved_city, read_saved_city};
pub use trips::{TripColumns, TripRow, TripTable};

use std::path::Path;

use anyhow::{Result, anyhow};

use crate::city::City;
use crate::limits::Limits;
use crate::read::common::{FileError, Form, Lines, Source, Warning};

/// What a network's file may leave unsaid.
#[derive(Clone, Default)]
pub struct Options {
    pub unit: Option<Metres>,
    /// For roads whose direction the file does not give.
    pub direction: Option<Direction>,
    pub columns: Option<ColumnNames>,
    pub rules: Option<RulesFile>,
}

pub struct Network {
    pub city: City,
    /// What kind of file it was, for a report.
    pub form: &'static str,
    /// For a table: which columns were taken for what.
    pub columns: Option<String>,
    pub warnings: Vec<Warning>,
}

impl Network {
    pub const SAVED_CITY: &str = "a saved City";
}

/// Reads an edge list, a DIMACS file or a saved `City`.
pub fn read_network(path: &Path, options: &Options, limits: &Limits) -> Result<Network> {
    in_file(path, |mut source| {
        source.read_head()?;
        let network = match source.form()? {
            Some(form @ (Form::Json | Form::SavedCity)) => {
                if options.unit.is_some()
                    || options.direction.is_some()
                    || options.columns.is_some()
                {
                    return Err(FileError::new(
                        "a saved City states its unit and directions, and has no columns: \
                         leave out --unit, --one-way, --two-way and --columns",
                    ));
                }
                saved::read(source, form, limits)
            }
            Some(Form::Dimacs) => dimacs::read(Lines::new(source), options, limits),
            Some(form @ (Form::CommentedJson | Form::GeoJson | Form::Xml)) => {
                Err(FileError::new(form.refusal()))
            }
            // Some of these are a table below a title.
            Some(form @ Form::Tntp) => edge_list::read(source, options, limits).map_err(|error| {
                FileError { message: format!("{} (as a table: {error})", form.refusal()), ..error }
            }),
            _ => edge_list::read(source, options, limits),
        }?;
        if options.rules.is_some() && network.columns.is_none() {
            let form = network.form;
            return Err(FileError::new(format!("--rules is for an edge list, but this is {form}")));
        }
        Ok(network)
    })
}

/// Opens `path` for `read`, and names it in any error.
fn in_file<T>(path: &Path, read: impl FnOnce(Source) -> Result<T, FileError>) -> Result<T> {
    Source::at(path).and_then(read).map_err(|error| anyhow!(error.in_file(path)))
}
