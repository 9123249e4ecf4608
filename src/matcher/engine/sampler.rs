//! Finds bit patterns of medium length by reading four bytes at a fixed stride.
//!
//! Like RZ-Bit it relies on every match covering one of the places that it reads. But it hashes the
//! four bytes, so false candidates are rare. The top bits of a hash choose an entry of a table, which holds
//! the bits that none of the needle's hashes with that choice has. A sample passes only if its hash has
//! none of them either. Four zero bytes always pass, so the sampler gives up on input that is full of them.
//!
//! Several parts of a block are read side by side, because the hardware then fetches more cache lines at
//! once.

use std::array::from_fn;
use std::ops::{ControlFlow, Range, RangeInclusive};

use super::Sink;
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{Isa, Kernel, Simd};

const GRAM_BITS: usize = 32;
const MULTIPLIER: u32 = 0x9e37_79b1;
/// Under this stride the perfect hash is faster.
const MIN_STRIDE: usize = 20;
/// From here on RZ-Bit does as well, since both leave whole cache lines unread.
const MAX_STRIDE: usize = 100;
/// The table takes half of the first-level cache.
const INDEX_BITS: u32 = 12;
/// Of 1 to 8 parts, 3 measured fastest.
const PARTS: usize = 3;
/// A block is as long as all before it together, so one that is given up wastes little.
const BLOCK_BYTES: RangeInclusive<usize> = 256 << 10..=4 << 20;
/// The best stretch of a needle is looked for among this many of its first bits.
const MAX_KEY_START: usize = 1 << 14;
/// Leaving the loop costs about as much as sampling saves over this many bytes.
const BYTES_PER_STOP: usize = 4096;
const STOPS_FORGIVEN: usize = 16;
/// Comparing this many bits costs about as much as leaving the loop once.
const BITS_PER_STOP: usize = 512;

pub struct Sampler {
    simd: Simd,
    /// The four bytes at each bit of the needle from `key_start` on, eight for each byte of stride.
    grams: Vec<u32>,
    key_start: usize,
    table: Box<Table>,
    /// The shift that leaves a hash's index. A variable takes one instruction less than a constant does.
    index_shift: u32,
    /// Sampling pays while the loop is left less often than once in this many bytes.
    bytes_per_stop: usize,
}

type Table = [u32; 1 << INDEX_BITS];

impl Sampler {
    /// The needle must have no wildcards. Returns `None` if it has no long stretch that is free of
    /// padding.
    pub fn new(needle: &Masked, simd: Simd) -> Option<Self> {
        let gram_at = |bit: usize| -> [u8; 4] {
            let bytes = needle.order().word_bytes(needle.word_at(bit).0);
            from_fn(|index| bytes[index])
        };
        let (mut key, mut run_start, mut grams) = (0..0, 0, Vec::with_capacity(MAX_STRIDE * 8));
        for bit in 0..(needle.len_bits() + 1).saturating_sub(GRAM_BITS).min(MAX_KEY_START) {
            let gram = gram_at(bit);
            grams.push(u32::from_le_bytes(gram));
            if gram.iter().filter(|byte| matches!(byte, 0 | 0xff)).count() >= 3 {
                run_start = bit + 1;
            } else if bit + 1 - run_start > key.len() {
                key = run_start..bit + 1;
            }
            if key.len() == MAX_STRIDE * 8 {
                break;
            }
        }
        let (min_stride, bytes_per_stop) =
            if simd.is_portable() { (2, 16) } else { (MIN_STRIDE, BYTES_PER_STOP) };
        let stride = Some(key.len() / 8).filter(|&stride| stride >= min_stride)?;
        let grams = grams[key.start..][..stride * 8].to_vec();
        let mut table: Box<Table> = Box::new([u32::MAX; _]);
        let index_shift = std::hint::black_box(32 - INDEX_BITS);
        for hash in grams.iter().map(|gram| gram.wrapping_mul(MULTIPLIER)) {
            table[(hash >> index_shift) as usize] &= !hash;
        }
        Some(Self { simd, grams, key_start: key.start, table, index_shift, bytes_per_stop })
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
        let forgiven = STOPS_FORGIVEN + needle.len_bits() / BITS_PER_STOP;
        let (mut from, mut stops) = (first, 0);
        while from < end {
            let block_bytes = (from - first).clamp(*BLOCK_BYTES.start(), *BLOCK_BYTES.end());
            let block_bytes = block_bytes.next_multiple_of(stride);
            let samples = from..end.min(from + block_bytes);
            let Some(found) = self.simd.run(Scan { sampler: self, input, samples }) else {
                let undecided = (from * 8 + 1).saturating_sub(self.key_start + self.grams.len());
                return ControlFlow::Continue(undecided.clamp(starts.start, starts.end));
            };
            for (at, sample) in found {
                for start in self.starts_at(at, sample).filter(|start| starts.contains(start)) {
                    if stops > forgiven + (at - first) / self.bytes_per_stop {
                        return ControlFlow::Continue(start);
                    }
                    let mismatch = needle.mismatch(input, start);
                    stops += 1 + mismatch.unwrap_or(needle.len_bits()) / BITS_PER_STOP;
                    if mismatch.is_none() {
                        sink(start)?;
                    }
                }
            }
            from += block_bytes;
        }
        ControlFlow::Continue(starts.end)
    }

    #[inline(always)]
    fn passes(&self, sample: u32) -> bool {
        let hash = sample.wrapping_mul(MULTIPLIER);
        // SAFETY: `index_shift` leaves `INDEX_BITS` bits.
        hash & unsafe { self.table.get_unchecked((hash >> self.index_shift) as usize) } == 0
    }

    /// Adds the samples at `positions` that are grams of the needle.
    #[cold]
    #[inline(never)]
    fn add_grams(
        &self,
        input: &[u8],
        positions: impl Iterator<Item = usize>,
        found: &mut Vec<(usize, u32)>,
    ) {
        let samples =
            positions.filter_map(|at| Some((at, u32::from_le_bytes(*input[at..].first_chunk()?))));
        found.extend(samples.filter(|&(_, sample)| {
            sample != 0 && self.passes(sample) && self.grams.contains(&sample)
        }));
    }

    /// The starts, in order, from which the needle has `sample` at the byte `at`.
    fn starts_at(&self, at: usize, sample: u32) -> impl Iterator<Item = usize> {
        let same = self.grams.iter().enumerate().rev().filter(move |&(_, &gram)| gram == sample);
        same.filter_map(move |(index, _)| (at * 8).checked_sub(self.key_start + index))
    }
}

/// Lists the position and the bytes of each sample that is a gram of the needle, in order. Gives `None`
/// if too many pass the table.
struct Scan<'a> {
    sampler: &'a Sampler,
    input: &'a [u8],
    samples: Range<usize>,
}

impl Kernel for Scan<'_> {
    type Output = Option<Vec<(usize, u32)>>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Self::Output {
        let Self { sampler, input, samples } = self;
        assert!(samples.end + 3 <= input.len());
        let stride = sampler.grams.len() / 8;
        let (part, mut found) = (samples.len() / PARTS / stride * stride, Vec::new());
        let Range { start, end } = input[samples.start..][..part].as_ptr_range();
        let (mut at, mut stops) = (start, 0);
        loop {
            // This loop calls nothing, so that all its values stay in registers.
            while at < end {
                let sample = |index: usize| {
                    // SAFETY: `at` is in the first part, and each position of each part has four bytes.
                    u32::from_le_bytes(unsafe { at.add(index * part).cast::<[u8; 4]>().read() })
                };
                if (0..PARTS).any(|index| sampler.passes(sample(index))) {
                    break;
                }
                at = at.wrapping_add(stride);
            }
            if at >= end {
                break;
            }
            let done = at.addr() - start.addr();
            let positions = (0..PARTS).map(|index| samples.start + index * part + done);
            sampler.add_grams(input, positions, &mut found);
            stops += 1;
            if stops > STOPS_FORGIVEN + done / (sampler.bytes_per_stop / PARTS) {
                return None;
            }
            at = at.wrapping_add(stride);
        }
        let rest = (samples.start + PARTS * part..samples.end).step_by(stride);
        sampler.add_grams(input, rest, &mut found);
        found.sort_unstable();
        Some(found)
    }
}
