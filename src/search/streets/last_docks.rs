//! The few docks from which the walk to a destination loses least.
//!
//! A trip that ends with a walk from a dock takes at least the bound's time to the destination,
//! plus that walk's loss. So a bound can take these few docks exactly, and all others at the loss
//! of the next one.

use crate::city::capacity_bytes;
use crate::hierarchy::{Above, Hierarchy, Lane, Metric, Node};

/// Fewer loosen the bound, and more cost each trip more than they save.
const KEPT: usize = 10;
const NO_LOSS_KNOWN: u32 = u32::MAX;

/// Docks after their losses, from the least.
#[derive(Clone, Copy)]
pub struct Shortlist([(u32, Node); KEPT]);

impl Shortlist {
    const EMPTY: Self = Self([(NO_LOSS_KNOWN, Node::MAX); KEPT]);

    pub fn docks(&self) -> impl Iterator<Item = Node> {
        self.0[..KEPT - 1].iter().filter(|it| it.0 != NO_LOSS_KNOWN).map(|&(_, dock)| dock)
    }

    /// The least loss from any other dock, if a walk leads from one.
    pub fn loss_of_the_rest(&self) -> Option<u64> {
        Some(self.0[KEPT - 1].0).filter(|&loss| loss != NO_LOSS_KNOWN).map(u64::from)
    }

    /// Takes in the docks of `other`, each with `more` loss.
    #[inline]
    fn merge(&mut self, other: &Self, more: u64) {
        for &(loss, dock) in other.0.iter().take_while(|it| it.0 != NO_LOSS_KNOWN) {
            let loss = (u64::from(loss) + more).min(u64::from(NO_LOSS_KNOWN - 1)) as u32;
            if loss >= self.0[KEPT - 1].0 {
                break;
            }
            let mut slot = self.0.iter().position(|it| it.1 == dock).unwrap_or(KEPT - 1);
            if loss < self.0[slot].0 {
                while slot > 0 && self.0[slot - 1].0 > loss {
                    self.0[slot] = self.0[slot - 1];
                    slot -= 1;
                }
                self.0[slot] = (loss, dock);
            }
        }
    }
}

/// For each node above a dock, the shortlist of the walks that only climb to it.
pub struct LastDocks {
    above: Above,
    lists: Vec<Shortlist>,
}

impl LastDocks {
    pub fn new(
        hierarchy: &Hierarchy,
        docks: &[(Node, impl Sized)],
        walking: &Lane,
        bound: &Metric,
    ) -> Self {
        let above = Above::new(hierarchy, docks.iter().map(|it| it.0));
        let mut lists = vec![Shortlist::EMPTY; above.count()];
        for &(dock, _) in docks {
            lists[above.known_position(dock)].0[0] = (0, dock);
        }
        for (here, lower) in above.nodes() {
            let list = lists[here];
            for rise in walking.upward().of(lower) {
                let loss = bound.loss(hierarchy, [lower, rise.end()], rise.weight());
                lists[above.known_position(rise.end())].merge(&list, loss);
            }
        }
        Self { above, lists }
    }

    /// `descents` has each node from which a walk only descends to the destination, and its loss.
    pub fn shortlist(&self, descents: impl Iterator<Item = (Node, u64)>) -> Shortlist {
        let mut best = Shortlist::EMPTY;
        for (node, loss) in descents {
            self.above.position(node).inspect(|&it| best.merge(&self.lists[it], loss));
        }
        best
    }

    pub fn heap_bytes(&self) -> usize {
        self.above.heap_bytes() + capacity_bytes(&self.lists)
    }
}
