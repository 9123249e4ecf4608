//! Finds bit patterns of medium length by reading four bytes at a fixed stride.
//!
//! Like RZ-Bit it relies on every match covering one of the places that it reads. But it hashes the
//! four bytes into a table of flags, so false candidates are rare, and its fixed stride can be
//! prefetched.

use std::ops::{ControlFlow, Range};

use super::{PREFETCH_BYTES, Sink};
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{Isa, Kernel, Simd, prefetch};

const GRAM_BITS: usize = 32;
/// Under this stride the vector filter is faster.
const MIN_STRIDE: usize = 11;
/// From here on RZ-Bit does as well, since both leave whole cache lines unread.
const MAX_STRIDE: usize = 100;
/// Up to this stride, a group of samples lies in three cache lines.
const MAX_SHORT_STRIDE: usize = 24;
/// The table takes half of the first-level cache.
const HASH_BITS: u32 = 14;
/// One turn of the loop reads this many samples.
const GROUP: usize = 8;
/// The best stretch of a needle is looked for among this many of its first bits.
const MAX_KEY_START: usize = 1 << 14;
/// Leaving the loop for a candidate costs about as much as the vector filter does over this many bytes.
const BYTES_PER_STOP: usize = 1024;
const STOPS_FORGIVEN: usize = 16;
/// Comparing this many bits costs about as much as leaving the loop once.
const BITS_PER_STOP: usize = 512;

pub struct Sampler {
    simd: Simd,
    /// The four bytes at each bit of the needle from `key_start` on, eight for each byte of stride.
    grams: Vec<u32>,
    key_start: usize,
    /// Each gram sets bit 0 of its first slot, and bit 1 of its second.
    flags: Box<[u8; 1 << HASH_BITS]>,
}

#[inline(always)]
fn slots(gram: u32) -> [usize; 2] {
    let slot = |multiplier: u32| (gram.wrapping_mul(multiplier) >> (32 - HASH_BITS)) as usize;
    [slot(0x9e37_79b1), slot(0x2c92_77b5)]
}

impl Sampler {
    /// The needle must have no wildcards. Returns `None` if it has no long stretch that is free of
    /// padding.
    pub fn new(needle: &Masked, simd: Simd) -> Option<Self> {
        let gram_at = |bit: usize| -> [u8; 4] {
            let bytes = needle.order().word_bytes(needle.word_at(bit).0);
            std::array::from_fn(|index| bytes[index])
        };
        let (mut key, mut run_start) = (0..0, 0);
        for bit in 0..(needle.len_bits() + 1).saturating_sub(GRAM_BITS).min(MAX_KEY_START) {
            if gram_at(bit).iter().filter(|byte| matches!(byte, 0 | 0xff)).count() >= 3 {
                run_start = bit + 1;
            } else if bit + 1 - run_start > key.len() {
                key = run_start..bit + 1;
            }
            if key.len() == MAX_STRIDE * 8 {
                break;
            }
        }
        let min_stride = if simd.is_portable() { 2 } else { MIN_STRIDE };
        let stride = Some(key.len() / 8).filter(|&stride| stride >= min_stride)?;
        let grams: Vec<u32> =
            (key.start..).take(stride * 8).map(|bit| u32::from_le_bytes(gram_at(bit))).collect();
        let mut flags = Box::new([0; 1 << HASH_BITS]);
        for [first, second] in grams.iter().copied().map(slots) {
            flags[first] |= 1;
            flags[second] |= 2;
        }
        Some(Self { simd, grams, key_start: key.start, flags })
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
        debug_assert!(starts.is_empty() || starts.end - 1 + needle.len_bits() <= input.len() * 8);
        // The sample at a byte covers the keys that start in the stride before it.
        let (key_byte, stride) =
            (|start: usize| (start + self.key_start).div_ceil(8), self.grams.len() / 8);
        let samples_end = (input.len() + 1).saturating_sub(GRAM_BITS / 8);
        let (first, end) = (key_byte(starts.start), samples_end.min(key_byte(starts.end) + stride));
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

/// Finds the first sample that has both flags, and returns its position and its bytes.
struct Scan<'a> {
    sampler: &'a Sampler,
    input: &'a [u8],
    samples: Range<usize>,
}

impl Kernel for Scan<'_> {
    type Output = Option<(usize, u32)>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Self::Output {
        let Self { sampler, input, samples: Range { start: mut at, end } } = self;
        assert!(end == 0 || end + 3 <= input.len());
        let (stride, flags) = (sampler.grams.len() / 8, &*sampler.flags);
        let sample = |at: usize| {
            // SAFETY: this is called only with positions under `end`, each of which has four bytes.
            u32::from_le_bytes(unsafe { input.as_ptr().add(at).cast::<[u8; 4]>().read() })
        };
        let has_both_flags = |&(_, sample): &(usize, u32)| {
            let [first, second] = slots(sample);
            flags[first] & flags[second] >> 1 & 1 != 0
        };
        while at + (GROUP - 1) * stride < end {
            let ahead = input.as_ptr().wrapping_add(at + PREFETCH_BYTES / stride * stride);
            if stride <= MAX_SHORT_STRIDE {
                (0..3).for_each(|line| prefetch(ahead.wrapping_add(line * 64)));
            } else {
                (0..GROUP).for_each(|index| prefetch(ahead.wrapping_add(index * stride)));
            }
            let group = (0..GROUP).map(|index| at + index * stride);
            if group.clone().fold(0, |any, at| any | flags[slots(sample(at))[0]]) & 1 != 0
                && let Some(found) = group.map(|at| (at, sample(at))).find(has_both_flags)
            {
                return Some(found);
            }
            at += GROUP * stride;
        }
        (at..end).step_by(stride).map(|at| (at, sample(at))).find(has_both_flags)
    }
}
