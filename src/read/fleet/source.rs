//! Where one operator's fleet comes from.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Result, bail};

use super::gbfs::{self, FeedUrl, Pace, Poller};
use super::{Operator, Zones, table};
use crate::limits::Limits;
use crate::read::common::Warning;
use crate::read::in_file;

#[derive(PartialEq)]
pub enum FleetSource {
    /// A folder is a GBFS feed, and a file is a table.
    Path(PathBuf),
    Url(FeedUrl),
}

/// An operator's fleet at one moment.
#[derive(Clone)]
pub struct Reading {
    pub operator: Arc<Operator>,
    /// What its age counts from, if it has one.
    pub as_of: Option<SystemTime>,
}

impl FleetSource {
    /// From the values of `--fleet`.
    pub fn list<'a>(values: impl IntoIterator<Item = &'a PathBuf>) -> Result<Vec<Self>> {
        let mut sources = Vec::new();
        for value in values {
            let source = match value.to_str().filter(|it| FeedUrl::is_meant_by(it)) {
                Some(url) => Self::Url(FeedUrl::parse(url)?),
                // The usual error would show the value, and with it any secret.
                None if value.to_string_lossy().contains("gbfs.json") && !value.exists() => {
                    bail!("--fleet has a gbfs.json that is no file; start a URL with https://")
                }
                None => Self::Path(value.clone()),
            };
            match &source {
                _ if !sources.contains(&source) => sources.push(source),
                Self::Path(path) => bail!("--fleet gives {path:?} twice"),
                Self::Url(url) => bail!("--fleet gives {} twice", url.shown()),
            }
        }
        Ok(sources)
    }

    /// Reads it once. An old feed is still used.
    pub(super) fn read(&self, zones: Zones, limits: &Limits) -> Result<Operator> {
        let url = match self {
            Self::Path(path) => return read_path(path, zones, limits),
            Self::Url(url) => url.clone(),
        };
        let reading = Poller::new(url, Pace::DEFAULT, zones, *limits).poll().0?;
        let age = reading.age().filter(|_| reading.is_older_than(Pace::DEFAULT.max_age));
        let mut operator = Arc::unwrap_or_clone(reading.operator);
        let doubt = |age: Duration| format!("the feed is {} minutes old", age.as_secs() / 60);
        operator.warnings.extend(age.map(doubt).map(Warning::new));
        Ok(operator)
    }
}

impl Reading {
    pub fn of_path(path: &Path, zones: Zones, limits: &Limits) -> Result<Self> {
        let operator = read_path(path, zones, limits)?;
        Ok(Self { as_of: operator.updated(), operator: Arc::new(operator) })
    }

    /// Stands in for a feed that has not been fetched yet.
    pub fn awaited(url: &FeedUrl) -> Self {
        Self { operator: Arc::new(gbfs::awaited(url)), as_of: None }
    }

    pub fn age(&self) -> Option<Duration> {
        self.as_of.map(|it| it.elapsed().unwrap_or_default())
    }

    pub fn is_older_than(&self, most: Option<Duration>) -> bool {
        self.age().zip(most).is_some_and(|(age, most)| age > most)
    }
}

fn read_path(path: &Path, zones: Zones, limits: &Limits) -> Result<Operator> {
    match path.is_dir() {
        true => gbfs::read_folder(path, zones, limits),
        false => in_file(path, |source| table::read(source, path, limits)),
    }
}
