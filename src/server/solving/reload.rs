//! Rereads the named cities' files on a thread of its own, while calls go on.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Instant;

use tokio_util::sync::CancellationToken;
use tonic::metadata::MetadataMap;
use tracing::info;

use super::Engine;
use super::city_files::CityFiles;
use super::named::kilometre_cities;
use crate::server::lock;

pub struct Reloader {
    pub cities: Vec<CityFiles>,
    pub engine: Arc<Engine>,
    pub kilometre_cities: Arc<Mutex<MetadataMap>>,
    pub draining: CancellationToken,
}

impl Reloader {
    /// Reloads once for each of `requests`, one after another.
    pub fn spawn(mut self, requests: Receiver<()>) -> io::Result<()> {
        if !self.cities.is_empty() {
            let work = move || requests.iter().for_each(|()| self.reload());
            thread::Builder::new().name("reload".into()).spawn(work)?;
        }
        Ok(())
    }

    fn reload(&mut self) {
        let (started, named) = (Instant::now(), &self.engine.named);
        let should_stop = || self.draining.is_cancelled();
        let (mut replaced, mut has_failed) = (0, false);
        for (position, files) in self.cities.iter_mut().enumerate() {
            // It lives until the new one is fitted, which so finds its weights.
            let old = named.at(position);
            let reread = || files.reread(&old, &should_stop, &mut has_failed);
            match catch_unwind(AssertUnwindSafe(reread)) {
                _ if should_stop() => return,
                Ok(Some(new)) => {
                    let has_new_unit = new.city.roads.unit != old.city.roads.unit;
                    named.replace(position, new);
                    if has_new_unit {
                        *lock(&self.kilometre_cities) = kilometre_cities(named);
                    }
                    replaced += 1;
                }
                Ok(None) => {}
                // The panic has been logged.
                Err(_) => has_failed = true,
            }
        }
        self.engine.metrics.count_reload(has_failed);
        let millis = started.elapsed().as_millis() as u64;
        info!(replaced, has_failed, millis, "reloaded the cities and fleets");
    }
}
