//! Builds the hierarchy. Locations are taken out of the graph one by one, least important first,
//! and shortcuts keep the distances between the others.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::remaining::{Arc, Remaining};
use super::shortcuts::{Shortcut, Shortcuts};
use super::witness::{Bypass, WitnessSearch};
use super::{Hierarchy, Node, Rise, Rises};
use crate::city::{LocationId, Roads};

/// The bounds on work and memory, for each location and each direction of a road.
const STEPS_PER_ITEM: u64 = 1_000;
const BYTES_PER_ITEM: usize = 150;
/// Smaller cities get the bounds of one with this many.
const LEAST_ITEMS: usize = 10_000;
/// Bounds the pairs of arcs at one location, and with them the time between two polls.
const MOST_ARCS: usize = 1_000;
/// Bounds the recursion in searching and unpacking.
const MOST_LEVELS: u32 = 1_000;
/// A millisecond or so.
const STEPS_PER_POLL: u64 = 100_000;

/// Why there is no hierarchy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unsuited {
    #[error("it would take too much work")]
    Work,
    #[error("it would take too much memory")]
    Memory,
    #[error("a shortcut would be too long")]
    Length,
    #[error("it was stopped")]
    Stopped,
}

/// Asked now and then whether to stop.
pub type Watch<'a> = &'a dyn Fn() -> bool;

/// The most memory that preparing `roads` takes, the result included.
pub fn most_bytes(roads: &Roads) -> usize {
    items(roads) * BYTES_PER_ITEM
}

fn items(roads: &Roads) -> usize {
    LEAST_ITEMS.max(roads.locations.count() + roads.outgoing().edge_count())
}

impl Hierarchy {
    /// The same roads always give the same result.
    pub fn build(roads: &Roads, should_stop: Watch) -> Result<Self, Unsuited> {
        let mut work = Work::new(items(roads) as u64 * STEPS_PER_ITEM, should_stop);
        let graph = Remaining::new(roads, |steps| work.spend(steps).is_ok());
        let count = roads.locations.count();
        let mut contraction = Contraction {
            graph: graph.ok_or(Unsuited::Stopped)?,
            levels: vec![0; count],
            shortcuts: Shortcuts::default(),
            most_shortcuts: Shortcuts::MOST.min(items(roads)),
            witnesses: WitnessSearch::new(count),
            bypasses: Vec::new(),
            work,
        };
        contraction.contract_all()?;
        Ok(contraction.finish())
    }
}

struct Work<'a> {
    steps: u64,
    most_steps: u64,
    next_poll: u64,
    should_stop: Watch<'a>,
}

impl<'a> Work<'a> {
    fn new(most_steps: u64, should_stop: Watch<'a>) -> Self {
        Self { steps: 0, most_steps, next_poll: 0, should_stop }
    }

    fn spend(&mut self, steps: usize) -> Result<(), Unsuited> {
        self.steps += steps as u64;
        if self.steps >= self.next_poll {
            self.next_poll = self.steps + STEPS_PER_POLL;
            if (self.should_stop)() {
                return Err(Unsuited::Stopped);
            }
        }
        self.expect(0)
    }

    fn expect(&self, steps: u64) -> Result<(), Unsuited> {
        if self.steps + steps > self.most_steps { Err(Unsuited::Work) } else { Ok(()) }
    }
}

struct Contraction<'a> {
    graph: Remaining,
    /// For each location, one more than the highest level among its contracted neighbours.
    levels: Vec<u32>,
    shortcuts: Shortcuts,
    most_shortcuts: usize,
    witnesses: WitnessSearch,
    /// Those of the location that was rated last.
    bypasses: Vec<Bypass>,
    work: Work<'a>,
}

impl Contraction<'_> {
    fn contract_all(&mut self) -> Result<(), Unsuited> {
        let mut queue = BinaryHeap::with_capacity(self.levels.len());
        for location in 0..self.levels.len() as LocationId {
            queue.push(Reverse((self.rate(location)?, location)));
        }
        let (mut left_before, mut steps_before) = (queue.len(), self.work.steps);
        while let Some(Reverse((_, location))) = queue.pop() {
            // Ratings go stale as neighbours leave. Checking only the next in line is enough.
            let importance = self.rate(location)?;
            if queue.peek().is_some_and(|&Reverse((next, _))| importance > next) {
                queue.push(Reverse((importance, location)));
                continue;
            }
            self.contract(location)?;

            // Locations only get dearer, so give up as soon as the rest cannot fit.
            let done = left_before - queue.len();
            if done > queue.len() / 16 {
                let each = (self.work.steps - steps_before) / done as u64;
                self.work.expect(each * queue.len() as u64)?;
                (left_before, steps_before) = (queue.len(), self.work.steps);
            }
        }
        Ok(())
    }

    /// How late to contract `location`: the later, the more arcs and roads that would add for
    /// those that it removes, and the more levels lie below it.
    fn rate(&mut self, location: LocationId) -> Result<u32, Unsuited> {
        const ONE: u64 = 64;
        let arc_count = self.graph.leaving(location).len() + self.graph.arriving(location).len();
        if arc_count > MOST_ARCS {
            return Ok(u32::MAX);
        }
        let steps = self.witnesses.bypasses(&self.graph, location, &mut self.bypasses);
        self.work.spend(1 + steps)?;
        let roads = |arc: &Arc| arc.weight.road_count();
        let removed = self.graph.arcs(location).count() as u64;
        let roads_removed: u64 = self.graph.arcs(location).map(roads).sum();
        let roads_added: u64 =
            self.bypasses.iter().map(|it| roads(&it.arriving) + roads(&it.leaving)).sum();
        let importance = ONE * u64::from(self.levels[location as usize])
            + 2 * ONE * self.bypasses.len() as u64 / removed.max(1)
            + 2 * ONE * roads_added / roads_removed.max(1);
        Ok(importance as u32)
    }

    /// `location` must be the one that was rated last.
    fn contract(&mut self, location: LocationId) -> Result<(), Unsuited> {
        let level = self.levels[location as usize];
        let arc_count = self.graph.leaving(location).len() + self.graph.arriving(location).len();
        if level > MOST_LEVELS || arc_count > MOST_ARCS {
            return Err(Unsuited::Work);
        }
        if self.shortcuts.count() + self.bypasses.len() > self.most_shortcuts {
            return Err(Unsuited::Memory);
        }
        for arc in self.graph.arcs(location) {
            let above = &mut self.levels[arc.other as usize];
            *above = (level + 1).max(*above);
        }
        self.work.spend(self.graph.detach(location))?;
        for &Bypass { arriving, leaving } in &self.bypasses {
            let weight = arriving.weight.checked_plus(leaving.weight).ok_or(Unsuited::Length)?;
            let (first, second) = (arriving.link.reversed(), leaving.link);
            let link = self.shortcuts.add(Shortcut { first, middle: location, second });
            let arc = Arc { weight, other: leaving.other, link };
            self.work.spend(self.graph.connect(arriving.other, arc))?;
        }
        Ok(())
    }

    fn finish(self) -> Hierarchy {
        let Self { graph, levels, shortcuts, witnesses, .. } = self;
        drop(witnesses);
        // By level, the top is together in memory, and below it neighbours stay neighbours.
        let mut locations = Vec::from_iter(0..levels.len() as LocationId);
        locations.sort_by_key(|&location| levels[location as usize]);
        let mut nodes = vec![0; locations.len()];
        locations.iter().zip(0..).for_each(|(&location, node)| nodes[location as usize] = node);

        let mut upward = rises(graph.leaving, &locations, &nodes);
        let mut downward = graph.arriving.map(|lists| rises(lists, &locations, &nodes));
        let top_first =
            downward.iter_mut().chain([&mut upward]).flat_map(|it| it.all.iter_mut().rev());
        let shortcuts = shortcuts.compact(top_first.map(|rise| &mut rise.link));
        Hierarchy { nodes, locations, upward, downward, shortcuts }
    }
}

fn rises(lists: Vec<Vec<Arc>>, locations: &[LocationId], nodes: &[Node]) -> Rises {
    let mut first = Vec::with_capacity(locations.len() + 1);
    let mut all = Vec::with_capacity(lists.iter().map(Vec::len).sum());
    for &location in locations {
        let start = all.len();
        first.push(start as u32);
        all.extend(lists[location as usize].iter().map(|arc| Rise {
            length: arc.weight.length(),
            upper: nodes[arc.other as usize],
            link: arc.link,
        }));
        all[start..].sort_unstable_by_key(|rise| (rise.length, rise.upper));
    }
    first.push(all.len() as u32);
    Rises { first, all }
}
