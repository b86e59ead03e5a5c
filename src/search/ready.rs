//! A city together with whatever has been prepared for searching it.

use std::sync::Arc;

use crate::city::{City, Fleet};
use crate::hierarchy::{Descents, Hierarchy, Unsuited, Watch};

#[derive(Clone)]
pub struct ReadyCity {
    pub city: City,
    pub(super) preparation: Preparation,
}

#[derive(Clone)]
pub(super) enum Preparation {
    NotAsked,
    Declined(Unsuited),
    Done { hierarchy: Arc<Hierarchy>, descents: Arc<Descents> },
}

impl From<City> for ReadyCity {
    fn from(city: City) -> Self {
        Self { city, preparation: Preparation::NotAsked }
    }
}

impl ReadyCity {
    /// The same roads, prepared or not, with other vehicles.
    pub fn with_fleet(&self, fleet: Fleet) -> Self {
        let city = City { roads: self.city.roads.clone(), fleet: Arc::new(fleet) };
        match &self.preparation {
            Preparation::Done { hierarchy, .. } => Self::with_hierarchy(city, hierarchy.clone()),
            other => Self { city, preparation: other.clone() },
        }
    }

    /// The same city, prepared if its roads suit that. It takes seconds.
    pub fn prepared(&self, should_stop: Watch) -> Self {
        match Hierarchy::build(&self.city.roads, should_stop) {
            Ok(hierarchy) => Self::with_hierarchy(self.city.clone(), Arc::new(hierarchy)),
            Err(cause) => self.declined(cause),
        }
    }

    /// The same city, marked as not worth preparing.
    pub fn declined(&self, cause: Unsuited) -> Self {
        Self { city: self.city.clone(), preparation: Preparation::Declined(cause) }
    }

    /// How preparing these roads ended, if it has been tried.
    pub fn preparation(&self) -> Option<Result<(), Unsuited>> {
        match self.preparation {
            Preparation::NotAsked => None,
            Preparation::Declined(cause) => Some(Err(cause)),
            Preparation::Done { .. } => Some(Ok(())),
        }
    }

    /// The memory that stays when the fleet is replaced.
    pub fn road_bytes(&self) -> usize {
        self.city.roads.heap_bytes()
            + match &self.preparation {
                Preparation::Done { hierarchy, .. } => hierarchy.heap_bytes(),
                _ => 0,
            }
    }

    pub fn fleet_bytes(&self) -> usize {
        self.city.fleet.heap_bytes()
            + match &self.preparation {
                Preparation::Done { descents, .. } => descents.heap_bytes(),
                _ => 0,
            }
    }

    fn with_hierarchy(city: City, hierarchy: Arc<Hierarchy>) -> Self {
        let descents = Arc::new(Descents::new(&hierarchy, &city.fleet));
        Self { city, preparation: Preparation::Done { hierarchy, descents } }
    }
}
