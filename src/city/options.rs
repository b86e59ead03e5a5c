//! The options of a trip, which narrow what it may do under street rules.

use super::{City, LocationId, Snap, Spot, Unit, VehicleId, needs_street_rules};
use crate::error::{CaseError, Reason, at_least_zero};

/// By default a vehicle must be good for this, and for the straight line with a detour.
pub(super) const SPARE_RANGE_METERS: i32 = 1_000;
const DETOUR: f64 = 1.5;

/// As the caller wrote them.
#[derive(Clone, Copy, Debug, Default)]
pub struct OptionsRequest<'a> {
    pub only_vehicles: &'a [String],
    pub max_changes: Option<i32>,
    pub min_range_meters: Option<i32>,
    pub time_gaps: bool,
}

#[derive(Debug, Default)]
pub struct Options {
    /// Sorted. If there are none, any may be picked up.
    pub only_vehicles: Vec<VehicleId>,
    pub max_changes: Option<u32>,
    min_range_meters: u32,
    /// The speed at which gaps are walked, if they are timed.
    gap_speed: Option<u32>,
    /// The time from the origin's point to its location, and from the destination's location to its point.
    pub gaps_ms: [i64; 2],
}

impl Options {
    pub const MOST_VEHICLES: usize = 10_000;

    /// Whether the trip may pick up the vehicle at `spot`.
    #[inline]
    pub fn offer(&self, spot: &Spot) -> bool {
        spot.may_start
            && spot.range_meters.is_none_or(|range| range >= self.min_range_meters)
            && (self.only_vehicles.is_empty()
                || self.only_vehicles.binary_search(&spot.vehicle).is_ok())
    }

    pub(super) fn gap_ms(&self, snap: Option<Snap>) -> i64 {
        let time = |(snap, speed): (Snap, u32)| Unit::Metre.time(snap.gap_meters, speed) as i64;
        snap.zip(self.gap_speed).map_or(0, time)
    }
}

impl OptionsRequest<'_> {
    /// `gaps` has the trip's two snaps, unless it goes nowhere.
    #[inline(always)]
    pub(super) fn resolve(
        &self,
        city: &City,
        ends: [LocationId; 2],
        gaps: [Option<Snap>; 2],
    ) -> Result<Options, CaseError> {
        if city.fleet.on_streets().is_some() {
            return self.on_streets(city, ends, gaps);
        }
        let field = match self {
            Self { only_vehicles: [_, ..], .. } => "only_vehicles",
            Self { max_changes: Some(_), .. } => "max_changes",
            Self { min_range_meters: Some(_), .. } => "min_range_meters",
            Self { time_gaps: true, .. } => "time_gaps",
            _ => return Ok(Options::default()),
        };
        Err(needs_street_rules(&format!("{field} needs")).in_field(format!("trip.{field}")))
    }

    #[inline(never)]
    fn on_streets(
        &self,
        City { roads, fleet }: &City,
        ends: [LocationId; 2],
        gaps: [Option<Snap>; 2],
    ) -> Result<Options, CaseError> {
        if self.only_vehicles.len() > Options::MOST_VEHICLES {
            let message = format!(
                "the trip names too many vehicles: the limit is {}",
                Options::MOST_VEHICLES
            );
            return Err(
                CaseError::new(Reason::LimitExceeded, message).in_field("trip.only_vehicles")
            );
        }
        let find = |(position, name): (usize, &String)| {
            fleet.vehicles.find(name.as_bytes()).map_err(|error| {
                let message =
                    format!("{} (the fleet has {})", error.message, fleet.vehicles.listed());
                CaseError::new(error.reason, message)
                    .in_field(format!("trip.only_vehicles[{position}]"))
            })
        };
        let mut only_vehicles =
            self.only_vehicles.iter().enumerate().map(find).collect::<Result<Vec<_>, _>>()?;
        only_vehicles.sort_unstable();

        let max_changes = at_least_zero("the most changes", self.max_changes)
            .map_err(|it| it.in_field("trip.max_changes"))?;
        let min_range = at_least_zero("the least range", self.min_range_meters)
            .map_err(|it| it.in_field("trip.min_range_meters"))?;
        let min_range_meters = min_range.unwrap_or_else(|| {
            let line = roads
                .points()
                .map_or(0.0, |it| it[ends[0] as usize].meters_to(it[ends[1] as usize]));
            (f64::from(SPARE_RANGE_METERS) + DETOUR * line).ceil() as u32
        });

        let gap_speed = fleet.walker().filter(|_| self.time_gaps).map(|it| fleet.speed(it));
        if self.time_gaps && gap_speed.is_none() {
            let message = "the gaps cannot be timed, as no vehicle is walking";
            return Err(CaseError::new(Reason::InvalidValue, message).in_field("trip.time_gaps"));
        }
        let options =
            Options { only_vehicles, max_changes, min_range_meters, gap_speed, gaps_ms: [0; 2] };
        Ok(Options { gaps_ms: gaps.map(|snap| options.gap_ms(snap)), ..options })
    }
}
