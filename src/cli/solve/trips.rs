//! Trips through the city of `--city` or `--known-city`.

use std::sync::Arc;

use super::case::{Case, Whereabouts};
use super::preparer::Preparer;
use crate::read::TripRow;
use crate::wire::Question;
use crate::wire::proto::{KnownCity, test_case::CitySource};

/// Preparing costs about as much as this many long trips, whatever the city's size. So doing it
/// after them at most doubles the work. The count, unlike a clock, gives the same itineraries on
/// every run.
const TRIPS_BEFORE_PREPARING: u64 = 100;

pub struct Trips {
    city: Whereabouts,
    preparer: Preparer,
    count: u64,
}

impl Trips {
    pub fn new(city: Whereabouts, preparer: Preparer) -> Self {
        Self { city, preparer, count: 0 }
    }

    /// How many trips make a batch that is worth a thread's while.
    pub fn batch_size(&self) -> usize {
        if self.count < TRIPS_BEFORE_PREPARING { 4 } else { 256 }
    }

    /// The case for a row, or for the flags if `line` is `None`.
    pub fn case(&mut self, TripRow { line, id, trip }: TripRow, include_itinerary: bool) -> Case {
        if self.count == TRIPS_BEFORE_PREPARING
            && let Whereabouts::Here(city) = &mut self.city
        {
            *city = Arc::new(self.preparer.prepare(city));
        }
        let prepare = self.count >= TRIPS_BEFORE_PREPARING;
        self.count += 1;
        let source = CitySource::KnownCity(KnownCity { prepare, ..KnownCity::default() });
        let (trip, city, source) = match trip {
            Ok(trip) => (trip, Ok(self.city.clone()), Some(source)),
            Err(error) => (Default::default(), Err(error), None),
        };
        Case {
            line,
            id,
            question: Arc::new(Question { trip, include_itinerary }),
            city,
            source,
            warning: None,
        }
    }
}
