//! Tables of how many errors an input byte makes at one offset of a needle.

use std::array::from_fn;

use crate::matcher::pattern::Masked;
use crate::matcher::simd::{BLOCK, Isa};

/// For each alignment, the errors that each value of the low and of the high nibble makes.
pub struct ErrorProbe {
    pub offset: usize,
    pub(super) errors: [[[u8; 16]; 2]; 8],
}

impl ErrorProbe {
    pub fn new(needle: &Masked, offset: usize) -> Self {
        let errors = from_fn(|alignment| {
            let (value, mask) = needle.input_byte(offset, alignment);
            let errors = |nibble: u8, shift: u8| {
                ((nibble ^ value >> shift) & mask >> shift & 0xf).count_ones()
            };
            [0, 4].map(|shift| from_fn(|nibble| errors(nibble as u8, shift) as u8))
        });
        Self { offset, errors }
    }

    /// Adds the errors in `bytes` to the sum of each of the first alignments.
    #[inline(always)]
    pub fn add_errors<I: Isa>(&self, isa: I, bytes: I::Vector, sums: &mut [I::Vector]) {
        let (low, high) = (isa.low_nibbles(bytes), isa.high_nibbles(bytes));
        for (sum, tables) in sums.iter_mut().zip(&self.errors) {
            *sum = isa.add(*sum, isa.lookup(isa.table(&tables[0]), low));
            *sum = isa.add(*sum, isa.lookup(isa.table(&tables[1]), high));
        }
    }

    /// The most errors that a byte makes, if no nibble counts for more than `cap`.
    pub fn most_errors(&self, alignment: usize, cap: u8) -> u8 {
        let most = |table: &[u8; 16]| table.iter().fold(0, |most, &errors| errors.max(most));
        self.errors[alignment].iter().map(|table| most(table).min(cap)).sum()
    }

    /// Packs the tables of alignments `q` and `q + 4` into those of `q`. No entry is over `cap`.
    pub(super) fn paired(&self, cap: u8) -> PairedProbe {
        let capped = |q: usize, half: usize, nibble: usize| self.errors[q][half][nibble].min(cap);
        let entry = |q: usize, half: usize, nibble: usize| {
            capped(q, half, nibble) | capped(q + 4, half, nibble) << 4
        };
        let errors = from_fn(|q| from_fn(|half| from_fn(|lane| entry(q, half, lane % 16))));
        PairedProbe { errors, offset: self.offset }
    }

    /// For each value of each nibble, the errors at all alignments as the bytes of one number.
    pub(super) fn by_nibble(&self) -> [[u64; 16]; 2] {
        from_fn(|half| {
            from_fn(|nibble| u64::from_le_bytes(from_fn(|q| self.errors[q][half][nibble])))
        })
    }
}

/// A probe for pairs of alignments. Each table is repeated to fill a vector, so that it is a plain load.
#[repr(C, align(64))]
pub(super) struct PairedProbe {
    errors: [[[u8; BLOCK]; 2]; 4],
    pub offset: usize,
}

impl PairedProbe {
    /// Adds the errors in the low and in the high nibbles of `bytes` to the packed sums.
    #[inline(always)]
    pub fn add_errors<I: Isa>(&self, isa: I, bytes: I::Vector, sums: &mut [[I::Vector; 2]; 4]) {
        let nibbles = [isa.low_nibbles(bytes), isa.high_nibbles(bytes)];
        for (sums, tables) in sums.iter_mut().zip(&self.errors) {
            for half in 0..2 {
                sums[half] =
                    isa.add(sums[half], isa.lookup(isa.load(&tables[half]), nibbles[half]));
            }
        }
    }
}
