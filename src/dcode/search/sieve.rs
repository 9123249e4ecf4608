//! Goes through all codewords of a block for those that may be in a large set.
//!
//! Nothing is decoded. Boundaries are found a word at a time, codewords shorter than any in the set
//! are dropped the same way, and the bits of the rest are hashed into a table of flags.

use crate::bits::BitBuffer;
use crate::dcode::ORDER;
use crate::dcode::code::{Codebook, SHORT_BITS, short_word_at};
use crate::dcode::stream::Stream;
use crate::simd::{Isa, Kernel};

/// The flags stay in the first-level cache.
const HASH_BITS: u32 = 14;
/// Words of the stream in one round.
pub const ROUND_WORDS: usize = 128;

pub struct Sieve {
    flags: Box<[bool; 1 << HASH_BITS]>,
    shortest: usize,
}

impl Sieve {
    pub fn new(book: &Codebook, numbers: impl Iterator<Item = u64>) -> Self {
        let mut sieve = Self { flags: Box::new([false; 1 << HASH_BITS]), shortest: SHORT_BITS };
        let mut bits = BitBuffer::new(ORDER);
        for number in numbers {
            bits.clear();
            book.push(number, &mut bits);
            sieve.flags[slot(bits.word_at(0), bits.len_bits().min(SHORT_BITS))] = true;
            sieve.shortest = sieve.shortest.min(bits.len_bits());
        }
        sieve
    }
}

#[inline(always)]
fn slot(bits: u64, len: usize) -> usize {
    let closed = bits & !(u64::MAX << len) | 1 << len;
    (closed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - HASH_BITS)) as usize
}

/// Moves every bit `bits` places towards the start, which must be 1 to 63.
#[inline(always)]
fn moved_back<const N: usize>(words: &[u64; N], bits: usize) -> [u64; N] {
    debug_assert!((1..64).contains(&bits));
    let mut moved = [0; N];
    for ((moved, here), next) in moved.iter_mut().zip(words).zip(&words[1..]) {
        *moved = here >> bits | next << (64 - bits);
    }
    moved
}

/// Room for a start at every second bit, and for writing past the last.
pub type Starts = [u16; ROUND_WORDS * 32 + 64];

/// One round. It gives how many codewords pass, and puts their offsets in the round in `starts`.
pub struct Sift<'a> {
    pub sieve: &'a Sieve,
    pub stream: Stream<'a>,
    pub first_word: usize,
    pub starts: &'a mut Starts,
}

impl Kernel for Sift<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> usize {
        let Self { sieve, stream, first_word, starts } = self;
        let mut boundaries = [0; ROUND_WORDS + 2];
        stream.fill_boundaries(first_word, &mut boundaries);
        // A position is covered if a boundary lies within `reach` bits after it. Doubling gets there.
        let (mut covered, mut reach) = (moved_back(&boundaries, 1), 1);
        while reach + 1 < sieve.shortest {
            let step = reach.min(sieve.shortest - 1 - reach);
            let further = moved_back(&covered, step);
            covered.iter_mut().zip(further).for_each(|(covered, further)| *covered |= further);
            reach += step;
        }
        let mut len = 0;
        for at in 0..ROUND_WORDS {
            let mut long = boundaries[at] & !covered[at];
            // Four at a time whether there are four or not, since a branch for each would be a guess.
            let (mut written, count) = (0, long.count_ones() as usize);
            loop {
                for start in &mut starts[len + written..][..4] {
                    *start = at as u16 * 64 + long.trailing_zeros() as u16;
                    long &= long.wrapping_sub(1);
                }
                written += 4;
                if written >= count {
                    break;
                }
            }
            len += count;
        }
        let (ends, bytes) = (boundaries.map(u64::to_le_bytes), &stream.bytes[first_word * 8..]);
        let mut passed = 0;
        for index in 0..len {
            let start = usize::from(starts[index]);
            // A longer codeword is hashed by its first bits, as it was when it was entered.
            let later_ends = short_word_at(ends.as_flattened(), start + 1) | 1 << (SHORT_BITS - 1);
            let bits = later_ends.trailing_zeros() as usize + 1;
            if sieve.flags[slot(short_word_at(bytes, start), bits)] {
                starts[passed] = start as u16;
                passed += 1;
            }
        }
        passed
    }
}
