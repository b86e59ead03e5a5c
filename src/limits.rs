//! How large one case may be.

use std::fmt::Display;

use crate::error::{CaseError, Reason, quote};

/// The limits on one case. Counts stay within `i32`, so positions fit the schema's fields.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub vehicles: usize,
    pub locations: usize,
    pub roads: usize,
    pub name_bytes: usize,
    pub search_states: usize,
}

impl Limits {
    pub const DEFAULT: Self = Self {
        vehicles: 10_000,
        locations: 2_000_000,
        roads: 10_000_000,
        name_bytes: 1_024,
        search_states: 10_000_000,
    };

    /// `parent` is the path of the message that has the vehicles.
    pub fn check_vehicles(&self, count: usize, parent: &str) -> Result<(), CaseError> {
        check_count(count, self.vehicles, "vehicles", [parent, "vehicles"])
    }

    pub fn check_locations(&self, count: usize) -> Result<(), CaseError> {
        check_count(count, self.locations, "locations", ["city", "locations"])
    }

    /// A fleet may list as many places to stand as a city may have locations.
    pub fn check_parked(&self, count: usize, parent: &str) -> Result<(), CaseError> {
        check_count(count, self.locations, "locations", [parent, "parked"])
    }

    #[inline]
    pub fn check_roads(&self, count: usize) -> Result<(), CaseError> {
        check_count(count, self.roads, "roads", ["city", "roads"])
    }

    /// Checks the length of a name or an id; `what` says which.
    pub fn check_name(&self, what: &str, name: &str) -> Result<(), CaseError> {
        if name.len() <= self.name_bytes {
            return Ok(());
        }
        let (shown, length) = (quote(name), name.len());
        let cause = format_args!("{what} {shown} has {length} bytes");
        Err(exceeded(cause, self.name_bytes, "max-name-bytes"))
    }

    pub fn search_states_exceeded(&self) -> CaseError {
        let cause = "the search needs too many states";
        exceeded(cause, self.search_states, "max-search-states")
    }
}

#[inline]
fn check_count(count: usize, limit: usize, things: &str, path: [&str; 2]) -> Result<(), CaseError> {
    if count <= limit { Ok(()) } else { Err(too_many(limit, things, path)) }
}

#[cold]
fn too_many(limit: usize, things: &str, path: [&str; 2]) -> CaseError {
    let owner = if path[0] == "city" { "city" } else { "fleet" };
    let cause = format_args!("the {owner} has too many {things}");
    exceeded(cause, limit, &format!("max-{things}")).in_field(path.join("."))
}

/// The error for a case past the limit called `name`.
pub fn exceeded(cause: impl Display, limit: usize, name: &str) -> CaseError {
    let message = format!("{cause}: the limit is {limit} ({name})");
    CaseError::new(Reason::LimitExceeded, message)
}
