//! Tests at every bit whether a narrow field has one of a few values.
//!
//! The values are a union of *alternatives*, each of which is bits with wildcards. A table for each nibble
//! of the input says at which of the eight starts in a byte an alternative agrees with it.

use super::StartSet;
use super::blocks::{BlockTest, Retain, Verdicts};
use crate::matcher::engine::vector::Probe;
use crate::matcher::pattern::{Field, Masked};
use crate::matcher::simd::{BLOCK, Isa, Simd};

/// At every start in a byte, the field must lie within this many bytes.
const BYTES: usize = 2;
/// With more alternatives for each range, comparing with the bounds is faster.
const MAX_ALTERNATIVES_PER_RANGE: usize = 5;

pub struct AnyOf(Vec<[Probe; BYTES]>);

impl AnyOf {
    /// `phase` is how many bits into a byte the origin will lie. Returns `None` if the field is too wide, or
    /// has too many alternatives.
    pub fn new(field: &Field, phase: usize) -> Option<Self> {
        let alternatives = field.alternatives();
        let are_few = alternatives.len() <= MAX_ALTERNATIVES_PER_RANGE * field.ranges().len();
        let probes = |bits: &Masked| {
            let mut shifted = [Masked::wildcards(bits.order(), phase)];
            shifted[0].append(bits);
            std::array::from_fn(|offset| Probe::new(&shifted, 1, offset))
        };
        let fits = 7 + phase + field.len_bits() <= 8 * BYTES;
        (are_few && fits).then(|| Self(alternatives.iter().map(probes).collect()))
    }

    pub fn retain(&self, start_set: StartSet<'_>, simd: Simd) {
        simd.run(Retain(self, start_set));
    }
}

impl BlockTest for &AnyOf {
    #[inline(always)]
    fn reach(&self) -> usize {
        BYTES - 1
    }

    #[inline(always)]
    fn verdicts<I: Isa>(&self, isa: I, input: &[u8]) -> Verdicts<I> {
        let (input, vectors) = (&input[..BLOCK + self.reach()], BLOCK / I::LANES);
        let (mut nibbles, mut passing) =
            ([[[isa.splat(0); 2]; BYTES]; BLOCK / 16], [isa.splat(0); _]);
        for (index, nibbles) in nibbles[..vectors].iter_mut().enumerate() {
            for (offset, nibbles) in nibbles.iter_mut().enumerate() {
                let bytes = isa.load(&input[index * I::LANES + offset..]);
                *nibbles = [isa.low_nibbles(bytes), isa.high_nibbles(bytes)];
            }
        }
        for probes in &self.0 {
            for (passing, nibbles) in passing[..vectors].iter_mut().zip(&nibbles) {
                let mut agreeing = isa.splat(0xff);
                for (probe, &[low, high]) in probes.iter().zip(nibbles) {
                    agreeing = isa.and(agreeing, isa.lookup(isa.table(&probe.low), low));
                    agreeing = isa.and(agreeing, isa.lookup(isa.table(&probe.high), high));
                }
                *passing = isa.or(*passing, agreeing);
            }
        }
        passing
    }
}
