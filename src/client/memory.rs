//! What a new call must be told, to have the last city that the old one had.

use crate::wire::proto::{KnownCity, test_case::CitySource};

#[derive(Clone, Default)]
pub struct Memory {
    /// The last source that stands by itself: a city, or a name.
    base: Option<CitySource>,
    /// All that has been done to it since.
    changes: KnownCity,
}

impl Memory {
    /// Follows a case that the server has answered.
    pub fn note(&mut self, source: Option<CitySource>) {
        match source {
            Some(source) if stands_alone(&source) => {
                *self = Self { base: Some(source), ..Self::default() }
            }
            Some(CitySource::KnownCity(KnownCity { fleet, closures, prepare, .. })) => {
                self.changes.fleet = fleet.or(self.changes.fleet.take());
                self.changes.closures = closures.or(self.changes.closures.take());
                self.changes.prepare |= prepare;
            }
            _ => {}
        }
    }

    /// The sources to send before a case that has `next`.
    pub fn reminders(&self, next: Option<&CitySource>) -> Vec<CitySource> {
        let Some(base) = self.base.as_ref().filter(|_| !next.is_some_and(stands_alone)) else {
            return Vec::new();
        };
        let changes = Some(&self.changes).filter(|&changes| *changes != KnownCity::default());
        std::iter::once(base.clone()).chain(changes.cloned().map(CitySource::KnownCity)).collect()
    }
}

fn stands_alone(source: &CitySource) -> bool {
    match source {
        CitySource::City(_) => true,
        CitySource::KnownCity(known) => !known.name.is_empty(),
        CitySource::SameCity(_) => false,
    }
}
