//! A road network, and vehicles to park in it.

use std::io::{BufRead, BufReader, Read};
use std::{fs::File, path::Path};

use fastrand::Rng;
use vicecity::v1::{City, DistanceUnit, Fleet, RoadTable};

use crate::peers::Ends;
use crate::support::cities::{location, vehicle};

pub const WALKING_SPEED: i32 = 5;
const VEHICLES: usize = 20;

pub struct Network {
    pub name: String,
    /// Tail, head and metres, sorted by tail.
    pub arcs: Vec<[u32; 3]>,
    first_out: Vec<u32>,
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
        // Some files number their nodes from 1.
        let first = arcs.iter().map(|arc| arc[0].min(arc[1])).min().unwrap_or(0);
        let arcs =
            arcs.into_iter().map(|[tail, head, length]| [tail - first, head - first, length]);
        Self::new(path.file_name().unwrap().to_string_lossy().into(), arcs.collect())
    }

    /// Junctions near the points of a grid, with seven in ten of its streets: 2.8 arcs a node, as
    /// in New York.
    pub fn generated(nodes: usize) -> Self {
        let (side, mut rng) = (nodes.isqrt() as u32, Rng::with_seed(1));
        let mut near = |step: u32| f64::from(step * 120 + rng.u32(..100));
        let points = Vec::from_iter((0..side * side).map(|it| [near(it % side), near(it / side)]));
        let mut arcs = Vec::new();
        for node in 0..side * side {
            let east = (node % side != side - 1).then_some(node + 1);
            for next in east.into_iter().chain(node.checked_sub(side)).filter(|_| rng.u32(..10) < 7)
            {
                let [[x, y], [next_x, next_y]] = [node, next].map(|it| points[it as usize]);
                let length = (x - next_x).hypot(y - next_y) as u32;
                arcs.extend([[node, next, length], [next, node, length]]);
            }
        }
        Self::new("a generated network".into(), arcs)
    }

    pub fn new(name: String, mut arcs: Vec<[u32; 3]>) -> Self {
        arcs.sort_by_key(|arc| arc[0]);
        let nodes = arcs.iter().map(|arc| arc[0].max(arc[1]) + 1).max().expect("no arcs");
        let first_out = (0..=nodes).map(|node| arcs.partition_point(|arc| arc[0] < node) as u32);
        Self { name, first_out: first_out.collect(), arcs }
    }

    pub fn node_count(&self) -> usize {
        self.first_out.len() - 1
    }

    pub fn arcs_from(&self, node: u32) -> &[[u32; 3]] {
        let node = node as usize;
        &self.arcs[self.first_out[node] as usize..self.first_out[node + 1] as usize]
    }

    /// The speed of the vehicle at each node, or 0. About one node in `one_in` has one.
    pub fn parked_speeds(&self, one_in: usize) -> Vec<i32> {
        let mut rng = Rng::with_seed(2);
        let park = |_| if rng.usize(..one_in) == 0 { speed(rng.usize(..VEHICLES)) } else { 0 };
        (0..self.node_count()).map(park).collect()
    }

    /// Vehicles are named by their speeds.
    pub fn fleet(&self, one_in: usize) -> Fleet {
        let speeds = (0..VEHICLES).map(speed).chain([WALKING_SPEED]);
        let parked = self.parked_speeds(one_in).into_iter().enumerate().filter(|it| it.1 > 0);
        Fleet {
            vehicles: speeds.map(|speed| vehicle(&speed.to_string(), speed)).collect(),
            parked: parked.map(|(node, it)| location(&node.to_string(), &it.to_string())).collect(),
        }
    }

    /// Locations are named by their numbers.
    pub fn city(&self, Fleet { vehicles, parked }: Fleet) -> City {
        let mut locations =
            Vec::from_iter((0..self.node_count()).map(|it| location(&it.to_string(), "")));
        for spot in parked {
            let node: usize = spot.name.parse().unwrap();
            locations[node] = spot;
        }
        let column = |position: usize| self.arcs.iter().map(|arc| arc[position] as i32).collect();
        City {
            vehicles,
            locations,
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

pub fn random_ends(network: &Network, count: usize) -> Vec<Ends> {
    let mut rng = Rng::with_seed(3);
    (0..count).map(|_| [(); 2].map(|()| rng.choice(&network.arcs).unwrap()[0])).collect()
}
