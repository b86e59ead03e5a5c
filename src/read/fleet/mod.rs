//! A fleet from the files of `--fleet`.

mod table;

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use prost::Message;

use super::common::Warning;
use super::in_file;
use crate::city::{Fleet, Roads};
use crate::limits::Limits;
use crate::wire::{CityError, decode_fleet, proto};

/// A fleet as a message. Whoever has the roads checks it, and this places their error in the file.
pub struct FleetFiles {
    pub message: proto::Fleet,
    path: PathBuf,
    part: Part,
}

/// What one file holds.
struct Part {
    fleet: proto::Fleet,
    report: String,
    warnings: Vec<Warning>,
    places: table::Places,
}

impl FleetFiles {
    pub fn read(path: &Path, limits: &Limits) -> Result<Self> {
        let mut part = in_file(path, |source| table::read(source, limits))?;
        Ok(Self { message: std::mem::take(&mut part.fleet), path: path.into(), part })
    }

    /// Every file that was read.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        std::iter::once(&*self.path)
    }

    pub fn warnings(&self) -> impl Iterator<Item = (&Path, &Warning)> {
        self.part.warnings.iter().map(|warning| (&*self.path, warning))
    }

    /// Whole lines on what was read, assumed and left out, once it has been `built`.
    pub fn report(&self, _built: &Fleet) -> String {
        format!("{}\n", self.part.report)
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
        let fault = self.part.places.locate(list, position.parse().ok()?, field, &error.message);
        Some(anyhow!(fault.in_file(&self.path)))
    }
}
