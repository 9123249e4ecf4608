//! The positions in a tile of input that have passed a filter, as a mask for each block.
//!
//! Few positions pass, and at random. A branch on a mask would often be mispredicted, so there is none.

use crate::matcher::simd::BLOCK;

/// The input is filtered this many bytes at a time.
pub const TILE: usize = 16 << 10;
const MAX_BLOCKS: usize = TILE / BLOCK;

pub struct Passed {
    /// The offset of each block in the tile, and its mask.
    blocks: [(usize, u64); MAX_BLOCKS],
    len: usize,
}

impl Passed {
    pub fn new() -> Self {
        Self { blocks: [(0, 0); _], len: 0 }
    }

    /// Adds the mask of the next block.
    #[inline(always)]
    pub fn push(&mut self, mask: u64) {
        self.blocks[self.len] = (self.len * BLOCK, mask);
        self.len += 1;
    }

    /// The number of positions.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.blocks[..self.len].iter().map(|(_, mask)| mask.count_ones() as usize).sum()
    }

    /// Removes the positions and visits their offsets, in no particular order.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(usize)) {
        self.update(|_, mask| mask);
        // Each round takes one bit of every mask.
        while self.len > 0 {
            self.update(
                #[inline(always)]
                |block, mask| {
                    visit(block + mask.trailing_zeros() as usize);
                    mask & (mask - 1)
                },
            );
        }
    }

    /// Replaces each mask, and drops those that become empty.
    #[inline(always)]
    fn update(&mut self, mut new_mask: impl FnMut(usize, u64) -> u64) {
        let mut kept = 0;
        for index in 0..self.len.min(MAX_BLOCKS) {
            let (block, mask) = self.blocks[index];
            let mask = new_mask(block, mask);
            self.blocks[kept % MAX_BLOCKS] = (block, mask);
            kept += usize::from(mask != 0);
        }
        self.len = kept;
    }
}
