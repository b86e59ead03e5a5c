//! Dijkstra over (location, layer), ordered and pruned by a lower bound on the rest of the trip.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::guide::{Guide, LayerNode};
use super::stages::Stage;
use crate::city::{LayerId, Layers, Roads, StreetFleet, Trip, grow};
use crate::effort::Effort;
use crate::error::Stop;
use crate::hierarchy::INFINITY;
use crate::search::{KEPT_CAPACITY, Problem, STEPS_PER_STATE};

type StateId = u32;

#[derive(Clone, Copy)]
enum Move {
    Start,
    PickUp,
    Dock,
    Exit { label: u32 },
}

struct State {
    here: LayerNode,
    time: u64,
    before: StateId,
    how: Move,
    /// The pick-ups so far, if the trip limits them, and else 0.
    changes: u32,
    /// An older state at the same node. These links lead past every one there that is not beaten.
    rival: Link,
    is_beaten: bool,
}

/// One more than a state's id, or 0 for none.
type Link = u32;

impl State {
    /// Whether `other`, which is at the same node, is needless. If this one is there sooner, a fastest
    /// trip cannot pass through the other, even if only that may climb.
    #[inline]
    fn beats(&self, other: &Self, layers: &Layers) -> bool {
        let (own, others) = (self.here, other.here);
        let is_as_good = match self.time.cmp(&other.time) {
            Ordering::Less => layers.get(own.layer).dominates & others.layer.bit() != 0,
            Ordering::Equal => own.layer == others.layer && own.may_climb >= others.may_climb,
            Ordering::Greater => false,
        };
        is_as_good && self.changes <= other.changes
    }
}

#[derive(Default)]
pub struct States {
    kept: Vec<State>,
    /// By node.
    newest: Vec<Link>,
    /// States to expand, by their lower bounds.
    queue: BinaryHeap<Reverse<(u64, StateId)>>,
}

/// The quickest whole trip so far. From `state` it follows the guide's finish.
pub struct Best {
    pub time: u64,
    pub state: StateId,
}

pub fn search<'g>(
    states: &mut States,
    Problem { city, trip, vehicle }: &Problem,
    fleet: StreetFleet,
    guide: &mut impl Guide<'g>,
    effort: Effort,
) -> Result<Option<Best>, Stop> {
    grow(&mut states.newest, city.roads.outgoing().vertex_count());
    let node = guide.node(trip.origin);
    let best = Best { time: INFINITY, state: 0 };
    let mut search = Search { roads: &city.roads, fleet, trip, best, guide, states, effort };
    let is_bound = trip.names_its_vehicle || fleet.layers.walker.is_some();
    for layer in fleet.first_layers(is_bound.then_some(*vehicle), trip.origin, &trip.options) {
        search.offer(LayerNode { node, layer, may_climb: true }, 0, 0, (0, Move::Start, 0))?;
    }
    search.run()?;
    Ok(Some(search.best).filter(|best| best.time < INFINITY))
}

struct Search<'a, G> {
    roads: &'a Roads,
    fleet: StreetFleet<'a>,
    trip: &'a Trip,
    best: Best,
    guide: &'a mut G,
    states: &'a mut States,
    effort: Effort<'a>,
}

impl<'g, G: Guide<'g>> Search<'_, G> {
    fn run(&mut self) -> Result<(), Stop> {
        while let Some(Reverse((bound, id))) = self.states.queue.pop()
            && bound < self.best.time
        {
            let State { here, time, changes, is_beaten, .. } = self.states.kept[id as usize];
            if is_beaten {
                continue;
            }
            self.change(id, here, time, changes)?;
            let slack = self
                .best
                .time
                .saturating_sub(time + self.guide.potential(here, self.may_change(changes)));
            for exit in self.guide.exits(here, slack) {
                let from = (id, Move::Exit { label: exit.label }, changes);
                self.offer(exit.to, time + exit.time, exit.reduced_cost, from)?;
            }
            self.effort.spend(self.guide.take_steps())?;
        }
        Ok(())
    }

    #[inline]
    fn may_change(&self, changes: u32) -> bool {
        self.trip.options.max_changes.is_none_or(|most| changes < most)
    }

    /// Docks, or picks up another vehicle, where that is allowed.
    fn change(
        &mut self,
        id: StateId,
        here: LayerNode,
        time: u64,
        changes: u32,
    ) -> Result<(), Stop> {
        let StreetFleet { layers, parked, docks } = self.fleet;
        let afresh = |layer| LayerNode { layer, may_climb: true, ..here };
        let (vertex, own) = (self.guide.location(here.node), layers.get(here.layer));
        if own.needs_dock {
            let docks = docks.at(self.roads.location_of(vertex));
            self.effort.spend(docks.len())?;
            if docks.iter().any(|dock| layers.of(dock.vehicle) == here.layer) {
                self.offer(afresh(LayerId::ON_FOOT), time, 0, (id, Move::Dock, changes))?;
            }
        } else if self.may_change(changes) && own.profile.may_get_out(self.roads, vertex) {
            let (options, spots) = (&self.trip.options, parked.at(vertex));
            let from = (id, Move::PickUp, changes + u32::from(options.max_changes.is_some()));
            self.effort.spend(spots.len())?;
            for layer in spots.iter().filter(|it| options.offer(it)).map(|it| layers.of(it.vehicle))
            {
                if layer != LayerId::ON_FOOT && own.dominates & layer.bit() == 0 {
                    self.offer(afresh(layer), time + self.trip.change_ms, 0, from)?;
                }
            }
        }
        Ok(())
    }

    /// Keeps and queues a state, unless the best trip or an earlier state shows it to be useless.
    #[inline(always)]
    fn offer(
        &mut self,
        here: LayerNode,
        time: u64,
        reduced_cost: u64,
        (before, how, changes): (StateId, Move, u32),
    ) -> Result<(), Stop> {
        self.effort.spend(1)?;
        let state = State { here, time, before, how, changes, rival: 0, is_beaten: false };
        let mut link = self.states.newest[here.node as usize];
        while let Some(rival) = self.states.kept.get(link.wrapping_sub(1) as usize) {
            self.effort.spend(1)?;
            if rival.beats(&state, self.fleet.layers) {
                return Ok(());
            }
            link = rival.rival;
        }
        let starts_a_stage = matches!(how, Move::Start | Move::PickUp | Move::Dock);
        let finished =
            time + self.guide.finish(here, starts_a_stage, self.best.time.saturating_sub(time));
        let bound = time + self.guide.potential(here, self.may_change(changes)) + reduced_cost;
        if finished.min(bound) >= self.best.time {
            return Ok(());
        }
        self.keep(state, finished, bound)
    }

    fn keep(&mut self, mut state: State, finished: u64, bound: u64) -> Result<(), Stop> {
        let States { kept, newest, queue } = &mut *self.states;
        let id = kept.len() as StateId;
        // Those that it does not beat are linked anew, in the opposite order.
        let mut link = std::mem::replace(&mut newest[state.here.node as usize], id + 1);
        while let Some(rival) = kept.get_mut(link.wrapping_sub(1) as usize) {
            let next = rival.rival;
            rival.is_beaten = state.beats(rival, self.fleet.layers);
            if !rival.is_beaten {
                rival.rival = std::mem::replace(&mut state.rival, link);
            }
            link = next;
        }
        kept.push(state);
        if finished < self.best.time {
            self.best = Best { time: finished, state: id };
        }
        if bound < self.best.time {
            queue.push(Reverse((bound, id)));
        }
        self.effort.spend(STEPS_PER_STATE)
    }
}

impl States {
    /// The trip that leads to `last`, and finishes from there.
    pub fn stages<'g>(&self, last: StateId, guide: &impl Guide<'g>) -> Vec<Stage> {
        let get = |id: StateId| &self.kept[id as usize];
        let before =
            |state: &&State| (!matches!(state.how, Move::Start)).then(|| get(state.before));
        let states = Vec::from_iter(std::iter::successors(Some(get(last)), before));
        let (mut stages, mut stage) = (Vec::new(), Stage::new(LayerId::ON_FOOT));
        for state in states.into_iter().rev() {
            match state.how {
                Move::Start => stage = Stage::new(state.here.layer),
                Move::PickUp => {
                    stages.push(std::mem::replace(&mut stage, Stage::new(state.here.layer)))
                }
                Move::Dock => {}
                Move::Exit { label } => {
                    guide.unpack([get(state.before).here, state.here], label, &mut stage)
                }
            }
        }
        guide.unpack_finish(get(last).here, &mut stage);
        stages.push(stage);
        stages
    }

    pub fn clear(&mut self) {
        self.kept.drain(..).for_each(|it| self.newest[it.here.node as usize] = 0);
        self.kept.shrink_to(KEPT_CAPACITY);
        self.queue.clear();
        self.queue.shrink_to(KEPT_CAPACITY);
    }
}
