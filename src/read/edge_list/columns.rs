//! Finds the columns of an edge list by their names.

use std::str::FromStr;

use super::Metres;
use crate::error::quote;
use crate::read::common::{Column, FileError, Header};

/// Names that go together for a road's two ends, as [`Header::key`] has them.
const ENDS: [[&str; 2]; 16] = [
    ["source", "target"],
    ["from", "to"],
    ["u", "v"],
    ["fromnode", "tonode"],
    ["fromnodeid", "tonodeid"],
    ["fromid", "toid"],
    ["sourceid", "targetid"],
    ["sourcenode", "targetnode"],
    ["src", "dst"],
    ["start", "end"],
    ["startnode", "endnode"],
    ["origin", "destination"],
    ["tail", "head"],
    ["node1", "node2"],
    ["anode", "bnode"],
    ["initnode", "termnode"],
];
/// Each may be followed by a unit, and a unit alone is a length too.
const LENGTHS: [&str; 5] = ["distance", "length", "dist", "len", ""];
/// Taken as the length only if nothing else is.
const WEIGHTS: [&str; 2] = ["cost", "weight"];
const ONE_WAYS: [&str; 4] = ["oneway", "directed", "isoneway", "isdirected"];
const RULES: [&str; 7] = ["speed", "kmh", "kph", "mph", "allowed", "modes", "access"];

const ADVICE: &str = "name the columns with --columns SOURCE,TARGET,LENGTH[,ONE_WAY]";

/// The value of `--columns`: three or four names, or numbers from 1.
#[derive(Clone)]
pub struct ColumnNames(Vec<String>);

impl FromStr for ColumnNames {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let names = Vec::from_iter(text.split(',').map(|name| name.trim().to_owned()));
        let is_valid = (3..=4).contains(&names.len()) && names.iter().all(|it| !it.is_empty());
        is_valid.then_some(Self(names)).ok_or("it must be SOURCE,TARGET,LENGTH[,ONE_WAY]")
    }
}

impl ColumnNames {
    pub(super) fn are_numbers(&self) -> bool {
        self.0.iter().all(|name| name.parse::<usize>().is_ok())
    }

    fn candidates(&self, header: &Header, which: usize) -> Vec<Column> {
        let name = &self.0[which];
        if self.are_numbers() {
            return name
                .parse()
                .ok()
                .and_then(|it: usize| header.at(it.checked_sub(1)?))
                .into_iter()
                .collect();
        }
        let mut alike = header.any_of(&[&Header::key(name)]);
        if alike.iter().any(|column| column.name == *name) {
            alike.retain(|column| column.name == *name);
        }
        alike
    }
}

pub struct EdgeColumns {
    pub source: Column,
    pub target: Column,
    pub length: Column,
    /// The unit that the length's name states.
    pub unit: Option<Metres>,
    pub ways: Ways,
    /// Columns of speed limits or allowed modes.
    pub rules: Vec<Column>,
}

/// Where a row says which ways are open.
pub enum Ways {
    Unstated,
    OneWay(Column),
    /// As in pgRouting: a negative value closes that direction.
    Costs {
        forward: Column,
        backward: Column,
    },
}

impl EdgeColumns {
    pub const EXPECTED: &str = "a source, a target and a length (--columns names others)";

    /// How many of the three main columns `header` has, or 0 if too few for it to be the header.
    pub fn score(header: &Header, names: Option<&ColumnNames>) -> usize {
        let found = main_candidates(header, names).iter().filter(|it| !it.is_empty()).count();
        let least = if names.is_some_and(ColumnNames::are_numbers) { 3 } else { 2 };
        if found >= least { found } else { 0 }
    }

    pub fn find(header: &Header, names: Option<&ColumnNames>) -> Result<Self, FileError> {
        let advise =
            |error: FileError| FileError { message: format!("{error}; {ADVICE}"), ..error };
        let one = |which: usize, what: &str, candidates| match names {
            Some(names) => header.exactly_one(&quote(&names.0[which]), candidates),
            None => header.exactly_one(what, candidates).map_err(advise),
        };
        let [sources, targets, lengths] = main_candidates(header, names);
        let (source, target) = (one(0, "the source", sources)?, one(1, "the target", targets)?);
        let length = one(2, "the length", lengths)?;
        let at_most_one =
            |what, keys: &[&str]| header.at_most_one(what, header.any_of(keys)).map_err(advise);
        let ways = if let Some(names) = names.filter(|names| names.0.len() == 4) {
            Ways::OneWay(one(3, "the direction", names.candidates(header, 3))?)
        } else if let Some(backward) =
            at_most_one("the reverse cost", &["reversecost", "reverseco"])?
        {
            Ways::Costs {
                forward: at_most_one("the cost", &["cost"])?.unwrap_or(length.clone()),
                backward,
            }
        } else {
            at_most_one("the direction", &ONE_WAYS)?.map_or(Ways::Unstated, Ways::OneWay)
        };
        let rules = header.matching(|key| RULES.iter().any(|rule| key.contains(rule)));
        Ok(Self { unit: unit_in(&Header::key(&length.name)), source, target, length, ways, rules })
    }
}

/// The columns that could be the source, the target and the length.
fn main_candidates(header: &Header, names: Option<&ColumnNames>) -> [Vec<Column>; 3] {
    if let Some(names) = names {
        return [0, 1, 2].map(|which| names.candidates(header, which));
    }
    // A lone `source`, for one, may say where the data is from. So a matching pair comes first.
    let is_whole = |pair: &&[&str; 2]| pair.iter().all(|key| !header.any_of(&[key]).is_empty());
    let whole_pairs = Vec::from_iter(ENDS.iter().filter(is_whole).copied());
    let pairs = if whole_pairs.is_empty() { &ENDS[..] } else { &whole_pairs };
    let end = |side: usize| header.matching(|key| pairs.iter().any(|pair| pair[side] == key));

    let lengths = [
        header.matching(|key| unit_in(key).is_some()),
        header.matching(|key| !key.is_empty() && LENGTHS.contains(&key)),
        header.any_of(&WEIGHTS),
    ];
    [end(0), end(1), lengths.into_iter().find(|it| !it.is_empty()).unwrap_or_default()]
}

fn unit_in(key: &str) -> Option<Metres> {
    LENGTHS.iter().find_map(|length| {
        let unit = key.strip_prefix(length)?;
        // A column called just "m" or "ft" could be anything.
        let is_telling = !length.is_empty() || !matches!(unit, "m" | "ft" | "foot");
        Metres::named(unit.strip_prefix("in").unwrap_or(unit)).filter(|_| is_telling)
    })
}
