//! Some feeds list where rides may end and forbid nothing beyond. Their vehicles give that away.

use super::Geofence;
use super::plane::vertex_count;
use super::rules::Rule;
use crate::city::{ByLatitude, Polygon};
use crate::effort::{Effort, NEVER};
use crate::read::fleet::gbfs::types::TypeSet;
use crate::read::fleet::gbfs::vehicles::Loose;
use crate::wire::proto;

/// Vehicles times vertices. A feed that would take more is judged by a sample of its vehicles.
const MOST_STEPS: usize = 200_000_000;

/// The types whose rides end only in zones that allow it, if over half of the `loose` stand in such.
pub fn confined_types(geofences: &[Geofence], loose: &[Loose]) -> Option<TypeSet> {
    let mut allowing = Vec::new();
    for geofence in geofences {
        let rules = geofence.rules.iter().filter(|it| it.may_end == Some(true));
        allowing.extend(rules.map(|Rule { types, .. }| (geofence, types)));
    }
    let vertices: usize = allowing.iter().map(|it| vertex_count(&it.0.polygons)).sum();
    let step = loose.len().saturating_mul(vertices) / MOST_STEPS + 1;
    let sample = Vec::from_iter(loose.iter().step_by(step));
    let by_latitude = ByLatitude::new(sample.iter().map(|it| it.point).zip(0..));
    let (mut is_inside, effort) = (vec![false; sample.len()], &mut Effort::unlimited(NEVER));
    for (geofence, types) in &allowing {
        let polygons = Vec::from_iter(geofence.polygons.iter().map(rings));
        let note = |it: u32| is_inside[it as usize] |= types.contains(sample[it as usize].of_type);
        by_latitude.for_each_in(&polygons, effort, note).expect("nothing stops it");
    }
    is_inside.into_iter().filter(|&it| it).nth(sample.len() / 2)?;

    // A type that no such zone is for could otherwise be left nowhere.
    let mut confined = Vec::new();
    for (_, types) in allowing {
        match types {
            TypeSet::All => return Some(TypeSet::All),
            TypeSet::Only(list) => confined.extend(list),
        }
    }
    Some(confined.into_iter().collect())
}

fn rings(polygon: &proto::Polygon) -> Polygon {
    polygon.rings.iter().map(|ring| ring.points.iter().map(|&it| it.into()).collect()).collect()
}
