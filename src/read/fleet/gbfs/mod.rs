//! A GBFS feed, from 1.0 to 3.0. A file is read by its shape, whatever version it claims. One that
//! is not whole is an error; a bad entry is skipped and counted.

mod builder;
mod entries;
mod files;
mod folder;
mod kinds;
mod live;
mod report;
mod room;
mod stamp;
mod stations;
mod stock;
mod types;
mod value;
mod vehicles;
mod zones;

#[cfg(test)]
mod tests;

pub use folder::read_folder;
pub use kinds::KINDS;
pub use live::{
    DEFAULT_MAX_AGE_SECONDS, DEFAULT_PAUSE_SECONDS, FeedUrl, LONGEST_WAIT, Pace, Poller,
};

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Result, anyhow};

use super::{Form, Operator, Zones, docks};
use crate::error::counted;
use crate::limits::Limits;
use crate::read::common::{FileError, Warning};
use builder::Builder;
use files::{File, GEOFENCES, INFORMATION, LOOSE, STATUS, TYPES};
use report::{Reason, Report};
use stamp::Stamp;
use stations::Stations;
use types::Types;
use vehicles::Vehicles;

/// What a feed's reader has to tell.
#[derive(Clone, Default)]
pub struct Feed {
    /// Its operator's, if it is from a URL.
    pub name: Option<String>,
    /// The `last_updated` of its oldest status file.
    pub updated: Option<SystemTime>,
    /// Where its files are saved, if they are.
    pub files: Vec<PathBuf>,
    /// Empty until it has been read.
    pub read: String,
    pub left_out: String,
}

/// Reads the `files` of one feed. Its `path` only names it in messages.
pub fn read(path: &Path, files: &[File], zones: Zones, limits: &Limits) -> Result<Operator> {
    let in_feed = |error: FileError| anyhow!(error.in_file(path));
    let in_file = |file: &File, error: FileError| anyhow!(error.in_file(&path.join(&file.name)));
    let [information, status, loose] = [INFORMATION, STATUS, LOOSE].map(|it| File::find(files, it));
    check_presence(information, status, loose).map_err(in_feed)?;

    let mut report = Report::default();
    let types = match File::find(files, TYPES) {
        Some(file) => Types::read(file, limits, &mut report).map_err(|it| in_file(file, it))?,
        None => Types::assumed(),
    };
    let mut stations = Stations::default();
    if let Some(file) = information {
        let read = stations.read_information(file, &types, limits, &mut report);
        read.map_err(|it| in_file(file, it))?;
    }
    if let Some(file) = status {
        stations.read_status(file, &types, limits, &mut report).map_err(|it| in_file(file, it))?;
    }
    (0..stations.count_without_status()).for_each(|_| report.leave_out(Reason::NoStatus));

    let mut vehicles = Vehicles::new(&types);
    if let Some(file) = loose {
        vehicles.expect_all(false);
        vehicles.read(file, &mut stations, limits, &mut report).map_err(|it| in_file(file, it))?;
    }
    if loose.is_none() || !stations.list.is_empty() {
        vehicles.expect_all(true);
    }
    stations.list.iter().for_each(|station| vehicles.add_stock(station, &mut report));

    let (loose_count, standing) = (vehicles.loose_count, std::mem::take(&mut vehicles.loose));
    let has_both = loose.is_some() && status.is_some();
    let mut builder = Builder::new(vehicles, &types, has_both, limits).map_err(in_feed)?;
    let mut about_zones = String::new();
    if let (Some(file), Zones::Obey) = (File::find(files, GEOFENCES), zones) {
        let read = zones::read(file, &types, limits, &mut report).and_then(|geofences| {
            report
                .warnings
                .extend(geofences.close_copies_of_bans(&mut stations.list).map(Warning::new));
            geofences.add_to(&mut builder, &standing, &mut report)
        });
        about_zones = read.map_err(|it| in_file(file, it))?;
    }
    builder.add_docks(&stations.list).map_err(in_feed)?;
    let Builder { fleet, other_names, .. } = builder;
    report.warnings.extend(docks::none_with_room(&fleet).map(Warning::new));

    let read = format!(
        "{} and {}, with {} to rent and {} to return{}{about_zones}",
        counted(loose_count, "loose vehicle"),
        counted(stations.list.len(), "station"),
        counted(fleet.parked.len(), "place"),
        fleet.docks.len(),
        about_types(&types, &other_names),
    );
    let ignored = match zones {
        Zones::Obey => "any prices",
        Zones::Ignore => "any prices, and any zones (--no-zones)",
    };
    let left_out = String::from_iter(report.left_out().map(|it| it + "; ")) + ignored;
    let updated =
        status.into_iter().chain(loose).filter_map(|it| Stamp::of(it).ok()?.updated).min();
    let form = Form::Feed(Feed { updated, read, left_out, ..Feed::default() });
    Ok(Operator { path: path.into(), fleet, other_names, warnings: report.warnings, form })
}

/// A feed with only its walker, so that trips can be answered before it is first fetched.
pub fn awaited(url: &FeedUrl) -> Operator {
    Operator {
        path: url.shown().into(),
        fleet: builder::only_a_walker(),
        other_names: vec![Vec::new()],
        warnings: Vec::new(),
        form: Form::Feed(Feed { name: Some(url.provisional_name()), ..Feed::default() }),
    }
}

fn check_presence(
    information: Option<&File>,
    status: Option<&File>,
    loose: Option<&File>,
) -> Result<(), FileError> {
    let lacking = match (information, status, loose) {
        (None, None, None) => "vehicle_status.json, free_bike_status.json or station_status.json",
        (Some(_), None, None) => "station_status.json",
        (None, Some(_), None) => "station_information.json",
        _ => return Ok(()),
    };
    Err(FileError::new(format!("a folder is read as a GBFS feed, but this has no {lacking}")))
}

fn about_types(types: &Types, other_names: &[Vec<String>]) -> &'static str {
    let mut kinds = other_names.iter().filter_map(|names| names.first());
    match types.are_assumed() {
        false => "",
        true if kinds.all(|it| it == KINDS[kinds::BIKE].name) => {
            "; it has no types, so all are taken for bikes"
        }
        true => "; it has no types, so all are taken for bikes unless its vendor's fields differ",
    }
}
