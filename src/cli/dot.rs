//! A case and its route as a Graphviz graph.

use std::collections::HashSet;
use std::io::{self, Write};

use crate::city::CityBuilder;
use crate::wire::v1::{Leg, TestResult};
use crate::wire::{legs, minutes};

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [&str; 6] = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];

const STYLE: &str = r#"  graph [fontname="Helvetica", labelloc=t, rankdir=LR, pad=0.2];
  node [fontname="Helvetica", fontsize=11, shape=box, style=rounded, color=gray55];
  edge [fontname="Helvetica", fontsize=10, color=gray70, fontcolor=gray40];"#;

/// A case that could not be read has no `city`, and is drawn as its title alone.
pub fn write(out: &mut Vec<u8>, city: Option<&CityBuilder>, result: &TestResult) -> io::Result<()> {
    let number = result.index + 1;
    let verdict = match result.answer.as_str() {
        "" => "ERROR".into(),
        "UNREACHABLE" => result.answer.clone(),
        time => format!("{time} minutes"),
    };
    writeln!(out, "digraph case{number} {{\n{STYLE}")?;
    writeln!(out, "  label=\"Case {number}: {}\";", escape(&verdict))?;
    if let Some(city) = city {
        write_locations(out, city, legs(result))?;
        write_roads(out, city, legs(result))?;
    }
    writeln!(out, "}}")
}

fn write_locations(out: &mut Vec<u8>, city: &CityBuilder, legs: &[Leg]) -> io::Result<()> {
    let places = city.places();
    for (name, parked) in places.locations.iter().zip(&places.parked) {
        let mut label = escape(name);
        if let Some(vehicle) = *parked {
            let (vehicle, speed) = (escape(places.vehicles.get(vehicle)), places.speed(vehicle));
            label += &format!("\\n{vehicle}, {speed} km/h");
        }
        let starts_here = |leg: &Leg| leg.locations.first().is_some_and(|first| first == name);
        let mut style = String::new();
        if let Some(position) = legs.iter().rposition(starts_here) {
            let leg = &legs[position];
            style = format!(", penwidth=2.5, color=\"{}\"", colour(position));
            if position > 0 || leg.depart_ms > 0 {
                label += &format!("\\nchange, leave at {}", minutes(leg.depart_ms));
                style += ", style=\"rounded,filled\", fillcolor=\"#FFF3C4\"";
            }
        }
        if legs.last().and_then(|leg| leg.locations.last()).is_some_and(|last| last == name) {
            style += ", peripheries=2, color=black";
        }
        writeln!(out, "  \"{}\" [label=\"{label}\"{style}];", escape(name))?;
    }
    Ok(())
}

fn write_roads(out: &mut Vec<u8>, city: &CityBuilder, legs: &[Leg]) -> io::Result<()> {
    let mut edge = |ends: [&str; 2], attributes: String| {
        let [tail, head] = ends.map(escape);
        writeln!(out, "  \"{tail}\" -> \"{head}\" [{attributes}];")
    };
    let mut driven = HashSet::new();
    for (position, leg) in legs.iter().enumerate() {
        let (colour, vehicle) = (colour(position), escape(&leg.vehicle));
        for (&number, [from, to]) in leg.roads.iter().zip(leg.locations.array_windows()) {
            driven.insert(number as usize);
            let length = city.roads().get(number as usize).map_or(0, |road| road.length);
            let ink = format!("color=\"{colour}\", fontcolor=\"{colour}\", penwidth=2.5");
            edge([from, to], format!("label=\"{length} km\\n{vehicle}\", {ink}"))?;
        }
    }
    for (number, road) in city.roads().iter().enumerate() {
        if !driven.contains(&number) {
            let ends = [road.source, road.target].map(|id| city.places().locations.get(id));
            edge(ends, format!("label=\"{} km\", dir=none", road.length))?;
        }
    }
    Ok(())
}

/// Each leg of a fastest trip has its own vehicle.
fn colour(leg: usize) -> &'static str {
    COLOURS[leg % COLOURS.len()]
}

/// Graphviz reads both backslash escapes and HTML entities in a quoted label.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('\\', "\\\\").replace('"', "\\\"")
}
