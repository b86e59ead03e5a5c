//! What `solve` prints for each case.

use std::io::{self, Write};

use anyhow::Result;

use super::dot;
use crate::city::{City, Unit};
use crate::error::printable;
use crate::wire::proto::TestResult;
use crate::wire::{legs, minutes};

#[derive(Clone, Copy)]
pub enum Format {
    Text,
    Json,
    Dot { route_only: bool },
}

/// What is known here of a result's city.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub city: Option<&'a City>,
    pub unit: Unit,
}

impl Format {
    pub fn write(self, out: &mut Vec<u8>, result: &TestResult, setting: Setting) -> Result<()> {
        match self {
            Self::Text => write_text(out, result, setting.unit)?,
            Self::Json => writeln!(out, "{}", serde_json::to_string(result)?)?,
            Self::Dot { route_only } => dot::write(out, result, setting.city, route_only)?,
        }
        Ok(())
    }
}

fn write_text(out: &mut Vec<u8>, result: &TestResult, unit: Unit) -> io::Result<()> {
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
        writeln!(out, "  {span}  drive {name} {} {}: {stops}", leg.distance, unit.symbol())?;
        changed_at = Some(leg.arrive_ms);
    }
    Ok(())
}

fn span(from_ms: i64, to_ms: i64) -> String {
    let [from, to] = [from_ms, to_ms].map(minutes);
    format!("{from:>8} to {to:>8} min")
}
