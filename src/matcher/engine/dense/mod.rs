//! Tests of one short part of a pattern at every start, for input where matches are dense.
//!
//! A filter pays for each candidate. These kernels pay for each start instead, and so take the same
//! time however many match. Each clears bits in a set of starts: bit `i` of word `w` stands for the
//! start `64 * w + i` steps after an origin.
//!
//! Input past the end reads as zeros. The caller leaves out the starts at which a part would not fit.

mod any_of;
mod bit_range;
mod blocks;
mod equal;
mod near;
mod range;
mod witness;

pub use self::any_of::AnyOf;
pub use self::bit_range::InBitRange;
pub use self::equal::Equal;
pub use self::near::{Near, Part};
pub use self::range::InRange;
pub use self::witness::retain_long;
use crate::matcher::simd::BLOCK;

/// The starts to test, in a byte search or a bit search.
pub struct StartSet<'a> {
    pub input: &'a [u8],
    pub origin_bit: usize,
    pub words: &'a mut [u64],
}

/// In a bit search, a block of input holds this many words of starts.
const WORDS_PER_BLOCK: usize = BLOCK / 8;

/// Keeps the starts that `verdicts` allows: a byte for each input byte, a bit for each alignment.
#[inline(always)]
fn retain_alignments(words: &mut [u64], verdicts: &[u8; BLOCK]) {
    for (word, verdicts) in words.iter_mut().zip(verdicts.as_chunks().0) {
        *word &= u64::from_le_bytes(*verdicts);
    }
}
