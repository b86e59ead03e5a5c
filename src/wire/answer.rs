//! From a question about a built city to its `TestResult`.

use super::v1::{self, test_result::Outcome};
use crate::city::{City, Trip, TripRequest};
use crate::error::{CaseError, Reason};
use crate::limits::Limits;
use crate::search::{Fallback, Interrupt, Leg, ReadyCity, Solver, Stop};

/// What a caller asks of a city.
#[derive(Clone, Default)]
pub struct Question {
    pub trip: v1::Trip,
    pub include_itinerary: bool,
}

pub struct Answer {
    /// A route or `Unreachable`.
    pub outcome: Outcome,
    /// The rerun that the search needed, if any.
    pub fallback: Option<Fallback>,
}

impl Question {
    fn trip_in(&self, city: &City) -> Result<Trip, CaseError> {
        let request = TripRequest {
            origin: &self.trip.origin,
            destination: &self.trip.destination,
            vehicle: &self.trip.vehicle,
            change_seconds: self.trip.change_seconds,
        };
        request.resolve(city)
    }

    pub fn answer(
        &self,
        ready: &ReadyCity,
        solver: &mut Solver,
        limits: &Limits,
        interrupt: Interrupt,
    ) -> Result<Answer, Stop> {
        let trip = self.trip_in(&ready.city)?;
        let found = solver.solve(ready, &trip, self.include_itinerary, limits, interrupt)?;
        let Some(route) = found else {
            return Ok(Answer {
                outcome: Outcome::Unreachable(v1::Unreachable {}),
                fallback: None,
            });
        };
        let outcome = Outcome::Route(v1::Route {
            duration_ms: route.duration_ms,
            legs: route.legs.iter().map(|it| named_leg(&ready.city, it)).collect(),
        });
        Ok(Answer { outcome, fallback: route.fallback })
    }
}

pub fn test_result(index: u64, id: String, outcome: Outcome) -> v1::TestResult {
    let answer = match &outcome {
        Outcome::Route(route) => minutes(route.duration_ms),
        Outcome::Unreachable(_) => "UNREACHABLE".into(),
        Outcome::Error(_) => String::new(),
    };
    v1::TestResult { index: index as i64, id, answer, outcome: Some(outcome) }
}

/// The contest's form of a time: minutes, truncated to three decimals.
pub fn minutes(ms: i64) -> String {
    // `format!` would be about 3% of all the work for a tiny case.
    let mut digits = itoa::Buffer::new();
    let thousandths = digits.format(ms / 60);
    match thousandths.len().checked_sub(3) {
        Some(point @ 1..) => [&thousandths[..point], ".", &thousandths[point..]].concat(),
        _ => format!("0.{thousandths:0>3}"),
    }
}

/// A line as the schema has it, where 0 is none.
pub fn line_number(line: Option<u64>) -> i32 {
    line.map_or(0, |it| it.try_into().unwrap_or(i32::MAX))
}

/// The legs of a result's route, if it has one.
pub fn legs(result: &v1::TestResult) -> &[v1::Leg] {
    match &result.outcome {
        Some(Outcome::Route(route)) => &route.legs,
        _ => &[],
    }
}

fn named_leg(City { roads, fleet }: &City, leg: &Leg) -> v1::Leg {
    let stops = std::iter::once(leg.start).chain(leg.edges.iter().map(|edge| edge.head));
    v1::Leg {
        vehicle: fleet.vehicles.get(leg.vehicle).into(),
        locations: stops.map(|id| roads.locations.get(id).into()).collect(),
        roads: leg.edges.iter().map(|edge| edge.road() as i32).collect(),
        distance: leg.distance as i64,
        depart_ms: leg.depart_ms,
        arrive_ms: leg.arrive_ms,
    }
}

impl CaseError {
    /// The error as the schema has it.
    pub fn to_wire(&self) -> v1::CaseError {
        let reason = match self.reason {
            Reason::MissingValue => v1::ErrorReason::MissingValue,
            Reason::InvalidValue => v1::ErrorReason::InvalidValue,
            Reason::DuplicateName => v1::ErrorReason::DuplicateName,
            Reason::UnknownName => v1::ErrorReason::UnknownName,
            Reason::NoCity => v1::ErrorReason::NoCity,
            Reason::NoVehicle => v1::ErrorReason::NoVehicle,
            Reason::Syntax => v1::ErrorReason::Syntax,
            Reason::LimitExceeded => v1::ErrorReason::LimitExceeded,
            Reason::Internal => v1::ErrorReason::Internal,
        };
        v1::CaseError {
            reason: reason.into(),
            field: self.field.clone(),
            message: self.message.clone(),
            line: line_number(self.line),
        }
    }
}
