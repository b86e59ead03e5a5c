//! The search without street rules, where a vehicle has one speed on every road and times are exact
//! fractions.
//!
//! `dijkstra` is the search, over (location, vehicle). It has a `guide` for `plain` roads and one
//! for `prepared` roads, and counts time on a `clock`.

mod clock;
mod dijkstra;
mod guide;
mod path;
mod plain;
mod prepared;
mod states;

pub use plain::Plain;
pub use prepared::{ContestTargets, Prepared};

use num_bigint::BigUint;

use super::{Fallback, Problem, Route};
use crate::effort::{Effort, announce};
use crate::error::{CaseError, Reason, Stop};
use clock::{BigClock, WordClock};
use guide::Guide;
use path::Path;
use states::States;

/// One thread's working memory, reused from trip to trip.
#[derive(Default)]
pub struct ContestSolver {
    states: States<u64>,
    path: Path,
}

/// The optimum in whole milliseconds.
struct Optimum {
    ms: u128,
    fallback: Option<Fallback>,
}

impl ContestSolver {
    pub fn solve<'a>(
        &mut self,
        problem: &Problem,
        mut guide: impl Guide<'a>,
        with_legs: bool,
        mut effort: Effort,
    ) -> Result<Option<Route>, Stop> {
        let route = self.optimum(problem, &mut guide, &mut effort).and_then(|optimum| {
            let Some(Optimum { ms, fallback }) = optimum else { return Ok(None) };
            let duration_ms = i64::try_from(ms).map_err(|_| {
                let message = format!("the trip takes {ms} ms: the limit is that of int64");
                CaseError::new(Reason::LimitExceeded, message)
            })?;
            let legs = if with_legs {
                self.path.legs(problem.trip, problem.city.roads.unit, &guide)
            } else {
                Vec::new()
            };
            Ok(Some(Route { duration_ms, legs, fallback }))
        });
        self.states.clear();
        guide.clear();
        route
    }

    /// Also leaves a trip that takes that time in `self.path`.
    fn optimum<'a>(
        &mut self,
        problem: &Problem,
        guide: &mut impl Guide<'a>,
        effort: &mut Effort,
    ) -> Result<Option<Optimum>, Stop> {
        let Self { states, path } = self;
        let Some(distance) = guide.start(problem.trip, effort)? else {
            return Ok(None);
        };
        let (unit, fleet) = (problem.city.roads.unit, &problem.city.fleet);

        // A word clock rounds down, so it finds a lower bound on the optimum, while the route
        // found is an upper bound. If both are in one millisecond, that is the answer.
        let mut clock = WordClock::spanning(unit, distance, fleet.speed(problem.vehicle));
        for fallback in [None, Some(Fallback::Aligned)] {
            let Some(word_clock) = clock else { break };
            let ticks = problem.search(&word_clock, guide, states, path, effort)?;
            if let Some(ms) = word_clock.certain_ms(ticks, path.drives()) {
                return Ok(Some(Optimum { ms: ms.into(), fallback }));
            }
            clock = word_clock.aligned_to(path.drives().map(|(speed, _)| speed));
        }

        announce(effort.interrupt, fleet.speeds.len().pow(2))?;
        let clock = BigClock::new(unit, fleet.speeds.iter().copied());
        // Big integers take more time, and more memory.
        effort.weight = 4 + clock.words() / 2;
        let mut states = States::<BigUint>::default();
        let ticks = problem.search(&clock, guide, &mut states, path, effort)?;
        Ok(Some(Optimum { ms: clock.whole_ms(&ticks), fallback: Some(Fallback::BigInteger) }))
    }
}
