//! Stacks frames, lets each column vote, and picks the frames' marker from the columns that agree.

use std::ops::Range;

use super::stream::Stream;
use crate::matcher::bits::BitOrder;

pub const MIN_FRAMES: usize = 6;
/// At most this many frames are stacked, so that a column's count fits a byte.
pub const MAX_STACK: usize = 255;
pub const MAX_MARKER_BITS: usize = 128;
/// A longer run of one byte is padding.
const MAX_FILLER_BITS: usize = 64;
/// A marker may have a hole of this size, for a checksum or a counter.
const MAX_HOLE_BITS: usize = 16;

/// The value of a column's bit, if it is the same in nearly all frames.
pub type Column = Option<bool>;

/// For each column, how many of the stacked frames have a one.
pub struct Votes {
    ones: Vec<u8>,
    frames: usize,
}

impl Votes {
    /// Returns the columns. One frame in `frames_per_mismatch` may disagree with a column.
    pub fn columns(&self, frames_per_mismatch: usize) -> Vec<Column> {
        let most = (self.frames / frames_per_mismatch) as u8;
        let column = |&ones: &u8| {
            let zeros = self.frames as u8 - ones;
            (ones.min(zeros) <= most).then_some(ones > zeros)
        };
        self.ones.iter().map(column).collect()
    }
}

/// Counts the ones in each column of at most [`MAX_STACK`] frames.
pub fn vote(stream: &Stream, starts: &[usize], width: usize) -> Votes {
    debug_assert!(starts.len() <= MAX_STACK);
    let spread: [u64; 256] = std::array::from_fn(|byte| {
        u64::from_be_bytes(std::array::from_fn(|bit| (byte as u8) << bit >> 7))
    });
    let mut ones = vec![[0u64; 8]; width.div_ceil(64)];
    for &start in starts {
        for (sums, bit) in ones.iter_mut().zip((0..).step_by(64).map(|bit| start.wrapping_add(bit)))
        {
            sums.iter_mut()
                .zip(stream.word_at(bit).to_be_bytes())
                .for_each(|(sum, byte)| *sum += spread[usize::from(byte)]);
        }
    }
    let ones = ones.as_flattened().iter().flat_map(|sums| sums.to_be_bytes()).take(width);
    Votes { ones: ones.collect(), frames: starts.len() }
}

/// Makes long runs of one byte count as varying.
pub fn drop_padding(columns: &mut [Column]) {
    let (mut start, known) = (0, columns.to_vec());
    for at in 8..=known.len() {
        if known.get(at).is_none_or(|&column| column.is_none() || column != known[at - 8]) {
            if at - start > MAX_FILLER_BITS {
                columns[start..at].fill(None);
            }
            start = at - 7;
        }
    }
}

/// The runs of columns that agree.
pub fn runs(columns: &[Column]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    columns.chunk_by(|a, b| a.is_some() == b.is_some()).filter_map(move |run| {
        end += run.len();
        run[0].map(|_| end - run.len()..end)
    })
}

/// Whether a run looks like a designed sync word, unlike the zeros above a small number.
pub fn is_distinct(run: &[Column]) -> bool {
    run.len() >= 8 && run.windows(2).filter(|pair| pair[0] != pair[1]).count() >= 3
}

/// Picks the run among `starts` that is most like the start of a frame. It should be distinct and long,
/// follow a payload, and precede more columns that agree.
pub fn first_run(columns: &[Column], starts: Range<usize>, min_len: usize) -> Option<Range<usize>> {
    let mut last_distinct_end = 0;
    let scored = runs(columns).filter(|run| run.len() >= min_len).map(|run| {
        let (is_distinct, payload) =
            (is_distinct(&columns[run.clone()]), run.start - last_distinct_end);
        last_distinct_end = if is_distinct { run.end } else { last_distinct_end };
        let header = columns[run.start..].iter().take(MAX_MARKER_BITS).flatten().count();
        ((is_distinct, run.len().min(32) + header / 4 + payload.min(256) / 4), run)
    });
    scored
        .filter(|(_, run)| starts.contains(&run.start))
        .min_by_key(|(score, _)| std::cmp::Reverse(*score))
        .map(|(_, run)| run)
}

/// The bits that frames start with. The first is the highest bit of each number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Marker {
    pub value: u128,
    pub mask: u128,
}

impl Marker {
    /// Makes a marker that starts at the first of `columns`, which must agree.
    pub fn new(columns: &[Column]) -> Self {
        let (mut marker, mut end) = (Self { value: 0, mask: 0 }, 0);
        for run in runs(&columns[..columns.len().min(MAX_MARKER_BITS)]) {
            if run.start - end > MAX_HOLE_BITS && marker.known_bits() >= 8 {
                break;
            }
            end = run.end;
            for at in run {
                marker.mask |= 1 << (127 - at);
                marker.value |= u128::from(columns[at] == Some(true)) << (127 - at);
            }
        }
        marker
    }

    pub fn len(self) -> usize {
        MAX_MARKER_BITS - self.mask.trailing_zeros() as usize
    }

    pub fn known_bits(self) -> u32 {
        self.mask.count_ones()
    }

    /// Returns how many bit errors still leave the marker far from a run of one value.
    pub fn max_errors(self) -> u32 {
        self.value.count_ones().min((self.mask & !self.value).count_ones()) / 3
    }

    #[inline(always)]
    pub fn errors_at(self, stream: &Stream, bit: usize) -> u32 {
        let errors = |shift: u32, bit: usize| {
            ((stream.word_at(bit) ^ (self.value >> shift) as u64) & (self.mask >> shift) as u64)
                .count_ones()
        };
        errors(64, bit) + if self.mask as u64 == 0 { 0 } else { errors(0, bit.wrapping_add(64)) }
    }

    /// Writes the marker as a pattern for a search in this bit order.
    pub fn spell(self, order: BitOrder) -> String {
        let in_order = |bits: u128| {
            bits.to_be_bytes()
                .map(|byte| if order == BitOrder::LsbFirst { byte.reverse_bits() } else { byte })
        };
        let nibbles = |bits: u128| {
            in_order(bits).into_iter().take(self.len() / 8).flat_map(|byte| [byte >> 4, byte & 15])
        };
        let digit = |(value, mask): (u8, u8)| match mask {
            0 => Some('?'),
            15 => char::from_digit(value.into(), 16),
            _ => None,
        };
        let hex: Option<String> = nibbles(self.value).zip(nibbles(self.mask)).map(digit).collect();
        let looks_binary = |hex: &str| {
            hex.strip_prefix("0b")
                .is_some_and(|rest| rest.chars().all(|digit| "01?".contains(digit)))
        };
        hex.filter(|hex| self.len().is_multiple_of(8) && !looks_binary(hex)).unwrap_or_else(|| {
            let bit = |at: usize| {
                ['?', '?', '0', '1']
                    [(self.mask << at >> 127 << 1 | self.value << at >> 127) as usize]
            };
            "b:".chars().chain((0..self.len()).map(bit)).collect()
        })
    }
}

/// Samples up to [`MAX_STACK`] indices below `count`, spread out and at irregular steps.
pub fn sample(count: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = count.min(MAX_STACK);
    (0..taken).map(move |index| {
        let (first, end) = (index * count / taken, (index + 1) * count / taken);
        first + ((index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24) as usize % (end - first)
    })
}
