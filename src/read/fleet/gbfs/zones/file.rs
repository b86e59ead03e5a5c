//! Reads a geofence file within the limits. A broken zone is left out with a warning.

use serde::Deserialize;

use super::feature::{Feature, Properties, Usual};
use super::rules::Rule;
use super::{Geofence, Geofences, plane};
use crate::city::Zone;
use crate::error::counted;
use crate::limits::Limits;
use crate::read::common::FileError;
use crate::read::fleet::gbfs::entries::title;
use crate::read::fleet::gbfs::files::{Entries, File, List};
use crate::read::fleet::gbfs::report::{Faults, Reason, Report};
use crate::read::fleet::gbfs::types::Types;
use crate::read::fleet::gbfs::value::Value;

#[derive(Deserialize)]
struct Envelope<'a, Z: Default> {
    #[serde(borrow, default)]
    version: Value<'a>,
    #[serde(borrow, default)]
    last_updated: Value<'a>,
    #[serde(borrow)]
    data: Data<'a, Z>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a, Z: Default + Deserialize<'de>"))]
struct Data<'a, Z> {
    #[serde(default)]
    geofencing_zones: Z,
    #[serde(default)]
    global_rules: Value<'a>,
}

#[derive(Deserialize)]
struct Collection<'a> {
    #[serde(borrow, default)]
    features: Entries<'a>,
}

#[derive(Deserialize)]
struct UsualCollection<'a> {
    #[serde(borrow)]
    features: List<Usual<'a>>,
}

enum Entry<'a> {
    Parsed(Usual<'a>),
    Unparsed(Value<'a>),
}

impl<'a, Z: Default> Envelope<'a, Z> {
    fn with(self, entries: Vec<Entry<'a>>) -> Envelope<'a, Vec<Entry<'a>>> {
        let Self { version, last_updated, data: Data { global_rules, .. } } = self;
        Envelope { version, last_updated, data: Data { geofencing_zones: entries, global_rules } }
    }
}

pub fn read(
    file: &File,
    types: &Types,
    limits: &Limits,
    report: &mut Report,
) -> Result<Geofences, FileError> {
    let Envelope { version, last_updated, data } = open(file)?;
    let all = counted(data.geofencing_zones.len(), "zone");
    let global = Rule::parse_all(data.global_rules, types).unwrap_or_else(|cause| {
        report.warn(format!(
            "left out the global_rules in {}, so a ban may be missed: {cause}",
            file.name
        ));
        Vec::new()
    });

    let now = last_updated.time("last_updated").ok().flatten();
    let (mut list, mut broken) = (Vec::new(), Faults::default());
    // An operating area may add one zone.
    let (mut zones, mut vertices) = (global.len() + 1, 0);
    check_size(zones, vertices)?;
    for (entry, number) in data.geofencing_zones.into_iter().zip(1..) {
        let feature = match entry {
            Entry::Parsed(usual) => Ok(usual.into()),
            Entry::Unparsed(json) => {
                check_size(zones, least_vertices(json.json()))?;
                Feature::parse(json)
            }
        };
        match feature.and_then(|it| geofence(it, now, types, limits)) {
            Ok(Ok(geofence)) => {
                zones += geofence.rules.len();
                vertices += geofence.rules.len() * plane::vertex_count(&geofence.polygons);
                check_size(zones, vertices)?;
                list.push(geofence);
            }
            Ok(Err(reason)) => report.leave_out(reason),
            Err(cause) => {
                broken.add(number, &cause);
                report.leave_out(Reason::BrokenZone);
            }
        }
    }
    if let Faults { count: count @ 1.., first } = broken {
        let name = &file.name;
        report.warn(format!(
            "left out {count} of the {all} in {name}, so a ban may be missed; {first}"
        ));
    }

    // Files mix the versions' names, so those count only where no version is given.
    let has_new_names = || list.iter().flat_map(|it| &it.rules).any(|it| it.has_new_names);
    let does_earlier_win = match major(version) {
        Some(major) => major >= 3,
        None => !global.is_empty() || has_new_names(),
    };
    Ok(Geofences { list, global, does_earlier_win })
}

/// A usual file is parsed in one pass. In any other, each feature is left to be parsed alone, so
/// that a broken one spoils only itself.
fn open(file: &File) -> Result<Envelope<'_, Vec<Entry<'_>>>, FileError> {
    if least_vertices(&file.text) <= Zone::MOST_POINTS
        && let Ok(mut envelope) = file.parse::<Envelope<Option<UsualCollection>>>()
        && let Some(UsualCollection { features }) = envelope.data.geofencing_zones.take()
    {
        return Ok(envelope.with(features.0.into_iter().map(Entry::Parsed).collect()));
    }
    let mut envelope = file.parse::<Envelope<Option<Collection>>>()?;
    match envelope.data.geofencing_zones.take().and_then(|it| it.features.0) {
        Some(features) => Ok(envelope.with(features.into_iter().map(Entry::Unparsed).collect())),
        None if says_it_has_none(file) => Ok(envelope.with(Vec::new())),
        None => Err(FileError::new("its data has no geofencing_zones with features")),
    }
}

/// Known before any memory is taken. A vertex has one bracket, and its share of its ring's and its
/// polygon's is under one more.
fn least_vertices(json: &str) -> usize {
    memchr::memchr_iter(b'[', json.as_bytes()).count() / 2
}

/// Whether `geofencing_zones` is `null` or `[]`, or the file has only `global_rules`.
fn says_it_has_none(file: &File) -> bool {
    file.parse().is_ok_and(|Envelope::<Entries> { data, .. }| match data.geofencing_zones.0 {
        Some(list) => list.is_empty(),
        None => data.global_rules.json() != "null",
    })
}

/// The inner error is for one that is sound, but has no effect.
fn geofence(
    Feature { properties, polygons }: Feature,
    now: Option<f64>,
    types: &Types,
    limits: &Limits,
) -> Result<Result<Geofence, Reason>, String> {
    let Properties { name, start, end, rules } = properties;
    let (start, end) = (start.time("start")?, end.time("end")?);
    if now.is_some_and(|now| start.is_some_and(|it| now < it) || end.is_some_and(|it| it <= now)) {
        return Ok(Err(Reason::InactiveZone));
    }
    let rules = Rule::parse_all(rules, types)?;
    if rules.is_empty() {
        return Ok(Err(Reason::IdleZone));
    }
    let polygons = polygons?;
    Ok(Ok(Geofence { name: title(name, limits), area: plane::area(&polygons), polygons, rules }))
}

/// In a fleet, each rule is a zone with its own copy of the vertices.
fn check_size(zones: usize, vertices: usize) -> Result<(), FileError> {
    let (things, limit) = match (zones > Zone::MOST, vertices > Zone::MOST_POINTS) {
        (true, _) => ("zones", Zone::MOST),
        (_, true) => ("vertices", Zone::MOST_POINTS),
        _ => return Ok(()),
    };
    Err(FileError::new(format!(
        "it has too many {things}, counted once a rule: the limit is {limit}"
    )))
}

fn major(version: Value) -> Option<u32> {
    version.text("version").ok()??.split('.').next()?.parse().ok()
}
