//! The states that a search has kept. Nothing here grows with locations × vehicles.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::effort::{Effort, KEPT_CAPACITY, Stop};
use super::path::Move;
use crate::city::LocationId;

pub type StateId = u32;

/// Being at a location, in a vehicle of some speed, at some time.
#[derive(Clone)]
pub struct State<T> {
    pub location: LocationId,
    pub speed: u32,
    pub pace: T,
    pub time: T,
    /// The state before, and the move from it.
    pub from: Option<(StateId, Move)>,
}

#[derive(Default)]
pub struct States<T> {
    kept: Vec<State<T>>,
    /// For each location, the speeds and ids of its unbeaten states. Each is both faster and
    /// later than the one before it.
    fronts: Vec<Vec<(u32, StateId)>>,
    /// States to expand, by their lower bounds.
    pub queue: BinaryHeap<Reverse<(T, StateId)>>,
}

impl<T: Ord> States<T> {
    pub fn start(&mut self, locations: usize, effort: &Effort) -> Result<(), Stop> {
        self.clear();
        effort.grow(&mut self.fronts, locations, Vec::new())
    }

    pub fn clear(&mut self) {
        for state in self.kept.drain(..) {
            self.fronts[state.location as usize] = Vec::new();
        }
        self.kept.shrink_to(KEPT_CAPACITY);
        self.queue.clear();
        self.queue.shrink_to(KEPT_CAPACITY);
    }

    pub fn get(&self, id: StateId) -> &State<T> {
        &self.kept[id as usize]
    }

    /// Whether a state kept since then is at its location no later and no slower.
    pub fn is_beaten(&self, id: StateId) -> bool {
        let state = &self.kept[id as usize];
        self.fronts[state.location as usize].binary_search(&(state.speed, id)).is_err()
    }

    /// Keeps `state`, unless another at its location is no later and no slower, or `is_outrun_by`
    /// one that is earlier but slower. Only the two likeliest of those are tried.
    #[inline]
    pub fn keep(
        &mut self,
        state: State<T>,
        is_outrun_by: impl Fn(&State<T>, &State<T>) -> bool,
        effort: &mut Effort,
    ) -> Result<Option<StateId>, Stop> {
        // These lookups miss the cache, so they cost several steps.
        effort.spend(0, 8)?;
        let (kept, front) = (&self.kept, &mut self.fronts[state.location as usize]);
        let slower = front.partition_point(|&(speed, _)| speed < state.speed);
        let next = front.get(slower).map(|&(_, id)| &kept[id as usize]);
        if next.is_some_and(|next| next.time <= state.time) {
            return Ok(None);
        }
        let mut earlier = slower;
        while earlier > 0 && kept[front[earlier - 1].1 as usize].time >= state.time {
            earlier -= 1;
        }
        let rivals = [front[..earlier].first(), front[..earlier].last()];
        if rivals.into_iter().flatten().any(|&(_, id)| is_outrun_by(&state, &kept[id as usize])) {
            return effort.spend(0, slower - earlier).map(|()| None);
        }

        effort.spend(1, (front.len() - slower) / 8)?;
        let beaten = earlier..slower + usize::from(next.is_some_and(|it| it.speed == state.speed));
        let id = kept.len() as StateId;
        if beaten.is_empty() {
            front.insert(earlier, (state.speed, id));
        } else {
            front[earlier] = (state.speed, id);
            front.drain(earlier + 1..beaten.end);
        }
        self.kept.push(state);
        Ok(Some(id))
    }
}
