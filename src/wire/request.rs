//! The two request messages, decoded but for their city or text.

use std::borrow::Cow;

use bytes::Bytes;

use super::Question;
use super::fields::{Fields, Malformed, join};
use crate::error::CaseError;
use crate::limits::Limits;

const ID: u32 = 1;
const CITY: u32 = 2;
const SAME_CITY: u32 = 3;
const TRIP: u32 = 4;
const INCLUDE_ITINERARY: u32 = 5;

pub enum CitySource {
    /// An encoded `City`.
    Given(Bytes),
    Same,
    Missing,
}

pub struct CaseRequest {
    /// Cut to the limit, so that its echo cannot overflow the caller's own.
    pub id: String,
    pub id_check: Result<(), CaseError>,
    pub city: CitySource,
    pub question: Question,
}

impl CaseRequest {
    pub fn decode(message: &Bytes, limits: &Limits) -> Result<Self, Malformed> {
        let (mut id, mut city, mut same_city) = ("", None, false);
        let mut question = Question::default();
        let mut fields = Fields(message);
        while let Some((number, value)) = fields.read()? {
            match number {
                ID => id = value.string()?,
                CITY => join(city.get_or_insert_default(), value.bytes()?),
                SAME_CITY => (city, same_city) = (None, value.bool()?),
                TRIP => merge_trip(&mut question.trip, value.bytes()?)?,
                INCLUDE_ITINERARY => question.include_itinerary = value.bool()?,
                _ => {}
            }
        }
        Ok(Self {
            id: id[..id.floor_char_boundary(limits.name_bytes)].to_owned(),
            id_check: limits.check_name("the id", id).map_err(|it| it.in_field("id")),
            city: match city {
                Some(Cow::Borrowed(city)) => CitySource::Given(message.slice_ref(city)),
                Some(Cow::Owned(city)) => CitySource::Given(city.into()),
                None if same_city => CitySource::Same,
                None => CitySource::Missing,
            },
            question,
        })
    }

    /// Whether [`Self::decode`] will read at most `most` bytes: it skips one city, however large.
    pub fn decodes_within(message: &[u8], most: usize) -> bool {
        if message.len() <= most {
            return true;
        }
        let mut fields = Fields(message);
        while message.len() - fields.0.len() <= most
            && let Ok(Some((number, value))) = fields.read()
        {
            if number == CITY {
                let city = value.bytes().unwrap_or_default();
                return message.len() - city.len() <= most;
            }
        }
        false
    }
}

pub struct TextRequest {
    pub text: Bytes,
    pub question: Question,
}

impl TextRequest {
    pub fn decode(message: &Bytes) -> Result<Self, Malformed> {
        let (mut text, mut question) = (Bytes::new(), Question::default());
        let mut fields = Fields(message);
        while let Some((number, value)) = fields.read()? {
            match number {
                1 => text = message.slice_ref(value.bytes()?),
                2 => merge_trip(&mut question.trip, value.bytes()?)?,
                3 => question.include_itinerary = value.bool()?,
                _ => {}
            }
        }
        Ok(Self { text, question })
    }
}

fn merge_trip(trip: &mut super::v1::Trip, message: &[u8]) -> Result<(), Malformed> {
    let mut fields = Fields(message);
    while let Some((number, value)) = fields.read()? {
        match number {
            1 => value.string()?.clone_into(&mut trip.origin),
            2 => value.string()?.clone_into(&mut trip.destination),
            3 => value.string()?.clone_into(&mut trip.vehicle),
            4 => trip.change_seconds = Some(value.int32()?),
            _ => {}
        }
    }
    Ok(())
}
