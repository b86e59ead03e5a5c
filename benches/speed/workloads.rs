//! Seeded contest files, and their answers from the C++ baseline.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use fastrand::Rng;
use vicecity::v1::City;

use crate::support::cities::{as_text, location, road, vehicle};

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

/// The compiled baseline.
pub static BASELINE: LazyLock<PathBuf> = LazyLock::new(|| {
    let binary = Path::new(SCRATCH).join("baseline");
    let mut compile = Command::new("g++");
    compile.args(["-O3", "-march=native", "-std=c++17", "benches/speed/baseline.cpp", "-o"]);
    assert!(compile.arg(&binary).status().expect("the baseline needs g++").success());
    binary
});

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// 8 locations, 5 vehicles and 12 roads: the cost of one message.
    Tiny,
    /// 100 vehicles, and locations on a plane with about three short roads each.
    Sparse,
    /// 100 vehicles and every possible road, of random lengths.
    Dense,
    /// Dense, but the hotel is at the end of one very long road.
    Far,
    /// Dense, and faster vehicles stand farther away, so nearly each is worth having everywhere.
    Ladder,
    /// Dense, but no road reaches the hotel.
    Cutoff,
}

#[derive(Clone, Copy)]
pub struct Workload {
    pub shape: Shape,
    pub cases: usize,
    pub locations: usize,
}

pub fn all() -> [Workload; 6] {
    use Shape::*;
    [Tiny, Sparse, Dense, Far, Ladder, Cutoff].map(Workload::of)
}

/// A workload on disk, until this is dropped.
pub struct WorkloadFile {
    pub path: tempfile::TempPath,
    pub roads: usize,
    pub answers: String,
}

impl Workload {
    pub fn of(shape: Shape) -> Self {
        let (cases, locations) = match shape {
            Shape::Tiny => (100_000, 8),
            Shape::Sparse => (2_000, 500),
            _ => (20, 500),
        };
        Self { shape, cases, locations }
    }

    pub fn name(&self) -> String {
        format!("{:?}", self.shape).to_lowercase()
    }

    pub fn cities(self) -> impl Iterator<Item = City> {
        let mut rng = Rng::with_seed(1);
        (0..self.cases).map(move |_| city(self.shape, self.locations, &mut rng))
    }

    pub fn write(self) -> WorkloadFile {
        let path = tempfile::NamedTempFile::new_in(SCRATCH).unwrap().into_temp_path();
        let mut file = BufWriter::new(File::create(&path).unwrap());
        writeln!(file, "{}", self.cases).unwrap();
        let mut roads = 0;
        for city in self.cities() {
            roads += city.roads.len();
            file.write_all(as_text(&city).as_bytes()).unwrap();
        }
        file.into_inner().unwrap().sync_all().unwrap();
        let answers = Command::new(&*BASELINE).arg(&path).output().unwrap().stdout;
        let answers = String::from_utf8(answers).unwrap();
        assert_eq!(answers.lines().count(), self.cases);
        WorkloadFile { path, roads, answers }
    }
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

fn city(shape: Shape, size: usize, rng: &mut Rng) -> City {
    const LAST_ROAD: i32 = 1_000_000;
    let fleet = if matches!(shape, Shape::Tiny) { 5 } else { 100 };
    let mut speeds: Vec<i32> = (0..fleet).map(|_| rng.i32(20..=350)).collect();
    let mut parked: Vec<usize> = (0..size).map(|_| rng.usize(..fleet)).collect();
    let random_roads = |ends: Vec<(usize, usize)>, longest: i32, rng: &mut Rng| {
        Vec::from_iter(ends.into_iter().map(|(a, b)| (a, b, rng.i32(1..=longest))))
    };
    let mut roads = match shape {
        Shape::Tiny => random_roads(rng.choose_multiple(pairs(size), 12), 60, rng),
        Shape::Sparse => {
            let side = size.isqrt();
            let steps = (0..size).flat_map(|a| [1, side, side + 1].map(|step| (a, step)));
            let fits = |&(a, step): &(usize, usize)| {
                a + step < size && (step == side || a % side != side - 1)
            };
            random_roads(steps.filter(fits).map(|(a, step)| (a, a + step)).collect(), 30, rng)
        }
        Shape::Dense => random_roads(pairs(size).collect(), 10_000, rng),
        Shape::Far | Shape::Cutoff => random_roads(pairs(size - 1).collect(), 1_000, rng),
        Shape::Ladder => {
            speeds = (0..fleet as i32).map(|rung| 200 + 2 * rung + rng.i32(0..=1)).collect();
            parked = (0..size).map(|place| if place < fleet { place } else { 0 }).collect();
            // Each spur costs about what its vehicle saves on the last road.
            let depth = |place: usize| {
                let (slowest, speed) = (f64::from(speeds[0]), f64::from(speeds[parked[place]]));
                (f64::from(LAST_ROAD) * (speed - slowest) / (speed + slowest)).round() as i32
            };
            pairs(size - 1).map(|(a, b)| (a, b, depth(a) + depth(b) + rng.i32(20..=40))).collect()
        }
    };
    match shape {
        Shape::Far => roads.push((rng.usize(1..size - 1), size - 1, LAST_ROAD)),
        Shape::Ladder => roads.push((size - 2, size - 1, LAST_ROAD)),
        _ => {}
    }
    rng.shuffle(&mut roads);

    let mut names: Vec<String> = (0..size).map(|place| format!("Place{place}")).collect();
    (names[0], names[size - 1]) = ("PayPhone".into(), "WKCharriot".into());
    let car = |number: usize| format!("Car{number}");
    City {
        vehicles: (0..fleet).map(|it| vehicle(&car(it), speeds[it])).collect(),
        locations: (0..size).map(|it| location(&names[it], &car(parked[it]))).collect(),
        roads: roads.iter().map(|&(a, b, length)| road(&names[a], &names[b], length)).collect(),
        ..City::default()
    }
}
