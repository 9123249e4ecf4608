//! Tables of how many errors an input byte makes at one offset of a needle.

use std::array::from_fn;

use crate::matcher::pattern::Masked;
use crate::matcher::simd::Isa;

/// For each alignment, the errors that each value of the low and of the high nibble makes.
#[derive(Clone, Default)]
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

    /// The most errors that a byte makes.
    pub(super) fn most_errors(&self, alignment: usize) -> u8 {
        self.errors[alignment].iter().map(|table| table.iter().copied().fold(0, u8::max)).sum()
    }

    /// The same probe, in which the high nibble makes no errors.
    pub(super) fn low_nibble(&self) -> Self {
        Self { errors: self.errors.map(|[low, _]| [low, [0; 16]]), ..*self }
    }

    /// For each value of each nibble, the errors at all alignments as the bytes of one number.
    pub(super) fn by_nibble(&self) -> [[u64; 16]; 2] {
        from_fn(|half| {
            from_fn(|nibble| u64::from_le_bytes(from_fn(|q| self.errors[q][half][nibble])))
        })
    }
}
