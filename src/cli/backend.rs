//! Where `solve` has its cases answered: in this process, or on a server.

use anyhow::{Result, anyhow};

use super::turns::Turn;
use crate::client::Streams;
use crate::error::CaseError;
use crate::limits::Limits;
use crate::search::{Solver, Stop};
use crate::text::{Batch, CaseText};
use crate::wire::v1::{TestCase, test_case::CitySource, test_result::Outcome};
use crate::wire::{Question, encode_city};

pub enum Backend {
    Local,
    Remote(Streams),
}

impl Backend {
    /// Calls `deliver` with the position and the outcome of each case, in order. Either way the
    /// text is read here, so that errors have their lines.
    pub fn answer(
        &self,
        batch: &Batch,
        turn: Turn,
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
            Self::Remote(streams) => {
                let messages: Vec<_> = cases.map(|case| message(&case, question)).collect();
                let answers: Vec<_> = turn.take(|number| {
                    let submit = |message| streams.submit(number, message);
                    messages.into_iter().map(|message| message.map(submit)).collect()
                });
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

fn message(case: &CaseText, question: &Question) -> Result<TestCase, CaseError> {
    Ok(TestCase {
        id: String::new(),
        city_source: Some(CitySource::City(encode_city(&case.parse(&Limits::DEFAULT)?))),
        trip: Some(question.trip.clone()),
        include_itinerary: question.include_itinerary,
    })
}
