//! The Two-Way algorithm (Crochemore and Perrin, 1991) over bytes or single bits.
//!
//! It is linear in the input whatever the data, and needs no table, which matters for a pattern
//! of 128 million bits.
//!
//! The needle is split at a *critical position*, where no repetition shorter than its period fits. So a
//! mismatch to the right of the split lets the needle move past that mismatch, and a match of the right
//! part lets it move by its period.

use std::cmp::Ordering;
use std::ops::Range;

use super::Sink;
use crate::flow::{Flow, GO_ON};
use crate::matcher::pattern::Masked;

/// So many bits are tested at 56 starts at once.
const SKIP_BITS: usize = 8;

/// All lengths are in bits, and multiples of `step`.
pub struct TwoWay {
    step: usize,
    /// The critical position. The part after it is compared first.
    split: usize,
    /// How far to move once the part after the split has matched.
    shift: usize,
    /// How much of the needle is then known to match.
    overlap: usize,
}

impl TwoWay {
    /// `needle` must have no wildcards.
    pub fn new(needle: &Masked, step: usize) -> Self {
        let (bytes, len) = (needle.bytes(), needle.len_bits());
        debug_assert!(needle.is_exact() && len.is_multiple_of(step));
        let symbol = |index: usize| match step {
            1 => u8::from(needle.order().bit_at(bytes, index)),
            _ => bytes[index],
        };
        let suffix = |direction| maximal_suffix(len / step, symbol, direction);
        let (split, period) = suffix(Ordering::Less).max(suffix(Ordering::Greater));
        let (split, period) = (split * step, period * step);
        if needle.mismatch_in(0..split, bytes, period).is_none() {
            Self { step, split, shift: period, overlap: len - period }
        } else {
            Self { step, split, shift: split.max(len - split) + step, overlap: 0 }
        }
    }

    /// The needle must fit in `input` at each of `starts`.
    pub fn search(&self, needle: &Masked, input: &[u8], starts: Range<usize>, sink: Sink) -> Flow {
        let (mut start, mut known) = (starts.start, 0);
        while start < starts.end {
            debug_assert!(start + needle.len_bits() <= input.len() * 8);
            if known == 0 {
                let Some(next) = self.skip(needle, input, start..starts.end) else { break };
                start = next;
            }
            let right = self.split.max(known)..needle.len_bits();
            if let Some(bit) = needle.mismatch_in(right, input, start) {
                let mismatched_symbol = bit & !(self.step - 1);
                start += mismatched_symbol - self.split + self.step;
                known = 0;
                continue;
            }
            if needle.mismatch_in(known..self.split, input, start).is_none() {
                sink(start)?;
            }
            start += self.shift;
            known = self.overlap;
        }
        GO_ON
    }

    /// The first of `starts` at which the byte, or the few bits, at the split agree.
    #[inline]
    fn skip(&self, needle: &Masked, input: &[u8], starts: Range<usize>) -> Option<usize> {
        if self.step == 8 {
            let stretch =
                &input[(starts.start + self.split) / 8..(starts.end + self.split).div_ceil(8)];
            return memchr::memchr(needle.bytes()[self.split / 8], stretch)
                .map(|at| starts.start + at * 8);
        }
        let (order, len) = (needle.order(), SKIP_BITS.min(needle.len_bits()));
        let from = self.split.min(needle.len_bits() - len);
        let found = starts.clone().step_by(64 - SKIP_BITS).find_map(|first| {
            let word = order.word_at(input, first + from);
            let agreeing = |bit: usize| {
                let flip = if order.bit_at(needle.bytes(), from + bit) { 0 } else { u64::MAX };
                order.advance(word ^ flip, bit)
            };
            let passed = (0..len)
                .fold(order.head_mask(64 - SKIP_BITS), |passed, bit| passed & agreeing(bit));
            (passed != 0).then(|| first + order.first_set(passed))
        });
        found.filter(|start| starts.contains(start))
    }
}

/// The start and the period of the suffix that sorts furthest in `direction`.
fn maximal_suffix(len: usize, symbol: impl Fn(usize) -> u8, direction: Ordering) -> (usize, usize) {
    let (mut best, mut rival, mut matched, mut period) = (0, 1, 0, 1);
    while rival + matched < len {
        match symbol(rival + matched).cmp(&symbol(best + matched)) {
            Ordering::Equal if matched + 1 < period => matched += 1,
            Ordering::Equal => (rival, matched) = (rival + period, 0),
            order if order == direction => {
                (best, rival, matched, period) = (rival, rival + 1, 0, 1)
            }
            _ => {
                (rival, matched) = (rival + matched + 1, 0);
                period = rival - best;
            }
        }
    }
    (best, period)
}
