//! Finds the shortcuts that contracting a location needs. A way through it needs none if a
//! *witness* is found: another way that is no longer. Missing one only costs a useless shortcut.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::remaining::{HalfArc, Remaining, Weight};
use super::work::{Unsuited, Work};
use crate::city::LocationId;

/// A search for witnesses gives up after this many steps for each arc that leaves the middle. With
/// a fixed count, the last locations of a large city would miss their witnesses, gain useless
/// shortcuts, and so miss more.
const STEPS_PER_ARC: usize = 1_000;

/// A way through a location that has no witness.
#[derive(Clone, Copy)]
pub struct Bypass {
    pub arriving: HalfArc,
    pub leaving: HalfArc,
}

pub struct WitnessSearch {
    labels: Vec<Label>,
    touched: Vec<LocationId>,
    queue: BinaryHeap<Reverse<(Weight, LocationId)>>,
}

#[derive(Clone, Copy)]
struct Label {
    /// The shortest way found.
    weight: Weight,
    /// The length of the way through the middle, while this location still needs a witness.
    to_beat: Option<Weight>,
}

const BLANK: Label = Label { weight: Weight::INFINITE, to_beat: None };

impl WitnessSearch {
    pub fn new(locations: usize) -> Self {
        Self { labels: vec![BLANK; locations], touched: Vec::new(), queue: BinaryHeap::new() }
    }

    /// Lists the bypasses of `middle` in `found`.
    pub fn bypasses(
        &mut self,
        graph: &Remaining,
        middle: LocationId,
        found: &mut Vec<Bypass>,
        work: &mut Work,
    ) -> Result<(), Unsuited> {
        found.clear();
        for (position, &arriving) in graph.arriving(middle).iter().enumerate() {
            // In a symmetric graph, one shortcut serves both ways.
            let targets = &graph.leaving(middle)[if graph.is_symmetric() { position } else { 0 }..];
            let targets = targets.iter().filter(|leaving| leaving.other != arriving.other);
            for leaving in targets.clone() {
                self.labels[leaving.other as usize].to_beat =
                    Some(arriving.weight.plus(leaving.weight));
            }
            let mut steps = self.search(graph, arriving.other, middle, targets.clone());
            for &leaving in targets {
                if self.labels[leaving.other as usize].to_beat.take().is_some() {
                    found.push(Bypass { arriving, leaving });
                }
                steps += 1;
            }
            self.touched.drain(..).for_each(|it| self.labels[it as usize] = BLANK);
            work.spend(steps)?;
        }
        work.spend(1)
    }

    /// Dijkstra from `source` around `middle`, until no target can still get a witness. Returns
    /// how many arcs that looked at.
    fn search<'a>(
        &mut self,
        graph: &Remaining,
        source: LocationId,
        middle: LocationId,
        targets: impl Iterator<Item = &'a HalfArc> + Clone,
    ) -> usize {
        let farthest = |labels: &[Label]| {
            targets.clone().filter_map(|arc| labels[arc.other as usize].to_beat).max()
        };
        let Some(mut radius) = farthest(&self.labels) else { return 0 };
        self.queue.clear();
        self.queue.push(Reverse((Weight::ZERO, source)));
        for start in [source, middle] {
            self.labels[start as usize].weight = Weight::ZERO;
            self.touched.push(start);
        }
        let (mut steps, most_steps) = (0, STEPS_PER_ARC * graph.leaving(middle).len());
        while let Some(Reverse((weight, location))) = self.queue.pop()
            && weight < radius
        {
            if weight > self.labels[location as usize].weight {
                continue;
            }
            for arc in graph.leaving(location) {
                steps += 1;
                if steps > most_steps {
                    return steps;
                }
                let through = weight.plus(arc.weight);
                if through > radius {
                    continue;
                }
                let label = &mut self.labels[arc.other as usize];
                if through >= label.weight {
                    continue;
                }
                label.weight = through;
                self.touched.push(arc.other);
                self.queue.push(Reverse((through, arc.other)));
                if label.to_beat.take_if(|it| through <= *it).is_some_and(|it| it == radius) {
                    let Some(smaller) = farthest(&self.labels) else { return steps };
                    radius = smaller;
                }
            }
        }
        steps
    }
}
