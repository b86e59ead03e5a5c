//! Turns `TestCase` messages into cases, remembering the last city among them for `same_city`.

use std::sync::Arc;

use tokio::sync::oneshot;

use super::dispatch::{Case, Dispatcher};
use super::outbox::Ending;
use crate::city::City;
use crate::error::{CaseError, Reason};
use crate::limits;
use crate::server::budget::{Account, Lease, SMALL_BYTES};
use crate::server::call::{Inbox, Message};
use crate::server::status::CallError;
use crate::wire::{self, CaseRequest, CitySource};

/// A city up to this size is kept even when the budget for cities is spent.
const SMALL_CITY_BYTES: usize = 256 * 1024;

pub struct CaseMessages {
    account: Arc<Account>,
    dispatcher: Dispatcher,
    last_city: Result<KeptCity, CaseError>,
    /// A newer city than `last_city`. The sender is dropped if it proves invalid.
    building: Option<oneshot::Receiver<Result<KeptCity, CaseError>>>,
}

struct KeptCity {
    city: Arc<City>,
    _lease: Lease,
}

impl CaseMessages {
    pub fn new(dispatcher: Dispatcher) -> Self {
        let message = "same_city needs an earlier city on the same stream";
        Self {
            account: dispatcher.engine().city_budget.open_account(),
            dispatcher,
            last_city: Err(CaseError::new(Reason::NoCity, message).in_field("same_city")),
            building: None,
        }
    }

    pub async fn read_all(mut self, mut inbox: Inbox) -> Ending {
        loop {
            self.dispatcher.outbox().wait_for_room().await;
            match inbox.next().await? {
                Some(message) => self.read(message).await?,
                None => return Ok(()),
            }
        }
    }

    pub async fn read(&mut self, Message { bytes, lease }: Message) -> Result<(), CallError> {
        let engine = self.dispatcher.engine();
        let (limits, most_bytes) = (engine.limits, engine.max_inflight_bytes);
        let is_quick = CaseRequest::decodes_within(&bytes, SMALL_BYTES);
        let request =
            engine.workers.run_unless(is_quick, move || CaseRequest::decode(&bytes, &limits));
        let request = request.await??;
        let case = Case { id: request.id, question: Arc::new(request.question), line: None };
        let city = match request.city {
            CitySource::Given(encoded) => {
                let (built, building) = oneshot::channel();
                self.replace_city(building);
                let (account, size) = (self.account.clone(), encoded.len());
                let make_city = move || {
                    let builder = wire::decode_city(&encoded, &limits);
                    drop((encoded, lease));
                    let city = Arc::new(builder?.build());
                    let _ = built.send(keep(&account, &city, most_bytes));
                    request.id_check?;
                    Ok(city)
                };
                self.dispatcher.start(case, size, make_city).await;
                return Ok(());
            }
            CitySource::Same => self.last_city().await,
            CitySource::Missing => {
                let message = "the case needs a city, or same_city set to true";
                Err(CaseError::new(Reason::NoCity, message).in_field("city"))
            }
        };
        let city = move || Ok(request.id_check.and(city)?);
        self.dispatcher.start(case, 0, city).await;
        Ok(())
    }

    /// Lets go of the last city at once, so that it makes room for the next.
    fn replace_city(&mut self, building: oneshot::Receiver<Result<KeptCity, CaseError>>) {
        if self.building.replace(building).is_none() {
            let message = "the last city sent on this stream was invalid";
            self.last_city = Err(CaseError::new(Reason::NoCity, message).in_field("same_city"));
        }
    }

    async fn last_city(&mut self) -> Result<Arc<City>, CaseError> {
        if let Some(building) = self.building.take()
            && let Ok(built) = building.await
        {
            self.last_city = built;
        }
        match &self.last_city {
            Ok(kept) => Ok(kept.city.clone()),
            Err(error) => Err(error.clone()),
        }
    }
}

fn keep(account: &Arc<Account>, city: &Arc<City>, limit: usize) -> Result<KeptCity, CaseError> {
    let bytes = city.heap_bytes();
    let lease = match bytes {
        ..=SMALL_CITY_BYTES => Some(account.charge(bytes)),
        _ => account.try_reserve(bytes),
    };
    let refuse = || {
        let cause = format_args!("there was no room to keep the last city's {bytes} bytes");
        limits::exceeded(cause, limit, "max-inflight-bytes").in_field("same_city")
    };
    Ok(KeptCity { _lease: lease.ok_or_else(refuse)?, city: city.clone() })
}
