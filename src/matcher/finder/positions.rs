//! A set of evenly spaced places in the input, as one bit for each.

use super::Starts;
use crate::matcher::simd::{Isa, Kernel, Simd, set_bits};

#[derive(Clone)]
pub struct Positions {
    /// The bit of the input that position 0 stands for.
    origin_bit: usize,
    step_bits: usize,
    words: Vec<u64>,
}

impl Positions {
    /// The first `len` positions.
    pub fn all(origin_bit: usize, step_bits: usize, len: usize) -> Self {
        let mut all = Self { origin_bit, step_bits, words: vec![u64::MAX; len.div_ceil(64)] };
        all.truncate(len);
        all
    }

    /// The set that has only position `index`.
    pub fn only(step_bits: usize, index: usize) -> Self {
        let mut words = vec![0; index / 64 + 1];
        words[index / 64] = 1 << (index % 64);
        Self { origin_bit: 0, step_bits, words }
    }

    /// Whether it has the position that stands for `bit`.
    pub fn contains(&self, bit: usize) -> bool {
        let index = (bit - self.origin_bit) / self.step_bits;
        self.words.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    pub fn emptied(&self) -> Self {
        Self { words: vec![0; self.words.len()], ..*self }
    }

    pub fn origin_bit(&self) -> usize {
        self.origin_bit
    }

    pub fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    /// Adds each position that lies `distance` before one of `other`.
    pub fn include_before(&mut self, other: &Self, distance: usize) {
        let (words, bits) = (other.words.get(distance / 64..).unwrap_or_default(), distance % 64);
        for (own, word) in self.words.iter_mut().zip(words) {
            *own |= word >> bits;
        }
        for (own, next) in self.words.iter_mut().zip(words.iter().skip(1)) {
            *own |= next << 1 << (63 - bits);
        }
    }

    /// Adds each position that lies `distance` before one of its own.
    pub fn include_before_own(&mut self, distance: usize) {
        let (skipped, bits, words) = (distance / 64, distance % 64, &mut self.words[..]);
        let Some(last) = words.len().checked_sub(skipped + 1) else { return };
        for index in 0..last {
            words[index] |=
                words[index + skipped] >> bits | words[index + skipped + 1] << 1 << (63 - bits);
        }
        words[last] |= words[last + skipped] >> bits;
    }

    /// Keeps the positions that are among `starts`, which must begin in the first word.
    pub fn retain(&mut self, starts: Starts) {
        self.truncate((starts.end_bit - self.origin_bit).div_ceil(self.step_bits));
        let first = (starts.first_bit - self.origin_bit) / self.step_bits;
        if starts.every_bits > self.step_bits {
            self.retain_every(first, starts.every_bits / self.step_bits);
        } else if let Some(word) = self.words.first_mut() {
            *word &= u64::MAX << first;
        }
    }

    /// Keeps `first`, which is less than `stride`, and every `stride`th position after it.
    fn retain_every(&mut self, mut first: usize, stride: usize) {
        debug_assert!(first < stride);
        let comb = (0..64).step_by(stride).fold(0u64, |comb, bit| comb | 1 << bit);
        let drift = 64 % stride;
        for word in &mut self.words {
            *word &= if first < 64 { comb << first } else { 0 };
            first = if first >= drift { first - drift } else { first + stride - drift };
        }
    }

    fn truncate(&mut self, len: usize) {
        self.words.truncate(len.div_ceil(64));
        if let Some(partial) = self.words.get_mut(len / 64) {
            *partial &= (1 << (len % 64)) - 1;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.words.chunks(16).all(|words| words.iter().fold(0, |any, word| any | word) == 0)
    }

    pub fn count(&self, simd: Simd) -> usize {
        simd.run(CountOnes(&self.words))
    }

    /// The bits of the input that the positions stand for, in order.
    pub fn bits(&self) -> impl Iterator<Item = usize> {
        let words = self.words.iter().enumerate();
        let positions =
            words.flat_map(|(index, &word)| set_bits(word).map(move |bit| index * 64 + bit));
        positions.map(|position| self.origin_bit + position * self.step_bits)
    }
}

/// Counts set bits. It is a kernel so that it is compiled with the instruction for that.
struct CountOnes<'a>(&'a [u64]);

impl Kernel for CountOnes<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> usize {
        let mut ones = 0;
        for word in self.0 {
            ones += word.count_ones() as usize;
        }
        ones
    }
}
