//! The exact fastest trip through a city. `docs/architecture.md` says why it is exact.

mod backward;
mod clock;
mod dijkstra;
mod effort;
mod guide;
mod leg;
mod path;
mod plain;
mod prepared;
mod ready;
mod states;
mod streets;

pub use effort::{Interrupt, Stop};
pub use leg::Leg;
pub use ready::{Means, ReadyCity};

use num_bigint::BigUint;

use crate::city::Trip;
use crate::error::{CaseError, Reason};
use crate::hierarchy::Distances;
use crate::limits::Limits;
use backward::BackwardSearch;
use clock::{BigClock, WordClock};
use dijkstra::Problem;
use effort::Effort;
use guide::Guide;
use path::Path;
use plain::Plain;
use prepared::Prepared;
use ready::Fit;
use states::States;
use streets::StreetSolver;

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
    backward: BackwardSearch,
    distances: Distances,
    runs: Runs,
    streets: StreetSolver,
}

/// What the runs of a search need, whichever guide they have.
#[derive(Default)]
struct Runs {
    states: States<u64>,
    path: Path,
}

/// The optimum in whole milliseconds.
struct Optimum {
    ms: u128,
    fallback: Option<Fallback>,
}

impl Solver {
    /// The fastest route, or `None` if the destination cannot be reached.
    pub fn solve(
        &mut self,
        ready: &ReadyCity,
        trip: &Trip,
        with_legs: bool,
        limits: &Limits,
        interrupt: Interrupt,
    ) -> Result<Option<Route>, Stop> {
        let Some(vehicle) = trip.vehicle else {
            return Ok(Some(Route::default()));
        };
        let (city, closures) = (&ready.city, &ready.closures);
        let problem = Problem { city, trip, vehicle };
        let Self { backward, distances, runs, streets } = self;
        let effort = || Effort::new(limits, interrupt);
        let prepared = ready.fit().map(|(hierarchy, fit)| match fit {
            Fit::Lengths(fit) => {
                let guide = Prepared::new(&city.roads, hierarchy, fit, distances);
                runs.solve(&problem, guide, with_legs, effort())
            }
            Fit::Streets(fit) => {
                streets.on_prepared_roads(&problem, hierarchy, fit, with_legs, effort())
            }
        });
        match prepared {
            Some(done @ (Ok(_) | Err(Stop::Interrupted))) => done,
            // Preparing must not cost an answer, and the plain search may fit the budget.
            _ if city.fleet.on_streets().is_some() => {
                streets.on_plain_roads(&problem, closures, backward, with_legs, effort())
            }
            _ => runs.solve(&problem, Plain { city, closures, backward }, with_legs, effort()),
        }
    }
}

impl Runs {
    fn solve<'a>(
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

        effort.expect((fleet.speeds.len() as u64).pow(2))?;
        let clock = BigClock::new(unit, fleet.speeds.iter().copied());
        effort.widen_states(clock.words());
        let mut states = States::<BigUint>::default();
        let ticks = problem.search(&clock, guide, &mut states, path, effort)?;
        Ok(Some(Optimum { ms: clock.whole_ms(&ticks), fallback: Some(Fallback::BigInteger) }))
    }
}
