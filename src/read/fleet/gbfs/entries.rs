//! A feed's entries, with the fields of every version. Each error says why an entry is skipped.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::files::{List, brief};
use crate::city::Point;
use crate::error::quote;

/// A value in whatever type its writer chose: a flag may be `true`, `1` or `"1"`, and an id a number.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(transparent)]
pub struct Value<'a>(#[serde(borrow)] Option<&'a RawValue>);

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct VehicleType<'a> {
    pub vehicle_type_id: Value<'a>,
    pub form_factor: Value<'a>,
    pub propulsion_type: Value<'a>,
    pub max_permitted_speed: Value<'a>,
    pub return_constraint: Value<'a>,
}

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct Vehicle<'a> {
    pub vehicle_id: Value<'a>,
    pub bike_id: Value<'a>,
    pub vehicle_type_id: Value<'a>,
    pub station_id: Value<'a>,
    pub lat: Value<'a>,
    pub lon: Value<'a>,
    pub is_reserved: Value<'a>,
    pub is_disabled: Value<'a>,
}

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct StationInformation<'a> {
    pub station_id: Value<'a>,
    pub lat: Value<'a>,
    pub lon: Value<'a>,
}

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct StationStatus<'a> {
    pub station_id: Value<'a>,
    pub is_installed: Value<'a>,
    pub is_renting: Value<'a>,
    pub is_returning: Value<'a>,
    pub num_vehicles_available: Value<'a>,
    pub num_bikes_available: Value<'a>,
    pub num_docks_available: Value<'a>,
    pub vehicle_types_available: Option<List<TypeCount<'a>>>,
    pub vehicle_docks_available: Option<List<TypeCount<'a>>>,
}

/// Of the vehicles of one type, or of the free docks for several.
#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
pub struct TypeCount<'a> {
    pub vehicle_type_id: Value<'a>,
    pub vehicle_type_ids: Option<List<Value<'a>>>,
    pub count: Value<'a>,
}

pub fn parse<'a, T: Deserialize<'a>>(entry: &'a RawValue) -> Result<T, String> {
    if !entry.get().starts_with('{') {
        return Err(format!("{} is not an object", quote(entry.get())));
    }
    // The parser's position would count from the start of the entry.
    serde_json::from_str(entry.get())
        .map_err(|error| brief(&error).split(" at line ").next().unwrap_or_default().into())
}

pub fn point(lat: Value, lon: Value) -> Result<Point, String> {
    let latitude = required(lat.number("lat"), "lat")?;
    let longitude = required(lon.number("lon"), "lon")?;
    Point { latitude, longitude }.check().map_err(|error| error.message.clone())
}

pub fn required<T>(value: Result<Option<T>, String>, field: &str) -> Result<T, String> {
    value?.ok_or_else(|| format!("it has no {field}"))
}

impl<'a> Value<'a> {
    pub fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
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

    /// Whether a count is above 0.
    pub fn has_any(self, field: &str) -> Result<Option<bool>, String> {
        self.parsed(field, "a count", |text| {
            text.parse().ok().filter(|it: &f64| *it >= 0.0 && it.fract() == 0.0).map(|it| it > 0.0)
        })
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
