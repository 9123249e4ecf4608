//! For bit patterns of middling length: looks at four bytes in every few.
//!
//! Like RZ-Bit it relies on every match covering one of the places it reads. But it looks four
//! bytes up in a perfect hash table, so data rarely stops it, and its fixed stride can be prefetched.

use std::ops::{ControlFlow, Range};

use super::Sink;
use crate::pattern::Masked;
use crate::simd::{Isa, Kernel, Simd};

const GRAM_BITS: usize = 32;
/// Under this stride the vector filter is faster.
const MIN_STRIDE: usize = 11;
/// Memory is the limit by then. With more grams, a perfect hash would be hard to come by.
const MAX_STRIDE: usize = 23;
/// The table takes half of the first-level cache.
const HASH_BITS: u32 = 12;
/// At the longest stride, one multiplier in 60 has no collision.
const MULTIPLIERS_TRIED: usize = 4096;
/// Samples in one turn of the loop.
const GROUP: usize = 8;
const PREFETCH_BYTES: usize = 2048;
/// A needle is searched for its best stretch this far.
const MAX_KEY_START: usize = 1 << 14;
/// A stop costs about as much as the vector filter does over this many bytes.
const BYTES_PER_STOP: usize = 1024;
const STOPS_FORGIVEN: usize = 16;
/// Comparing this many bits costs about as much as a stop.
const BITS_PER_STOP: usize = 512;

pub struct Sampler {
    simd: Simd,
    /// The four bytes at each bit of the needle from `key_start` on, eight for each byte of stride.
    grams: Vec<u32>,
    key_start: usize,
    multiplier: u32,
    /// Each gram in its slot. The other slots hold a gram that does not hash to them.
    table: Box<[u32; 1 << HASH_BITS]>,
}

#[inline(always)]
fn slot(gram: u32, multiplier: u32) -> usize {
    (gram.wrapping_mul(multiplier) >> (32 - HASH_BITS)) as usize
}

impl Sampler {
    /// `None` if the needle, which must have no wildcards, has no long stretch free of padding.
    pub fn new(needle: &Masked, simd: Simd) -> Option<Self> {
        let gram_at = |bit: usize| -> [u8; 4] {
            let bytes = needle.order().word_bytes(needle.word_at(bit).0);
            std::array::from_fn(|index| bytes[index])
        };
        let (mut key, mut run_start) = (0..0, 0);
        for bit in 0..(needle.len_bits() + 1).saturating_sub(GRAM_BITS).min(MAX_KEY_START) {
            if gram_at(bit).iter().filter(|byte| matches!(byte, 0 | 0xff)).count() >= 3 {
                run_start = bit + 1;
            } else if bit + 1 - run_start > key.len() && key.len() < MAX_STRIDE * 8 {
                key = run_start..bit + 1;
            }
        }
        let min_stride = if simd.is_portable() { 2 } else { MIN_STRIDE };
        let stride = Some(key.len() / 8).filter(|&stride| stride >= min_stride)?;
        let grams: Vec<u32> =
            (key.start..).take(stride * 8).map(|bit| u32::from_le_bytes(gram_at(bit))).collect();
        let mut table = Box::new([grams[0]; 1 << HASH_BITS]);
        let multipliers = std::iter::successors(Some(0x9e37_79b1u32), |last| {
            Some(last.wrapping_mul(0x2c92_77b5).wrapping_add(0xac56_4b06))
        });
        let multiplier = multipliers.take(MULTIPLIERS_TRIED).find(|&multiplier| {
            grams.iter().for_each(|&gram| table[slot(gram, multiplier)] = gram);
            // What earlier attempts left behind is a gram too, and so does no harm.
            grams.iter().all(|&gram| table[slot(gram, multiplier)] == gram)
        })?;
        Some(Self { simd, grams, key_start: key.start, multiplier, table })
    }

    /// Reports the matches among `starts`, at each of which the needle must fit in `input`.
    ///
    /// Returns the first start not searched, which is short of the end if it stopped paying.
    pub fn search(
        &self,
        needle: &Masked,
        input: &[u8],
        starts: Range<usize>,
        sink: Sink,
    ) -> ControlFlow<(), usize> {
        // The sample at a byte answers for the keys that start in the stride up to it.
        let (first, stride) = ((starts.start + self.key_start).div_ceil(8), self.grams.len() / 8);
        let end = ((starts.end + self.key_start).div_ceil(8) + stride)
            .min((input.len() + 1).saturating_sub(4));
        let (mut from, mut stops) = (first, 0);
        let forgiven = STOPS_FORGIVEN + needle.len_bits() / BITS_PER_STOP;
        while let Some((at, sample)) =
            self.simd.run(Scan { sampler: self, input, samples: from..end })
        {
            // Later grams belong to earlier starts.
            for (index, _) in
                self.grams.iter().enumerate().rev().filter(|&(_, &gram)| gram == sample)
            {
                let start = (at * 8).wrapping_sub(self.key_start + index);
                if !starts.contains(&start) {
                    continue;
                }
                if stops > forgiven + (at - first) / BYTES_PER_STOP {
                    return ControlFlow::Continue(start);
                }
                let mismatch = needle.mismatch(input, start);
                stops += 1 + mismatch.unwrap_or(needle.len_bits()) / BITS_PER_STOP;
                if mismatch.is_none() {
                    sink(start)?;
                }
            }
            from = at + stride;
        }
        ControlFlow::Continue(starts.end)
    }
}

/// Gives the first sample that is one of the grams, after its position.
struct Scan<'a> {
    sampler: &'a Sampler,
    input: &'a [u8],
    samples: Range<usize>,
}

impl Kernel for Scan<'_> {
    type Output = Option<(usize, u32)>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self { sampler, input, samples: Range { start: mut at, end } } = self;
        assert!(end == 0 || end + 3 <= input.len());
        let (stride, table, multiplier) =
            (sampler.grams.len() / 8, &*sampler.table, sampler.multiplier);
        let sample = |at: usize| {
            // SAFETY: this is called only with positions under `end`, each of which has four bytes.
            u32::from_le_bytes(unsafe { input.as_ptr().add(at).cast::<[u8; 4]>().read() })
        };
        let is_gram = |sample: u32| table[slot(sample, multiplier)] == sample;
        while at + (GROUP - 1) * stride < end {
            for line in 0..(GROUP * MAX_STRIDE).div_ceil(64) {
                isa.prefetch(input.as_ptr().wrapping_add(at + PREFETCH_BYTES + line * 64));
            }
            if (0..GROUP).any(|index| is_gram(sample(at + index * stride))) {
                break;
            }
            at += GROUP * stride;
        }
        (at..end).step_by(stride).map(|at| (at, sample(at))).find(|&(_, sample)| is_gram(sample))
    }
}
