//! What `solve` prints for each case.

use std::io::Write;

use anyhow::Result;

use super::{dot, text};
use crate::city::Unit;
use crate::search::ReadyCity;
use crate::wire::Question;
use crate::wire::proto::TestResult;

#[derive(Clone, Copy)]
pub enum Format {
    Text,
    Json,
    Dot { route_only: bool },
}

/// What is known here of a result's city.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub city: Option<&'a ReadyCity>,
    pub unit: Unit,
    /// The name of the walking vehicle, if one is known.
    pub walker: Option<&'a str>,
}

impl Format {
    pub fn write(
        self,
        out: &mut Vec<u8>,
        question: &Question,
        result: &TestResult,
        setting: Setting,
    ) -> Result<()> {
        match self {
            Self::Text => text::write(out, result, question, setting)?,
            Self::Json => writeln!(out, "{}", serde_json::to_string(result)?)?,
            Self::Dot { route_only } => dot::write(out, result, setting.city, route_only)?,
        }
        Ok(())
    }
}
