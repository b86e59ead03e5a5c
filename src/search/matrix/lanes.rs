//! The inner loop of a sweep, in the widest vectors that the processor has.

use std::sync::LazyLock;

use multiversion::multiversion;

use super::plan::{Link, Links, NEVER};

/// The most origins in one sweep. Reading the plan costs as much for one as for all.
pub const LANES: usize = 32;
pub const SLOT_BYTES: usize = size_of::<Lanes>() + size_of::<Round>();

/// For checking, and for measuring what the wider vectors are worth.
static IS_PORTABLE: LazyLock<bool> =
    LazyLock::new(|| std::env::var_os("VICECITY_NO_SIMD").is_some_and(|it| it == "1"));

/// One slot's times.
#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [u32; LANES]);

/// Counts the pick-ups that are allowed so far.
pub type Round = u8;

/// What a sweep knows so far.
#[derive(Default)]
pub struct Slots {
    pub times: Vec<Lanes>,
    /// The last round in which [`Self::improve`] lowered any of a slot's times.
    improved_in: Vec<Round>,
}

/// Which of a layer's links to relax, and in what order.
#[derive(Clone, Copy)]
pub enum Course {
    /// For times from the origins.
    Forward(Round),
    /// The same, but only those from slots that this round has improved. It pays only if they are few.
    Sparse(Round),
    /// For times to the destinations: the same links, each turned round, in the opposite order.
    Backward,
}

impl Slots {
    pub fn clear(&mut self, count: usize) {
        self.times.clear();
        self.times.resize(count, Lanes([NEVER; LANES]));
        self.improved_in.clear();
        self.improved_in.resize(count, 0);
    }

    /// Going forward, it returns how many of the links that get out improved a time.
    pub fn relax_all(&mut self, links: &Links, course: Course) -> usize {
        match *IS_PORTABLE {
            true => self.in_order(links, course),
            false => with_the_widest_vectors(self, links, course),
        }
    }

    /// Plain loops, as a closure might not be inlined, and would then be compiled without those vectors.
    #[inline(always)]
    fn in_order(&mut self, Links { up, down, out }: &Links, course: Course) -> usize {
        let mut improved = 0;
        match course {
            Course::Forward(round) => {
                let times = &mut self.times[..];
                for &link in up {
                    relax(times, link);
                }
                for &link in down.iter().rev() {
                    relax(times, link);
                }
                for &link in out {
                    improved += usize::from(self.improve(link, round));
                }
            }
            Course::Sparse(round) => {
                for &link in up {
                    self.pass_on(link, round);
                }
                for &link in down.iter().rev() {
                    self.pass_on(link, round);
                }
                for &link in out {
                    improved += usize::from(self.pass_on(link, round));
                }
            }
            Course::Backward => {
                for link in out.iter().chain(down).chain(up.iter().rev()) {
                    relax(&mut self.times, link.turned());
                }
            }
        }
        improved
    }

    #[inline(always)]
    fn pass_on(&mut self, link: Link, round: Round) -> bool {
        self.improved_in[link.from as usize] == round && self.improve(link, round)
    }

    /// Relaxes a link, and returns whether that lowered any time.
    #[inline(always)]
    pub fn improve(&mut self, link: Link, round: Round) -> bool {
        let has_improved = relax(&mut self.times, link);
        // No processor could predict a branch here, so slot 0 takes the note if nothing improved.
        self.improved_in[link.to as usize * usize::from(has_improved)] = round;
        has_improved
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn with_the_widest_vectors(slots: &mut Slots, links: &Links, course: Course) -> usize {
    slots.in_order(links, course)
}

/// Where the result is not used, it costs nothing.
#[inline(always)]
fn relax(times: &mut [Lanes], Link { from, to, time }: Link) -> bool {
    let (from, to) = (times[from as usize].0, &mut times[to as usize].0);
    let (mut best, mut has_improved) = (*to, false);
    for lane in 0..LANES {
        has_improved |= from[lane] + time < best[lane];
        best[lane] = best[lane].min(from[lane] + time);
    }
    *to = best;
    has_improved
}
