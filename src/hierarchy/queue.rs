//! A set of nodes to visit from the lowest, for sweeps that only go up.

use super::Node;
use crate::city::grow;

#[derive(Default)]
pub struct NodeQueue {
    /// A bit for each node.
    words: Vec<u64>,
    /// No word before this has a bit set.
    first: usize,
    /// Nor any from this on.
    end: usize,
}

impl NodeQueue {
    pub fn make_room(&mut self, nodes: usize) {
        self.end = nodes.div_ceil(64);
        self.first = 0;
        grow(&mut self.words, self.end);
    }

    /// `node` must be above the last one popped.
    #[inline]
    pub fn push(&mut self, node: Node) {
        self.words[node as usize / 64] |= 1 << (node % 64);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Node> {
        self.first += self.words[self.first..self.end].iter().position(|&word| word != 0)?;
        let word = &mut self.words[self.first];
        let bit = word.trailing_zeros();
        *word &= *word - 1;
        Some(self.first as Node * 64 + bit)
    }
}
