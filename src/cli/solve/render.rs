//! What `solve` prints for each case.

use std::io::Write;

use anyhow::Result;

use super::case::{Case, Whereabouts};
use super::{dot, text};
use crate::city::{City, Unit};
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
    pub city: Option<&'a City>,
    pub unit: Unit,
}

impl Format {
    pub fn write(
        self,
        out: &mut Vec<u8>,
        case: &Case,
        result: &TestResult,
        setting: Setting,
    ) -> Result<()> {
        match self {
            Self::Text => text::write(out, result, &case.question.trip, setting)?,
            Self::Json => writeln!(out, "{}", serde_json::to_string(result)?)?,
            Self::Dot { route_only } => {
                let ready = match &case.city {
                    Ok(Whereabouts::Here(ready)) => Some(&**ready),
                    _ => None,
                };
                dot::write(out, result, ready, route_only)?;
            }
        }
        Ok(())
    }
}
