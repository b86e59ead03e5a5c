//! The cities that a case can use without sending one: those that have a name, with their `files`
//! and `operators`, and the last one of its `stream`.

mod files;
mod operators;
mod polling;
mod stream;
mod version;

pub use files::CityFiles;
pub use operators::{FeedStatus, FleetOptions, Operators};
pub use polling::Polling;
pub use stream::{Built, Replay, missing_city};

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use crate::city::Names;
use crate::error::CaseError;
use crate::search::ReadyCity;
use crate::wire::city_info;
use crate::wire::proto::{CityInfo, FeedInfo};

pub struct Catalog {
    names: Names,
    /// Reloads and polls replace them.
    cities: Vec<RwLock<Named>>,
}

#[derive(Clone)]
struct Named {
    ready: Arc<ReadyCity>,
    /// Made beforehand, so that listing takes no longer for a large city.
    info: Arc<CityInfo>,
    feeds: Arc<[FeedStatus]>,
}

impl Named {
    fn new(name: &str, ready: ReadyCity, feeds: Vec<FeedStatus>) -> Self {
        Self { info: city_info(name, &ready.city).into(), ready: ready.into(), feeds: feeds.into() }
    }
}

impl Default for Catalog {
    fn default() -> Self {
        Self { names: Names::new("city", 0), cities: Vec::new() }
    }
}

impl Catalog {
    pub fn add(
        &mut self,
        name: &str,
        city: ReadyCity,
        feeds: Vec<FeedStatus>,
    ) -> Result<(), CaseError> {
        self.names.add(name).map(|()| self.cities.push(Named::new(name, city, feeds).into()))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, Arc<ReadyCity>)> {
        self.names.iter().enumerate().map(|(position, name)| (name, self.at(position)))
    }

    pub fn at(&self, position: usize) -> Arc<ReadyCity> {
        self.read(position).ready.clone()
    }

    /// Each city's name and operators.
    pub fn feeds(&self) -> impl Iterator<Item = (&str, Arc<[FeedStatus]>)> {
        self.names.iter().enumerate().map(|(at, name)| (name, self.read(at).feeds.clone()))
    }

    pub fn list(&self) -> Vec<CityInfo> {
        let feed = |it: &FeedStatus| FeedInfo {
            name: it.name.clone(),
            age_seconds: it.age_seconds(),
            error: it.fault(),
        };
        Vec::from_iter((0..self.cities.len()).map(|position| {
            let Named { info, feeds, .. } = self.read(position).clone();
            CityInfo { feeds: feeds.iter().map(feed).collect(), ..Arc::unwrap_or_clone(info) }
        }))
    }

    /// Takes the `feeds`, and the `city` if there is a new one. Cases that have the old city finish
    /// on it. Only one thread at a time may do this for a city.
    pub fn replace(&self, position: usize, city: Option<ReadyCity>, feeds: Vec<FeedStatus>) {
        let old = self.read(position).clone();
        let new = match city {
            Some(city) => Named::new(&old.info.name, city, feeds),
            None => Named { feeds: feeds.into(), ..old.clone() },
        };
        // `old` outlives the lock, as freeing a city must not keep readers waiting.
        *self.cities[position].write().unwrap_or_else(PoisonError::into_inner) = new;
    }

    fn read(&self, position: usize) -> RwLockReadGuard<'_, Named> {
        self.cities[position].read().unwrap_or_else(PoisonError::into_inner)
    }

    fn find(&self, name: &str) -> Result<Arc<ReadyCity>, CaseError> {
        let position = self.names.find(name.as_bytes()).map_err(|error| {
            let message = match self.cities.len() {
                0 => format!("{} (only a server started with --city has any)", error.message),
                _ => format!("{} (the server has {})", error.message, self.names.listed()),
            };
            CaseError::new(error.reason, message).in_field("known_city.name")
        })?;
        Ok(self.at(position as usize))
    }
}
