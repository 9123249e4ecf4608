//! A sample of recent input, from which to estimate how often a key would give a candidate.
//!
//! What the sample has not seen is estimated from the frequencies of single bytes. A wrong estimate
//! costs time, and never a match.

use std::cell::{Cell, OnceCell};

use crate::matcher::engine::dense::{Equal, StartSet};
use crate::matcher::engine::rarity;
use crate::matcher::engine::shared::Shape;
use crate::matcher::pattern::{ByteClass, ByteTest, ClassTest};
use crate::matcher::simd::{Simd, set_bits};

/// Bytes come together more often than chance would have it, by about this factor for each.
pub const CORRELATION: f32 = 2.5;

const MAX_BYTES: usize = 256 << 10;
/// Each rebuild adds this many slices of its input, evenly spread.
const SLICES: usize = 64;
const SLICE_BYTES: usize = 1024;
/// The built-in byte frequencies weigh as much as a sample of this many bytes.
const PRIOR_BYTES: f32 = 16_384.0;
const COUNTER_BITS: u32 = 17;

pub struct Sample {
    bytes: Vec<u8>,
    share_of_one: f32,
    simd: Simd,
    shares: [f32; 256],
    /// The share for each mask and value, or zero if it has not been asked for.
    masked_shares: OnceCell<Vec<Cell<f32>>>,
    /// For each number of compared bits, how often the grams of each hash occur.
    counters: [OnceCell<Vec<Counter>>; 65],
}

/// Counts the commonest of the hashes that have the same top bits, by Boyer and Moore's majority vote.
/// A gram with wildcards adds up hundreds of counts, so none may include another hash.
#[derive(Clone, Copy, Default)]
struct Counter {
    low_bits: u16,
    votes: u16,
}

impl Counter {
    fn add(&mut self, hash: u32) {
        let is_leader = self.votes == 0 || self.low_bits == hash as u16;
        *self = match is_leader {
            true => Self { low_bits: hash as u16, votes: self.votes.saturating_add(1) },
            false => Self { votes: self.votes - 1, ..*self },
        };
    }

    fn count(self, hash: u32) -> u32 {
        if self.low_bits == hash as u16 { self.votes.into() } else { 0 }
    }
}

impl Sample {
    pub fn new(simd: Simd) -> Self {
        let shares = std::array::from_fn(|byte| rarity::of_byte(byte as u8));
        Self {
            bytes: Vec::new(),
            share_of_one: 0.0,
            simd,
            shares,
            masked_shares: OnceCell::new(),
            counters: [const { OnceCell::new() }; _],
        }
    }

    /// Adds a part of `input`, and forgets the oldest bytes if the sample is full. `weight` is the
    /// share of all input that the sample is then taken to resemble.
    pub fn add(&mut self, input: &[u8], weight: f32) {
        for stretch in input.chunks(input.len().div_ceil(SLICES).max(SLICE_BYTES)) {
            self.bytes.extend(&stretch[..stretch.len().min(SLICE_BYTES)]);
        }
        self.bytes.drain(..self.bytes.len().saturating_sub(MAX_BYTES));
        let mut counts = [0u32; 256];
        self.bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let share_of_one = 1.0 / (self.bytes.len() as f32 + PRIOR_BYTES);
        self.share_of_one = share_of_one * weight;
        self.shares = std::array::from_fn(|byte| {
            (counts[byte] as f32 + PRIOR_BYTES * rarity::of_byte(byte as u8)) * share_of_one
        });
        self.masked_shares.take();
        self.counters.fill(OnceCell::new());
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The share of the input that one position of the sample stands for.
    pub fn share_of_one(&self) -> f32 {
        self.share_of_one
    }

    /// The share of input bytes that pass `test`.
    #[inline]
    pub fn share_of_byte(&self, test: &ByteTest) -> f32 {
        match test.mask {
            0xff => self.shares[usize::from(test.value)],
            0 => 1.0,
            mask => {
                let shares = self.masked_shares.get_or_init(|| vec![Cell::new(0.0); 1 << 16]);
                let known = &shares[usize::from(mask) << 8 | usize::from(test.value)];
                if known.get() == 0.0 {
                    let values = with_any_bits(test.value.into(), (!mask).into());
                    known.set(values.map(|byte| self.shares[byte as usize]).sum());
                }
                known.get()
            }
        }
    }

    pub fn share_of_class(&self, class: &ByteClass) -> f32 {
        class.bytes().map(|byte| self.shares[usize::from(byte)]).sum()
    }

    /// The share of input bytes that differ from `byte` in one bit.
    pub fn share_of_neighbours(&self, byte: u8) -> f32 {
        (0..8).map(|bit| self.shares[usize::from(byte ^ 1 << bit)]).sum()
    }

    /// The share of the sample's positions that have a gram with one of these hashes.
    #[inline]
    pub fn share_of_grams(&self, shape: Shape, hashes: impl Iterator<Item = u32>) -> f32 {
        if self.is_empty() {
            return 0.0;
        }
        let counter = |hash: u32| (hash >> (32 - COUNTER_BITS)) as usize;
        let counters =
            self.counters[shape.compared_bits().count_ones() as usize].get_or_init(|| {
                let mut counters = vec![Counter::default(); 1 << COUNTER_BITS];
                for bytes in self.bytes.windows(8).filter_map(<[u8]>::first_chunk) {
                    let hash = shape.hash(u64::from_le_bytes(*bytes));
                    counters[counter(hash)].add(hash);
                }
                counters
            });
        hashes.map(|hash| counters[counter(hash)].count(hash)).sum::<u32>() as f32
            * self.share_of_one()
    }

    /// Whether `test` passes for a literal that begins at `position`.
    #[inline]
    pub fn passes(&self, test: &ClassTest, position: usize) -> bool {
        self.bytes.get(position + test.offset).is_some_and(|&byte| test.class.contains(byte))
    }

    /// Up to `limit` of the positions where `tests` pass, evenly spread, and how many there are.
    pub fn passing(&self, tests: &[ClassTest], limit: usize) -> (Vec<usize>, usize) {
        let mut words = vec![u64::MAX; self.bytes.len() / 64];
        let start_set = StartSet { input: &self.bytes, origin_bit: 0, words: &mut words };
        let common_bits = tests.iter().map(ClassTest::common_bits);
        Equal::of_bytes(common_bits.clone().collect()).retain(start_set, self.simd);
        for (test, ByteTest { value, mask, .. }) in tests.iter().zip(common_bits) {
            if test.class != ByteClass::masked(value, mask) {
                for (word, first) in words.iter_mut().zip((0..).step_by(64)) {
                    let passes = |bit: usize| u64::from(self.passes(test, first + bit)) << bit;
                    *word = set_bits(*word).map(passes).sum();
                }
            }
        }
        let filled = || words.iter().enumerate().filter(|&(_, &word)| word != 0);
        let count: usize = filled().map(|(_, word)| word.count_ones() as usize).sum();
        let all =
            filled().flat_map(|(index, &word)| set_bits(word).map(move |bit| index * 64 + bit));
        // An odd step avoids always picking the same field of a table of records.
        (all.step_by(count.div_ceil(limit) | 1).collect(), count)
    }
}

/// `value` with each subset of `wild` set.
pub fn with_any_bits(value: u64, wild: u64) -> impl Iterator<Item = u64> {
    let next = move |&subset: &u64| (subset != 0).then(|| (subset - 1) & wild);
    std::iter::successors(Some(wild), next).map(move |subset| value | subset)
}
