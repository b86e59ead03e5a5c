//! Goes through a plan in rounds, from many origins at once or back from many destinations.

use std::collections::BTreeMap;

use super::Arrival;
use super::lanes::{Course, LANES, Lanes, Round, Slots};
use super::plan::{NEVER, Pass, Plan, Slot, Streets, clip};
use crate::city::{LayerId, LocationId};
use crate::effort::{Interrupt, announce};
use crate::error::Stop;
use crate::hierarchy::Node;

/// Trips with more pick-ups than this are left to the single search.
const MOST_ROUNDS: Round = 100;
/// From this many improved slots, it is quicker to relax all of a layer's links than to pick some out.
const MUCH_NEWS: usize = 50;

/// One thread's working memory, reused from sweep to sweep.
#[derive(Default)]
pub struct Sweep {
    slots: Slots,
    /// Set if a trip may have been too long for a lane. Such a trip looks like none.
    may_have_overflowed: bool,
    has_given_up: bool,
}

impl Sweep {
    pub fn forward(
        &mut self,
        streets: Streets,
        plan: &Plan,
        [origins, destinations]: [&[LocationId]; 2],
        interrupt: Interrupt,
    ) -> Result<(), Stop> {
        self.clear(plan);
        // For each layer, about how many of its slots this round has improved.
        let mut news = vec![0; plan.layers.len()];
        // Even one who starts in a vehicle may get out before meeting the plan.
        news[LayerId::ON_FOOT.position()] = MUCH_NEWS;
        for (lane, &origin) in origins.iter().enumerate() {
            for layer in streets.first_layers(origin) {
                self.start(streets, plan, lane, (streets.hierarchy.node(origin), layer));
                news[layer.position()] = MUCH_NEWS;
            }
        }
        self.rounds(streets, plan, interrupt, |slots, round| {
            if round > 0 {
                for (news, layer) in news.iter_mut().zip(&plan.layers) {
                    *news = layer.pick_ups.iter().filter(|&&it| slots.improve(it, round)).count();
                }
            }
            for (layer, links) in plan.links(Pass::EachRound) {
                let course = match news[layer] {
                    0 => continue,
                    1..MUCH_NEWS => Course::Sparse(round),
                    MUCH_NEWS.. => Course::Forward(round),
                };
                news[LayerId::ON_FOOT.position()] += slots.relax_all(links, course);
            }
            news.iter().any(|&it| it > 0)
        })?;
        for (_, links) in plan.links(Pass::AtTheEnd) {
            self.slots.relax_all(links, Course::Forward(0));
        }
        let times = |&it: &LocationId| {
            &self.slots.times[plan.slot_on_foot(streets, it) as usize].0[..origins.len()]
        };
        if destinations.iter().flat_map(times).any(|&it| it == NEVER) {
            self.check_for_overflow(plan);
        }
        Ok(())
    }

    /// It reaches only the origins that the plan climbs from.
    pub fn backward(
        &mut self,
        streets: Streets,
        plan: &Plan,
        destinations: &[LocationId],
        interrupt: Interrupt,
    ) -> Result<(), Stop> {
        self.clear(plan);
        for (lane, &destination) in destinations.iter().enumerate() {
            self.slots.times[plan.slot_on_foot(streets, destination) as usize].0[lane] = 0;
        }
        let go_back = |slots: &mut Slots, pass: Pass| {
            for (_, links) in plan.links(pass).rev() {
                slots.relax_all(links, Course::Backward);
            }
        };
        go_back(&mut self.slots, Pass::AtTheEnd);
        self.rounds(streets, plan, interrupt, |slots, round| {
            let pick_ups = plan.layers.iter().flat_map(|it| &it.pick_ups);
            let has_news =
                round == 0 || pick_ups.filter(|it| slots.improve(it.turned(), round)).count() > 0;
            if has_news {
                go_back(slots, Pass::EachRound);
            }
            has_news
        })?;
        self.check_for_overflow(plan);
        Ok(())
    }

    /// For each lane, the best of these slots.
    #[inline]
    pub fn arrivals(&self, slots: impl IntoIterator<Item = Slot>) -> [Arrival; LANES] {
        let mut best = [NEVER; LANES];
        for slot in slots {
            best =
                std::array::from_fn(|lane| best[lane].min(self.slots.times[slot as usize].0[lane]));
        }
        best.map(|time| match time {
            _ if self.has_given_up => Arrival::Unknown,
            NEVER if self.may_have_overflowed => Arrival::Unknown,
            NEVER => Arrival::Never,
            time => Arrival::After(time),
        })
    }

    fn clear(&mut self, plan: &Plan) {
        self.slots.clear(plan.slot_count);
        (self.may_have_overflowed, self.has_given_up) = (false, false);
    }

    /// Climbs from one origin until it meets the nodes that the plan climbs from.
    fn start(
        &mut self,
        streets: Streets,
        plan: &Plan,
        lane: usize,
        (origin, first): (Node, LayerId),
    ) {
        // Each node comes first in the vehicle, and then on foot.
        let mut queue = BTreeMap::from([((origin, first == LayerId::ON_FOOT), 0)]);
        while let Some(((node, is_on_foot), time)) = queue.pop_first() {
            let layer = if is_on_foot { LayerId::ON_FOOT } else { first };
            let (planned, metric) = (&plan.layers[layer.position()], streets.targets.metric(layer));
            self.may_have_overflowed |= clip(time) == NEVER;
            // Slot 0 takes what the plan has no use for.
            let known = &mut self.slots.times[planned.slots[node as usize] as usize].0[lane];
            *known = clip(time).min(*known);
            if planned.climbed.contains(node) {
                continue;
            }
            let graphs = [(&metric.graph, is_on_foot)].into_iter();
            for (graph, ends_on_foot) in graphs.chain(metric.mixed.iter().map(|it| (it, true))) {
                for arc in graph.upward().of(node) {
                    let known = queue.entry((arc.end(), ends_on_foot)).or_insert(u64::MAX);
                    *known = (time + arc.weight()).min(*known);
                }
            }
        }
    }

    /// Goes through one `round` after another, until one of them finds nothing new.
    fn rounds(
        &mut self,
        streets: Streets,
        plan: &Plan,
        interrupt: Interrupt,
        mut round: impl FnMut(&mut Slots, Round) -> bool,
    ) -> Result<(), Stop> {
        let most_changes = streets.terms.options.max_changes;
        for changes in 0..=MOST_ROUNDS {
            announce(interrupt, 0)?;
            if !round(&mut self.slots, changes) {
                return Ok(());
            }
            // A later round would hide the sign, and might not make up for what was lost.
            if most_changes.is_some() {
                self.check_for_overflow(plan);
            }
            if most_changes == Some(changes.into()) {
                return Ok(());
            }
        }
        self.has_given_up = true;
        Ok(())
    }

    /// A trip that is too long must pass a slot whose time is within one link of [`NEVER`].
    fn check_for_overflow(&mut self, plan: &Plan) {
        let is_near = |time: &u32| (NEVER - plan.longest..NEVER).contains(time);
        let has_one = |lanes: &Lanes| lanes.0.iter().fold(false, |any, it| any | is_near(it));
        self.may_have_overflowed |= self.slots.times.iter().any(has_one);
    }
}
