//! The names of the two ends of a road or a trip.

use super::{Column, Header};

/// Names that go together, as [`Header::key`] has them.
const PAIRS: [[&str; 2]; 17] = [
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
    LAST_RESORT,
];
/// Beside another pair, these are more likely to be zones.
const LAST_RESORT: [&str; 2] = ["originid", "destinationid"];

/// The columns that could be the start, and those that could be the end.
pub fn candidates(header: &Header) -> [Vec<Column>; 2] {
    // A lone `source`, for one, may say where the data is from. So a whole pair comes first.
    let has = |wanted: &&str| !header.matching(|key| key == *wanted).is_empty();
    let mut whole = Vec::from_iter(PAIRS.into_iter().filter(|pair| pair.iter().all(has)));
    if whole.len() > 1 {
        whole.retain(|pair| *pair != LAST_RESORT);
    }
    let pairs = if whole.is_empty() { &PAIRS[..] } else { &whole };
    [0, 1].map(|side| header.matching(|key| pairs.iter().any(|pair| pair[side] == key)))
}
