//! A stream's last city, and what keeping it takes from the budget.

use std::sync::Arc;
use std::time::Instant;

use tracing::{info, warn};

use super::Engine;
use super::job::CaseCity;
use crate::error::CaseError;
use crate::hierarchy::{self, Unsuited, Watch};
use crate::known::LastCity;
use crate::limits;
use crate::search::ReadyCity;
use crate::server::budget::{Account, Lease};
use crate::server::metrics::Metrics;
use crate::wire::KnownCity;

/// A city or a fleet up to this size is kept even when the budget for cities is spent.
const ALWAYS_KEPT_BYTES: usize = 256 * 1024;

#[derive(Default)]
pub struct KeptCity {
    pub last: LastCity,
    /// For a city that was sent, as opposed to named.
    city_lease: Option<Lease>,
    /// For a fleet that was sent by itself.
    fleet_lease: Option<Lease>,
}

/// A stream's way into the budget for cities.
pub struct Keeper {
    engine: Arc<Engine>,
    account: Arc<Account>,
}

impl From<LastCity> for KeptCity {
    fn from(last: LastCity) -> Self {
        Self { last, city_lease: None, fleet_lease: None }
    }
}

impl Keeper {
    pub fn new(engine: &Arc<Engine>) -> Self {
        Self { engine: engine.clone(), account: engine.city_budget.open_account() }
    }

    pub fn keep(&self, city: &Arc<ReadyCity>) -> KeptCity {
        match self.lease("keep the last city's", city.road_bytes() + city.fleet_bytes()) {
            Ok(lease) => {
                KeptCity { city_lease: Some(lease), ..LastCity::Whole(city.clone()).into() }
            }
            Err(why) => LastCity::Nothing { why }.into(),
        }
    }

    /// Does what `known` asks, and returns the city for its case. A fleet that there is no room to
    /// keep still serves that case.
    pub fn update(&self, kept: &mut KeptCity, known: &KnownCity, should_stop: Watch) -> CaseCity {
        if !known.name.is_empty() {
            (kept.city_lease, kept.fleet_lease) = (None, None);
        }
        let has_news = known.fleet.is_some() || kept.last.would_prepare(known);
        let prepare = |city: &ReadyCity| self.prepare(city, should_stop);
        let city = kept.last.update(known, &self.engine.named, &self.engine.limits, prepare);
        if has_news && let Some(ready) = kept.last.roads() {
            kept.fleet_lease = None;
            if kept.city_lease.take().is_some() {
                kept.city_lease = Some(self.account.charge(ready.road_bytes()));
            }
            match self.lease("keep the last fleet's", ready.fleet_bytes()) {
                Ok(lease) => kept.fleet_lease = Some(lease),
                Err(why) => kept.last.drop_fleet(why),
            }
        }
        city
    }

    /// Whether roads end up prepared must not depend on other streams, or itineraries would. So a
    /// budget that is too small declines, but one that is only full for now is an error.
    fn prepare(&self, city: &ReadyCity, should_stop: Watch) -> Result<ReadyCity, CaseError> {
        let (started, bytes) = (Instant::now(), hierarchy::most_bytes(&city.city.roads));
        let fits_alone = bytes + city.road_bytes() + city.fleet_bytes() <= self.account.limit();
        let ready = if fits_alone {
            let _lease = self.lease("prepare the city with", bytes)?;
            city.prepared(should_stop)
        } else {
            city.declined(Unsuited::Memory)
        };
        report_preparation(&self.engine.metrics, None, &ready, started);
        Ok(ready)
    }

    fn lease(&self, purpose: &str, bytes: usize) -> Result<Lease, CaseError> {
        if bytes <= ALWAYS_KEPT_BYTES {
            return Ok(self.account.charge(bytes));
        }
        self.account.try_reserve(bytes).ok_or_else(|| {
            let cause = format_args!("there was no room to {purpose} {bytes} bytes");
            limits::exceeded(cause, self.engine.max_inflight_bytes, "max-inflight-bytes")
        })
    }
}

/// Logs and counts how preparing a city ended. Only a named city has a `name`.
pub fn report_preparation(
    metrics: &Metrics,
    name: Option<&str>,
    city: &ReadyCity,
    started: Instant,
) {
    let Some(outcome) = city.preparation() else { return };
    metrics.count_preparation(outcome);
    let (locations, millis) =
        (city.city.roads.locations.count(), started.elapsed().as_millis() as u64);
    match outcome {
        Ok(()) => info!(city = name, locations, millis, "prepared a city"),
        Err(Unsuited::Stopped) => info!(city = name, locations, millis, "stopped preparing a city"),
        Err(cause) => warn!(city = name, locations, millis, %cause, "left a city unprepared"),
    }
}
