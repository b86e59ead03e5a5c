//! A feed's geofences as a fleet's zones, of which the first that sets a field decides.

mod feature;
mod file;
mod operating_area;
mod plane;
mod rules;

pub use file::read;

use std::collections::HashMap;
use std::iter::repeat_n;

use super::builder::Builder;
use super::report::{Reason, Report};
use super::stations::Station;
use super::types::TypeSet;
use super::vehicles::Loose;
use crate::error::{counted, counted_as, quote};
use crate::read::common::FileError;
use crate::wire::proto::{Point, Polygon, Zone};
use rules::Rule;

pub struct Geofences {
    list: Vec<Geofence>,
    /// They hold where no geofence says otherwise.
    global: Vec<Rule>,
    /// Or else the smaller does: version 2 has the same rule, but its feeds do not keep to it.
    does_earlier_win: bool,
}

struct Geofence {
    name: String,
    /// At least one.
    polygons: Vec<Polygon>,
    area: f32,
    rules: Vec<Rule>,
}

impl Geofences {
    /// Returns what a report should say of them.
    pub fn add_to(
        mut self,
        builder: &mut Builder,
        loose: &[Loose],
        report: &mut Report,
    ) -> Result<String, FileError> {
        if !self.does_earlier_win {
            self.list.sort_by(|a, b| a.area.total_cmp(&b.area));
            self.list
                .iter_mut()
                .flat_map(|it| &mut it.rules)
                .for_each(Rule::keep_only_limit_if_slow);
        }
        let is_open_beyond = !self.global.iter().any(Rule::forbids_anything);
        let confined = is_open_beyond.then(|| operating_area::confined_types(&self.list, loose));

        let mut count = 0;
        for Geofence { name, polygons, rules, .. } in self.list {
            let before = builder.fleet.zones.len();
            for (rule, polygons) in rules.iter().zip(repeat_n(polygons, rules.len())) {
                builder.add_zone(zone(&name, polygons, rule), &rule.types)?;
            }
            match builder.fleet.zones.len() > before {
                true => count += 1,
                false => report.leave_out(Reason::IdleZone),
            }
        }
        let mut said = format!("; it has {}", counted(count, "zone"));
        if count > 1 {
            let winner = if self.does_earlier_win { "earlier" } else { "smaller" };
            said += &format!(", and where two overlap the {winner} wins");
        }
        if let Some(types) = confined.flatten() {
            let name = "Outside the operating area".into();
            builder.add_zone(Zone { name, may_end: Some(false), ..Default::default() }, &types)?;
            said += "; most loose vehicles stand in zones that allow an end, so rides are taken \
                     to end only in such zones";
        }
        for rule in &self.global {
            builder.add_zone(zone("Global rules", Vec::new(), rule), &rule.types)?;
        }
        if !self.global.is_empty() {
            said += "; its global rules hold elsewhere";
        }
        Ok(said)
    }

    /// Some feeds list every zone as a virtual station too, even those that ban parking. Such a
    /// copy has its zone's name and stands on its first corner. It takes no returns.
    pub fn close_copies_of_bans(&self, stations: &mut [Station]) -> Option<String> {
        let bans_parking = |rule: &Rule| rule.may_end == Some(false) && !rule.has_station_parking;
        let key = |name, point: Point| (name, point.latitude.to_bits(), point.longitude.to_bits());
        let mut open = HashMap::new();
        for (position, station) in stations.iter().enumerate() {
            if station.is_virtual && !station.room.is_empty() {
                open.entry(key(&station.title, station.point.into()))
                    .or_insert_with(Vec::new)
                    .push(position);
            }
        }
        let mut copies = Vec::new();
        for ban in self.list.iter().filter(|it| it.rules.iter().any(bans_parking)) {
            let first_corners =
                ban.polygons.iter().filter_map(|it| it.rings.first()?.points.first());
            copies
                .extend(first_corners.filter_map(|&it| open.remove(&key(&ban.name, it))).flatten());
        }
        copies.iter().for_each(|&it| stations[it].room = TypeSet::NONE);
        Some(format!(
            "no ride ends at {} of a zone that bans parking; the first is {}",
            counted_as(
                copies.len(),
                "virtual station that is a copy",
                "virtual stations that are each a copy"
            ),
            quote(&stations[*copies.first()?].title),
        ))
    }
}

fn zone(name: &str, polygons: Vec<Polygon>, rule: &Rule) -> Zone {
    let Rule { may_start, may_end, may_pass, speed_limit_kmh, .. } = *rule;
    let (name, vehicles) = (name.into(), Vec::new());
    Zone { name, polygons, vehicles, may_start, may_end, may_pass, speed_limit_kmh }
}
