//! The flags and the reading that `import` and `solve --city` share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use clap::Args;

use super::terminal::Terminal;
use crate::error::printable;
use crate::limits::Limits;
use crate::read::common::located;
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

    /// The columns to read, by name or by number from 1
    #[arg(long, value_name = "SOURCE,TARGET,LENGTH[,ONE_WAY]")]
    #[arg(help_heading = HEADING, requires = "city")]
    columns: Option<ColumnNames>,

    /// A table of vehicle, speed_kmh and location, which replaces the city's vehicles
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    fleet: Option<PathBuf>,
}

impl CityFlags {
    pub fn read_fleet(&self) -> Result<Option<FleetFile>> {
        self.fleet.as_deref().map(|path| FleetFile::read(path, &Limits::DEFAULT)).transpose()
    }

    /// Reads the network at `path` with its fleet, and prints any warnings.
    pub fn read_city(&self, path: &Path, terminal: &Terminal) -> Result<Network> {
        let name = printable(&path.to_string_lossy());
        let fleet = self.read_fleet()?;
        let network = terminal.progress().during(format!("reading {name}"), || {
            read_network(path, &self.options(), &Limits::DEFAULT)
        });
        let mut network = network?;
        for warning in &network.warnings {
            terminal.note(&located(&name, None, format_args!("warning: {warning}")));
        }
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
