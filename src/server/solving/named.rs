//! Loads and prepares the cities named in the settings.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use futures_util::future::try_join_all;
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::preparing::report_preparation;
use crate::known::NamedCities;
use crate::limits::Limits;
use crate::read::read_saved_city;
use crate::search::ReadyCity;
use crate::server::metrics::Metrics;
use crate::server::settings::CityFile;
use crate::server::workers::Workers;

/// Dropping the future stops the work.
pub async fn load_named_cities(
    files: &[CityFile],
    limits: Limits,
    workers: &Workers,
    metrics: &Arc<Metrics>,
) -> Result<NamedCities> {
    let stop = CancellationToken::new();
    let _stop_on_drop = stop.drop_guard_ref();
    // All are read before any is prepared, so that a bad file is found at once.
    let read = async |CityFile { name, path }: CityFile| {
        let city = workers.run(move || read_saved_city(&path, &limits)).await?;
        city.with_context(|| format!("cannot load the city {name:?}"))
    };
    let cities = try_join_all(files.iter().cloned().map(read)).await?;
    let prepared = files.iter().zip(cities).map(|(file, city)| {
        let (name, metrics, stop) = (file.name.clone(), metrics.clone(), stop.clone());
        workers.run(move || {
            if city.fleet.vehicles.count() == 0 {
                warn!(city = name, "the city has no vehicles, so callers must send a fleet");
            }
            info!(city = name, "preparing a city");
            let started = Instant::now();
            let ready = ReadyCity::from(city).prepared(&|| stop.is_cancelled());
            report_preparation(&metrics, Some(&name), &ready, started);
            ready
        })
    });
    let mut named = NamedCities::default();
    for (file, city) in files.iter().zip(try_join_all(prepared).await?) {
        named.add(&file.name, city)?;
    }
    Ok(named)
}
