//! A road network with vehicles parked in it.

use std::io::{BufRead, BufReader, Read};
use std::{fs::File, path::Path};

use fastrand::Rng;
use vicecity::v1::{City, DistanceUnit, RoadTable};

use crate::support::cities::{location, vehicle};

pub const WALKING_SPEED: i32 = 5;
const VEHICLES: usize = 20;

pub struct Network {
    pub name: String,
    /// Tail, head and metres, sorted by tail.
    pub arcs: Vec<[u32; 3]>,
    first_out: Vec<u32>,
    /// The speed of the vehicle at each node, or 0.
    pub parked_speed: Vec<i32>,
}

impl Network {
    /// Reads the `a TAIL HEAD LENGTH` lines of a DIMACS file.
    pub fn read(path: &Path, unit_metres: f64) -> Self {
        let file = File::open(path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        let file: Box<dyn Read> = match path.extension() {
            Some(extension) if extension == "gz" => {
                Box::new(flate2::read::MultiGzDecoder::new(file))
            }
            _ => Box::new(file),
        };
        let mut arcs = Vec::new();
        for (line, number) in BufReader::new(file).lines().zip(1..) {
            if let Some(arc) = line.unwrap().strip_prefix("a ") {
                let numbers: Result<Vec<u32>, _> = arc.split_whitespace().map(str::parse).collect();
                let Ok(&[tail, head, length]) = numbers.as_deref() else {
                    panic!("{path:?}, line {number}: expected \"a TAIL HEAD LENGTH\"");
                };
                arcs.push([tail, head, (f64::from(length) * unit_metres).round() as u32]);
            }
        }
        Self::new(path.file_name().unwrap().to_string_lossy().into(), arcs)
    }

    pub fn grid() -> Self {
        const SIDE: u32 = 200;
        let mut rng = Rng::with_seed(1);
        let mut arcs = Vec::new();
        for node in 0..SIDE * SIDE {
            let east = (node % SIDE != SIDE - 1).then_some(node + 1);
            for next in east.into_iter().chain(node.checked_sub(SIDE)) {
                let length = rng.u32(50..250);
                arcs.extend([[node, next, length], [next, node, length]]);
            }
        }
        Self::new("a generated grid".into(), arcs)
    }

    fn new(name: String, mut arcs: Vec<[u32; 3]>) -> Self {
        arcs.sort_by_key(|arc| arc[0]);
        let nodes = arcs.iter().map(|arc| arc[0].max(arc[1]) + 1).max().expect("no arcs");
        let first_out = (0..=nodes).map(|node| arcs.partition_point(|arc| arc[0] < node) as u32);
        let mut rng = Rng::with_seed(2);
        let mut park = |_| if rng.usize(..100) == 0 { speed(rng.usize(..VEHICLES)) } else { 0 };
        Self {
            name,
            first_out: first_out.collect(),
            parked_speed: (0..nodes).map(&mut park).collect(),
            arcs,
        }
    }

    pub fn node_count(&self) -> usize {
        self.parked_speed.len()
    }

    pub fn arcs_from(&self, node: u32) -> &[[u32; 3]] {
        let node = node as usize;
        &self.arcs[self.first_out[node] as usize..self.first_out[node + 1] as usize]
    }

    /// Locations are named by their numbers, and vehicles by their speeds.
    pub fn city(&self) -> City {
        let speeds = (0..VEHICLES).map(speed).chain([WALKING_SPEED]);
        let name = |speed: i32| if speed == 0 { String::new() } else { speed.to_string() };
        let places = self.parked_speed.iter().zip(0..);
        let column = |position: usize| self.arcs.iter().map(|arc| arc[position] as i32).collect();
        City {
            vehicles: speeds.map(|speed| vehicle(&name(speed), speed)).collect(),
            locations: places.map(|(&it, node)| location(&node.to_string(), &name(it))).collect(),
            road_table: Some(RoadTable {
                sources: column(0),
                targets: column(1),
                distances: column(2),
                one_way: vec![true; self.arcs.len()],
            }),
            distance_unit: DistanceUnit::Meters.into(),
            ..City::default()
        }
    }
}

/// From 15 to 129 km/h.
fn speed(vehicle: usize) -> i32 {
    15 + 6 * vehicle as i32
}
