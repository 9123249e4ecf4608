//! The positions in a tile of input that have passed a filter.
//!
//! Few positions pass, and at random. A branch on a mask would often be mispredicted, so there is none.
//! They are listed before any is looked up. On machines that disable speculative store bypass, loads wait
//! for the address of each earlier store, so that address should not depend on a lookup.

use crate::matcher::simd::{BLOCK, mask_of, set_bits};

/// The input is filtered this many bytes at a time.
pub const TILE: usize = 16 << 10;
const BLOCKS: usize = TILE / BLOCK;

pub struct Passed {
    /// Each block of the tile has a bit for each position.
    pub masks: [u64; BLOCKS],
    /// The offset of each block that has positions left to list, and its mask.
    left: [(u64, u64); BLOCKS],
    offsets: Vec<u16>,
}

impl Passed {
    pub fn new() -> Self {
        Self { masks: [0; _], left: [(0, 0); _], offsets: Vec::new() }
    }

    /// Lists the offsets of the positions in the first `blocks` blocks, in no particular order.
    #[inline(always)]
    pub fn list(&mut self, blocks: usize) -> &[u16] {
        let (mut len, mut count) = (0, 0);
        for (masks, first) in self.masks[..blocks].chunks(64).zip((0..).step_by(64 * BLOCK)) {
            for index in set_bits(mask_of(masks.iter().map(|&mask| mask != 0))) {
                self.left[len % BLOCKS] = (first + (index * BLOCK) as u64, masks[index]);
                (len, count) = (len + 1, count + masks[index].count_ones() as usize);
            }
        }
        self.offsets.resize(self.offsets.len().max(count), 0);
        // Each round takes one bit of every mask.
        let mut unlisted = &mut self.offsets[..count];
        while let Some(offsets) = unlisted.split_off_mut(..std::mem::take(&mut len))
            && !offsets.is_empty()
        {
            for (index, offset) in offsets.iter_mut().enumerate() {
                let (block, mask) = self.left[index % BLOCKS];
                *offset = block as u16 + mask.trailing_zeros() as u16;
                self.left[len % BLOCKS] = (block, mask & (mask - 1));
                len += usize::from(mask & (mask - 1) != 0);
            }
        }
        &self.offsets[..count]
    }
}
