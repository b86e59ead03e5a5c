//! A stream's last city, and what keeping it takes from the budget.

use std::sync::Arc;

use super::Engine;
use super::job::CaseCity;
use crate::error::CaseError;
use crate::known::LastCity;
use crate::limits;
use crate::search::ReadyCity;
use crate::server::budget::{Account, Lease, SMALL_BYTES};
use crate::wire::KnownCity;

/// A city or a fleet up to this size is kept even when the budget for cities is spent.
const ALWAYS_KEPT_BYTES: usize = 256 * 1024;
/// Fitting even one vehicle to prepared roads takes work that grows with them.
const QUICK_PREPARED_LOCATIONS: usize = 2_000;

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

    /// Whether [`Self::update`] takes a millisecond or so at most. Only then may it run on the
    /// call's own task, where it holds up other streams.
    pub fn is_quick(&self, kept: &KeptCity, known: &KnownCity) -> bool {
        let roads = || match known.name.as_str() {
            "" => kept.last.roads(),
            name => self.engine.named.iter().find(|it| it.0 == name).map(|it| it.1),
        };
        let takes_a_sweep = |roads: &Arc<ReadyCity>| {
            roads.preparation() == Some(Ok(()))
                && roads.city.roads.locations.count() > QUICK_PREPARED_LOCATIONS
        };
        let is_quick_fleet =
            |fleet: &[u8]| fleet.len() <= SMALL_BYTES && !roads().is_some_and(takes_a_sweep);
        kept.last.to_prepare(known).is_none() && known.fleet.as_deref().is_none_or(is_quick_fleet)
    }

    /// Does what `known` asks, and returns the city for its case. A fleet that there is no room to
    /// keep still serves that case.
    pub fn update(
        &self,
        kept: &mut KeptCity,
        known: &KnownCity,
        prepare: impl FnOnce(&ReadyCity) -> Result<ReadyCity, CaseError>,
    ) -> CaseCity {
        if !known.name.is_empty() {
            (kept.city_lease, kept.fleet_lease) = (None, None);
        }
        let has_news = known.fleet.is_some() || kept.last.to_prepare(known).is_some();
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

    pub fn lease(&self, purpose: &str, bytes: usize) -> Result<Lease, CaseError> {
        if bytes <= ALWAYS_KEPT_BYTES {
            return Ok(self.account.charge(bytes));
        }
        self.account.try_reserve(bytes).ok_or_else(|| {
            let cause = format_args!("there was no room to {purpose} {bytes} bytes");
            limits::exceeded(cause, self.engine.max_inflight_bytes, "max-inflight-bytes")
        })
    }
}
