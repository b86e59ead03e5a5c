//! The flags and the reading that `import` and `solve --city` share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use clap::Args;

use super::terminal::Terminal;
use crate::error::printable;
use crate::limits::Limits;
use crate::read::{ColumnNames, Direction, Metres, Network, Options, RulesFile, read_network};
use crate::read::{common::Warning, fleet::FleetFiles};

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

    /// Who may use which roads: a table of a column of the edge list, mode, direction and speed_limit_kmh
    #[arg(long, value_name = "FILE", help_heading = HEADING, requires = "city")]
    rules: Option<PathBuf>,

    /// A table of vehicle, speed_kmh and location, which replaces the city's vehicles
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    fleet: Option<PathBuf>,
}

impl CityFlags {
    /// The files that were read besides the network.
    pub fn other_files<'a>(
        &'a self,
        fleet: Option<&'a FleetFiles>,
    ) -> impl Iterator<Item = &'a Path> {
        self.rules.as_deref().into_iter().chain(fleet.into_iter().flat_map(FleetFiles::files))
    }

    /// Reads the fleet, if there is one, and prints any warnings.
    pub fn read_fleet(&self, terminal: &Terminal) -> Result<Option<FleetFiles>> {
        let Some(path) = &self.fleet else { return Ok(None) };
        let fleet = FleetFiles::read(path, &Limits::DEFAULT)?;
        fleet.warnings().for_each(|(path, warning)| warn(terminal, path, [warning]));
        Ok(Some(fleet))
    }

    /// Reads the network at `path`, gives it `fleet`, and prints any warnings.
    pub fn read_city(
        &self,
        path: &Path,
        fleet: Option<&FleetFiles>,
        terminal: &Terminal,
    ) -> Result<Network> {
        let options = self.options(terminal)?;
        let mut network = terminal.progress().during(format!("reading {}", name(path)), || {
            read_network(path, &options, &Limits::DEFAULT)
        })?;
        warn(terminal, path, &network.warnings);
        if let Some(fleet) = fleet {
            network.city.fleet = Arc::new(fleet.build(&network.city.roads, &Limits::DEFAULT)?);
            let has_modes = fleet.message.vehicles.iter().any(|it| !it.mode.is_empty());
            if has_modes && network.city.roads.rules().is_none() {
                terminal.warn("the fleet's modes are ignored, as the city has no rules");
            }
        }
        Ok(network)
    }

    fn options(&self, terminal: &Terminal) -> Result<Options> {
        let direction = match (self.one_way, self.two_way) {
            (true, _) => Some(Direction::Forward),
            (_, true) => Some(Direction::Both),
            _ => None,
        };
        let rules = self.rules.as_ref().map(|path| {
            RulesFile::read(path, &Limits::DEFAULT).inspect(|it| warn(terminal, path, &it.warnings))
        });
        let (columns, rules) = (self.columns.clone(), rules.transpose()?);
        Ok(Options { unit: self.unit, direction, columns, rules })
    }
}

fn warn<'a>(terminal: &Terminal, path: &Path, warnings: impl IntoIterator<Item = &'a Warning>) {
    warnings.into_iter().for_each(|warning| terminal.note(&warning.in_file(&name(path))));
}

fn name(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
