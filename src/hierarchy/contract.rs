//! Builds the hierarchy. Locations are *contracted* one by one, least important first: each is
//! taken out of the graph, and shortcuts keep the distances between the others.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::Hierarchy;
use super::remaining::{HalfArc, Remaining};
use super::rises::{Rise, Rises};
use super::shortcuts::{Shortcut, Shortcuts};
use super::witness::{Bypass, WitnessSearch};
use super::work::{Unsuited, Watch, Work};
use crate::city::{LocationId, Roads};

/// The bounds on work and memory, for each location and each direction of a road.
const STEPS_PER_ITEM: u64 = 1_500;
const BYTES_PER_ITEM: usize = 150;
/// Smaller cities get the bounds of one with this many.
const LEAST_ITEMS: usize = 10_000;
/// Bounds the pairs of arcs at one location, each of which may need a shortcut.
const MOST_ARCS: usize = 1_000;
/// Bounds the recursion in searching and unpacking.
const MOST_LEVELS: u32 = 1_000;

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
        let count = roads.locations.count();
        if count > Rise::MOST_NODES {
            return Err(Unsuited::Memory);
        }
        let mut work = Work::new(items(roads) as u64 * STEPS_PER_ITEM, should_stop);
        let mut contraction = Contraction {
            graph: Remaining::new(roads, &mut work)?,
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
        self.work.start_stage(queue.len());
        while let Some(Reverse((_, location))) = queue.pop() {
            // Ratings go stale as neighbours leave. Checking only the next in line is enough.
            let importance = self.rate(location)?;
            if queue.peek().is_some_and(|&Reverse((next, _))| importance > next) {
                queue.push(Reverse((importance, location)));
                continue;
            }
            self.contract(location)?;
            self.work.review(queue.len())?;
        }
        Ok(())
    }

    /// How late to contract `location`: the later, the more arcs and roads that would add for
    /// those that it removes, and the more levels lie below it.
    fn rate(&mut self, location: LocationId) -> Result<u32, Unsuited> {
        if self.has_too_many_arcs(location) {
            return Ok(u32::MAX);
        }
        self.witnesses.bypasses(&self.graph, location, &mut self.bypasses, &mut self.work)?;
        let roads = |arc: &HalfArc| arc.weight.road_count();
        let removed = self.graph.arcs(location).count() as u64;
        let roads_removed: u64 = self.graph.arcs(location).map(roads).sum();
        let roads_added: u64 =
            self.bypasses.iter().map(|it| roads(&it.arriving) + roads(&it.leaving)).sum();
        // These weights gave the quickest trips on road networks.
        let importance = 48 * u64::from(self.levels[location as usize])
            + 128 * self.bypasses.len() as u64 / removed.max(1)
            + 128 * roads_added / roads_removed.max(1);
        Ok(importance as u32)
    }

    /// `location` must be the one that was rated last.
    fn contract(&mut self, location: LocationId) -> Result<(), Unsuited> {
        let level = self.levels[location as usize];
        if level > MOST_LEVELS || self.has_too_many_arcs(location) {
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
            let arc = HalfArc { weight, other: leaving.other, link };
            self.work.spend(self.graph.connect(arriving.other, arc))?;
        }
        Ok(())
    }

    fn has_too_many_arcs(&self, location: LocationId) -> bool {
        self.graph.leaving(location).len() + self.graph.arriving(location).len() > MOST_ARCS
    }

    fn finish(self) -> Hierarchy {
        let Self { graph, levels, shortcuts, witnesses, .. } = self;
        drop(witnesses);
        // By level, the top is together in memory, and below it neighbours stay neighbours.
        let mut locations = Vec::from_iter(0..levels.len() as LocationId);
        locations.sort_by_key(|&location| levels[location as usize]);
        let mut nodes = vec![0; locations.len()];
        locations.iter().zip(0..).for_each(|(&location, node)| nodes[location as usize] = node);

        let mut upward = Rises::new(graph.leaving, &locations, &nodes);
        let mut downward = graph.arriving.map(|lists| Rises::new(lists, &locations, &nodes));
        let both = downward.iter_mut().chain([&mut upward]);
        let shortcuts = shortcuts.compact(both.flat_map(Rises::links_mut));
        Hierarchy { nodes, locations, upward, downward, shortcuts }
    }
}
