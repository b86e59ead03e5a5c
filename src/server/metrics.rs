//! Prometheus metrics. Every label here is a constant of ours, never a caller's text.

use std::time::{Duration, Instant};

use prometheus_client::encoding::text::{encode, encode_registry};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::metrics::{counter::Counter, family::Family, gauge::Gauge};
use prometheus_client::registry::{Metric, Registry};
use tonic::Code;
use tracing::{info, warn};

use super::status::{CASE_LIMIT, CODES, REFUSALS};
use crate::city::City;
use crate::error::Stop;
use crate::search::{Fallback, ReadyCity};
use crate::wire::proto::{ErrorReason, test_result::Outcome};
use crate::wire::{Batch, METHODS};

const SOLVE_SECONDS: [f64; 8] = [0.000_01, 0.000_1, 0.001, 0.01, 0.1, 1.0, 3.0, 10.0];

/// The method under which a refused call to any other service is counted.
pub const OTHER_METHOD: &str = "other";

type CallLabels = [(&'static str, String); 2];
type Label = [(&'static str, &'static str); 1];

pub struct Metrics {
    registry: Registry,
    routes: Counter,
    unreachable: Counter,
    errors: Counter,
    solve_seconds: Histogram,
    aligned_fallbacks: Counter,
    big_integer_fallbacks: Counter,
    swept_cells: Counter,
    single_trip_cells: Counter,
    preparations: Family<Label, Counter>,
    good_reloads: Counter,
    failed_reloads: Counter,
    calls: Family<CallLabels, Counter>,
    refusals: Family<Label, Counter>,
    pub open_streams: Gauge,
    pub open_connections: Gauge,
    pub busy_workers: Gauge,
    inflight_bytes: Family<Label, Gauge>,
}

impl Metrics {
    pub fn new() -> Self {
        let mut registry = Registry::with_prefix("vicecity");
        let all = &mut registry;
        let cases: Family<Label, Counter> = add(all, "cases", "Cases answered");
        let fallbacks: Family<Label, Counter> = add(all, "fallbacks", "Searches run again");
        let cells: Family<Label, Counter> = add(all, "matrix_cells", "Cells of matrices answered");
        let refusals: Family<Label, Counter> = add(all, "refusals", "Work turned away");
        let solve_seconds = Histogram::new(SOLVE_SECONDS);
        all.register("solve_seconds", "Work on one case", solve_seconds.clone());
        let calls: Family<CallLabels, Counter> = add(all, "calls", "RouteService calls ended");
        let preparations: Family<Label, Counter> = add(all, "preparations", "Tries at preparing");
        let reloads: Family<Label, Counter> = add(all, "reloads", "Rereadings of cities' files");
        // Every series starts at 0, so that `rate` sees its first event.
        for reason in REFUSALS {
            refusals.get_or_create_owned(&[("reason", reason)]);
        }
        for outcome in ["prepared", "unsuited", "stopped"] {
            preparations.get_or_create_owned(&[("outcome", outcome)]);
        }
        for method in METHODS.iter().map(|method| method.name).chain([OTHER_METHOD]) {
            for code in CODES {
                calls.get_or_create_owned(&call_labels(method, code));
            }
        }
        Self {
            routes: cases.get_or_create_owned(&[("outcome", "route")]),
            unreachable: cases.get_or_create_owned(&[("outcome", "unreachable")]),
            errors: cases.get_or_create_owned(&[("outcome", "error")]),
            aligned_fallbacks: fallbacks.get_or_create_owned(&[("kind", "aligned")]),
            big_integer_fallbacks: fallbacks.get_or_create_owned(&[("kind", "big_integer")]),
            swept_cells: cells.get_or_create_owned(&[("method", "sweep")]),
            single_trip_cells: cells.get_or_create_owned(&[("method", "single_trip")]),
            good_reloads: reloads.get_or_create_owned(&[("outcome", "ok")]),
            failed_reloads: reloads.get_or_create_owned(&[("outcome", "failed")]),
            inflight_bytes: add(all, "inflight_bytes", "Bytes held for callers"),
            open_streams: add(all, "open_streams", "RouteService calls open"),
            open_connections: add(all, "open_connections", "Connections open"),
            busy_workers: add(all, "busy_workers", "Pool threads at work"),
            solve_seconds,
            preparations,
            calls,
            refusals,
            registry,
        }
    }

    pub fn count_case(&self, outcome: &Outcome, fallback: Option<Fallback>, work: Duration) {
        self.solve_seconds.observe(work.as_secs_f64());
        match outcome {
            Outcome::Route(_) => self.routes.inc(),
            Outcome::Unreachable(_) => self.unreachable.inc(),
            Outcome::Error(error) => {
                if error.reason() == ErrorReason::LimitExceeded {
                    self.count_refusal(CASE_LIMIT);
                }
                self.errors.inc()
            }
        };
        match fallback {
            Some(Fallback::Aligned) => self.aligned_fallbacks.inc(),
            Some(Fallback::BigInteger) => self.big_integer_fallbacks.inc(),
            None => 0,
        };
    }

    pub fn count_cells(&self, batch: &Batch) {
        self.swept_cells.inc_by(batch.swept_cells);
        self.single_trip_cells.inc_by(batch.single_trips);
    }

    /// Only a named city has a `name`.
    pub fn start_preparation<'a>(&'a self, name: Option<&'a str>, city: &City) -> Preparation<'a> {
        let locations = city.roads.locations.count();
        Preparation { metrics: self, name, locations, started: Some(Instant::now()) }
    }

    pub fn count_reload(&self, has_failed: bool) {
        if has_failed { &self.failed_reloads } else { &self.good_reloads }.inc();
    }

    pub fn count_call(&self, method: &'static str, code: Code) {
        self.calls.get_or_create(&call_labels(method, code)).inc();
    }

    /// Does nothing for a reason that is not one of [`REFUSALS`].
    pub fn count_refusal(&self, reason: &str) {
        if let Some(reason) = REFUSALS.into_iter().find(|&known| known == reason) {
            self.refusals.get_or_create(&[("reason", reason)]).inc();
        }
    }

    /// These metrics and those of the `feeds`, in the OpenMetrics text format.
    pub fn render(
        &self,
        messages: usize,
        [cities, unused_weights]: [usize; 2],
        feeds: &Registry,
    ) -> String {
        for (kind, bytes) in
            [("messages", messages), ("cities", cities), ("unused_weights", unused_weights)]
        {
            self.inflight_bytes.get_or_create(&[("kind", kind)]).set(bytes as i64);
        }
        let mut text = String::new();
        // Writing to a `String` cannot fail.
        let _ = encode_registry(&mut text, &self.registry).and_then(|()| encode(&mut text, feeds));
        text
    }
}

pub fn add<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

fn call_labels(method: &str, code: Code) -> CallLabels {
    [("method", method.into()), ("code", format!("{code:?}"))]
}

/// Logs and counts a preparation. One that is dropped before its end was stopped.
pub struct Preparation<'a> {
    metrics: &'a Metrics,
    name: Option<&'a str>,
    locations: usize,
    /// Taken at its end.
    started: Option<Instant>,
}

impl Preparation<'_> {
    pub fn end(&mut self, ready: &Result<ReadyCity, Stop>) {
        let Some(started) = self.started.take() else { return };
        let (city, locations, millis) =
            (self.name, self.locations, started.elapsed().as_millis() as u64);
        let count =
            |outcome| _ = self.metrics.preparations.get_or_create(&[("outcome", outcome)]).inc();
        match ready.as_ref().map(ReadyCity::preparation) {
            Ok(Some(Err(cause))) => {
                count("unsuited");
                warn!(city, locations, millis, %cause, "left a city unprepared");
            }
            Ok(_) => {
                count("prepared");
                info!(city, locations, millis, "prepared a city");
            }
            Err(Stop::Interrupted) => {
                count("stopped");
                info!(city, locations, millis, "stopped preparing a city");
            }
            // Its case gets the error.
            Err(_) => {}
        }
    }
}

impl Drop for Preparation<'_> {
    fn drop(&mut self) {
        self.end(&Err(Stop::Interrupted));
    }
}

/// Adds one to a gauge for as long as it lives.
pub struct Counted(Gauge);

impl Counted {
    pub fn new(gauge: &Gauge) -> Self {
        gauge.inc();
        Self(gauge.clone())
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.dec();
    }
}
