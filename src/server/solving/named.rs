//! Loads and prepares the cities named in the settings.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use futures_util::future::try_join_all;
use tokio_util::sync::CancellationToken;
use tonic::metadata::{MetadataMap, MetadataValue};
use tracing::{info, warn};

use super::preparing::report_preparation;
use crate::city::Unit;
use crate::known::NamedCities;
use crate::limits::Limits;
use crate::read::read_saved_city;
use crate::search::ReadyCity;
use crate::server::metrics::Metrics;
use crate::server::settings::CityFile;
use crate::server::workers::Workers;
use crate::wire::KILOMETRE_CITY_KEY;

/// nginx fails a response whose headers pass this, and gRPC's libraries one of twice as much.
const MOST_HEADER_BYTES: usize = 4 * 1024;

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
    let threads = workers.threads();
    let prepared = files.iter().zip(cities).map(|(file, city)| {
        let (name, metrics, stop) = (file.name.clone(), metrics.clone(), stop.clone());
        workers.run(move || {
            if city.fleet.vehicles.count() == 0 {
                warn!(city = name, "the city has no vehicles, so callers must send a fleet");
            }
            info!(city = name, "preparing a city");
            let started = Instant::now();
            let ready = ReadyCity::from(city).prepared(threads, &|| stop.is_cancelled());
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

/// The metadata that gives the units to callers that do not read `Route.distance_unit`.
pub fn kilometre_cities(named: &NamedCities) -> MetadataMap {
    let (mut metadata, mut bytes) = (MetadataMap::new(), 0);
    for (name, _) in named.iter().filter(|(_, it)| it.city.roads.unit == Unit::Kilometre) {
        let name = MetadataValue::from_bytes(name.as_bytes());
        bytes += KILOMETRE_CITY_KEY.len() + ": \r\n".len() + name.as_encoded_bytes().len();
        if bytes > MOST_HEADER_BYTES {
            warn!("{KILOMETRE_CITY_KEY} would be too long: callers must read Route.distance_unit");
            return MetadataMap::new();
        }
        metadata.append_bin(KILOMETRE_CITY_KEY, name);
    }
    metadata
}
