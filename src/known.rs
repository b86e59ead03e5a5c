//! The cities that a case can use without sending one: those that have a name, and the last one of
//! its stream. The server and the command line both follow these rules.

use std::sync::Arc;

use crate::city::{Fleet, Names};
use crate::error::{CaseError, Reason, quote};
use crate::limits::Limits;
use crate::search::ReadyCity;
use crate::wire::{CityError, KnownCity, decode_fleet};

pub struct NamedCities {
    names: Names,
    cities: Vec<Arc<ReadyCity>>,
}

impl Default for NamedCities {
    fn default() -> Self {
        Self { names: Names::new("city", 0), cities: Vec::new() }
    }
}

impl NamedCities {
    pub fn add(&mut self, name: &str, city: ReadyCity) -> Result<(), CaseError> {
        self.names.add(name).map(|()| self.cities.push(Arc::new(city)))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Arc<ReadyCity>)> {
        self.names.iter().zip(&self.cities)
    }

    fn find(&self, name: &str) -> Result<Arc<ReadyCity>, CaseError> {
        const LISTED: usize = 10;
        let position = self.names.find(name.as_bytes()).map_err(|error| {
            let listed = Vec::from_iter(self.names.iter().take(LISTED).map(quote)).join(", ");
            let message = match self.cities.len() {
                0 => format!("{} (only a server started with --city has any)", error.message),
                1..=LISTED => format!("{} (the server has {listed})", error.message),
                count => format!("{} (the server has {count}: {listed}, ...)", error.message),
            };
            CaseError::new(error.reason, message).in_field("known_city.name")
        })?;
        Ok(self.cities[position as usize].clone())
    }
}

/// What a stream remembers.
pub enum LastCity {
    Whole(Arc<ReadyCity>),
    /// Its fleet is empty. A good one makes it whole again.
    OnlyRoads {
        roads: Arc<ReadyCity>,
        why: CaseError,
    },
    Nothing {
        why: CaseError,
    },
}

impl Default for LastCity {
    fn default() -> Self {
        Self::Nothing { why: no_city("the case needs an earlier city on the same stream") }
    }
}

impl LastCity {
    /// What is left after a city that could not be used.
    pub fn invalid() -> Self {
        Self::Nothing { why: no_city("the last city sent on this stream was invalid") }
    }

    /// The city for `same_city`.
    pub fn same(&self) -> Result<Arc<ReadyCity>, CaseError> {
        self.whole().map_err(|error| error.in_field("same_city"))
    }

    /// The roads, with whatever fleet they have.
    pub fn roads(&self) -> Option<&Arc<ReadyCity>> {
        match self {
            Self::Whole(roads) | Self::OnlyRoads { roads, .. } => Some(roads),
            Self::Nothing { .. } => None,
        }
    }

    /// The roads for which [`Self::update`] would call `prepare`, if any.
    pub fn to_prepare(&self, known: &KnownCity) -> Option<&Arc<ReadyCity>> {
        let is_asked = known.prepare && known.name.is_empty();
        self.roads().filter(|roads| is_asked && roads.preparation().is_none())
    }

    /// Does what `known` asks, and returns the city for its case. A fault in one part does not
    /// keep the others from being done.
    pub fn update(
        &mut self,
        known: &KnownCity,
        named: &NamedCities,
        limits: &Limits,
        prepare: impl FnOnce(&ReadyCity) -> Result<ReadyCity, CaseError>,
    ) -> Result<Arc<ReadyCity>, CityError> {
        if !known.name.is_empty() {
            *self = Self::Whole(named.find(&known.name).inspect_err(|_| *self = Self::invalid())?);
        }
        let parked = known.fleet.as_ref().map_or(Ok(()), |fleet| self.replace_fleet(fleet, limits));
        let mut prepared = Ok(());
        if self.to_prepare(known).is_some()
            && let Self::Whole(roads) | Self::OnlyRoads { roads, .. } = self
        {
            prepared = prepare(roads).map(|ready| *roads = Arc::new(ready));
        }
        parked?;
        prepared.map_err(|error| error.in_field("known_city.prepare"))?;
        Ok(self.whole().map_err(|error| error.in_field("known_city"))?)
    }

    /// Keeps only the roads. Cases that would use the fleet get `why`, and never an older fleet.
    pub fn drop_fleet(&mut self, why: CaseError) {
        if let Some(roads) = self.roads() {
            *self = Self::OnlyRoads { roads: Arc::new(roads.with_fleet(Fleet::empty())), why };
        }
    }

    fn replace_fleet(&mut self, message: &[u8], limits: &Limits) -> Result<(), CityError> {
        let Some(roads) = self.roads() else { return Ok(()) };
        match decode_fleet(message, &roads.city.roads, limits) {
            Ok(fleet) => *self = Self::Whole(Arc::new(roads.with_fleet(fleet))),
            Err(error) => {
                self.drop_fleet(no_city("the last fleet sent on this stream was invalid"));
                return Err(error);
            }
        }
        Ok(())
    }

    fn whole(&self) -> Result<Arc<ReadyCity>, CaseError> {
        match self {
            Self::Whole(city) => Ok(city.clone()),
            Self::OnlyRoads { why, .. } | Self::Nothing { why } => Err(why.clone()),
        }
    }
}

/// The error for a case that says nothing of its city.
pub fn missing_city() -> CaseError {
    no_city("the case needs a city, a known_city, or same_city set to true").in_field("city")
}

fn no_city(message: &str) -> CaseError {
    CaseError::new(Reason::NoCity, message)
}
