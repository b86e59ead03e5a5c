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
        let error = || too_many("vehicles", self.vehicles, parent, "vehicles");
        (count <= self.vehicles).then_some(()).ok_or_else(error)
    }

    pub fn check_locations(&self, count: usize) -> Result<(), CaseError> {
        let error = || too_many("locations", self.locations, "city", "locations");
        (count <= self.locations).then_some(()).ok_or_else(error)
    }

    /// A fleet may list as many places to stand as a city may have locations.
    pub fn check_parked(&self, count: usize, parent: &str) -> Result<(), CaseError> {
        self.check_entries(count, parent, "parked")
    }

    /// `list` is `parked` or `docks`.
    pub fn check_entries(&self, count: usize, parent: &str, list: &str) -> Result<(), CaseError> {
        let error = || too_many("locations", self.locations, parent, list);
        (count <= self.locations).then_some(()).ok_or_else(error)
    }

    #[inline]
    pub fn check_roads(&self, count: usize) -> Result<(), CaseError> {
        let error = || too_many("roads", self.roads, "city", "roads");
        (count <= self.roads).then_some(()).ok_or_else(error)
    }

    /// Checks the length of a name or an id; `what` says which.
    #[inline(always)]
    pub fn check_name(&self, what: &str, name: &str) -> Result<(), CaseError> {
        if name.len() <= self.name_bytes { Ok(()) } else { Err(self.too_long(what, name)) }
    }

    #[cold]
    fn too_long(&self, what: &str, name: &str) -> CaseError {
        let (shown, length) = (quote(name), name.len());
        let cause = format_args!("{what} {shown} has {length} bytes");
        exceeded(cause, self.name_bytes, "max-name-bytes")
    }

    pub fn search_states_exceeded(&self) -> CaseError {
        let cause = "the search needs too many states";
        exceeded(cause, self.search_states, "max-search-states")
    }
}

#[cold]
fn too_many(things: &str, limit: usize, parent: &str, field: &str) -> CaseError {
    let owner = if parent == "city" { "city" } else { "fleet" };
    let cause = format_args!("the {owner} has too many {things}");
    exceeded(cause, limit, &format!("max-{things}")).in_field(format!("{parent}.{field}"))
}

/// The error for a case past the limit called `name`.
pub fn exceeded(cause: impl Display, limit: usize, name: &str) -> CaseError {
    let message = format!("{cause}: the limit is {limit} ({name})");
    CaseError::new(Reason::LimitExceeded, message)
}
