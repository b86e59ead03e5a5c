//! Solves batches on several threads and prints them in order.
//!
//! Threads take turns to read. Each puts a promise of its batch's output in a short queue, which
//! the main thread prints from. When that is full they wait, so memory stays flat.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex};
use std::{thread, time::Duration};

use anyhow::{Context, Result, anyhow};

use super::backend::Backend;
use super::input::Input;
use super::render::{Format, Output};
use super::terminal::Terminal;
use crate::search::Solver;
use crate::text::Batch;
use crate::wire::Question;

/// What to do with every case.
pub struct Task {
    pub backend: Backend,
    pub question: Question,
    pub format: Format,
}

/// A batch's output, and the failure that cut it short.
type Promise = Receiver<(Output, Result<()>)>;

/// Returns whether every case had an answer, and every file was whole.
pub fn run(input: Input, task: Task, threads: usize, terminal: &mut Terminal) -> Result<bool> {
    let (sender, promises) = mpsc::sync_channel(2 * threads);
    let shared = Arc::new((Mutex::new(input), task, sender));
    for _ in 0..threads {
        // Never joined: after a failure, one may be waiting on standard input for ever.
        let shared = shared.clone();
        let worker = move || work(&shared.0, &shared.1, &shared.2);
        thread::Builder::new().spawn(worker).context("cannot start a thread")?;
    }
    drop(shared);

    let mut all_answered = true;
    while let Some(promise) = wait(&promises, terminal) {
        let (output, ending) = wait(&promise, terminal).ok_or(anyhow!("a thread has failed"))?;
        terminal.print(&output)?;
        ending?;
        all_answered &= !output.has_fault;
    }
    Ok(all_answered)
}

fn wait<T>(receiver: &Receiver<T>, terminal: &mut Terminal) -> Option<T> {
    loop {
        match receiver.recv_timeout(Duration::from_millis(100)) {
            Ok(item) => return Some(item),
            Err(RecvTimeoutError::Timeout) => terminal.show_progress(),
            Err(RecvTimeoutError::Disconnected) => return None,
        }
    }
}

fn work(input: &Mutex<Input>, task: &Task, promises: &SyncSender<Promise>) -> Option<()> {
    let (mut batch, mut solver) = (Batch::default(), Solver::default());
    loop {
        let mut output = Output::default();
        let (fulfil, promise) = mpsc::sync_channel(1);
        let origin = {
            let mut input = input.lock().ok()?;
            // Promised first, so that a panic in the reader cannot pass for the input's end.
            promises.send(promise).ok()?;
            input.next(&mut batch, &mut output)
        };
        let Some(origin) = origin else {
            return fulfil.send((output, Ok(()))).ok();
        };
        let ending =
            task.backend.answer(&batch, &task.question, &mut solver, |position, outcome| {
                let index = origin.first_index + position as u64;
                output.add_case(task.format, &origin.file, index, &batch.case(position), outcome)
            });
        fulfil.send((output, ending)).ok()?;
    }
}
