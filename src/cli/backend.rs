//! Where `solve` has its cases answered: in this process, or on a server.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Result, anyhow};

use crate::client::{Answer, ResendingStream};
use crate::error::CaseError;
use crate::limits::Limits;
use crate::search::{Solver, Stop};
use crate::text::{Batch, CaseText};
use crate::wire::v1::{TestCase, test_case::CitySource, test_result::Outcome};
use crate::wire::{Question, encode_city};

pub enum Backend {
    Local,
    Remote { streams: Vec<ResendingStream>, batches_sent: AtomicUsize },
}

impl Backend {
    pub fn remote(streams: Vec<ResendingStream>) -> Self {
        Self::Remote { streams, batches_sent: AtomicUsize::new(0) }
    }

    /// Calls `deliver` with the position and the outcome of each case, in order. Either way the
    /// text is read here, so that errors have their lines.
    pub fn answer(
        &self,
        batch: &Batch,
        question: &Question,
        solver: &mut Solver,
        mut deliver: impl FnMut(usize, Result<Outcome, CaseError>) -> Result<()>,
    ) -> Result<()> {
        let cases = (0..batch.case_count()).map(|position| batch.case(position));
        match self {
            Self::Local => {
                for (position, case) in cases.enumerate() {
                    let outcome = match solve_here(&case, question, solver) {
                        Ok(outcome) => Ok(outcome),
                        Err(Stop::Failed(error)) => Err(error),
                        Err(Stop::Interrupted) => unreachable!("nothing interrupts it"),
                    };
                    deliver(position, outcome)?;
                }
            }
            Self::Remote { streams, batches_sent } => {
                let stream = &streams[batches_sent.fetch_add(1, Relaxed) % streams.len()];
                let answers: Vec<_> = cases.map(|case| submit(&case, question, stream)).collect();
                for (position, answer) in answers.into_iter().enumerate() {
                    let outcome = match answer {
                        Ok(answer) => Ok(answer.blocking_recv()?.map_err(|it| anyhow!("{it}"))?),
                        Err(error) => Err(error),
                    };
                    deliver(position, outcome)?;
                }
            }
        }
        Ok(())
    }
}

fn solve_here(case: &CaseText, question: &Question, solver: &mut Solver) -> Result<Outcome, Stop> {
    let city = case.parse(&Limits::DEFAULT)?.build();
    let (outcome, _) = question.answer(&city, solver, &Limits::DEFAULT, &|_| false)?;
    Ok(outcome)
}

fn submit(
    case: &CaseText,
    question: &Question,
    stream: &ResendingStream,
) -> Result<Answer, CaseError> {
    let city = case.parse(&Limits::DEFAULT)?;
    Ok(stream.submit(TestCase {
        id: String::new(),
        city_source: Some(CitySource::City(encode_city(&city))),
        trip: Some(question.trip.clone()),
        include_itinerary: question.include_itinerary,
    }))
}
