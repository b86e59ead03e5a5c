//! Joins the fleets of several operators, whose vehicles must not share names, and so docks.

use std::collections::HashMap;
use std::mem::take;
use std::path::Path;

use super::{Form, Part};
use crate::wire::proto::Vehicle;

/// Leaves one walker, and puts the operator before each name that a feed has or two parts share.
pub fn keep_apart(parts: &mut [Part]) {
    if parts.len() < 2 {
        return;
    }
    keep_one_walker(parts);
    let mut uses = HashMap::<String, usize>::new();
    for vehicle in parts.iter().flat_map(|part| &part.fleet.vehicles) {
        *uses.entry(vehicle.name.clone()).or_default() += 1;
    }
    let stems = Vec::from_iter(parts.iter().map(|part| stem(&part.path)));
    for (part, stem) in parts.iter_mut().zip(&stems) {
        let is_unique = !stem.is_empty() && stems.iter().filter(|it| *it == stem).count() == 1;
        let operator = if is_unique { stem.into() } else { part.path.to_string_lossy() };
        let (is_feed, mut renamed) = (matches!(part.form, Form::Feed(_)), HashMap::new());
        for (vehicle, others) in part.fleet.vehicles.iter_mut().zip(&mut part.other_names) {
            if !vehicle.walking && (is_feed || uses[&vehicle.name] > 1) {
                let old = take(&mut vehicle.name);
                vehicle.name = format!("{}/{old}", operator.trim_end_matches('/'));
                renamed.insert(old.clone(), vehicle.name.clone());
                others.push(old);
            }
        }
        for entry in part.fleet.parked.iter_mut().chain(&mut part.fleet.docks) {
            renamed.get(&entry.vehicle).inspect(|name| entry.vehicle.clone_from(name));
        }
    }
}

/// A table's walker stands in for a feed's. Two tables with different ones are left to be refused.
fn keep_one_walker(parts: &mut [Part]) {
    let mut in_turn = Vec::from_iter(parts);
    in_turn.sort_by_key(|part| matches!(part.form, Form::Feed(_)));
    let mut kept: Option<Vehicle> = None;
    for part in in_turn {
        let Some(position) = part.fleet.vehicles.iter().position(|it| it.walking) else { continue };
        let walker = &part.fleet.vehicles[position];
        match (&kept, &mut part.form) {
            (None, _) => kept = Some(walker.clone()),
            (Some(first), Form::Table(_)) if first != walker => {}
            (Some(_), form) => {
                if let Form::Table(places) = form {
                    places.vehicle_lines.remove(position);
                }
                part.fleet.vehicles.remove(position);
                part.other_names.remove(position);
            }
        }
    }
}

fn stem(path: &Path) -> String {
    let name = if path.is_dir() { path.file_name() } else { path.file_prefix() };
    name.unwrap_or_default().to_string_lossy().into()
}
