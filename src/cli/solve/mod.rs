//! `vicecity solve`: its flags, and the parts that it puts together.
//!
//! `input` reads batches of cases, `pipeline` has a `backend` answer them on several threads, and
//! `output` and `render` say what came of each, for the `printer`.

mod backend;
mod case;
mod dot;
mod geojson;
mod input;
mod json_cases;
mod output;
mod palette;
mod pipeline;
mod preparer;
mod printer;
mod render;
mod svg;
mod text;
mod track;
mod trips;
mod turns;

use std::io::{self, IsTerminal};
use std::{path::PathBuf, process::ExitCode, sync::Arc, time::Duration};

use anyhow::{Result, anyhow, bail, ensure};
use clap::{ArgGroup, Args, builder::NonEmptyStringValueParser};
use tokio::{runtime::Runtime, time::timeout};
use tokio_util::task::TaskTracker;

use super::city_file::CityFlags;
use super::terminal::Terminal;
use crate::city::{ClosuresBuilder, Point};
use crate::client::{Credentials, Remote, Streams, has_points, parse_url};
use crate::read::fleet::FleetFiles;
use crate::search::ReadyCity;
use crate::server::{thread_count, threads_or_cores};
use crate::wire::proto::{self, test_case::CitySource};
use crate::wire::{Question, encode_city};
use backend::Backend;
use case::Whereabouts;
use input::{Input, Kind, STDIN};
use json_cases::JsonCases;
use pipeline::Task;
use preparer::Preparer;
use render::{Format, NO_POINTS};
use trips::Trips;

#[derive(Args)]
#[command(
    group(ArgGroup::new("a_city").args(["city", "known_city"])),
    mut_arg("fleet", |flag| flag.requires("a_city")),
    mut_arg("speed", |flag| flag.requires("a_city")),
    mut_group("Credentials", |group| group.requires("server"))
)]
pub struct Flags {
    /// Contest text or TestCases in JSON; with a city, tables of trips. None, or "-", is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Travel through this OpenStreetMap file, edge list, DIMACS file or saved City
    #[arg(long, value_name = "FILE")]
    city: Option<PathBuf>,

    /// Travel through the server's city of this name
    #[arg(long, value_name = "NAME", requires = "server", value_parser = NonEmptyStringValueParser::new())]
    #[arg(conflicts_with_all = ["unit", "one_way", "two_way", "columns", "rules"])]
    known_city: Option<String>,

    /// Where a trip starts [default: PayPhone]
    #[arg(long, value_name = "LOCATION")]
    from: Option<String>,

    /// Where a trip ends [default: WKCharriot]
    #[arg(long, value_name = "LOCATION")]
    to: Option<String>,

    /// Start at the road nearest to this point, such as 45.52,-122.68
    #[arg(long, value_name = "LAT,LON", conflicts_with = "from")]
    #[arg(value_parser = point, allow_hyphen_values = true)]
    from_point: Option<proto::Point>,

    /// End at the road nearest to this point
    #[arg(long, value_name = "LAT,LON", conflicts_with = "to")]
    #[arg(value_parser = point, allow_hyphen_values = true)]
    to_point: Option<proto::Point>,

    /// How far a trip's point may be from its road [default: 500]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(i32).range(0..))]
    snap_meters: Option<i32>,

    /// The vehicle that a trip starts in [default: on foot, or else the one parked at its start]
    #[arg(long, value_name = "NAME")]
    vehicle: Option<String>,

    /// How long a change of vehicle takes [default: 60]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(i32).range(0..))]
    change_seconds: Option<i32>,

    /// Close the roads with these numbers, which count from 0
    #[arg(long, value_name = "ROAD,...", value_delimiter = ',', requires = "a_city")]
    #[arg(value_parser = road_number, allow_negative_numbers = true)]
    close: Vec<i32>,

    /// Show each route's legs
    #[arg(long)]
    itinerary: bool,

    /// Print one TestResult a line, in the proto3 JSON mapping
    #[arg(long)]
    json: bool,

    /// Draw each case and its route for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,

    /// Draw only the route and the locations next to it
    #[arg(long, requires = "dot")]
    route_only: bool,

    /// Print one GeoJSON FeatureCollection, with a line for each leg
    #[arg(long, conflicts_with_all = ["json", "dot"])]
    geojson: bool,

    /// Draw one trip over the streets around it
    #[arg(long, conflicts_with_all = ["json", "dot", "geojson"])]
    svg: bool,

    /// Threads that read and solve [default: one a core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    /// Solve on this server, such as http://127.0.0.1:50051
    #[arg(long, value_name = "URL", value_parser = parse_url)]
    server: Option<String>,

    /// Spread the cases over this many streams, each on its own connection [default: 1]
    #[arg(long, value_name = "N", value_parser = thread_count(), requires = "server")]
    streams: Option<usize>,

    #[command(flatten)]
    reading: CityFlags,

    #[command(flatten)]
    credentials: Credentials,
}

pub fn run(flags: Flags) -> Result<ExitCode> {
    let files = flags.files();
    let is_typed = files.iter().any(|path| path == STDIN) && io::stdin().is_terminal();
    let terminal = Terminal::new(is_typed);
    flags.warn_of_empty_names(&terminal);
    let remote =
        flags.server.as_ref().map(|url| Remote::new(url, &flags.credentials)).transpose()?;
    let fleet = flags.reading.read_fleet(&terminal)?;
    fleet.iter().flat_map(FleetFiles::about_feeds).for_each(|line| terminal.note(&line));
    let city = flags.city(fleet.as_ref(), &terminal)?;
    if is_typed {
        let (what, other_way) = match city {
            Some(_) => ("a table of trips", "For one trip, give both --from and --to."),
            None => ("contest text or JSON cases", "See --help for files."),
        };
        terminal.note(&format!("Reading {what} from the terminal; Ctrl-D ends. {other_way}"));
    }

    let (format, threads) = (flags.format(), threads_or_cores(flags.threads));
    let preparer = match remote {
        Some(_) => Preparer::Server,
        None => Preparer::ThisProcess { progress: terminal.progress().clone(), threads },
    };
    let kind = match &city {
        Some(city) => Kind::Trips(Trips::new(city.clone(), preparer, remote.clone())),
        None => Kind::Cases(JsonCases::new(preparer)),
    };
    let input = Input::new(files, kind, flags.question());
    let all_answered = match remote {
        None => pipeline::run(input, Task { backend: Backend::Local, format }, threads, &terminal)?,
        Some(remote) => {
            let (runtime, tasks) = (Runtime::new()?, TaskTracker::new());
            let sources = flags.sources(&remote, city, fleet.as_ref(), &terminal)?;
            let count = flags.streams.unwrap_or(1);
            let streams = runtime.block_on(Streams::connect(&remote, count, sources, &tasks))?;
            let fleet = fleet.filter(|_| flags.known_city.is_some()).map(Box::new);
            let backend = Backend::Remote { streams, fleet };
            // A thread waits for its batch's answers, so each stream needs a second to stay busy.
            let threads = threads.max(2 * count);
            let all_answered = pipeline::run(input, Task { backend, format }, threads, &terminal)?;
            // All is printed; this only lets the calls end as OK rather than as cancelled.
            tasks.close();
            let _ = runtime.block_on(async { timeout(Duration::from_secs(1), tasks.wait()).await });
            all_answered
        }
    };
    Ok(if all_answered { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl Flags {
    /// None if the flags are the whole input.
    fn files(&self) -> Vec<PathBuf> {
        let has_city = self.city.is_some() || self.known_city.is_some();
        let has_origin = self.from.is_some() || self.from_point.is_some();
        let is_one_trip = has_city && has_origin && (self.to.is_some() || self.to_point.is_some());
        if self.files.is_empty() && !is_one_trip { vec![STDIN.into()] } else { self.files.clone() }
    }

    /// An unset shell variable gives one.
    fn warn_of_empty_names(&self, terminal: &Terminal) {
        for (flag, name) in [("from", &self.from), ("to", &self.to), ("vehicle", &self.vehicle)] {
            if name.as_deref() == Some("") {
                terminal.warn(&format!("--{flag} is empty, so the default is used"));
            }
        }
    }

    fn city(&self, fleet: Option<&FleetFiles>, terminal: &Terminal) -> Result<Option<Whereabouts>> {
        let Some(path) = &self.city else {
            ensure!(
                !self.reading.changes_own_speeds(),
                "--speed cannot change a server's own vehicles; give --fleet too"
            );
            return Ok(self
                .known_city
                .as_deref()
                .map(|name| Whereabouts::OnTheServer(name.into())));
        };
        if self.server.is_some() && !path.exists() {
            bail!("there is no file {path:?}; for one of the server's cities, use --known-city");
        }
        let city = self.reading.read_city(path, fleet, terminal)?.city;
        ensure!(!self.format().needs_points() || city.roads.points().is_some(), NO_POINTS);
        if city.fleet.vehicles.count() == 0 {
            terminal.warn("the city has no vehicles; give it some with --fleet");
        }
        let mut closures = ClosuresBuilder::default();
        for &road in &self.close {
            closures.close(&city.roads, road).map_err(|it| anyhow!("--close: {}", it.message))?;
        }
        let mut ready = ReadyCity::from(city);
        ready.closures = closures.build();
        Ok(Some(Whereabouts::Here(Arc::new(ready))))
    }

    fn question(&self) -> Question {
        Question {
            trip: proto::Trip {
                origin: self.from.clone().unwrap_or_default(),
                destination: self.to.clone().unwrap_or_default(),
                vehicle: self.vehicle.clone().unwrap_or_default(),
                change_seconds: self.change_seconds,
                origin_point: self.from_point,
                destination_point: self.to_point,
                snap_meters: self.snap_meters,
            },
            include_itinerary: self.itinerary || self.format().is_drawn(),
        }
    }

    fn format(&self) -> Format {
        match self {
            Self { json: true, .. } => Format::Json,
            Self { dot: true, .. } => Format::Dot { route_only: self.route_only },
            Self { geojson: true, .. } => Format::GeoJson,
            Self { svg: true, .. } => Format::Svg,
            _ => Format::Text,
        }
    }

    /// What makes `city`, if there is one, a stream's last city.
    fn sources(
        &self,
        remote: &Remote,
        city: Option<Whereabouts>,
        fleet: Option<&FleetFiles>,
        terminal: &Terminal,
    ) -> Result<Vec<CitySource>> {
        let closures =
            (!self.close.is_empty()).then(|| proto::Closures { roads: self.close.clone() });
        let mut known = proto::KnownCity { closures, ..Default::default() };
        Ok(match city {
            Some(Whereabouts::Here(ready)) => {
                vec![CitySource::City(encode_city(&ready.city)), CitySource::KnownCity(known)]
            }
            Some(Whereabouts::OnTheServer(name)) => {
                known.name = name.to_string();
                if let Some(files) = fleet {
                    let uses_points = files.spare_points() == 0 || has_points(remote, &name)?;
                    files.idle_points(uses_points).inspect(|doubt| terminal.warn(doubt));
                    known.fleet = Some(files.message(uses_points)?);
                }
                vec![CitySource::KnownCity(known)]
            }
            Some(Whereabouts::InTheMessage) | None => Vec::new(),
        })
    }
}

fn point(text: &str) -> Result<proto::Point, String> {
    let degrees = |text: &str| text.trim().parse().ok();
    let parsed = text.split_once(',').and_then(|(north, east)| degrees(north).zip(degrees(east)));
    let (latitude, longitude) = parsed.ok_or("it must be LAT,LON, such as 45.52,-122.68")?;
    Point { latitude, longitude }.check().map(Into::into).map_err(|error| error.message.clone())
}

fn road_number(text: &str) -> Result<i32, &'static str> {
    let number = text.trim().parse().ok().filter(|&number| number >= 0);
    number.ok_or("it must be the numbers of roads, from 0, such as 12,13")
}
