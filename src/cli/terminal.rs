//! Standard output and error, with a line of progress when a person is waiting.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indicatif::{HumanCount, ProgressBar, ProgressFinish};

use super::render::Output;

/// Work that ends sooner than this shows no progress.
const QUIET_START: Duration = Duration::from_secs(1);

pub struct Terminal {
    /// Draws only if standard error is a terminal, and clears its line when dropped.
    spinner: ProgressBar,
    started: Instant,
    cases: u64,
}

impl Terminal {
    /// Progress would overwrite what is being typed, so typed input has none.
    pub fn new(input_is_typed: bool) -> Self {
        let spinner = match input_is_typed {
            true => ProgressBar::hidden(),
            false => ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear),
        };
        Self { spinner, started: Instant::now(), cases: 0 }
    }

    pub fn print(&mut self, output: &Output) -> Result<()> {
        let write = || {
            let _ = io::stderr().write_all(output.stderr.as_bytes());
            let mut stdout = io::stdout().lock();
            stdout.write_all(&output.stdout).and_then(|()| stdout.flush())
        };
        let written = if self.is_showing() { self.spinner.suspend(write) } else { write() };
        self.cases += output.cases;
        self.show_progress();
        written.context("cannot write the output")
    }

    pub fn show_progress(&self) {
        if self.is_showing() {
            let (cases, seconds) = (HumanCount(self.cases), self.started.elapsed().as_secs());
            self.spinner.set_message(format!("{cases} cases solved in {seconds} s"));
            self.spinner.tick();
        }
    }

    fn is_showing(&self) -> bool {
        !self.spinner.is_hidden() && self.started.elapsed() >= QUIET_START
    }
}
