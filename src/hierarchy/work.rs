//! Counts the work of preparing, so that it is bounded, gives up early, and can be stopped.

/// A few milliseconds.
const STEPS_PER_POLL: u64 = 100_000;
/// A stage contracts this share of the remaining locations...
const STAGE_LOCATIONS: usize = 16;
/// ...and may take this share of all the work. On road networks it takes far less.
const STAGE_STEPS: u64 = 12;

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

/// A step is one look at a road or a shortcut.
pub struct Work<'a> {
    steps: u64,
    most_steps: u64,
    steps_before_stage: u64,
    locations_before_stage: usize,
    next_poll: u64,
    should_stop: Watch<'a>,
}

impl<'a> Work<'a> {
    pub fn new(most_steps: u64, should_stop: Watch<'a>) -> Self {
        Self {
            steps: 0,
            most_steps,
            steps_before_stage: 0,
            locations_before_stage: 0,
            next_poll: 0,
            should_stop,
        }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Unsuited> {
        self.steps += steps as u64;
        if self.steps >= self.next_poll {
            self.next_poll = self.steps + STEPS_PER_POLL;
            if (self.should_stop)() {
                return Err(Unsuited::Stopped);
            }
        }
        let is_within =
            self.steps <= self.most_steps && self.stage_steps() <= self.most_steps / STAGE_STEPS;
        is_within.then_some(()).ok_or(Unsuited::Work)
    }

    pub fn start_stage(&mut self, locations_left: usize) {
        (self.steps_before_stage, self.locations_before_stage) = (self.steps, locations_left);
    }

    /// Locations only get dearer, so this gives up as soon as the rest cannot fit.
    pub fn review(&mut self, locations_left: usize) -> Result<(), Unsuited> {
        let done = self.locations_before_stage - locations_left;
        if done * STAGE_LOCATIONS >= self.locations_before_stage {
            let forecast = self.stage_steps() / done as u64 * locations_left as u64;
            if self.steps + forecast > self.most_steps {
                return Err(Unsuited::Work);
            }
            self.start_stage(locations_left);
        }
        Ok(())
    }

    fn stage_steps(&self) -> u64 {
        self.steps - self.steps_before_stage
    }
}
