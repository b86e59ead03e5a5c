//! Dijkstra over (location, vehicle), ordered and pruned by the distance to the destination.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::clock::{Clock, Ticks};
use super::effort::{Effort, Stop};
use super::goal::{GoalDistances, Remaining};
use super::path::{Move, Path};
use crate::city::{City, LocationId, Trip, VehicleId};

/// Working memory beyond this many entries is given back after a trip.
pub const KEPT_CAPACITY: usize = 1 << 16;
/// How far the goal distances are pushed for each state that lies beyond them.
const GOAL_STEPS_PER_STATE: usize = 32;

type StateId = u32;

/// Being at a location, in a vehicle of some speed, at some time.
#[derive(Clone)]
struct State<T> {
    location: LocationId,
    speed: u32,
    pace: T,
    time: T,
    /// The state before, and the move from it.
    from: Option<(StateId, Move)>,
}

/// A kept state, linked to the others that are still worth having at its location.
struct Kept<T> {
    state: State<T>,
    next_rival: Option<StateId>,
    beaten: bool,
}

/// The states that a search has touched. Nothing here grows with locations × vehicles.
#[derive(Default)]
pub struct States<T> {
    kept: Vec<Kept<T>>,
    first_rival: Vec<Option<StateId>>,
    queue: BinaryHeap<Reverse<(T, StateId)>>,
}

impl<T> States<T> {
    pub fn clear(&mut self) {
        for kept in self.kept.drain(..) {
            self.first_rival[kept.state.location as usize] = None;
        }
        self.kept.shrink_to(KEPT_CAPACITY);
        self.queue.clear();
        self.queue.shrink_to(KEPT_CAPACITY);
    }
}

/// A trip whose origin's distance to the destination is already known.
pub struct Problem<'a> {
    pub city: &'a City,
    pub trip: &'a Trip,
    pub vehicle: VehicleId,
}

impl Problem<'_> {
    /// Returns the least time on `clock`, and writes a trip that takes it to `path`.
    pub fn search<C: Clock>(
        &self,
        clock: &C,
        goal: &mut GoalDistances,
        states: &mut States<C::Ticks>,
        path: &mut Path,
        effort: &mut Effort,
    ) -> Result<C::Ticks, Stop> {
        states.clear();
        effort.grow(&mut states.first_rival, self.city.location_count(), None)?;
        let speed = self.city.places().speed(self.vehicle);
        let mut search = Search {
            city: self.city,
            clock,
            change: clock.ticks(self.trip.change_ms),
            top_pace: clock.pace(speed.max(self.city.top_parked_speed())),
            best: None,
            goal,
            states,
            effort,
        };
        search.offer(State {
            location: self.trip.origin,
            speed,
            pace: clock.pace(speed),
            time: C::Ticks::default(),
            from: None,
        })?;
        search.run()?;
        let (time, last) = search.best.expect("the origin has a way to the destination");
        self.trace(last, states, goal, path);
        Ok(time)
    }

    /// Writes the moves that led to `last`, then the shortest way on from it.
    fn trace<T>(&self, last: StateId, states: &States<T>, goal: &GoalDistances, path: &mut Path) {
        let state = |id: StateId| &states.kept[id as usize].state;
        let links = std::iter::successors(state(last).from, |&(before, _)| state(before).from);
        let speed = self.city.places().speed(self.vehicle);
        path.restart(self.vehicle, speed, links.map(|(_, step)| step));

        let mut location = state(last).location;
        while location != self.trip.destination {
            let edge = goal.onward(location);
            path.push(Move::Drive(edge));
            location = edge.head;
        }
    }
}

struct Search<'a, 'e, C: Clock> {
    city: &'a City,
    clock: &'a C,
    change: C::Ticks,
    top_pace: C::Ticks,
    /// The quickest whole trip so far: its time, and the state from which it drives straight on.
    best: Option<(C::Ticks, StateId)>,
    goal: &'a mut GoalDistances,
    states: &'a mut States<C::Ticks>,
    effort: &'a mut Effort<'e>,
}

/// Lower bounds on a whole trip through some state.
struct Outlook<T> {
    /// If it never changes vehicle again.
    staying: T,
    /// If it does.
    changing: T,
    /// Whether `staying` is the time of a real trip.
    is_exact: bool,
}

impl<C: Clock> Search<'_, '_, C> {
    fn run(&mut self) -> Result<(), Stop> {
        while let Some(Reverse((bound, id))) = self.states.queue.pop() {
            if !self.could_win(&bound) {
                break;
            }
            let kept = &self.states.kept[id as usize];
            if kept.beaten {
                continue;
            }
            let state = kept.state.clone();
            self.goal.advance(self.city, state.location, GOAL_STEPS_PER_STATE, self.effort)?;
            if let Some(outlook) = self.outlook(&state)
                && self.record(id, outlook).is_some()
            {
                self.expand(id, &state)?;
            }
        }
        Ok(())
    }

    fn expand(&mut self, id: StateId, state: &State<C::Ticks>) -> Result<(), Stop> {
        let city = self.city;
        // A vehicle that is no faster never helps.
        if let Some(vehicle) = city.places().parked[state.location as usize]
            && let speed = city.places().speed(vehicle)
            && speed > state.speed
        {
            self.offer(State {
                location: state.location,
                speed,
                pace: self.clock.pace(speed),
                time: state.time.plus(&self.change),
                from: Some((id, Move::Change { vehicle, speed })),
            })?;
        }
        for edge in city.outgoing().edges(state.location) {
            self.offer(State {
                location: edge.head,
                speed: state.speed,
                pace: state.pace.clone(),
                time: state.time.plus(&state.pace.times(edge.length.into())),
                from: Some((id, Move::Drive(*edge))),
            })?;
        }
        Ok(())
    }

    /// Keeps and queues `state`, unless the best trip or a rival shows it to be useless.
    #[inline]
    fn offer(&mut self, state: State<C::Ticks>) -> Result<(), Stop> {
        self.effort.spend(0, 1)?;
        let Some(outlook) = self.outlook(&state) else {
            return Ok(());
        };
        if !self.outlasts_rivals(&state, &outlook)? {
            return Ok(());
        }
        self.effort.spend(1, 0)?;
        let id = self.states.kept.len() as StateId;
        let next_rival = self.states.first_rival[state.location as usize].replace(id);
        self.states.kept.push(Kept { state, next_rival, beaten: false });
        if let Some(bound) = self.record(id, outlook) {
            self.states.queue.push(Reverse((bound, id)));
        }
        Ok(())
    }

    /// The bounds for `state`, or `None` if no trip through it can beat the best.
    #[inline]
    fn outlook(&self, state: &State<C::Ticks>) -> Option<Outlook<C::Ticks>> {
        let (distance, is_exact) = match self.goal.remaining(state.location) {
            Remaining::Exactly(distance) => (distance, true),
            Remaining::AtLeast(distance) => (distance, false),
            Remaining::NoWay => return None,
        };
        let at_top_speed = self.top_pace.times(distance);
        let outlook = Outlook {
            staying: state.time.plus(&state.pace.times(distance)),
            changing: state.time.plus(&self.change).plus(&at_top_speed),
            is_exact,
        };
        (self.could_win(&outlook.staying) || self.could_win(&outlook.changing)).then_some(outlook)
    }

    /// Notes a new best trip, and returns the state's bound if it is still worth expanding.
    fn record(&mut self, id: StateId, outlook: Outlook<C::Ticks>) -> Option<C::Ticks> {
        if outlook.is_exact && self.could_win(&outlook.staying) {
            self.best = Some((outlook.staying.clone(), id));
        }
        Some(outlook.staying.min(outlook.changing)).filter(|bound| self.could_win(bound))
    }

    #[inline]
    fn could_win(&self, bound: &C::Ticks) -> bool {
        self.best.as_ref().is_none_or(|(best, _)| bound < best)
    }

    /// Compares `state` with the others at its location, and unlinks those that it beats.
    #[inline]
    fn outlasts_rivals(
        &mut self,
        state: &State<C::Ticks>,
        outlook: &Outlook<C::Ticks>,
    ) -> Result<bool, Stop> {
        let first = state.location as usize;
        let mut previous: Option<StateId> = None;
        let mut next = self.states.first_rival[first];
        // A state is dropped only for a rival that is linked, so unlinking waits for the verdict.
        while let Some(id) = next {
            self.effort.spend(0, 1)?;
            let rival = &self.states.kept[id as usize];
            if self.is_useless_beside(state, outlook, &rival.state) {
                return Ok(false);
            }
            next = rival.next_rival;
        }
        next = self.states.first_rival[first];
        while let Some(id) = next {
            let rival = &mut self.states.kept[id as usize];
            next = rival.next_rival;
            if state.time > rival.state.time || state.speed < rival.state.speed {
                previous = Some(id);
                continue;
            }
            rival.beaten = true;
            match previous {
                Some(previous) => self.states.kept[previous as usize].next_rival = next,
                None => self.states.first_rival[first] = next,
            }
        }
        Ok(true)
    }

    #[inline]
    fn is_useless_beside(
        &self,
        state: &State<C::Ticks>,
        outlook: &Outlook<C::Ticks>,
        rival: &State<C::Ticks>,
    ) -> bool {
        if rival.time > state.time {
            return false;
        }
        if rival.speed >= state.speed {
            return true;
        }
        // A slower rival that came first reaches any nearby change sooner. So `state` must drive
        // `lead / gain` before a change can pay, losing `loss` to the top speed on each unit.
        let Some((best, _)) = &self.best else {
            return false;
        };
        if outlook.staying < *best {
            return false;
        }
        let lead = state.time.minus(&rival.time);
        let gain = rival.pace.minus(&state.pace);
        let loss = state.pace.minus(&self.top_pace);
        let slack = best.minus(&outlook.changing);
        Ticks::product_reaches([&lead, &loss], [&slack, &gain])
    }
}
