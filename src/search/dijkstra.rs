//! Dijkstra over (location, vehicle), ordered and pruned by the distance to the destination.

use std::cmp::Reverse;

use super::clock::{Clock, Ticks};
use super::effort::{Effort, Stop};
use super::goal::{GoalDistances, Remaining};
use super::path::{Move, Path};
use super::states::{State, StateId, States};
use crate::city::{City, Trip, VehicleId};

/// How far the goal distances are pushed for each state that lies beyond them.
const GOAL_STEPS_PER_STATE: usize = 32;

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
        states.start(self.city.location_count());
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

        // The moves that led to the last state, then the shortest way on from it.
        let links = std::iter::successors(states.get(last).from, |&(id, _)| states.get(id).from);
        path.restart(self.vehicle, speed, links.map(|(_, step)| step));
        let mut location = states.get(last).location;
        while location != self.trip.destination {
            let edge = goal.onward(location);
            path.push(Move::Drive(edge));
            location = edge.head;
        }
        Ok(time)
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
        while let Some(Reverse((bound, id))) = self.states.queue.pop()
            && self.could_win(&bound)
        {
            if self.states.is_beaten(id) {
                continue;
            }
            let state = self.states.get(id).clone();
            self.goal.advance(self.city, state.location, GOAL_STEPS_PER_STATE, self.effort)?;
            if self.outlook(&state).and_then(|outlook| self.record(id, outlook)).is_some() {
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
        for &edge in city.outgoing().edges(state.location) {
            self.offer(State {
                location: edge.head,
                speed: state.speed,
                pace: state.pace.clone(),
                time: state.time.plus(&state.pace.times(edge.length.into())),
                from: Some((id, Move::Drive(edge))),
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
        // A slower rival that came first reaches any nearby change sooner. So `state` must drive
        // `lead / gain` before a change can pay, losing `loss` to the top speed on each unit.
        let is_outrun_by = |state: &State<C::Ticks>, rival: &State<C::Ticks>| {
            let Some((best, _)) = self.best.as_ref().filter(|it| it.0 <= outlook.staying) else {
                return false;
            };
            let (lead, gain) = (state.time.minus(&rival.time), rival.pace.minus(&state.pace));
            let (loss, slack) = (state.pace.minus(&self.top_pace), best.minus(&outlook.changing));
            Ticks::product_reaches([&lead, &loss], [&slack, &gain])
        };
        if let Some(id) = self.states.keep(state, is_outrun_by, self.effort)?
            && let Some(bound) = self.record(id, outlook)
        {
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
        let outlook = Outlook {
            staying: state.time.plus(&state.pace.times(distance)),
            changing: state.time.plus(&self.change).plus(&self.top_pace.times(distance)),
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
}
