//! A field of an entry, which is parsed only when it is asked for.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use super::files::{List, MOST_ENTRIES, brief};
use crate::error::quote;

/// A value in whatever type its writer chose: a flag may be `true`, `1` or `"1"`, and an id a number.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(transparent)]
pub struct Value<'a>(#[serde(borrow)] Option<&'a RawValue>);

pub fn required<T>(value: Result<Option<T>, String>, field: &str) -> Result<T, String> {
    value?.ok_or_else(|| format!("it has no {field}"))
}

impl<'a> Value<'a> {
    pub fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }

    pub fn json(self) -> &'a str {
        self.0.map_or("null", RawValue::get)
    }

    /// An empty string is no value.
    pub fn text(self, field: &str) -> Result<Option<Cow<'a, str>>, String> {
        let Some(json) = self.0.map(RawValue::get) else { return Ok(None) };
        let text = match json.as_bytes() {
            [b'{' | b'[', ..] => None,
            [b'"', inside @ .., b'"'] if !inside.contains(&b'\\') => {
                Some(json[1..json.len() - 1].into())
            }
            [b'"', ..] => serde_json::from_str(json).ok().map(Cow::Owned),
            _ => Some(json.into()),
        };
        let text = text.ok_or_else(|| format!("its {field} is {}", quote(json)))?;
        Ok(Some(text).filter(|it| !it.is_empty()))
    }

    pub fn flag(self, field: &str) -> Result<Option<bool>, String> {
        self.parsed(field, "true or false", |text| match text {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => None,
        })
    }

    pub fn number(self, field: &str) -> Result<Option<f64>, String> {
        self.parsed(field, "a number", |text| text.parse().ok().filter(|it: &f64| it.is_finite()))
    }

    pub fn count(self, field: &str) -> Result<Option<u32>, String> {
        self.parsed(field, "a count", |text| {
            text.parse().ok().filter(|it: &f64| *it >= 0.0 && it.fract() == 0.0).map(|it| it as u32)
        })
    }

    /// POSIX seconds, from those, milliseconds or RFC 3339. Some writers give 0 or the year 1 for none.
    pub fn time(self, field: &str) -> Result<Option<f64>, String> {
        /// As seconds this is past the year 5000, and as milliseconds it is in 1973.
        const LEAST_MILLISECONDS: f64 = 1e11;
        let seconds = self.parsed(field, "a time", |text| match text.parse::<f64>() {
            Ok(number) if !number.is_finite() => None,
            Ok(number) if number >= LEAST_MILLISECONDS => Some(number / 1e3),
            Ok(number) => Some(number),
            Err(_) => Some(OffsetDateTime::parse(text, &Rfc3339).ok()?.unix_timestamp() as f64),
        });
        Ok(seconds?.filter(|&it| it > 0.0))
    }

    /// No value is an empty list, and any other that is no list is a list of one.
    pub fn list(self) -> Result<Vec<Self>, String> {
        match self.0 {
            None => Ok(Vec::new()),
            Some(json) if json.get().starts_with('[') => self.parse().map(|List(list)| list),
            Some(_) => Ok(vec![self]),
        }
    }

    pub fn texts(self, field: &str) -> Result<Vec<Cow<'a, str>>, String> {
        self.list()?.into_iter().filter_map(|it| it.text(field).transpose()).collect()
    }

    pub fn is_object(self) -> bool {
        self.json().starts_with('{')
    }

    pub fn object<T: Deserialize<'a>>(self) -> Result<T, String> {
        match self.is_object() {
            true => self.parse(),
            false => Err(format!("{} is not an object", quote(self.json()))),
        }
    }

    /// Of an object whose keys are not known beforehand.
    pub fn members(self) -> Result<BTreeMap<String, Self>, String> {
        match memchr::memchr_iter(b':', self.json().as_bytes()).nth(MOST_ENTRIES) {
            None => self.object(),
            Some(_) => Err(format!("an object has too many members: the limit is {MOST_ENTRIES}")),
        }
    }

    fn parse<T: Deserialize<'a>>(self) -> Result<T, String> {
        // The parser's position would count from the start of this value.
        serde_json::from_str(self.json())
            .map_err(|error| brief(&error).split(" at line ").next().unwrap_or_default().into())
    }

    fn parsed<T>(
        self,
        field: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let fault = |text: &str| format!("its {field} is {}, and not {expected}", quote(text));
        self.text(field)?.map(|text| parse(&text).ok_or_else(|| fault(&text))).transpose()
    }
}
