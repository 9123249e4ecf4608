//! The bits that frames start with, and where a stream has them.

use std::ops::Range;

use super::stack::{Column, sample};
use super::stream::Stream;
use crate::matcher::bits::BitOrder;
use crate::matcher::simd::set_bits;

pub const MAX_MARKER_BITS: usize = 128;
/// A marker is looked for at this many positions beside its own, to see how common it is.
const PROBES: usize = 1024;
/// This many bits nearly always rule out 64 starts, so the branch after them is predictable.
const TESTS_PER_BRANCH: usize = 10;

/// One or more words with the same known bits. The first bit is the highest of each number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Marker {
    pub mask: u128,
    /// A frame has any one of these.
    pub words: Vec<u128>,
}

impl Marker {
    /// Makes a marker of the constant ones among the first columns.
    pub fn new(columns: &[Column]) -> Self {
        let (mut mask, mut word) = (0, 0);
        for (at, column) in columns.iter().take(MAX_MARKER_BITS).enumerate() {
            mask |= u128::from(column.is_some()) << (127 - at);
            word |= u128::from(*column == Some(true)) << (127 - at);
        }
        Self { mask, words: vec![word] }
    }

    /// Keeps only those known bits that `mask` has too.
    pub fn masked(&self, mask: u128) -> Self {
        Self { mask: self.mask & mask, words: self.words.iter().map(|word| word & mask).collect() }
    }

    pub fn inverted(&self) -> Self {
        Self { mask: self.mask, words: self.words.iter().map(|word| word ^ self.mask).collect() }
    }

    /// Puts `count` unknown bits before it. There must be fewer than [`MAX_MARKER_BITS`].
    pub fn delayed(&self, count: usize) -> Self {
        Self {
            mask: self.mask >> count,
            words: self.words.iter().map(|word| word >> count).collect(),
        }
    }

    /// Keeps only the first `len` bits.
    pub fn prefix(&self, len: usize) -> Self {
        self.masked(!u128::MAX.checked_shr(len as u32).unwrap_or(0))
    }

    /// Keeps only the first `count` known bits.
    pub fn first_known(&self, count: u32) -> Self {
        let mut prefixes = (0..self.len()).map(|len| self.prefix(len));
        prefixes.find(|prefix| prefix.known_bits() >= count).unwrap_or_else(|| self.clone())
    }

    /// Keeps only those groups of four bits that are known in full, which hex digits can show.
    pub fn whole_nibbles(&self) -> Self {
        let nibbles = (0..MAX_MARKER_BITS).step_by(4).map(|shift| 15 << shift);
        self.masked(nibbles.filter(|nibble| self.mask & nibble == *nibble).sum())
    }

    pub fn len(&self) -> usize {
        MAX_MARKER_BITS - self.mask.trailing_zeros() as usize
    }

    /// Lists the bits of its first word.
    pub fn columns(&self) -> impl Iterator<Item = Column> {
        (0..self.len()).map(|at| self.is_known(at).then(|| self.words[0] << at >> 127 == 1))
    }

    pub fn is_known(&self, at: usize) -> bool {
        at < MAX_MARKER_BITS && self.mask << at >> 127 == 1
    }

    pub fn known_bits(&self) -> u32 {
        self.mask.count_ones()
    }

    /// Returns how many bit errors are allowed where the marker is expected. With them it is still far
    /// from a run of one value.
    pub fn max_errors(&self) -> u32 {
        let ones = self.words[0].count_ones();
        (ones.min(self.known_bits() - ones) / 3).min(self.known_bits() / 7)
    }

    #[inline(always)]
    pub fn errors_at(&self, stream: &Stream, bit: usize) -> u32 {
        let bits = match self.mask as u64 {
            0 => u128::from(stream.word_at(bit)) << 64,
            _ => stream.double_word_at(bit),
        };
        self.words.iter().map(|word| ((bits ^ word) & self.mask).count_ones()).min().unwrap_or(0)
    }

    /// Returns a test for the marker at a given bit, which allows that many bit errors.
    pub fn detector<'a>(
        &'a self,
        stream: &'a Stream,
        max_errors: u32,
    ) -> impl Fn(usize) -> bool + 'a {
        let len = self.len().max(1);
        move |bit| bit + len <= stream.len && self.errors_at(stream, bit) <= max_errors
    }

    /// Lists the starts in `range` at which the marker has no errors. It tests 64 starts at a time, one
    /// known bit after the other, until none of them is left.
    pub fn occurrences<'a>(
        &'a self,
        stream: &'a Stream,
        range: Range<usize>,
    ) -> impl Iterator<Item = usize> + 'a {
        let end = range.end.min((stream.len + 1).saturating_sub(self.len().max(1)));
        let tests: Vec<_> = self.words.iter().map(|&word| self.tests(word)).collect();
        (range.start..end).step_by(64).flat_map(move |first| {
            let (mut starts, head) = (0, stream.double_word_at(first));
            for tests in &tests {
                let mut left = u64::MAX;
                for group in tests.chunks(TESTS_PER_BRANCH) {
                    for &(at, wanted) in group {
                        let bits = if at < 64 {
                            (head << at >> 64) as u64
                        } else {
                            stream.word_at(first + at)
                        };
                        left &= bits ^ !wanted;
                    }
                    if left == 0 {
                        break;
                    }
                }
                starts |= left;
            }
            set_bits(starts.reverse_bits()).map(move |at| first + at).filter(move |&bit| bit < end)
        })
    }

    /// Lists the known bits of `word`, each as its offset and 64 copies of its value. Ones and zeros take
    /// turns, so that padding fails early.
    fn tests(&self, word: u128) -> Vec<(usize, u64)> {
        let mut seen = [0; 2];
        let test = |at: usize| {
            let bit = (word << at >> 127) as u64;
            seen[bit as usize] += 1;
            (seen[bit as usize], at, bit.wrapping_neg())
        };
        let mut tests: Vec<_> = (0..self.len()).filter(|&at| self.is_known(at)).map(test).collect();
        tests.sort_unstable();
        tests.into_iter().map(|(_, at, wanted)| (at, wanted)).collect()
    }

    /// Returns how many bits of information it is to find the marker at `starts`, given how common it is
    /// in the `reach` bits after them. Text and sparse data repeat themselves at whole bytes, and line codes
    /// at a few bits, so those distances count if they are worse.
    pub fn information(&self, stream: &Stream, starts: &[usize], reach: usize) -> f64 {
        let is_at = self.detector(stream, self.max_errors());
        let hits = |step: usize| {
            let shifts = sample((reach / step).saturating_sub(1), PROBES - 1).cycle();
            let probes = starts.iter().cycle().zip(shifts).take(PROBES);
            probes.filter(|&(start, shift)| is_at(start + (shift + 1) * step)).count()
        };
        match (1..=8).filter(|&step| reach.is_multiple_of(step)).map(hits).max() {
            Some(hits @ 2..) => (PROBES as f64 / hits as f64).log2(),
            _ => f64::from(self.known_bits()),
        }
    }

    /// Writes the marker's `bits` as a pattern for a search in this bit order.
    pub fn format(&self, bits: Range<usize>, order: BitOrder) -> String {
        let shifted = |all: u128| all.checked_shl(bits.start as u32).unwrap_or(0);
        let format =
            |&word: &u128| format_word(shifted(word), shifted(self.mask), bits.len(), order);
        let mut words: Vec<String> = self.words.iter().map(format).collect();
        words.dedup();
        if words.len() == 1 { words.remove(0) } else { format!("( {} )", words.join(" | ")) }
    }
}

/// Writes the first `len` bits in hex if they fit its digits, or else one by one.
fn format_word(word: u128, mask: u128, len: usize, order: BitOrder) -> String {
    let in_order = |byte: u8| if order == BitOrder::LsbFirst { byte.reverse_bits() } else { byte };
    let nibbles = |bits: u128| {
        let bytes = bits.to_be_bytes().map(in_order).into_iter().take(len / 8);
        bytes.flat_map(|byte| [byte >> 4, byte & 15])
    };
    let digit = |(value, mask): (u8, u8)| match mask {
        0 => Some('?'),
        15 => char::from_digit(value.into(), 16),
        _ => None,
    };
    let hex: Option<String> = nibbles(word).zip(nibbles(mask)).map(digit).collect();
    let looks_binary = |hex: &str| {
        hex.strip_prefix("0b").is_some_and(|rest| rest.chars().all(|digit| "01?".contains(digit)))
    };
    hex.filter(|hex| len.is_multiple_of(8) && !looks_binary(hex)).unwrap_or_else(|| {
        let bit = |at: usize| match (mask << at >> 127, word << at >> 127) {
            (0, _) => '?',
            (_, 0) => '0',
            _ => '1',
        };
        "b:".chars().chain((0..len).map(bit)).collect()
    })
}
