//! Sets of a vocabulary's entries.

use crate::matcher::simd::set_bits;

pub struct NumberSet {
    words: Vec<u64>,
    pub len: usize,
}

impl NumberSet {
    /// Bit `i` of word `w` is the number `64 * w + i`.
    pub fn from_words(words: Vec<u64>) -> Self {
        Self { len: words.iter().map(|word| word.count_ones() as usize).sum(), words }
    }

    #[inline(always)]
    pub fn contains(&self, number: usize) -> bool {
        self.words.get(number / 64).is_some_and(|word| word >> (number % 64) & 1 != 0)
    }

    /// All its numbers are less than this.
    pub fn bound(&self) -> usize {
        self.words.len() * 64
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> {
        self.words
            .iter()
            .zip(0..)
            .flat_map(|(&word, index)| set_bits(word).map(move |bit| index * 64 + bit as u64))
    }
}
