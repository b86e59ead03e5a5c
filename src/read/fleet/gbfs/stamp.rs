//! When a file was written, and how long it lasts.

use std::time::{Duration, SystemTime};

use serde::Deserialize;

use super::files::File;
use super::value::Value;
use crate::read::common::FileError;

/// A value that cannot be read counts as none.
pub struct Stamp {
    pub updated: Option<SystemTime>,
    pub ttl: Duration,
}

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
struct Fields<'a> {
    last_updated: Value<'a>,
    ttl: Value<'a>,
}

impl Stamp {
    pub fn of(file: &File) -> Result<Self, FileError> {
        let Fields { last_updated, ttl } = file.parse()?;
        let ttl = ttl.count("ttl").ok().flatten().unwrap_or(0);
        Ok(Self { updated: moment(last_updated), ttl: Duration::from_secs(ttl.into()) })
    }
}

fn moment(value: Value) -> Option<SystemTime> {
    let since = Duration::try_from_secs_f64(value.time("last_updated").ok()??).ok()?;
    SystemTime::UNIX_EPOCH.checked_add(since)
}
