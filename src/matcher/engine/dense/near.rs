//! Whether a pattern of fixed length is within some flipped bits, at every start.
//!
//! The pattern comes as *parts* that do not overlap, each a choice of short needles. Its distance is
//! the sum, over the parts, of the least distance of a needle. Sums are capped just over the limit,
//! which keeps them in a byte lane and changes no verdict.

use super::{StartSet, WORDS_PER_BLOCK, retain_alignments};
use crate::matcher::engine::vector::ErrorProbe;
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd};

/// Needles, any of which may stand `lead_bits` into the pattern.
pub struct Part {
    pub lead_bits: usize,
    pub needles: Vec<Masked>,
}

pub struct Near {
    /// For each part and each of its needles, a probe for each input byte.
    parts: Vec<Vec<Vec<ErrorProbe>>>,
    step_bits: usize,
    max_errors: u8,
}

impl Near {
    /// With these limits, a needle's distance and a capped sum together fit a byte.
    pub const MAX_NEEDLE_BITS: usize = 128;
    pub const MAX_ERRORS: u32 = 126;

    /// The origin must lie at the start of a byte.
    pub fn new(parts: &[Part], step_bits: usize, max_errors: u32) -> Self {
        debug_assert!(max_errors <= Self::MAX_ERRORS);
        let probes = |needle: &Masked, lead_bits: usize| -> Vec<ErrorProbe> {
            debug_assert!(needle.len_bits() <= Self::MAX_NEEDLE_BITS);
            let mut shifted = Masked::wildcards(needle.order(), lead_bits % 8);
            shifted.append(needle);
            let probe = |offset: usize| {
                let mut probe = ErrorProbe::new(&shifted, offset);
                probe.offset += lead_bits / 8;
                probe
            };
            (0..(shifted.len_bits() + 8 - step_bits).div_ceil(8)).map(probe).collect()
        };
        let part = |part: &Part| {
            part.needles.iter().map(|needle| probes(needle, part.lead_bits)).collect()
        };
        Self { parts: parts.iter().map(part).collect(), step_bits, max_errors: max_errors as u8 }
    }

    pub fn retain(&self, start_set: StartSet<'_>, simd: Simd) {
        debug_assert!(start_set.origin_bit.is_multiple_of(8));
        simd.run(Scan { near: self, start_set });
    }

    /// For each alignment, all ones in the lanes from `first` that are near enough.
    #[inline(always)]
    fn verdicts<I: Isa, const ALIGNMENTS: usize>(
        &self,
        isa: I,
        input: &[u8],
        first: usize,
    ) -> [I::Vector; ALIGNMENTS] {
        let too_many = isa.splat(self.max_errors + 1);
        let mut totals = [isa.splat(0); ALIGNMENTS];
        for needles in &self.parts {
            let mut least = [too_many; ALIGNMENTS];
            for probes in needles {
                let mut sums = totals;
                for probe in probes {
                    probe.add_errors(isa, isa.load_padded(input, first + probe.offset), &mut sums);
                }
                for (least, sum) in least.iter_mut().zip(sums) {
                    *least = isa.min(*least, sum);
                }
            }
            totals = least;
            let mut best = too_many;
            for total in totals {
                best = isa.min(best, total);
            }
            if isa.nonzero_lanes(isa.xor(best, too_many)) == 0 {
                break;
            }
        }
        for total in &mut totals {
            *total = isa.at_most(*total, isa.splat(self.max_errors));
        }
        totals
    }
}

struct Scan<'a> {
    near: &'a Near,
    start_set: StartSet<'a>,
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let StartSet { input, origin_bit, words } = self.start_set;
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
            retain_alignments(words, &alignments);
        }
    }
}
