//! A fleet's zones, and what they come to on a city's roads.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::spots::Spot;
use crate::city::digest::{Digest, Hasher};
use crate::city::geo::{ByLatitude, Polygon};
use crate::city::profile::Zoning;
use crate::city::{LocationId, Roads, VehicleId, capacity_bytes};
use crate::effort::{Effort, Interrupt};
use crate::error::{CaseError, Reason, Stop};

/// Some seconds of work. The zones of a large operator take a thousandth of it.
const MOST_STEPS: u64 = 2_000_000_000;
/// Dearer than the time alone would make it, as each road also takes memory.
const STEPS_PER_ROAD: usize = 32;

/// As the schema has it.
#[derive(Default)]
pub struct Zone {
    pub name: String,
    pub polygons: Vec<Polygon>,
    pub vehicles: Vec<VehicleId>,
    pub may_start: Option<bool>,
    pub may_end: Option<bool>,
    pub may_pass: Option<bool>,
    pub speed_limit: Option<u32>,
}

impl Zone {
    /// In one fleet.
    pub const MOST: usize = 100_000;
    pub const MOST_POINTS: usize = 2_000_000;

    pub(super) fn heap_bytes(&self) -> usize {
        let rings = self
            .polygons
            .iter()
            .map(|it| capacity_bytes(it) + it.iter().map(capacity_bytes).sum::<usize>());
        self.name.capacity()
            + capacity_bytes(&self.polygons)
            + rings.sum::<usize>()
            + capacity_bytes(&self.vehicles)
    }
}

/// Counts the work on one fleet's zones.
pub(super) fn effort(interrupt: Interrupt) -> Effort {
    Effort::new(interrupt, MOST_STEPS, |most| {
        let message = format!("the zones take too much work: the limit is {most} steps");
        CaseError::new(Reason::LimitExceeded, message)
    })
}

/// The zones that bind one vehicle, from the last to the first, so that each overrides those before it.
pub(super) struct Binding<'a>(pub Vec<&'a Zone>);

/// What zones have come to on one city's roads, for as long as some fleet has them. Zones change
/// rarely, so a reload mostly finds its own here.
#[derive(Default)]
pub struct Zonings(Mutex<Vec<(Digest, Weak<Zoning>)>>);

impl Binding<'_> {
    /// The roads and locations that the zones restrict. The vehicle may always be left at its `docks`.
    /// There is no such list if it needs a dock, as zones then have no say in where it is left.
    pub fn zoning(
        &self,
        roads: &Roads,
        docks: Option<&[LocationId]>,
        effort: &mut Effort,
    ) -> Result<Arc<Zoning>, Stop> {
        let Zonings(known) = &roads.geography.as_ref().expect("zones need points").zonings;
        let (known, digest) =
            (|| known.lock().unwrap_or_else(PoisonError::into_inner), self.digest(docks, effort)?);
        let same = known().iter().filter(|it| it.0 == digest).find_map(|it| it.1.upgrade());
        if let Some(zoning) = same {
            return Ok(zoning);
        }
        let (zoning, mut known) = (Arc::new(self.work_out(roads, docks, effort)?), known());
        known.retain(|it| it.1.strong_count() > 0);
        known.push((digest, Arc::downgrade(&zoning)));
        Ok(zoning)
    }

    /// Of all that [`Self::work_out`] reads.
    fn digest(&self, docks: Option<&[LocationId]>, effort: &mut Effort) -> Result<Digest, Stop> {
        let rings = self.0.iter().flat_map(|zone| &zone.polygons).flatten();
        effort.spend(rings.map(Vec::len).sum::<usize>() * ByLatitude::STEPS_PER_POINT)?;
        Ok(Hasher::digest(|hash| {
            hash.list(docks, |hash, docks| hash.list(docks, |hash, &dock| hash.numbers([dock])));
            hash.list(&self.0, |hash, Zone { polygons, may_end, may_pass, speed_limit, .. }| {
                let rules = [may_end.map(u32::from), may_pass.map(u32::from), *speed_limit];
                hash.numbers(rules.map(|it| it.map_or(u64::MAX, u64::from)));
                hash.list(polygons, |hash, rings| {
                    hash.list(rings, |hash, ring| hash.list(ring, Hasher::point));
                });
            });
        }))
    }

    fn work_out(
        &self,
        roads: &Roads,
        docks: Option<&[LocationId]>,
        effort: &mut Effort,
    ) -> Result<Zoning, Stop> {
        let count = roads.locations.count();
        effort.spend(count * ByLatitude::STEPS_PER_POINT + roads.count() * STEPS_PER_ROAD)?;
        let locations = roads.geography.as_ref().expect("zones need points").by_latitude();
        let (mut may_end, mut may_pass, mut limits) =
            (vec![true; count], vec![true; count], vec![0; count]);
        for zone in self
            .0
            .iter()
            .filter(|it| it.may_end.or(it.may_pass).is_some() || it.speed_limit.is_some())
        {
            locations.for_each_in(&zone.polygons, effort, |location| {
                let at = location as usize;
                may_end[at] = zone.may_end.unwrap_or(may_end[at]);
                may_pass[at] = zone.may_pass.unwrap_or(may_pass[at]);
                limits[at] = zone.speed_limit.unwrap_or(limits[at]);
            })?;
        }
        match docks {
            Some(docks) => docks.iter().for_each(|&dock| may_end[dock as usize] = true),
            None => may_end.clear(),
        }
        let limit_at = |location: LocationId| match limits[location as usize] {
            _ if !may_pass[location as usize] => 0,
            0 => u32::MAX,
            limit => limit,
        };
        let mut limits = vec![u32::MAX; roads.count()];
        for tail in (0..count as LocationId).filter(|&it| limit_at(it) < u32::MAX) {
            for edge in roads.outgoing().edges(tail).iter().chain(roads.incoming().edges(tail)) {
                limits
                    .get_mut(edge.road() as usize)
                    .into_iter()
                    .for_each(|it| *it = limit_at(tail).min(*it));
            }
        }
        Ok(Zoning::new(limits, may_end))
    }

    /// Withdraws those of `spots` that stand where no ride may start.
    pub fn bar_starts(
        &self,
        roads: &Roads,
        spots: &mut [&mut Spot],
        effort: &mut Effort,
    ) -> Result<(), Stop> {
        effort.spend(spots.len() * ByLatitude::STEPS_PER_POINT)?;
        let points = roads.points().expect("zones need points");
        let point = |spot: &&mut Spot| spot.true_point.unwrap_or(points[spot.location as usize]);
        let by_latitude = ByLatitude::new(spots.iter().map(point).zip(0..));
        for zone in &self.0 {
            if let Some(may_start) = zone.may_start {
                by_latitude.for_each_in(&zone.polygons, effort, |it| {
                    spots[it as usize].may_start = may_start
                })?;
            }
        }
        Ok(())
    }
}
