//! The three methods of RouteService: what each reads, and which cases it makes of that.

use std::{io::Cursor, pin::pin, sync::Arc};

use tokio::sync::oneshot;

use super::budget::Lease;
use super::call::{Call, Method};
use super::cases::{Case, Dispatcher};
use super::inbox::{Inbox, Message};
use super::outbox::Ending;
use super::shared::SMALL_BYTES;
use super::status::CallError;
use crate::city::City;
use crate::error::{CaseError, Reason};
use crate::limits;
use crate::text::{Batch, Reader};
use crate::wire::{self, CaseRequest, CitySource, TextRequest};

/// A city up to this size is kept even when the budget for cities is spent.
const SMALL_CITY_BYTES: usize = 256 * 1024;

/// Starts each of the call's cases, and says how the call ends once they are answered.
pub async fn serve(call: &Arc<Call>, inbox: &mut Inbox) -> Ending {
    let draining = call.shared.draining.child_token();
    if call.method == Method::SolveStream {
        return solve_stream(call, inbox, draining.cancelled()).await;
    }
    let message = draining.run_until_cancelled(inbox.only()).await;
    let message = message.ok_or(CallError::ShuttingDown)??;
    match call.method {
        Method::SolveText => solve_text(call, message).await,
        _ => CaseMessages::new(call).start(message).await,
    }
}

async fn solve_stream(call: &Arc<Call>, inbox: &mut Inbox, draining: impl Future) -> Ending {
    let mut cases = CaseMessages::new(call);
    let mut draining = pin!(draining);
    loop {
        call.outbox.wait_for_room().await;
        let message = tokio::select! {
            biased;
            _ = &mut draining => return Err(CallError::ShuttingDown),
            message = inbox.next() => message?,
        };
        match message {
            Some(message) => cases.start(message).await?,
            None => return Ok(()),
        }
    }
}

async fn solve_text(call: &Arc<Call>, message: Message) -> Ending {
    let limits = call.shared.limits;
    let (size, _lease) = (message.bytes.len(), message.lease);
    let request = decode(call, size <= SMALL_BYTES, move || TextRequest::decode(&message.bytes));
    let TextRequest { text, question } = request.await??;
    let question = Arc::new(question);

    let mut dispatcher = Dispatcher::new(call);
    let mut reader = Reader::new(Cursor::new(text))?;
    loop {
        let read = decode(call, size <= SMALL_BYTES, move || {
            let mut batch = Batch::default();
            let has_cases = reader.read_batch(&mut batch);
            has_cases.map(|has_cases| has_cases.then_some((reader, batch)))
        });
        let Some((rest, batch)) = read.await?? else {
            return Ok(());
        };
        reader = rest;
        let lease = (size > SMALL_BYTES).then(|| call.messages.charge(batch.heap_bytes()));
        let batch = Arc::new((batch, lease));
        for position in 0..batch.0.case_count() {
            call.outbox.wait_for_room().await;
            let text = batch.0.case(position);
            let case =
                Case { id: String::new(), question: question.clone(), line: Some(text.line()) };
            let batch = batch.clone();
            let make_city = move || Ok(Arc::new(batch.0.case(position).parse(&limits)?.build()));
            dispatcher.start(case, text.byte_count(), make_city).await;
        }
    }
}

/// Runs `job` on the spot if it is known to be quick, and otherwise on the pool.
async fn decode<T: Send + 'static>(
    call: &Call,
    is_quick: bool,
    job: impl FnOnce() -> T + Send + 'static,
) -> Result<T, CallError> {
    if is_quick {
        return Ok(job());
    }
    call.shared.workers.run(job).await
}

/// Turns `TestCase` messages into cases, remembering the last city among them.
struct CaseMessages {
    call: Arc<Call>,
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
    fn new(call: &Arc<Call>) -> Self {
        let message = "same_city needs an earlier city on the same stream";
        Self {
            call: call.clone(),
            dispatcher: Dispatcher::new(call),
            last_city: Err(CaseError::new(Reason::NoCity, message).in_field("same_city")),
            building: None,
        }
    }

    async fn start(&mut self, Message { bytes, lease }: Message) -> Result<(), CallError> {
        let limits = self.call.shared.limits;
        let is_quick = CaseRequest::decodes_within(&bytes, SMALL_BYTES);
        let request = decode(&self.call, is_quick, move || CaseRequest::decode(&bytes, &limits));
        let request = request.await??;
        let case = Case { id: request.id, question: Arc::new(request.question), line: None };
        let city = match request.city {
            CitySource::Given(encoded) => {
                let (built, building) = oneshot::channel();
                self.replace_city(building);
                let (call, size) = (self.call.clone(), encoded.len());
                let make_city = move || {
                    let builder = wire::decode_city(&encoded, &limits);
                    drop((encoded, lease));
                    let city = Arc::new(builder?.build());
                    let _ = built.send(keep(&call, &city));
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

fn keep(call: &Call, city: &Arc<City>) -> Result<KeptCity, CaseError> {
    let bytes = city.heap_bytes();
    let lease = match bytes {
        ..=SMALL_CITY_BYTES => Some(call.cities.charge(bytes)),
        _ => call.cities.try_reserve(bytes),
    };
    let refuse = || {
        let cause = format_args!("there was no room to keep the last city's {bytes} bytes");
        let limit = call.shared.settings.max_inflight_bytes;
        limits::exceeded(cause, limit, "max-inflight-bytes").in_field("same_city")
    };
    Ok(KeptCity { _lease: lease.ok_or_else(refuse)?, city: city.clone() })
}
