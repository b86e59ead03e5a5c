//! The three methods of RouteService: what each reads, and which cases it makes of that.

use std::{io::Cursor, pin::pin, sync::Arc};

use super::call::{Call, Method};
use super::case_messages::CaseMessages;
use super::cases::{Case, Dispatcher};
use super::inbox::{Inbox, Message};
use super::outbox::Ending;
use super::shared::SMALL_BYTES;
use super::status::CallError;
use crate::text::{Batch, Reader};
use crate::wire::TextRequest;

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
    let (limits, workers) = (call.shared.limits, &call.shared.workers);
    let (is_small, _lease) = (message.bytes.len() <= SMALL_BYTES, message.lease);
    let request = workers.run_unless(is_small, move || TextRequest::decode(&message.bytes));
    let TextRequest { text, question } = request.await??;
    let question = Arc::new(question);

    let mut dispatcher = Dispatcher::new(call);
    let mut reader = Reader::new(Cursor::new(text))?;
    loop {
        let read = workers.run_unless(is_small, move || {
            let mut batch = Batch::default();
            let has_cases = reader.read_batch(&mut batch);
            has_cases.map(|has_cases| has_cases.then_some((reader, batch)))
        });
        let Some((rest, batch)) = read.await?? else {
            return Ok(());
        };
        reader = rest;
        let lease = (!is_small).then(|| call.messages.charge(batch.heap_bytes()));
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
