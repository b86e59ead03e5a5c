//! Values for some of a range of numbers, at a quarter of a byte for each of the others.

use super::capacity_bytes;

pub struct SparseMap<T> {
    blocks: Vec<Block>,
    values: Vec<T>,
}

/// 32 keys.
#[derive(Clone, Copy)]
struct Block {
    present: u32,
    values_before: u32,
}

impl<T> SparseMap<T> {
    pub fn with_capacity(values: usize) -> Self {
        Self { blocks: Vec::new(), values: Vec::with_capacity(values) }
    }

    /// `key` must be greater than all before it.
    #[inline(always)]
    pub fn push(&mut self, key: u32, value: T) {
        while self.blocks.len() <= key as usize / 32 {
            self.blocks.push(Block { present: 0, values_before: self.values.len() as u32 });
        }
        self.blocks[key as usize / 32].present |= 1 << (key % 32);
        self.values.push(value);
    }

    /// How many keys are before `key`, if it is present.
    #[inline]
    pub fn position(&self, key: u32) -> Option<usize> {
        let (block, bit) = (self.blocks.get(key as usize / 32)?, 1 << (key % 32));
        let before = || block.values_before + (block.present & (bit - 1)).count_ones();
        (block.present & bit != 0).then(|| before() as usize)
    }

    #[inline]
    pub fn get(&self, key: u32) -> Option<&T> {
        self.position(key).map(|position| &self.values[position])
    }

    /// The values, in the order of their keys.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The keys, from the least.
    pub fn keys(&self) -> impl Iterator<Item = u32> {
        self.blocks.iter().zip((0..).step_by(32)).flat_map(|(block, first)| {
            let rests =
                std::iter::successors(Some(block.present), |it| Some(it & it.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| first + rest.trailing_zeros())
        })
    }

    pub fn heap_bytes(&self) -> usize {
        capacity_bytes(&self.blocks) + capacity_bytes(&self.values)
    }
}
