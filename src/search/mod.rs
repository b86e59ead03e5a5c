//! The exact fastest trip through a [`City`]. `docs/architecture.md` says why it is exact.

mod clock;
mod dijkstra;
mod effort;
mod goal;
mod path;
mod states;

pub use effort::{Interrupt, Stop};
pub use path::Leg;

use num_bigint::BigUint;

use crate::city::{City, Trip, VehicleId};
use crate::error::{CaseError, Reason};
use crate::limits::Limits;
use clock::{BigClock, WordClock};
use dijkstra::Problem;
use effort::Effort;
use goal::GoalDistances;
use path::Path;
use states::States;

/// A fastest trip.
#[derive(Debug, Default)]
pub struct Route {
    /// The exact optimum, truncated.
    pub duration_ms: i64,
    /// Empty unless asked for.
    pub legs: Vec<Leg>,
    /// The rerun that it took to prove `duration_ms`, if any.
    pub fallback: Option<Fallback>,
}

/// A rerun of the search, for an optimum too near a whole millisecond to tell its side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fallback {
    /// In machine words again, with ticks in which the first run's route is exact.
    Aligned,
    /// In big integers, with ticks in which every route is exact.
    BigInteger,
}

/// One thread's working memory, reused from trip to trip.
#[derive(Default)]
pub struct Solver {
    goal: GoalDistances,
    states: States<u64>,
    path: Path,
}

impl Solver {
    /// The fastest route, or `None` if the destination cannot be reached.
    pub fn solve(
        &mut self,
        city: &City,
        trip: &Trip,
        with_legs: bool,
        limits: &Limits,
        interrupt: Interrupt,
    ) -> Result<Option<Route>, Stop> {
        let Some(vehicle) = trip.vehicle else {
            return Ok(Some(Route::default()));
        };
        let mut effort = Effort::new(limits, interrupt);
        let found = self.search(city, trip, vehicle, &mut effort);
        self.states.clear();
        self.goal.clear();
        let Some((duration_ms, fallback)) = found? else {
            return Ok(None);
        };

        let duration_ms = i64::try_from(duration_ms).map_err(|_| {
            let message = format!("the trip takes {duration_ms} ms: the limit is that of int64");
            CaseError::new(Reason::LimitExceeded, message)
        })?;
        let legs = if with_legs { self.path.legs(city, trip) } else { Vec::new() };
        Ok(Some(Route { duration_ms, legs, fallback }))
    }

    /// Finds the optimum in whole milliseconds, and leaves a trip that takes it in `self.path`.
    fn search(
        &mut self,
        city: &City,
        trip: &Trip,
        vehicle: VehicleId,
        effort: &mut Effort,
    ) -> Result<Option<(u128, Option<Fallback>)>, Stop> {
        let Self { goal, states, path } = self;
        let Some(distance) = goal.start(city, trip, effort)? else {
            return Ok(None);
        };
        let problem = Problem { city, trip, vehicle };

        // A word clock rounds down, so it finds a lower bound on the optimum, while the route
        // found is an upper bound. If both are in one millisecond, that is the answer.
        let start_speed = city.places().speed(vehicle);
        let mut clock = WordClock::spanning(city.unit(), distance, start_speed);
        for fallback in [None, Some(Fallback::Aligned)] {
            let Some(word_clock) = clock else { break };
            let ticks = problem.search(&word_clock, goal, states, path, effort)?;
            if let Some(ms) = word_clock.certain_ms(ticks, path.drives()) {
                return Ok(Some((ms.into(), fallback)));
            }
            clock = word_clock.aligned_to(path.drives().map(|(speed, _)| speed));
        }

        let speeds = &city.places().speeds;
        effort.expect((speeds.len() as u64).pow(2))?;
        let clock = BigClock::new(city.unit(), speeds.iter().copied());
        effort.widen_states(clock.words());
        let mut states = States::<BigUint>::default();
        let ticks = problem.search(&clock, goal, &mut states, path, effort)?;
        Ok(Some((clock.whole_ms(&ticks), Some(Fallback::BigInteger))))
    }
}
