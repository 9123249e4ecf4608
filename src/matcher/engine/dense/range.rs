//! Whether a number lies in a range, at every start.
//!
//! Numbers are compared digit by digit, from the least significant up: a digit that differs from the
//! bound's overrules the verdict so far, and an equal one keeps it. A digit is a byte in a byte
//! search and a bit in a bit search, so that one instruction takes it from many starts.

use std::array::from_fn;

use super::Lanes;
use crate::matcher::bits::BitOrder;
use crate::matcher::pattern::Field;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd};

/// Words of starts that a bit search compares together. Their verdicts stay in registers.
const TILE: usize = 16;

pub struct InRange {
    order: BitOrder,
    step_bits: usize,
    /// For each of the field's ranges, its digits, least significant first.
    ranges: Vec<Vec<Digit>>,
}

#[derive(Clone, Copy)]
struct Digit {
    /// Its offset from the start of the field, in steps.
    offset: usize,
    low: u8,
    high: u8,
}

impl InRange {
    pub fn new(field: &Field, order: BitOrder, step_bits: usize) -> Self {
        let digits = |&(low, high): &(u64, u64)| -> Vec<Digit> {
            let digit = |significance: usize| {
                let of = |bound: u64| (bound >> significance) as u8 & 0xff >> (8 - step_bits);
                let offset = field.place_of_bit(significance) / step_bits;
                Digit { offset, low: of(low), high: of(high) }
            };
            (0..field.len_bits()).step_by(step_bits).map(digit).collect()
        };
        Self { order, step_bits, ranges: field.ranges().iter().map(digits).collect() }
    }

    pub fn retain(&self, lanes: Lanes<'_>, simd: Simd) {
        match self.step_bits {
            8 => simd.run(AtBytes { ranges: &self.ranges, lanes }),
            _ => simd.run(AtBits { ranges: &self.ranges, order: self.order, lanes }),
        }
    }
}

struct AtBytes<'a> {
    ranges: &'a [Vec<Digit>],
    lanes: Lanes<'a>,
}

impl Kernel for AtBytes<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Lanes { input, origin_bit, words } = self.lanes;
        for (index, word) in words.iter_mut().enumerate() {
            if *word == 0 {
                continue;
            }
            let mut inside = 0;
            for digits in self.ranges {
                inside |= bytes_inside(isa, digits, input, origin_bit / 8 + index * BLOCK);
            }
            *word &= inside;
        }
    }
}

/// A bit for each start in the block at `first` whose number is within the bounds.
#[inline(always)]
fn bytes_inside<I: Isa>(isa: I, digits: &[Digit], input: &[u8], first: usize) -> u64 {
    // Room for the narrowest vectors; the compiler drops what wider ones leave unused.
    let mut verdicts = [(isa.splat(0xff), isa.splat(0xff)); BLOCK / 16];
    let verdicts = &mut verdicts[..BLOCK / I::LANES];
    for digit in digits {
        let (low, high) = (isa.splat(digit.low), isa.splat(digit.high));
        for (index, (above_low, below_high)) in verdicts.iter_mut().enumerate() {
            let bytes = isa.load_padded(input, first + index * I::LANES + digit.offset);
            *above_low = at_most_with_tie(isa, low, bytes, *above_low);
            *below_high = at_most_with_tie(isa, bytes, high, *below_high);
        }
    }
    let mut inside = 0;
    for (index, &(above_low, below_high)) in verdicts.iter().enumerate() {
        inside |= isa.nonzero_lanes(isa.min(above_low, below_high)) << (index * I::LANES);
    }
    inside
}

/// Nonzero in the lanes where `a < b`, or where they are equal and `tie` is nonzero.
#[inline(always)]
fn at_most_with_tie<I: Isa>(isa: I, a: I::Vector, b: I::Vector, tie: I::Vector) -> I::Vector {
    isa.and(isa.at_most(a, b), isa.or(isa.xor(a, b), tie))
}

struct AtBits<'a> {
    ranges: &'a [Vec<Digit>],
    order: BitOrder,
    lanes: Lanes<'a>,
}

impl Kernel for AtBits<'_> {
    type Output = ();

    /// This works on plain words, which the compiler turns into the vectors of `I`.
    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        let Lanes { input, origin_bit, words } = self.lanes;
        let mut stream = vec![0; words.len().next_multiple_of(TILE) + 1];
        self.order.read_first_lowest(input, origin_bit, &mut stream);
        for (index, words) in words.chunks_mut(TILE).enumerate() {
            if words.iter().all(|&word| word == 0) {
                continue;
            }
            let Some(tile) = stream[index * TILE..].first_chunk() else { break };
            let mut inside = [0; TILE];
            for digits in self.ranges {
                let more = bits_inside(digits, tile);
                inside = from_fn(|word| inside[word] | more[word]);
            }
            words.iter_mut().zip(inside).for_each(|(word, inside)| *word &= inside);
        }
    }
}

/// A bit for each start in `stream`, but for its last word, whose number is within the bounds.
#[inline(always)]
fn bits_inside(digits: &[Digit], stream: &[u64; TILE + 1]) -> [u64; TILE] {
    let (mut above_low, mut above_high) = ([u64::MAX; TILE], [0; TILE]);
    for digit in digits {
        let compare = (&mut above_low, &mut above_high);
        match (digit.low, digit.high) {
            (0, 0) => take_bit::<false, false>(stream, digit.offset, compare),
            (0, _) => take_bit::<false, true>(stream, digit.offset, compare),
            (_, 0) => take_bit::<true, false>(stream, digit.offset, compare),
            (_, _) => take_bit::<true, true>(stream, digit.offset, compare),
        }
    }
    from_fn(|word| above_low[word] & !above_high[word])
}

/// Compares the bit at `offset` from each start with the bounds' bits, `LOW` and `HIGH`.
#[inline(always)]
fn take_bit<const LOW: bool, const HIGH: bool>(
    stream: &[u64; TILE + 1],
    offset: usize,
    (above_low, above_high): (&mut [u64; TILE], &mut [u64; TILE]),
) {
    // A one that meets a bound's zero overrules, and so does a zero that meets its one.
    let above =
        |bound: bool, ones: u64, so_far: u64| if bound { ones & so_far } else { ones | so_far };
    for word in 0..TILE {
        let ones = stream[word] >> offset | stream[word + 1] << 1 << (63 - offset);
        above_low[word] = above(LOW, ones, above_low[word]);
        above_high[word] = above(HIGH, ones, above_high[word]);
    }
}
