//! One fleet from the tables and feeds of `--fleet`.

mod docks;
mod gbfs;
mod operators;
mod source;
mod speeds;
mod table;

pub use gbfs::{
    DEFAULT_MAX_AGE_SECONDS, DEFAULT_PAUSE_SECONDS, FeedUrl, LONGEST_WAIT, Pace, Poller,
};
pub use source::{FleetSource, Reading};
pub use speeds::{Speed, copy_fleet};

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Result, anyhow};
use prost::Message;

use super::common::{FileError, Warning};
use crate::city::{Fleet, Roads};
use crate::effort::NEVER;
use crate::error::{Stop, counted_as, printable, quote};
use crate::limits::Limits;
use crate::wire::{decode_fleet, proto};

/// Whoever has the roads checks this fleet, and this places their error in its file.
pub struct FleetFiles {
    operators: Vec<Operator>,
    /// The vehicles whose speeds are from `--speed`.
    overridden: Vec<String>,
}

/// One operator's fleet.
#[derive(Clone)]
pub struct Operator {
    path: PathBuf,
    fleet: proto::Fleet,
    /// What else `--speed` may call each vehicle, from the widest name to the narrowest.
    other_names: Vec<Vec<String>>,
    warnings: Vec<Warning>,
    form: Form,
}

#[derive(Clone)]
enum Form {
    Table(Box<table::FleetColumns>),
    Feed(gbfs::Feed),
}

/// What to do with a feed's geofences.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Zones {
    Obey,
    Ignore,
}

impl Zones {
    pub fn ignored_if(no_zones: bool) -> Self {
        if no_zones { Self::Ignore } else { Self::Obey }
    }
}

impl Operator {
    pub fn parked_count(&self) -> usize {
        self.fleet.parked.len()
    }

    pub fn warning_count(&self) -> usize {
        self.warnings.len()
    }

    /// Its kinds, docks and zones stay, for trips that start in one of its vehicles.
    pub fn with_nothing_parked(&self) -> Self {
        let mut copy = self.clone();
        copy.fleet.parked.clear();
        copy
    }

    fn updated(&self) -> Option<SystemTime> {
        match &self.form {
            Form::Feed(feed) => feed.updated,
            Form::Table(_) => None,
        }
    }
}

impl FleetFiles {
    /// Reads each value of `--fleet` once.
    pub fn read(
        values: &[PathBuf],
        speeds: &[Speed],
        zones: Zones,
        limits: &Limits,
    ) -> Result<Self> {
        let sources = FleetSource::list(values)?;
        let operators = sources.iter().map(|source| source.read(zones, limits));
        Ok(Self::join(operators.collect::<Result<_>>()?, speeds))
    }

    pub fn join(mut operators: Vec<Operator>, speeds: &[Speed]) -> Self {
        operators::keep_apart(&mut operators);
        let mut overridden = Vec::new();
        for operator in &mut operators {
            for (vehicle, others) in operator.fleet.vehicles.iter_mut().zip(&operator.other_names) {
                if let Some(speed) = Speed::of(speeds, &vehicle.name, others) {
                    vehicle.speed_kmh = speed;
                    overridden.push(vehicle.name.clone());
                }
            }
        }
        Self { operators, overridden }
    }

    pub fn operator_names(&self) -> Vec<String> {
        operators::names(&self.operators)
    }

    /// How many of [`Self::vehicles`] each operator has.
    pub fn vehicle_counts(&self) -> impl Iterator<Item = usize> {
        self.operators.iter().map(|operator| operator.fleet.vehicles.len())
    }

    pub fn vehicles(&self) -> impl Iterator<Item = &proto::Vehicle> + Clone {
        self.operators.iter().flat_map(|operator| &operator.fleet.vehicles)
    }

    /// All that `--speed` may name. A feed may bring any kind, even if it has none of it just now.
    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        let others =
            self.operators.iter().flat_map(|operator| operator.other_names.iter().flatten());
        let kinds = self.feeds().take(1).flat_map(|_| gbfs::KINDS).map(|kind| kind.name);
        self.vehicles().map(|it| &it.name).chain(others).map(String::as_str).chain(kinds)
    }

    /// Every file that was read.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let files = self.operators.iter().flat_map(|operator| match &operator.form {
            Form::Table(_) => std::slice::from_ref(&operator.path),
            Form::Feed(feed) => &feed.files,
        });
        files.map(PathBuf::as_path)
    }

    pub fn warnings(&self) -> impl Iterator<Item = (&Path, &Warning)> {
        self.operators
            .iter()
            .flat_map(|operator| operator.warnings.iter().map(|it| (&*operator.path, it)))
    }

    /// Three lines for each feed: what was read, assumed and left out.
    pub fn about_feeds(&self) -> impl Iterator<Item = String> {
        self.feeds().filter(|(_, feed)| !feed.read.is_empty()).flat_map(|(operator, feed)| {
            let speeds =
                operator.fleet.vehicles.iter().map(|proto::Vehicle { name, speed_kmh, .. }| {
                    let source =
                        if self.overridden.contains(name) { " (from --speed)" } else { "" };
                    format!("{} {speed_kmh}{source}", quote(name))
                });
            let path = printable(&operator.path.to_string_lossy());
            [
                format!("Read the feed {path}: {}.", feed.read),
                format!("Speeds assumed, in km/h: {}.", Vec::from_iter(speeds).join(", ")),
                format!("Left out of the feed: {}.", feed.left_out),
            ]
        })
    }

    /// Whole lines on every table and feed, once they have been `built`.
    pub fn report(&self, built: &Fleet) -> String {
        let tables = self.operators.iter().filter_map(|operator| match &operator.form {
            Form::Table(columns) => Some(format!("The fleet's columns: {}.", columns.usage)),
            Form::Feed(_) => None,
        });
        let places = counted_as(built.left_out(), "vehicle or dock", "vehicles or docks");
        let off_the_map = (built.left_out() > 0).then(|| format!("Off the map: {places}."));
        tables.chain(self.about_feeds()).chain(off_the_map).map(|line| line + "\n").collect()
    }

    /// The warnings that are known only once the fleet has been `built` on `roads`.
    pub fn doubts(&self, built: &Fleet, roads: &Roads) -> impl Iterator<Item = String> + use<> {
        let off_the_map = built.warnings().first().map(|first| {
            let first = first.to_wire();
            let first = self.locate(&first).map_or(first.message, |it| it.to_string());
            let places =
                counted_as(built.left_out(), "vehicle or dock is", "vehicles or docks are");
            format!("{places} off the map; the first: {first}")
        });
        let has_idle_modes = !roads.heeds_modes() && self.vehicles().any(|it| !it.mode.is_empty());
        let modes = "the fleet's modes are ignored, as the city has no rules";
        let points = self.idle_points(roads.points().is_some());
        let docks = docks::all_off_the_map(self.operators.iter().map(|it| &it.fleet), built);
        off_the_map
            .into_iter()
            .chain(docks)
            .chain(has_idle_modes.then(|| modes.into()))
            .chain(points)
    }

    /// The fleet for a city that `has_points`, or has none.
    pub fn message(&self, has_points: bool) -> Result<proto::Fleet> {
        let operators = || self.operators.iter().map(|operator| &operator.fleet);
        let mut parked = Vec::from_iter(operators().flat_map(|it| &it.parked).cloned());
        if !has_points && self.spare_points() > 0 {
            parked.retain(|entry| entry.point.is_none());
        } else {
            for Operator { form, path, .. } in &self.operators {
                if let Form::Table(columns) = form {
                    columns.check_points().map_err(|it| anyhow!(it.in_file(path)))?;
                }
            }
        }
        let docks = operators().flat_map(|it| &it.docks).cloned().collect();
        let zones = operators().flat_map(|it| &it.zones).cloned().collect();
        Ok(proto::Fleet { vehicles: self.vehicles().cloned().collect(), parked, docks, zones })
    }

    pub fn build(&self, roads: &Roads, limits: &Limits) -> Result<Fleet> {
        if let (Some((operator, _)), None) = (self.feeds().next(), roads.points()) {
            let cause =
                "a feed gives latitudes and longitudes, but the city has no points; use a map";
            return Err(anyhow!(FileError::new(cause).in_file(&operator.path)));
        }
        let mut message = self.message(roads.points().is_some())?;
        if !roads.heeds_modes() {
            // They would only give a saved city fields that older readers do not know.
            message.vehicles.iter_mut().for_each(|vehicle| vehicle.mode.clear());
        }
        decode_fleet(&message.encode_to_vec(), roads, limits, NEVER).map_err(|error| match error {
            Stop::Failed(error) => self.locate(&error.to_wire()).unwrap_or(error.into()),
            other => other.into(),
        })
    }

    /// The error with its file, and a table's line and column, if it is about a field of this fleet.
    pub fn locate(&self, error: &proto::CaseError) -> Option<anyhow::Error> {
        let (list, rest) = error.field.strip_prefix("known_city.fleet.")?.split_once('[')?;
        let (position, field) = rest.split_once("].").or_else(|| rest.split_once(']'))?;
        let mut position: usize = position.parse().ok()?;
        let operator = self.operators.iter().find(|Operator { fleet, .. }| {
            let count = match list {
                "vehicles" => fleet.vehicles.len(),
                "parked" => fleet.parked.len(),
                "zones" => fleet.zones.len(),
                _ => fleet.docks.len(),
            };
            position.checked_sub(count).inspect(|&rest| position = rest).is_none()
        })?;
        let fault = match &operator.form {
            Form::Table(columns) => columns.locate(list, position, field, &error.message),
            Form::Feed(_) if list == "zones" => {
                let zone = quote(&operator.fleet.zones[position].name);
                FileError::new(format!("the zone {zone}: {}", error.message))
            }
            Form::Feed(_) => FileError::new(&error.message),
        };
        Some(anyhow!(fault.in_file(&operator.path)))
    }

    /// How many rows have only a point, in a lone table of names. In a city with no points, such a
    /// row declares a vehicle that stands nowhere.
    pub fn spare_points(&self) -> usize {
        match &self.operators[..] {
            [Operator { form: Form::Table(columns), .. }] => columns.spare_points,
            _ => 0,
        }
    }

    /// The warning for those rows, unless the city `has_points`.
    pub fn idle_points(&self, has_points: bool) -> Option<String> {
        let rows = Some(self.spare_points()).filter(|&rows| rows > 0 && !has_points)?;
        let (have, park) = if rows == 1 { ("has", "parks") } else { ("have", "park") };
        Some(format!(
            "{rows} of the fleet's rows {have} only a point, and {park} nothing, as the city has no points"
        ))
    }

    fn feeds(&self) -> impl Iterator<Item = (&Operator, &gbfs::Feed)> + Clone {
        self.operators.iter().filter_map(|operator| match &operator.form {
            Form::Feed(feed) => Some((operator, feed)),
            Form::Table(_) => None,
        })
    }
}
