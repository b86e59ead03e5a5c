//! `SolveMatrix` and `vicecity matrix`. `streets/matrices.rs` holds random cells to `Solve`.

mod answers;
mod command;
mod sharing;

use vicecity::proto::{
    City, Fleet, KnownCity, Location, MatrixRequest, MatrixRow, matrix_request::CitySource,
};

use crate::support::cities::town_beside_a_grid;
use crate::support::messages::*;

/// Of [`grid`].
const SIDE: usize = 10;

fn named(names: &[&str]) -> Vec<Location> {
    names.iter().map(|name| entry(name, "", "")).collect()
}

fn known(name: &str) -> CitySource {
    CitySource::KnownCity(build(|it: &mut KnownCity| it.name = name.into()))
}

fn request(city: CitySource, origins: Vec<Location>, destinations: Vec<Location>) -> MatrixRequest {
    build(|it: &mut MatrixRequest| {
        (it.city_source, it.origins, it.destinations) = (Some(city), origins, destinations);
    })
}

/// Under street rules. Its walker takes a minute for each road.
fn grid() -> City {
    let mut walker = vehicle("Walk", "", 60);
    walker.walking = true;
    let fleet = build(|it: &mut Fleet| it.vehicles.push(walker));
    refitted(convert(&town_beside_a_grid(SIDE as i32)), &fleet)
}

/// Each side goes through the grid's locations, again and again.
fn across_the_grid(city: CitySource, origins: usize, destinations: usize) -> MatrixRequest {
    let side =
        |count| (0..count).map(|it| entry(&(it % (SIDE * SIDE)).to_string(), "", "")).collect();
    request(city, side(origins), side(destinations))
}

#[track_caller]
fn check_the_grid(rows: &[MatrixRow], origins: usize, destinations: usize) {
    assert_eq!(rows.len(), origins);
    for (from, row) in rows.iter().enumerate() {
        let roads = |to: usize| {
            (from % SIDE).abs_diff(to % SIDE) + (from / SIDE % SIDE).abs_diff(to / SIDE % SIDE)
        };
        let expected = (0..destinations).map(|to| roads(to) as i64 * 60_000);
        assert!(row.index as usize == from && expected.eq(row.durations_ms.clone()), "row {from}");
    }
}
