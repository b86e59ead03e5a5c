//! Exact distances to one destination, worked out on demand.
//!
//! One sweep up from the destination finds the ways that only descend to it. The distance from any
//! node is then the least of its own such way and, over its upward rises, the rise plus the
//! distance from there. This is the CH-Potentials method of Strasser and Zeitz.

use super::queue::NodeQueue;
use super::{Hierarchy, Node, RiseId};
use crate::city::grow;

/// Above any real distance.
const NO_WAY: u64 = 1 << 62;

/// A node's distance and whether it is final, in a word that is 0 for a node not yet seen.
#[derive(Clone, Copy)]
struct Label(u64);

impl Label {
    fn new(distance: u64, is_final: bool) -> Self {
        Self((NO_WAY - distance) << 1 | u64::from(is_final))
    }

    fn distance(self) -> u64 {
        NO_WAY - (self.0 >> 1)
    }

    fn is_final(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Clone, Copy)]
struct Swept {
    node: Node,
    /// The length of its shortest way that only descends.
    distance: u64,
}

/// One thread's working memory, reused from trip to trip.
#[derive(Default)]
pub struct Distances {
    labels: Vec<u64>,
    /// The nodes above the destination, from the lowest.
    swept: Vec<Swept>,
    finished: Vec<Node>,
    queue: NodeQueue,
    steps: usize,
}

impl Distances {
    pub fn start(&mut self, hierarchy: &Hierarchy, destination: Node) {
        grow(&mut self.labels, hierarchy.node_count());
        self.queue.make_room(hierarchy.node_count());
        self.labels[destination as usize] = Label::new(0, false).0;
        self.queue.push(destination);
        while let Some(node) = self.queue.pop() {
            let distance = self.label(node).distance();
            self.swept.push(Swept { node, distance });
            let rises = hierarchy.downward().of(node);
            self.steps += rises.len();
            for rise in rises {
                // A nearer label is a greater word.
                let through = Label::new(NO_WAY.min(distance + rise.length()), false);
                let label = &mut self.labels[rise.upper() as usize];
                *label = through.0.max(*label);
                self.queue.push(rise.upper());
            }
        }
    }

    /// Forgets the destination, in time that follows the work it took and not the city's size.
    pub fn clear(&mut self) {
        for node in self.swept.drain(..).map(|it| it.node).chain(self.finished.drain(..)) {
            self.labels[node as usize] = 0;
        }
    }

    /// How many rises were looked at since the last call.
    pub fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps)
    }

    /// The distance from `node` to the destination, if there is a way.
    #[inline]
    pub fn from(&mut self, hierarchy: &Hierarchy, node: Node) -> Option<u64> {
        Some(self.distance(hierarchy, node)).filter(|&distance| distance < NO_WAY)
    }

    /// Visits the tail, head and rise of each step of a shortest way from `node`, whose distance
    /// must have been asked for.
    pub fn follow(
        &self,
        hierarchy: &Hierarchy,
        mut node: Node,
        mut visit: impl FnMut([Node; 2], RiseId),
    ) {
        let distance = |node| self.label(node).distance();
        while node != self.swept[0].node
            && let left = distance(node)
            && let mut rises = hierarchy.upward().with_ids(node)
            && let Some((rise, id)) =
                rises.find(|(it, _)| it.length() + distance(it.upper()) == left)
        {
            visit([node, rise.upper()], id);
            node = rise.upper();
        }
        let mut left = distance(node);
        for lower in self.swept.iter().rev() {
            if lower.distance <= left
                && let mut rises = hierarchy.downward().with_ids(lower.node)
                && let Some((_, id)) =
                    rises.find(|(it, _)| it.upper() == node && lower.distance + it.length() == left)
            {
                visit([node, lower.node], id);
                (node, left) = (lower.node, lower.distance);
            }
        }
    }

    #[inline]
    fn distance(&mut self, hierarchy: &Hierarchy, node: Node) -> u64 {
        let label = self.label(node);
        if label.is_final() { label.distance() } else { self.finish(hierarchy, node) }
    }

    fn finish(&mut self, hierarchy: &Hierarchy, node: Node) -> u64 {
        let mut least = self.label(node).distance();
        let rises = hierarchy.upward().of(node);
        self.steps += rises.len();
        for rise in rises {
            least = least.min(rise.length() + self.distance(hierarchy, rise.upper()));
        }
        self.labels[node as usize] = Label::new(least, true).0;
        self.finished.push(node);
        least
    }

    #[inline]
    fn label(&self, node: Node) -> Label {
        Label(self.labels[node as usize])
    }
}
