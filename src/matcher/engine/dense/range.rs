//! Whether a number lies in a range, at every byte.
//!
//! Numbers are compared byte by byte, from the least significant up: a byte that differs from the
//! bound's overrules the verdict so far, and an equal one keeps it.

use super::StartSet;
use crate::matcher::pattern::Field;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd};

pub struct InRange {
    /// For each of the field's ranges, its bytes, least significant first.
    ranges: Vec<Vec<Digit>>,
}

/// One byte of both bounds.
#[derive(Clone, Copy)]
struct Digit {
    offset: usize,
    low: u8,
    high: u8,
}

impl InRange {
    pub fn new(field: &Field) -> Self {
        let digits = |&(low, high): &(u64, u64)| -> Vec<Digit> {
            let digit = |significance: usize| Digit {
                offset: field.place_of_bit(significance) / 8,
                low: (low >> significance) as u8,
                high: (high >> significance) as u8,
            };
            (0..field.len_bits()).step_by(8).map(digit).collect()
        };
        Self { ranges: field.ranges().iter().map(digits).collect() }
    }

    pub fn retain(&self, start_set: StartSet<'_>, simd: Simd) {
        simd.run(AtBytes { ranges: &self.ranges, start_set });
    }
}

struct AtBytes<'a> {
    ranges: &'a [Vec<Digit>],
    start_set: StartSet<'a>,
}

impl Kernel for AtBytes<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let StartSet { input, origin_bit, words } = self.start_set;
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
