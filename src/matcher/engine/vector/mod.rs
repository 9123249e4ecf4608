//! Filters that test 64 input positions, at all eight bit alignments, in a few instructions.

mod exact;
mod hamming;
mod perfect;
mod probe;

use std::ops::Range;

pub use exact::{Budget, ExactFilter};
pub use hamming::{ErrorProbe, HammingFilter};
pub use perfect::PerfectHashFilter;
pub use probe::Probe;

use super::PREFETCH_BYTES;
use crate::matcher::simd::{BLOCK, Isa, set_bits};

/// An exact filter tests this many bytes between two branches.
const STRIDE: usize = 2 * BLOCK;

/// The byte positions that have passed a filter.
///
/// A kernel fills this and then returns, so that no callback takes its registers while it scans.
struct Candidates {
    /// The first position of a block, and a bit for each position in it.
    blocks: [(usize, u64); Self::CAPACITY],
    len: usize,
}

impl Candidates {
    const CAPACITY: usize = 16;

    fn new() -> Self {
        Self { blocks: [(0, 0); Self::CAPACITY], len: 0 }
    }

    #[inline(always)]
    fn has_room_for(&self, blocks: usize) -> bool {
        self.len + blocks <= Self::CAPACITY
    }

    #[inline(always)]
    fn push(&mut self, first: usize, passed: u64) {
        self.blocks[self.len] = (first, passed);
        self.len += usize::from(passed != 0);
    }

    /// Pushes the lanes of a stride's vectors that are zero, or else those that are not.
    #[inline(always)]
    fn push_stride<I: Isa>(
        &mut self,
        isa: I,
        first: usize,
        vectors: &[I::Vector],
        zeros_pass: bool,
    ) {
        for (block, vectors) in vectors.chunks(BLOCK / I::LANES).enumerate() {
            let mut zeros = 0;
            for (index, &vector) in vectors.iter().enumerate() {
                zeros |= isa.zero_lanes(vector) << (index * I::LANES);
            }
            self.push(first + block * BLOCK, if zeros_pass { zeros } else { !zeros });
        }
    }

    /// Lets up to 64 positions pass untested, and returns the position after them.
    fn push_unfiltered(&mut self, positions: Range<usize>) -> usize {
        let count = positions.len().min(64);
        self.push(positions.start, u64::MAX >> (64 - count));
        positions.start + count
    }

    #[inline]
    fn drain(&mut self) -> impl Iterator<Item = usize> {
        let blocks = &self.blocks[..std::mem::take(&mut self.len)];
        blocks.iter().flat_map(|&(first, passed)| set_bits(passed).map(move |lane| first + lane))
    }
}
