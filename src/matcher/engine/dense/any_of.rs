//! Tests at every bit whether a narrow field has one of a few values.
//!
//! The values are a union of *alternatives*, each of which is bits with wildcards. A table for each nibble
//! of the input says at which of the eight starts in a byte an alternative agrees with it.

use super::{StartSet, WORDS_PER_BLOCK, retain_alignments};
use crate::matcher::engine::vector::Probe;
use crate::matcher::pattern::{Field, Masked};
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd};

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
        simd.run(Scan { alternatives: &self.0, start_set });
    }
}

struct Scan<'a> {
    alternatives: &'a [[Probe; BYTES]],
    start_set: StartSet<'a>,
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let StartSet { input, origin_bit, words } = self.start_set;
        let (blocks, rest) = words.as_chunks_mut::<WORDS_PER_BLOCK>();
        let mut first = origin_bit / 8;
        for words in blocks {
            if words.iter().fold(0, |any, word| any | word) != 0 {
                retain_alignments(words, &alignments(isa, self.alternatives, input, first), 0);
            }
            first += BLOCK;
        }
        retain_alignments(rest, &alignments(isa, self.alternatives, input, first), 0);
    }
}

/// For each byte of the block at `first`, the alignments at which some alternative is there.
#[inline(always)]
fn alignments<I: Isa>(
    isa: I,
    alternatives: &[[Probe; BYTES]],
    input: &[u8],
    first: usize,
) -> [u8; BLOCK] {
    // These have room for the narrowest vectors. The compiler drops what wider ones leave unused.
    let (mut nibbles, mut passing) =
        ([[[isa.splat(0); 2]; BYTES]; BLOCK / 16], [isa.splat(0); BLOCK / 16]);
    let passing = &mut passing[..BLOCK / I::LANES];
    for (index, nibbles) in nibbles[..passing.len()].iter_mut().enumerate() {
        for (offset, nibbles) in nibbles.iter_mut().enumerate() {
            let bytes = isa.load_padded(input, first + index * I::LANES + offset);
            *nibbles = [isa.low_nibbles(bytes), isa.high_nibbles(bytes)];
        }
    }
    for probes in alternatives {
        for (passing, nibbles) in passing.iter_mut().zip(&nibbles) {
            let mut agreeing = isa.splat(0xff);
            for (probe, &[low, high]) in probes.iter().zip(nibbles) {
                agreeing = isa.and(agreeing, isa.lookup(isa.table(&probe.low), low));
                agreeing = isa.and(agreeing, isa.lookup(isa.table(&probe.high), high));
            }
            *passing = isa.or(*passing, agreeing);
        }
    }
    let mut verdicts = [0; BLOCK];
    for (index, &passing) in passing.iter().enumerate() {
        isa.store(passing, &mut verdicts[index * I::LANES..]);
    }
    verdicts
}
