//! A hash of three bytes that is just four of their bits.
//!
//! Up to sixteen keys with different hashes are tested at once. The hash of the input says which key it
//! could be, and a vector lookup gives the two other bytes of that key to compare.

use crate::matcher::simd::Isa;

pub const GRAM_BYTES: usize = 3;

pub type Gram = [u8; GRAM_BYTES];

#[derive(Clone, Copy)]
pub struct NibbleHash {
    /// The offset in a gram of the byte that is hashed, and then those of the bytes that are compared.
    pub offsets: [usize; GRAM_BYTES],
    pub shift: u8,
}

impl NibbleHash {
    /// Those without a shift come first.
    pub fn all() -> impl Iterator<Item = Self> {
        let orders = [[0, 1, 2], [1, 0, 2], [2, 0, 1]];
        (0..=4).flat_map(move |shift| orders.map(|offsets| Self { offsets, shift }))
    }

    #[inline]
    pub fn of(self, gram: Gram) -> usize {
        usize::from(gram[self.offsets[0]] >> self.shift & 0xf)
    }
}

#[inline(always)]
pub fn hashes<I: Isa>(isa: I, hashed_bytes: I::Vector, shift: u8) -> I::Vector {
    isa.low_nibbles(isa.shift_pairs_right(hashed_bytes, shift))
}

/// Zero in the lanes where both compared bytes are those that `expected` has for the hash.
#[inline(always)]
pub fn differences<I: Isa>(
    isa: I,
    [hashes, first, second]: [I::Vector; GRAM_BYTES],
    expected: [I::Vector; 2],
) -> I::Vector {
    let first = isa.xor(isa.lookup(expected[0], hashes), first);
    isa.or(first, isa.xor(isa.lookup(expected[1], hashes), second))
}
