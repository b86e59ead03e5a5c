//! The locations that an edge list's rows name: which spellings are one, and which are in doubt.

use crate::city::{CityBuilder, Listing, Names, Road, look_alikes};
use crate::error::{CaseError, quote};
use crate::read::common::Warning;

/// What R, pandas, databases and spreadsheets write for no value, without the signs around it.
const MISSING: [&str; 12] =
    ["", "na", "n/a", "n.a", "nan", "nat", "null", "none", "nil", "undefined", "missing", "nv"];

/// `17` for `17.0`, as pandas writes an id, and any other name as it is.
pub fn without_point_zero(name: &str) -> &str {
    Names::whole_part(name).filter(|whole| name[whole.len()..].starts_with('.')).unwrap_or(name)
}

/// Whether names such as `17,0` are whole numbers. Beside `17,1` they are places on a grid.
pub fn are_ids_with_commas(names: &Names) -> bool {
    let is_number = |text: &str| text.parse::<i64>().is_ok();
    let is_pair = |name: &&str| {
        name.split_once(',').is_some_and(|(first, second)| is_number(first) && is_number(second))
    };
    let mut pairs = names.iter().filter(is_pair).peekable();
    pairs.peek().is_some() && pairs.all(|name| Names::whole_part(name).is_some())
}

/// Adds `city` to `empty`, with `17,0` and `17` as one location.
pub fn join_ids(city: CityBuilder, mut empty: CityBuilder) -> Result<CityBuilder, CaseError> {
    let Listing { locations, roads, .. } = city.list();
    let ids = locations.iter().map(|name| empty.location(Names::whole_part(name).unwrap_or(name)));
    let ids = ids.collect::<Result<Vec<_>, _>>()?;
    for road in roads {
        let [source, target] = [road.source, road.target].map(|old| ids[old as usize]);
        empty.add_road(Road { source, target, ..road })?;
    }
    Ok(empty)
}

pub fn warnings(names: &Names) -> impl Iterator<Item = Warning> + use<> {
    let missing = names.iter().find(|name| means_no_value(name)).map(|name| {
        let name = quote(name);
        format!("{name} looks like a missing value, but is a location that joins all its roads")
    });
    let alike = look_alikes(names.iter()).map(|names| {
        let [first, second] = names.map(quote);
        format!("{first} and {second} look alike, but are two locations")
    });
    missing.into_iter().chain(alike).map(Warning::new)
}

fn means_no_value(name: &str) -> bool {
    let word = name.trim_matches(|it: char| it.is_ascii_punctuation());
    let is_spreadsheet_error = name.starts_with('#') && name.ends_with(['!', '?']);
    is_spreadsheet_error || MISSING.iter().any(|it| it.eq_ignore_ascii_case(word))
}
