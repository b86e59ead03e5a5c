//! The files given to `solve`, as one run of batches.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::render::{Output, printable};
use crate::text::{Batch, FileError, Reader};

const STDIN: &str = "-";

pub struct Input {
    unopened: VecDeque<PathBuf>,
    reader: Option<Reader>,
    origin: Origin,
}

/// Where a batch is from.
#[derive(Clone, Default)]
pub struct Origin {
    /// The file's name in messages.
    pub file: String,
    /// The position of the batch's first case among all files' cases.
    pub first_index: u64,
}

impl Input {
    pub fn new(mut files: Vec<PathBuf>) -> Self {
        if files.is_empty() {
            files.push(STDIN.into());
        }
        Self { unopened: files.into(), reader: None, origin: Origin::default() }
    }

    /// Whether a person is to type some of it.
    pub fn is_typed(&self) -> bool {
        self.unopened.iter().any(|path| path == STDIN) && io::stdin().is_terminal()
    }

    /// Refills `batch`, or returns `None` after the last file. A file's end gives a batch with no
    /// cases; its faults and warnings go to `output`, and the next file is still read.
    pub fn next(&mut self, batch: &mut Batch, output: &mut Output) -> Option<Origin> {
        batch.clear();
        let reader = match self.reader.take() {
            Some(reader) => Ok(reader),
            None => {
                let path = self.unopened.pop_front()?;
                self.open(&path)
            }
        };
        if let Err(error) = reader.and_then(|reader| self.read(reader, batch, output)) {
            output.complain(&self.origin.file, error.line(), &error);
        }
        let origin = self.origin.clone();
        self.origin.first_index += batch.case_count() as u64;
        Some(origin)
    }

    fn open(&mut self, path: &Path) -> Result<Reader, FileError> {
        if path == STDIN {
            self.origin.file = "<stdin>".into();
            return Reader::new(io::stdin());
        }
        self.origin.file = printable(&path.to_string_lossy());
        Reader::new(File::open(path)?)
    }

    fn read(
        &mut self,
        mut reader: Reader,
        batch: &mut Batch,
        output: &mut Output,
    ) -> Result<(), FileError> {
        let has_cases = reader.read_batch(batch);
        if let Some(title) = reader.take_title() {
            let warning =
                format_args!("warning: skipped {} above the count of cases", title.quoted);
            output.note(&self.origin.file, Some(title.line), warning);
        }
        self.reader = has_cases?.then_some(reader);
        Ok(())
    }
}
