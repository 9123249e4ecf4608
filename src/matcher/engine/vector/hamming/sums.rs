//! The ways to add up probes at vectors of positions.
//!
//! In a bit search each entry of a table serves two alignments, one in each half of its byte. The
//! [scores](super::scores) of a group of nibbles are added up in that *packed* form.

use std::array::from_fn;

use super::probe::ErrorProbe;
use crate::matcher::simd::{BLOCK, Isa};

pub trait Sums<const N: usize>: Copy {
    /// The least sum of any alignment, at `N` adjacent vectors of positions from `at` on.
    ///
    /// # Safety
    /// That many vectors must be readable at each probe's offset from `at`.
    unsafe fn least<I: Isa>(self, isa: I, at: *const u8) -> [I::Vector; N];
}

/// A byte search has only one alignment, so each sum has a whole byte.
#[derive(Clone, Copy)]
pub struct Bytes<'a> {
    pub probes: &'a [ErrorProbe],
    pub bias: u8,
}

impl Sums<2> for Bytes<'_> {
    #[inline(always)]
    unsafe fn least<I: Isa>(self, isa: I, at: *const u8) -> [I::Vector; 2] {
        let mut sums = [isa.splat(self.bias); 2];
        for probe in self.probes {
            // SAFETY: the caller vouches for this offset.
            let vectors: [I::Vector; 2] = unsafe { load(isa, at.add(probe.offset)) };
            for (sum, bytes) in sums.chunks_mut(1).zip(vectors) {
                probe.add_errors(isa, bytes, sum);
            }
        }
        sums
    }
}

/// The first `NIBBLES` nibbles of these probes are one group, whose sums are never unpacked. Two vectors share
/// the loads of the tables.
#[derive(Clone, Copy)]
pub struct OneGroup<'a, const NIBBLES: usize>(pub &'a [PackedProbe]);

impl<const NIBBLES: usize> Sums<2> for OneGroup<'_, NIBBLES> {
    #[inline(always)]
    unsafe fn least<I: Isa>(self, isa: I, at: *const u8) -> [I::Vector; 2] {
        let (mut sums, mut least) = ([[isa.splat(0); 4]; 2], [isa.splat(0); 2]);
        let (whole, half) = self.0[..NIBBLES.div_ceil(2)].split_at(NIBBLES / 2);
        for probe in half {
            // SAFETY: the caller vouches for this offset.
            probe.add_scores(isa, 0, unsafe { load(isa, at.add(probe.offset)) }, &mut sums);
        }
        for probe in whole {
            // SAFETY: the caller vouches for this offset.
            let vectors = unsafe { load(isa, at.add(probe.offset)) };
            probe.add_scores(isa, 0, vectors, &mut sums);
            probe.add_scores(isa, 1, vectors, &mut sums);
        }
        for (least, sums) in least.iter_mut().zip(sums) {
            // The least byte has the least high half.
            *least = isa.high_nibbles(least_of(isa, sums));
            for sum in sums {
                *least = isa.min(*least, isa.low_nibbles(sum));
            }
        }
        least
    }
}

/// The low nibbles of each array are one group, and its high nibbles another. Their sums are unpacked, and
/// added up in whole bytes.
#[derive(Clone, Copy)]
pub struct Groups<'a, const SIZE: usize> {
    pub probes: &'a [[PackedProbe; SIZE]],
    pub bias: u8,
}

impl<const SIZE: usize> Sums<1> for Groups<'_, SIZE> {
    #[inline(always)]
    unsafe fn least<I: Isa>(self, isa: I, at: *const u8) -> [I::Vector; 1] {
        let mut sums = [isa.splat(self.bias); 8];
        for probes in self.probes {
            let mut groups = [[[isa.splat(0); 4]]; 2];
            for probe in probes {
                // SAFETY: the caller vouches for this offset.
                let vector = unsafe { load(isa, at.add(probe.offset)) };
                probe.add_scores(isa, 0, vector, &mut groups[0]);
                probe.add_scores(isa, 1, vector, &mut groups[1]);
            }
            for [group] in groups {
                for (pair, packed) in group.into_iter().enumerate() {
                    sums[pair] = isa.add(sums[pair], isa.low_nibbles(packed));
                    sums[pair + 4] = isa.add(sums[pair + 4], isa.high_nibbles(packed));
                }
            }
        }
        [least_of(isa, sums)]
    }
}

/// A probe for pairs of alignments. Each table is repeated to fill a vector, so that it is a plain load.
#[repr(C, align(64))]
pub struct PackedProbe {
    /// For the low nibble and for the high one, the table of each pair.
    scores: [[[u8; BLOCK]; 4]; 2],
    offset: usize,
}

impl PackedProbe {
    pub fn new(&ErrorProbe { offset, ref errors }: &ErrorProbe) -> Self {
        let entry = |half: usize, pair: usize, nibble: usize| {
            errors[pair][half][nibble] | errors[pair + 4][half][nibble] << 4
        };
        let scores = from_fn(|half| from_fn(|pair| from_fn(|lane| entry(half, pair, lane % 16))));
        Self { scores, offset }
    }

    /// Makes it add `bias` to both halves of every sum, which then costs no instruction.
    pub fn add_bias(&mut self, bias: u8) {
        for entry in self.scores[0].as_flattened_mut() {
            *entry = entry.wrapping_add(bias | bias << 4);
        }
    }

    /// Adds the scores of the low or the high nibbles of each vector to that vector's packed sums.
    #[inline(always)]
    fn add_scores<I: Isa, const N: usize>(
        &self,
        isa: I,
        half: usize,
        mut vectors: [I::Vector; N],
        sums: &mut [[I::Vector; 4]; N],
    ) {
        for bytes in &mut vectors {
            *bytes = if half == 0 { isa.low_nibbles(*bytes) } else { isa.high_nibbles(*bytes) };
        }
        for (pair, table) in self.scores[half].iter().enumerate() {
            let table = isa.load(table);
            for (sums, nibbles) in sums.iter_mut().zip(vectors) {
                sums[pair] = isa.in_order(isa.add(sums[pair], isa.lookup(table, nibbles)));
            }
        }
    }
}

/// # Safety
/// `N` vectors must be readable at `from`.
#[inline(always)]
unsafe fn load<I: Isa, const N: usize>(isa: I, from: *const u8) -> [I::Vector; N] {
    let mut vectors = [isa.splat(0); N];
    for (index, vector) in vectors.iter_mut().enumerate() {
        // SAFETY: the caller vouches for these bytes.
        *vector = unsafe { isa.load_unchecked(from.add(index * I::LANES)) };
    }
    vectors
}

#[inline(always)]
fn least_of<I: Isa, const N: usize>(isa: I, vectors: [I::Vector; N]) -> I::Vector {
    let mut least = vectors[0];
    for &vector in &vectors[1..] {
        least = isa.min(least, vector);
    }
    least
}
