//! Where the street search gets its edges and bounds: the plain roads, or a hierarchy over them.
//! Times are in milliseconds, and `NO_WAY` or more where there is no way.

use super::stages::Stage;
use crate::city::{LayerId, LocationId};
use crate::hierarchy::Node;

/// Where a traveller is, and how they are travelling.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    /// The guide's own number for the location.
    pub node: Node,
    pub layer: LayerId,
    /// False on the way down a hierarchy.
    pub may_climb: bool,
}

/// A move along one road, or along a shortcut for many.
pub struct Exit {
    pub to: Place,
    pub time: u64,
    /// How much any trip this way takes, at least, beyond the bound from `to`.
    pub loss: u64,
    /// Which road it is, for a guide that cannot tell from its ends.
    pub label: u32,
}

pub trait Guide<'a> {
    fn node(&self, location: LocationId) -> Node;

    fn location(&self, node: Node) -> LocationId;

    /// The time of some real way to end the trip from `place`, with no further pick-up. A place
    /// `starts_a_stage` at the origin, at a pick-up and on leaving a dock.
    fn finish(&mut self, place: Place, starts_a_stage: bool) -> u64;

    /// At most the time of any trip from `place` that [`Self::finish`] has not offered yet.
    fn bound(&mut self, place: Place) -> u64;

    /// Includes the next move of each trip that takes under `slack` more than the bound.
    fn exits(&self, place: Place, slack: u64) -> impl Iterator<Item = Exit> + use<'a, Self>;

    /// The work done for bounds and finishes since the last call.
    fn take_steps(&mut self) -> usize;

    /// Appends the roads of an exit.
    fn unpack(&self, ends: [Place; 2], label: u32, stage: &mut Stage);

    /// Appends the roads of the finish from `place`.
    fn unpack_finish(&self, place: Place, stage: &mut Stage);
}
