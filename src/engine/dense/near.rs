//! Whether a short needle is within some flipped bits, at every start.
//!
//! It adds up the errors of all the needle's bytes, where the filter adds up a few, and so the sum
//! is the distance itself.

use super::{Lanes, WORDS_PER_BLOCK, retain_alignments};
use crate::engine::vector::ErrorProbe;
use crate::pattern::Masked;
use crate::simd::{BLOCK, Isa, Kernel, Simd};

pub struct Near {
    probes: Vec<ErrorProbe>,
    step_bits: usize,
    max_errors: u8,
}

impl Near {
    /// The distance must fit a byte lane.
    pub const MAX_BITS: usize = 255;

    /// The origin must lie at the start of a byte.
    pub fn new(needle: &Masked, step_bits: usize, max_errors: u32) -> Self {
        debug_assert!(needle.len_bits() <= Self::MAX_BITS);
        let offsets = 0..(needle.len_bits() + 8 - step_bits).div_ceil(8);
        let probes = offsets.map(|offset| ErrorProbe::new(needle, offset)).collect();
        Self { probes, step_bits, max_errors: max_errors.min(255) as u8 }
    }

    pub fn retain(&self, lanes: Lanes<'_>, simd: Simd) {
        debug_assert!(lanes.origin_bit.is_multiple_of(8));
        simd.run(Scan { near: self, lanes });
    }

    /// For each alignment, all ones in the lanes from `first` that are near enough.
    #[inline(always)]
    fn verdicts<I: Isa, const ALIGNMENTS: usize>(
        &self,
        isa: I,
        input: &[u8],
        first: usize,
    ) -> [I::Vector; ALIGNMENTS] {
        let mut sums = [isa.splat(0); ALIGNMENTS];
        for probe in &self.probes {
            probe.add_errors(isa, isa.load_padded(input, first + probe.offset), &mut sums);
        }
        for sum in &mut sums {
            *sum = isa.at_most(*sum, isa.splat(self.max_errors));
        }
        sums
    }
}

struct Scan<'a> {
    near: &'a Near,
    lanes: Lanes<'a>,
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Lanes { input, origin_bit, words } = self.lanes;
        let words_per_block = if self.near.step_bits == 8 { 1 } else { WORDS_PER_BLOCK };
        for (index, words) in words.chunks_mut(words_per_block).enumerate() {
            let first = origin_bit / 8 + index * BLOCK;
            if self.near.step_bits == 8 {
                let mut near = 0;
                for lane in (0..BLOCK).step_by(I::LANES) {
                    let [verdict] = self.near.verdicts(isa, input, first + lane);
                    near |= isa.nonzero_lanes(verdict) << lane;
                }
                words[0] &= near;
                continue;
            }
            let mut alignments = [0; BLOCK];
            for lane in (0..BLOCK).step_by(I::LANES) {
                let verdicts: [I::Vector; 8] = self.near.verdicts(isa, input, first + lane);
                let mut near = isa.splat(0);
                for (alignment, verdict) in verdicts.into_iter().enumerate() {
                    near = isa.or(near, isa.and(verdict, isa.splat(1 << alignment)));
                }
                isa.store(near, &mut alignments[lane..]);
            }
            retain_alignments(words, &alignments, 0);
        }
    }
}
