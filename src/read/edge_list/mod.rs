//! A table with a row for each road.

mod columns;

pub use columns::ColumnNames;

use columns::{EdgeColumns, Ways};

use super::common::direction::first_without_reverse;
use super::common::lengths::Rounding;
use super::{Direction, Metres, Network, Options};
use crate::city::{CityBuilder, Counts, Road, Unit, look_alikes};
use crate::error::{CaseError, quote};
use crate::limits::Limits;
use crate::read::common::numbers::Decimals;
use crate::read::common::{Column, FileError, Header, Lines, Row, Table};

const NO_DIRECTION: &str = "give --one-way or --two-way";

pub fn read(lines: Lines, options: &Options, limits: &Limits) -> Result<Network, FileError> {
    let names = options.columns.as_ref();
    let mut table = Table::new(lines, EdgeColumns::EXPECTED, |it| EdgeColumns::score(it, names))?;
    let mut columns = EdgeColumns::find(table.header(), names)?;
    if names.is_some_and(ColumnNames::are_numbers)
        && Decimals::new(table.separator()).read(&columns.length.name).is_ok()
    {
        table.take_header_as_row();
        columns = EdgeColumns::find(table.header(), names)?;
    }
    let mut reader = Reader {
        rounding: Rounding::new(unit(&columns, options.unit, table.header())?),
        columns: &columns,
        direction: options.direction,
        decimals: Decimals::new(table.separator()),
        city: CityBuilder::new(limits, Unit::Metre, Counts::default()),
        ways_back: Vec::new(),
        rows_against_the_flag: 0,
    };
    while let Some(row) = table.next_row()? {
        reader.add(&row).map_err(|error| error.on_line(row.line))?;
    }
    reader.finish(table.header())
}

fn unit(columns: &EdgeColumns, flag: Option<Metres>, header: &Header) -> Result<Metres, FileError> {
    let fault = |cause| FileError::on_line(header.line, columns.length.explain(cause));
    match (columns.unit, flag) {
        (Some(stated), Some(flag)) if stated != flag => {
            Err(fault("it names another unit than --unit"))
        }
        (stated, flag) => stated.or(flag).ok_or_else(|| fault(Metres::MISSING)),
    }
}

struct Reader<'a> {
    columns: &'a EdgeColumns,
    rounding: Rounding,
    direction: Option<Direction>,
    decimals: Decimals,
    city: CityBuilder,
    /// For rows with another length each way. They follow all rows, so road n stays row n.
    ways_back: Vec<Road>,
    rows_against_the_flag: u64,
}

impl Reader<'_> {
    fn add(&mut self, row: &Row) -> Result<(), CaseError> {
        row.check_shape()?;
        let mut end = |column| {
            self.city.location(row.required_name(column)?).map_err(|it| row.blame(column, it))
        };
        let (source, target) = (end(&self.columns.source)?, end(&self.columns.target)?);
        let road = |length| Road { source, target, length, one_way: true };
        let length = &self.columns.length;

        let (stated, metres) = match &self.columns.ways {
            Ways::Costs { forward, backward } if forward.name == length.name => {
                match (self.cost(row, forward)?, self.cost(row, backward)?) {
                    (Some(there), Some(back)) if there != back => {
                        self.ways_back.push(Direction::Backward.apply(road(back)));
                        (Some(Direction::Forward), there)
                    }
                    (there, back) => {
                        let direction = Direction::of_open_ways(there.is_some(), back.is_some());
                        (Some(direction), there.or(back).unwrap_or(0))
                    }
                }
            }
            Ways::Costs { forward, backward } => {
                let [there, back] = [forward, backward].map(|column| self.number(row, column));
                (
                    Some(Direction::of_open_ways(there? >= 0.0, back? >= 0.0)),
                    self.metres(row, length)?,
                )
            }
            _ if Header::key(&length.name) == "cost" && self.number(row, length)? < 0.0 => {
                (Some(Direction::Closed), 0)
            }
            Ways::OneWay(column) => (self.one_way(row, column)?, self.metres(row, length)?),
            Ways::Unstated => (None, self.metres(row, length)?),
        };
        if stated.zip(self.direction).is_some_and(|(stated, flag)| stated != flag) {
            self.rows_against_the_flag += 1;
        }
        // With no direction at all, `finish` checks that it makes no difference.
        let direction = stated.or(self.direction).unwrap_or(Direction::Forward);
        self.city.add_road(direction.apply(road(metres)))
    }

    fn one_way(&self, row: &Row, column: &Column) -> Result<Option<Direction>, CaseError> {
        match row.text(column) {
            "" if self.direction.is_some() => Ok(None),
            "" => Err(
                row.invalid(column, format_args!("is no direction; for such rows, {NO_DIRECTION}"))
            ),
            cell => Direction::from_cell(cell).map(Some).ok_or_else(|| {
                row.invalid(column, "is no direction; write true or 1 for one-way, and false or 0")
            }),
        }
    }

    fn number(&mut self, row: &Row, column: &Column) -> Result<f64, CaseError> {
        self.decimals.read(row.required(column)?).map_err(|cause| row.invalid(column, cause))
    }

    fn metres(&mut self, row: &Row, column: &Column) -> Result<u32, CaseError> {
        let length = self.number(row, column)?;
        self.rounding.metres(length).map_err(|cause| row.invalid(column, cause))
    }

    /// The metres in one direction, or `None` if it is closed.
    fn cost(&mut self, row: &Row, column: &Column) -> Result<Option<u32>, CaseError> {
        (self.number(row, column)? >= 0.0).then(|| self.metres(row, column)).transpose()
    }

    fn finish(mut self, header: &Header) -> Result<Network, FileError> {
        if self.decimals.has_thousands_points() {
            let cause =
                "its numbers look like 1.500 for fifteen hundred; save them without the point";
            return Err(FileError::new(self.columns.length.explain(cause)));
        }
        let warnings = self.warnings(header);
        self.ways_back.iter().try_for_each(|&road| self.city.add_road(road))?;
        let city = self.city.build();
        if city.roads.locations.count() == 0 {
            return Err(FileError::new("there are no roads below the header"));
        }
        if matches!(self.columns.ways, Ways::Unstated)
            && self.direction.is_none()
            && let Some(road) = first_without_reverse(&city.roads.list())
        {
            let [from, to] =
                [road.source, road.target].map(|it| quote(city.roads.locations.get(it)));
            return Err(FileError::new(format_args!(
                "no column says which roads are one-way, and the road from {from} to {to} has no \
                 equal row for the way back; {NO_DIRECTION}"
            )));
        }
        Ok(Network { city, form: "an edge list", warnings })
    }

    fn warnings(&self, header: &Header) -> Vec<String> {
        let rules = Vec::from_iter(self.columns.rules.iter().map(|it| quote(&it.name))).join(", ");
        let against = self.rows_against_the_flag;
        let warnings = [
            look_alikes(self.city.locations().iter()).map(|names| {
                let [first, second] = names.map(quote);
                format!("{first} and {second} look alike, but are two locations")
            }),
            (!rules.is_empty()).then(|| format!(
                "speed limits and allowed modes are ignored ({rules}): every vehicle may use every \
                 road at its own speed"
            )),
            (against > 0).then(|| format!(
                "the flag is only for rows without a direction; those that state another keep it ({against} here)"
            )),
            header.misspelling_of("one_way").filter(|_| matches!(self.columns.ways, Ways::Unstated)),
            self.rounding.warning(),
            self.decimals.doubtful_mark().map(|mark| {
                format!("\"{mark}\" is read as the decimal mark, so 1{mark}500 is one and a half")
            }),
        ];
        warnings.into_iter().flatten().collect()
    }
}
