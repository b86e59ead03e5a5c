//! Warnings about vehicles that can be rented but never returned, so that no trip uses them.

use std::collections::HashSet;

use crate::city::{Fleet, Spots};
use crate::error::{counted, quote};
use crate::wire::proto;

pub fn none_with_room(fleet: &proto::Fleet) -> Option<String> {
    let (parked, docked) = (vehicles_in(&fleet.parked), vehicles_in(&fleet.docks));
    let names = needing_docks(fleet).filter(|it| parked.contains(it) && !docked.contains(it));
    warning(names, "no station has room for it")
}

/// For the vehicles that had docks, until the `fleets` were `built` on a map.
pub fn all_off_the_map<'a>(
    fleets: impl Iterator<Item = &'a proto::Fleet>,
    built: &Fleet,
) -> Option<String> {
    let placed = built.on_streets()?;
    let names_in = |spots: &Spots| {
        HashSet::<_>::from_iter(spots.all().iter().map(|spot| built.vehicles.get(spot.vehicle)))
    };
    let (parked, docked) = (names_in(placed.parked), names_in(placed.docks));
    let had_docks = fleets.flat_map(|fleet| {
        let listed = vehicles_in(&fleet.docks);
        needing_docks(fleet).filter(move |it| listed.contains(it))
    });
    let names = had_docks.filter(|it| parked.contains(it) && !docked.contains(it));
    warning(names, "all that have room for it are off the map")
}

fn needing_docks(fleet: &proto::Fleet) -> impl Iterator<Item = &str> {
    fleet.vehicles.iter().filter(|it| it.needs_dock).map(|it| it.name.as_str())
}

fn vehicles_in(entries: &[proto::Location]) -> HashSet<&str> {
    entries.iter().map(|it| it.vehicle.as_str()).collect()
}

fn warning<'a>(mut names: impl Iterator<Item = &'a str>, cause: &str) -> Option<String> {
    let first = quote(names.next()?);
    let others = match names.count() {
        0 => String::new(),
        count => format!("; the same goes for {}", counted(count, "other kind")),
    };
    Some(format!("{first} needs a dock, but {cause}, so no trip can use it{others}"))
}
