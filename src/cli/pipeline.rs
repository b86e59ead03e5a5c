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
use super::turns::Turns;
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
struct Done {
    output: Output,
    ending: Result<()>,
}

type Promise = Receiver<Done>;

/// What one thread at a time may use.
struct Source {
    input: Input,
    turns: Turns,
    promises: SyncSender<Promise>,
}

/// Returns whether every case had an answer, and every file was whole.
pub fn run(input: Input, task: Task, threads: usize, terminal: &mut Terminal) -> Result<bool> {
    let (sender, promises) = mpsc::sync_channel(2 * threads);
    let source = Arc::new(Mutex::new(Source { input, turns: Turns::default(), promises: sender }));
    let task = Arc::new(task);
    for (source, task) in std::iter::repeat_n((source, task), threads) {
        // Never joined: after a failure, one may be waiting on standard input for ever.
        let worker = move || work(&source, &task);
        thread::Builder::new().spawn(worker).context("cannot start a thread")?;
    }

    let mut all_answered = true;
    while let Some(promise) = wait(&promises, terminal) {
        let done = wait(&promise, terminal).ok_or(anyhow!("a thread has failed"))?;
        terminal.print(&done.output)?;
        done.ending?;
        all_answered &= !done.output.has_fault;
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

fn work(source: &Mutex<Source>, task: &Task) -> Option<()> {
    let (mut batch, mut solver) = (Batch::default(), Solver::default());
    loop {
        let mut output = Output::default();
        let (fulfil, promise) = mpsc::sync_channel(1);
        let mut source = source.lock().ok()?;
        // Promised first, so that a panic in the reader cannot pass for the input's end.
        source.promises.send(promise).ok()?;
        let Some(origin) = source.input.next(&mut batch, &mut output) else {
            return fulfil.send(Done { output, ending: Ok(()) }).ok();
        };
        let turn = (batch.case_count() > 0).then(|| source.turns.join());
        drop(source);

        let ending = turn.map_or(Ok(()), |turn| {
            task.backend.answer(&batch, turn, &task.question, &mut solver, |position, outcome| {
                let index = origin.first_index + position as u64;
                output.add_case(task.format, &origin.file, index, &batch.case(position), outcome)
            })
        });
        fulfil.send(Done { output, ending }).ok()?;
    }
}
