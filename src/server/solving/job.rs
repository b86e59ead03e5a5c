//! Answers one case, on whatever thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::{debug, error};

use super::Engine;
use super::outbox::{Outbox, Slot};
use crate::error::{CaseError, Reason};
use crate::search::{ReadyCity, Stop};
use crate::server::status::CallError;
use crate::wire::v1::test_result::Outcome;
use crate::wire::{Answer, CityError, Question, test_result};

pub struct Case {
    pub id: String,
    pub question: Arc<Question>,
    /// Where the case starts in text input, for errors that have no line of their own.
    pub line: Option<u64>,
}

/// A case's city, or why it has none.
pub type CaseCity = Result<Arc<ReadyCity>, CityError>;

/// What all jobs of a call need.
pub struct Scope {
    pub engine: Arc<Engine>,
    pub outbox: Arc<Outbox>,
}

/// A case and the slot for its result.
pub struct Job {
    scope: Arc<Scope>,
    slot: Slot,
    case: Case,
}

enum Attempt {
    Answered(Answer),
    Interrupted(Arc<ReadyCity>),
}

/// A job whose city is built.
pub struct Search {
    pub job: Job,
    pub city: Arc<ReadyCity>,
}

impl Search {
    pub fn run(self, most_steps: u64) -> Option<Self> {
        self.job.run(|| Ok(self.city), most_steps)
    }
}

impl Job {
    /// Takes the next slot of the call.
    pub fn new(scope: &Arc<Scope>, case: Case) -> Self {
        Self { scope: scope.clone(), slot: scope.outbox.open_slot(), case }
    }

    /// Fills the slot, or hands the search back if it was interrupted.
    pub fn run(self, make_city: impl FnOnce() -> CaseCity, most_steps: u64) -> Option<Search> {
        let started = Instant::now();
        let attempt = catch_unwind(AssertUnwindSafe(|| self.attempt(make_city()?, most_steps)));
        let attempt = attempt.unwrap_or_else(|_| {
            error!(index = self.slot.index, id = self.case.id, "a case panicked");
            Err(CaseError::new(Reason::Internal, CallError::Internal.to_string()).into())
        });
        match attempt {
            Ok(Attempt::Interrupted(city)) => return Some(Search { job: self, city }),
            Ok(Attempt::Answered(Answer { outcome, fallback })) => {
                let metrics = &self.scope.engine.metrics;
                metrics.count_case(&outcome, fallback, started.elapsed());
                self.deliver(outcome);
            }
            Err(CityError::Invalid(error)) => self.fail(error, started.elapsed()),
            Err(CityError::Malformed(error)) => self.slot.fill(Err(error.into())),
        }
        None
    }

    fn attempt(&self, city: Arc<ReadyCity>, most_steps: u64) -> Result<Attempt, CityError> {
        #[cfg(test)]
        assert_ne!(self.case.id, crate::server::tests::PANICKING_ID);

        let Scope { engine, outbox } = &*self.scope;
        let interrupt = |steps: u64| steps > most_steps || outbox.call.over().is_cancelled();
        let answer = engine.with_solver(|solver| {
            self.case.question.answer(&city, solver, &engine.limits, &interrupt)
        });
        match answer {
            Ok(answer) => Ok(Attempt::Answered(answer)),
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
