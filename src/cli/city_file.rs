//! The flags and the reading that `import` and `solve --city` share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use clap::Args;

use super::terminal::Terminal;
use crate::error::printable;
use crate::limits::Limits;
use crate::read::{ColumnNames, Direction, FleetFile, Metres, Network, Options, read_network};

const HEADING: &str = "Reading a network";

#[derive(Args)]
pub struct CityFlags {
    /// The unit of the lengths: m, km, mi, ft, or a number of metres [default: the header's]
    #[arg(long, value_name = "UNIT", help_heading = HEADING, requires = "city")]
    unit: Option<Metres>,

    /// A row that gives no direction leads only from its source to its target
    #[arg(long, help_heading = HEADING, requires = "city", conflicts_with = "two_way")]
    one_way: bool,

    /// A row that gives no direction leads both ways
    #[arg(long, help_heading = HEADING, requires = "city")]
    two_way: bool,

    /// The columns to read, by name or by number from 1; "-" as ONE_WAY means that none is
    #[arg(long, value_name = "SOURCE,TARGET,LENGTH[,ONE_WAY]")]
    #[arg(help_heading = HEADING, requires = "city")]
    columns: Option<ColumnNames>,

    /// A table of vehicle, speed_kmh and location, which replaces the city's vehicles
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    fleet: Option<PathBuf>,
}

impl CityFlags {
    pub fn fleet_path(&self) -> Option<&Path> {
        self.fleet.as_deref()
    }

    /// Reads the fleet, if there is one, and prints any warnings.
    pub fn read_fleet(&self, terminal: &Terminal) -> Result<Option<FleetFile>> {
        let Some(path) = &self.fleet else { return Ok(None) };
        let fleet = FleetFile::read(path, &Limits::DEFAULT)?;
        fleet.warnings.iter().for_each(|it| terminal.note(&it.in_file(&name(path))));
        Ok(Some(fleet))
    }

    /// Reads the network at `path`, gives it `fleet`, and prints any warnings.
    pub fn read_city(
        &self,
        path: &Path,
        fleet: Option<&FleetFile>,
        terminal: &Terminal,
    ) -> Result<Network> {
        let mut network = terminal.progress().during(format!("reading {}", name(path)), || {
            read_network(path, &self.options(), &Limits::DEFAULT)
        })?;
        network.warnings.iter().for_each(|it| terminal.note(&it.in_file(&name(path))));
        if let Some(fleet) = fleet {
            network.city.fleet = Arc::new(fleet.build(&network.city.roads, &Limits::DEFAULT)?);
        }
        Ok(network)
    }

    fn options(&self) -> Options {
        let direction = match (self.one_way, self.two_way) {
            (true, _) => Some(Direction::Forward),
            (_, true) => Some(Direction::Both),
            _ => None,
        };
        Options { unit: self.unit, direction, columns: self.columns.clone() }
    }
}

fn name(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
