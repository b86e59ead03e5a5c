//! The yardstick under street rules: a plain Dijkstra over (location, vehicle).

use std::collections::HashMap;

use vicecity::proto::{Fleet, Location};

use super::city::Streets;
use crate::network::Network;

const CHANGE_MS: u32 = 60_000;

/// Node `location * vehicles + vehicle` is being there in that vehicle, and lengths are
/// milliseconds. The fleet's first vehicle is the walker.
pub fn network(streets: &Streets, fleet: &Fleet) -> Network {
    let (locations, count) = (&streets.city.locations, fleet.vehicles.len() as u32);
    let numbers = HashMap::<_, u32>::from_iter(locations.iter().map(|it| &*it.name).zip(0..));
    let mut arcs = Vec::new();
    for (vehicle, layer) in fleet.vehicles.iter().zip(0..) {
        let places = |list: &[Location]| {
            let own = list.iter().filter(|it| it.vehicle == vehicle.name);
            Vec::from_iter(own.map(|it| numbers[&*it.name]))
        };
        let rides = streets.arcs(vehicle).into_iter();
        arcs.extend(rides.map(|[tail, head, ms]| [tail * count + layer, head * count + layer, ms]));
        arcs.extend(
            places(&fleet.parked).iter().map(|at| [at * count, at * count + layer, CHANGE_MS]),
        );
        let ends = match (vehicle.walking, vehicle.needs_dock) {
            (true, _) => Vec::new(),
            (_, true) => places(&fleet.docks),
            _ => (0..locations.len() as u32).collect(),
        };
        arcs.extend(ends.iter().map(|at| [at * count + layer, at * count, 0]));
    }
    Network::new(streets.name.clone(), arcs)
}
