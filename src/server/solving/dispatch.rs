//! Answers one call's cases: small ones on the spot, and the others on the pool, several at once.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::{debug, error};

use super::Engine;
use super::outbox::{Outbox, Slot};
use crate::city::City;
use crate::error::{CaseError, Reason};
use crate::search::{Fallback, Stop};
use crate::server::budget::SMALL_BYTES;
use crate::server::status::CallError;
use crate::wire::v1::test_result::Outcome;
use crate::wire::{CityError, Question, test_result};

/// A search gets this many steps on the call's own task, a few hundred microseconds, before it
/// starts over on the pool. Handing over a tiny case would cost several times its work.
const STEPS_ON_THE_SPOT: u64 = 100_000;
/// After this much work on the spot, the call lets other tasks run.
const TIME_SLICE: Duration = Duration::from_micros(500);

pub struct Case {
    pub id: String,
    pub question: Arc<Question>,
    /// Where the case starts in text input, for errors that have no line of their own.
    pub line: Option<u64>,
}

/// Starts a call's cases, in order.
pub struct Dispatcher {
    scope: Arc<Scope>,
    work_since_yield: Duration,
}

/// What all jobs of a call need.
struct Scope {
    engine: Arc<Engine>,
    outbox: Arc<Outbox>,
}

impl Dispatcher {
    pub fn new(engine: Arc<Engine>, outbox: Arc<Outbox>) -> Self {
        Self { scope: Arc::new(Scope { engine, outbox }), work_since_yield: Duration::ZERO }
    }

    pub fn engine(&self) -> &Arc<Engine> {
        &self.scope.engine
    }

    pub fn outbox(&self) -> &Arc<Outbox> {
        &self.scope.outbox
    }

    /// Returns when the case is answered or a worker has it. `make_city` reads `size` bytes.
    pub async fn start(
        &mut self,
        case: Case,
        size: usize,
        make_city: impl FnOnce() -> Result<Arc<City>, CityError> + Send + 'static,
    ) {
        let workers = &self.scope.engine.workers;
        let job = Job { scope: self.scope.clone(), slot: self.scope.outbox.open_slot(), case };
        if size > SMALL_BYTES {
            workers.start(|| job.run(make_city, u64::MAX).map(drop)).await;
            return;
        }
        let started = Instant::now();
        if let Some((job, city)) = job.run(make_city, STEPS_ON_THE_SPOT) {
            workers.start(|| job.run(|| Ok(city), u64::MAX).map(drop)).await;
        }
        self.work_since_yield += started.elapsed();
        if self.work_since_yield >= TIME_SLICE {
            self.work_since_yield = Duration::ZERO;
            tokio::task::yield_now().await;
        }
    }
}

struct Job {
    scope: Arc<Scope>,
    slot: Slot,
    case: Case,
}

enum Attempt {
    Answered(Outcome, Option<Fallback>),
    Interrupted(Arc<City>),
}

impl Job {
    /// Fills the slot, or hands back the job and its city if the search was interrupted.
    fn run(
        self,
        make_city: impl FnOnce() -> Result<Arc<City>, CityError>,
        most_steps: u64,
    ) -> Option<(Self, Arc<City>)> {
        let started = Instant::now();
        let attempt = catch_unwind(AssertUnwindSafe(|| self.attempt(make_city()?, most_steps)));
        let attempt = attempt.unwrap_or_else(|_| {
            error!(index = self.slot.index, id = self.case.id, "a case panicked");
            Err(CaseError::new(Reason::Internal, CallError::Internal.to_string()).into())
        });
        match attempt {
            Ok(Attempt::Interrupted(city)) => return Some((self, city)),
            Ok(Attempt::Answered(outcome, fallback)) => {
                let metrics = &self.scope.engine.metrics;
                metrics.count_case(&outcome, fallback, started.elapsed());
                self.deliver(outcome);
            }
            Err(CityError::Invalid(error)) => self.fail(error, started.elapsed()),
            Err(CityError::Malformed(error)) => self.slot.fill(Err(error.into())),
        }
        None
    }

    fn attempt(&self, city: Arc<City>, most_steps: u64) -> Result<Attempt, CityError> {
        #[cfg(test)]
        assert_ne!(self.case.id, crate::server::tests::PANICKING_ID);

        let Scope { engine, outbox } = &*self.scope;
        let interrupt = |steps: u64| steps > most_steps || outbox.call.over().is_cancelled();
        let answer = engine.with_solver(|solver| {
            self.case.question.answer(&city, solver, &engine.limits, &interrupt)
        });
        match answer {
            Ok((outcome, fallback)) => Ok(Attempt::Answered(outcome, fallback)),
            Err(Stop::Interrupted) => Ok(Attempt::Interrupted(city)),
            Err(Stop::Failed(error)) => Err(error.into()),
        }
    }

    fn fail(self, mut error: CaseError, work: Duration) {
        if let Some(line) = self.case.line {
            error = error.on_line(line);
        }
        let outcome = Outcome::Error(error.to_wire());
        self.scope.engine.metrics.count_case(&outcome, None, work);
        self.deliver(outcome);
    }

    fn deliver(self, outcome: Outcome) {
        let result = test_result(self.slot.index, self.case.id, outcome);
        debug!(index = result.index, id = result.id, answer = result.answer, "case");
        self.slot.fill(Ok(result));
    }
}
