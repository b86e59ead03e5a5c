//! From a question about a built city to its `TestResult`.

use super::legs::encode_legs;
use super::proto::{self, test_result::Outcome};
use crate::city::{City, Fleet, OptionsRequest, Point, Snap, TripRequest, needs_street_rules};
use crate::effort::Interrupt;
use crate::error::{CaseError, Stop};
use crate::limits::Limits;
use crate::search::{Fallback, ReadyCity, Solver};

/// What a caller asks of a city.
#[derive(Clone, Default)]
pub struct Question {
    pub trip: proto::Trip,
    pub include_itinerary: bool,
    pub include_directions: bool,
}

pub struct Answer {
    /// A route or `Unreachable`.
    pub outcome: Outcome,
    /// The rerun that the search needed, if any.
    pub fallback: Option<Fallback>,
}

impl Question {
    pub fn wants_legs(&self) -> bool {
        self.include_itinerary || self.include_directions
    }

    pub fn answer(
        &self,
        ready: &ReadyCity,
        solver: &mut Solver,
        limits: &Limits,
        interrupt: Interrupt,
    ) -> Result<Answer, Stop> {
        let trip = trip_request(&self.trip).resolve(&ready.city, interrupt)?;
        if self.include_directions && ready.city.fleet.on_streets().is_none() {
            return Err(needs_street_rules("directions need")
                .in_field("include_directions")
                .into());
        }
        let found = solver.solve(ready, &trip, self.wants_legs(), limits, interrupt)?;
        let Some(route) = found else {
            return Ok(Answer {
                outcome: Outcome::Unreachable(proto::Unreachable {}),
                fallback: None,
            });
        };
        let outcome = Outcome::Route(proto::Route {
            duration_ms: route.duration_ms,
            legs: encode_legs(
                &ready.city,
                &trip,
                &route.legs,
                [self.include_itinerary, self.include_directions],
            ),
            origin_snap: trip.snaps[0].map(|snap| named_snap(&ready.city, snap).into()),
            destination_snap: trip.snaps[1].map(|snap| named_snap(&ready.city, snap).into()),
            ..Default::default()
        });
        Ok(Answer { outcome, fallback: route.fallback })
    }
}

#[inline]
pub(super) fn trip_request(trip: &proto::Trip) -> TripRequest<'_> {
    TripRequest {
        origin: &trip.origin,
        destination: &trip.destination,
        vehicle: &trip.vehicle,
        change_seconds: trip.change_seconds,
        origin_point: trip.origin_point.map(Into::into),
        destination_point: trip.destination_point.map(Into::into),
        snap_meters: trip.snap_meters,
        options: OptionsRequest {
            only_vehicles: &trip.only_vehicles,
            max_changes: trip.max_changes,
            min_range_meters: trip.min_range_meters,
            time_gaps: trip.time_gaps,
        },
    }
}

pub fn test_result(index: u64, id: String, outcome: Outcome) -> proto::TestResult {
    let answer = match &outcome {
        Outcome::Route(route) => minutes(route.duration_ms),
        Outcome::Unreachable(_) => "UNREACHABLE".into(),
        Outcome::Error(_) => String::new(),
    };
    proto::TestResult {
        index: index as i64,
        id,
        answer,
        outcome: Some(outcome),
        warnings: Vec::new(),
    }
}

/// For the result of the case that brought `fleet`.
pub fn warnings(fleet: &Fleet) -> Vec<proto::CaseError> {
    fleet.warnings().iter().map(CaseError::to_wire).collect()
}

/// The contest's form of a time: minutes, truncated to three decimals.
pub fn minutes(ms: i64) -> String {
    let mut text = String::with_capacity(16);
    push_minutes(&mut text, ms);
    text
}

/// `format!` would be about 3% of all the work for a tiny case, and most of that for a matrix's cell.
#[inline]
pub fn push_minutes(text: &mut String, ms: i64) {
    let thousandths = ms / 60;
    text.push_str(itoa::Buffer::new().format(thousandths / 1_000));
    text.push('.');
    for unit in [100, 10, 1] {
        text.push(char::from(b'0' + (thousandths.unsigned_abs() / unit % 10) as u8));
    }
}

/// A line as the schema has it, where 0 is none.
pub fn line_number(line: Option<u64>) -> i32 {
    line.map_or(0, |it| it.try_into().unwrap_or(i32::MAX))
}

/// The legs of a result's route, if it has one.
pub fn legs(result: &proto::TestResult) -> &[proto::Leg] {
    match &result.outcome {
        Some(Outcome::Route(route)) => &route.legs,
        _ => &[],
    }
}

fn named_snap(city: &City, Snap { location, point, gap_meters }: Snap) -> proto::Snap {
    proto::Snap {
        location: city.roads.locations.get(location).into(),
        point: Some(point.into()),
        gap_meters: gap_meters as i32,
    }
}

impl CaseError {
    /// The error as the schema has it.
    pub fn to_wire(&self) -> proto::CaseError {
        proto::CaseError {
            reason: self.reason as i32,
            field: self.field.clone(),
            message: self.message.clone(),
            line: line_number(self.line),
        }
    }
}

impl From<proto::Point> for Point {
    fn from(proto::Point { latitude, longitude }: proto::Point) -> Self {
        Self { latitude, longitude }
    }
}

impl From<Point> for proto::Point {
    fn from(Point { latitude, longitude }: Point) -> Self {
        Self { latitude, longitude }
    }
}
