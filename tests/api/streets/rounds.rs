//! A seed's city, the changes that a stream makes to it, and the trips between them.

use fastrand::Rng;
use vicecity::proto::{City, TestCase, Trip};

use super::random::{any_fleet, any_streets, any_trip, any_turn_bans, with_any_fleet};
use super::random_zones::{add_options, add_zones, put_on_the_map};
use crate::random::any_closures;
use crate::support::messages::*;

pub const SEEDS: u64 = 200;
/// The first seed whose cities have zones, and whose trips have options.
pub const ZONED: u64 = 1_000;
const ROUNDS: usize = 4;
const TRIPS: usize = 12;

/// Trips between two changes of a stream's city.
pub struct Round {
    pub change: TestCase,
    /// What the city and its closures have become.
    pub city: City,
    pub closed: Vec<i32>,
    pub trips: Vec<Trip>,
}

/// A city that is sent whole, and then gets new fleets, new closures or both. Seeds from
/// [`SEEDS`] up to [`ZONED`] give it turn bans too, and so does every third one after that.
pub fn rounds(seed: u64) -> Vec<Round> {
    let rng = &mut Rng::with_seed(seed);
    let side = if seed == SEEDS - 1 { 32 } else { [3, 4, 6, 8, 10, 12, 14][seed as usize % 7] };
    let (has_zones, has_bans) =
        (seed >= ZONED, (SEEDS..ZONED).contains(&seed) || seed >= ZONED && seed.is_multiple_of(3));
    let (mut streets, style) =
        any_streets(rng, if has_bans { side.min(rng.clone().usize(4..8)) } else { side });
    if has_bans {
        streets.turn_bans = any_turn_bans(rng, &streets);
    }
    let new_fleet = |rng: &mut Rng, city: &City| {
        let mut fleet = any_fleet(rng, city, style);
        if has_zones {
            add_zones(rng, city, &mut fleet, style);
        }
        fleet
    };
    let mut city = if has_zones {
        put_on_the_map(rng, &mut streets);
        refitted(streets.clone(), &new_fleet(rng, &streets))
    } else {
        with_any_fleet(rng, streets, style)
    };
    let mut closed = Vec::new();
    let round = |number| {
        let mut change = case(city.clone());
        if number > 0 {
            let fleet = (rng.usize(..5) > 0).then(|| new_fleet(rng, &city));
            let closures = (fleet.is_none() || rng.usize(..3) == 0)
                .then(|| any_closures(rng, city.roads.len()));
            fleet.iter().for_each(|fleet| city = refitted(city.clone(), fleet));
            closures.iter().for_each(|roads| closed.clone_from(roads));
            change = known_city("", fleet, closures.as_deref());
        }
        let mut trips = Vec::from_iter((0..TRIPS).map(|_| any_trip(rng, &city, style)));
        trips.iter_mut().filter(|_| has_zones).for_each(|trip| add_options(rng, &city, trip));
        Round { change, city: city.clone(), closed: closed.clone(), trips }
    };
    (0..ROUNDS).map(round).collect()
}
