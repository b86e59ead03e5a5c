//! The bounded pool for work that is too long for the async runtime.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use prometheus_client::metrics::gauge::Gauge;
use tokio::{sync::Semaphore, task::JoinHandle};

use super::metrics::Counted;
use super::status::CallError;
use crate::search::Solver;

pub struct Workers {
    permits: Arc<Semaphore>,
    busy: Gauge,
    /// Working memory is lent out, so there are only as many as ever searched at once.
    idle_solvers: Mutex<Vec<Solver>>,
}

impl Workers {
    pub fn new(threads: usize, busy: &Gauge) -> Self {
        Self {
            permits: Arc::new(Semaphore::new(threads)),
            busy: busy.clone(),
            idle_solvers: Mutex::default(),
        }
    }

    /// Waits for a free worker and starts `job` on it. A call waits for one at a time, and the
    /// line is first come, first served, so calls take turns.
    pub async fn start<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> JoinHandle<T> {
        let permit = self.permits.clone().acquire_owned().await;
        let busy = Counted::new(&self.busy);
        tokio::task::spawn_blocking(move || {
            let _held = (permit, busy);
            job()
        })
    }

    /// Runs `job` on a worker and waits for its result.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, CallError> {
        self.start(job).await.await.map_err(|_| CallError::Internal)
    }

    /// Like [`Self::run`], but on the spot if the job is known to be quick.
    pub async fn run_unless<T: Send + 'static>(
        &self,
        is_quick: bool,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, CallError> {
        if is_quick { Ok(job()) } else { self.run(job).await }
    }

    /// Lends a solver. One that was in a panic is not returned.
    pub fn with_solver<T>(&self, search: impl FnOnce(&mut Solver) -> T) -> T {
        let mut solver = lock(&self.idle_solvers).pop().unwrap_or_default();
        let result = search(&mut solver);
        lock(&self.idle_solvers).push(solver);
        result
    }
}

/// No code panics while it holds one of the server's locks, so poison means nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
