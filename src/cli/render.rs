//! What `solve` prints for each case.

use std::fmt::{Display, Write as _};
use std::io::{self, Write as _};

use anyhow::Result;

use super::dot;
use crate::error::CaseError;
use crate::limits::Limits;
use crate::text::CaseText;
use crate::wire::v1::{TestResult, test_result::Outcome};
use crate::wire::{legs, minutes, test_result};

#[derive(Clone, Copy)]
pub enum Format {
    Text,
    Json,
    Dot,
}

/// What one batch has to say.
#[derive(Default)]
pub struct Output {
    pub stdout: Vec<u8>,
    pub stderr: String,
    pub cases: u64,
    pub has_fault: bool,
}

impl Output {
    pub fn add_case(
        &mut self,
        format: Format,
        file: &str,
        index: u64,
        case: &CaseText,
        outcome: Result<Outcome, CaseError>,
    ) -> Result<()> {
        let own_line = outcome.as_ref().err().and_then(|error| error.line);
        let mut outcome = outcome.unwrap_or_else(|error| Outcome::Error(error.to_wire()));
        if let Outcome::Error(error) = &mut outcome {
            let line = own_line.unwrap_or(case.line());
            error.line = line.try_into().unwrap_or(i32::MAX);
            self.complain(file, Some(line), printable(&error.message));
        }
        let result = test_result(index, String::new(), outcome);
        let out = &mut self.stdout;
        match format {
            Format::Text => write_text(out, &result)?,
            Format::Json => writeln!(out, "{}", serde_json::to_string(&result)?)?,
            Format::Dot => dot::write(out, case.parse(&Limits::DEFAULT).ok().as_ref(), &result)?,
        }
        self.cases += 1;
        Ok(())
    }

    pub fn complain(&mut self, file: &str, line: Option<u64>, cause: impl Display) {
        self.has_fault = true;
        self.note(file, line, cause);
    }

    pub fn note(&mut self, file: &str, line: Option<u64>, text: impl Display) {
        let line = line.map(|line| format!(":{line}")).unwrap_or_default();
        let _ = writeln!(self.stderr, "{file}{line}: {text}");
    }
}

fn write_text(out: &mut Vec<u8>, result: &TestResult) -> io::Result<()> {
    let answer = if result.answer.is_empty() { "ERROR" } else { &result.answer };
    out.extend_from_slice(answer.as_bytes());
    out.push(b'\n');
    let mut changed_at = None;
    for leg in legs(result) {
        let name = printable(&leg.vehicle);
        let stops = printable(&leg.locations.join(" -> "));
        if let Some(start) = changed_at.or((leg.depart_ms > 0).then_some(0)) {
            writeln!(out, "  {}  change to {name}", span(start, leg.depart_ms))?;
        }
        let span = span(leg.depart_ms, leg.arrive_ms);
        writeln!(out, "  {span}  drive {name} {} km: {stops}", leg.distance)?;
        changed_at = Some(leg.arrive_ms);
    }
    Ok(())
}

fn span(from_ms: i64, to_ms: i64) -> String {
    let [from, to] = [from_ms, to_ms].map(minutes);
    format!("{from:>8} to {to:>8} min")
}

/// Text that cannot steer a terminal or break a line.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
