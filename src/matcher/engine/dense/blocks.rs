//! Runs a test of a bit search over the blocks of input that still have a start.
//!
//! In real data, live and dead blocks follow each other at random. So the live ones are first marked in a
//! mask, which spares a branch on each.

use super::{StartSet, WORDS_PER_BLOCK, retain_alignments};
use crate::matcher::simd::{BLOCK, Isa, Kernel, set_bits};

/// The verdicts on a block: a byte for each input byte, with a bit for each alignment. It has room for the
/// narrowest vectors, and the compiler drops what wider ones leave unused.
pub type Verdicts<I> = [<I as Isa>::Vector; BLOCK / 16];

pub trait BlockTest {
    /// How many bytes past a block it reads.
    fn reach(&self) -> usize;
    /// Tests the block at the start of `input`.
    fn verdicts<I: Isa>(&self, isa: I, input: &[u8]) -> Verdicts<I>;
}

/// Keeps the starts that pass a test.
pub struct Retain<'a, T>(pub T, pub StartSet<'a>);

impl<T: BlockTest> Kernel for Retain<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self(test, StartSet { input, origin_bit, words }) = self;
        let input = input.get(origin_bit / 8..).unwrap_or_default();
        let whole = input.len().saturating_sub(test.reach()) / BLOCK;
        let whole = whole.min(words.len() / WORDS_PER_BLOCK);
        // The last blocks are tested in padded copies.
        let (words, rest) = words.split_at_mut(whole * WORDS_PER_BLOCK);
        let mut padded_words = rest.to_vec();
        padded_words.resize(rest.len().next_multiple_of(WORDS_PER_BLOCK), 0);
        let mut padded = vec![0; 8 * padded_words.len() + test.reach()];
        let copied = padded.len().min(input.len() - whole * BLOCK);
        padded[..copied].copy_from_slice(&input[whole * BLOCK..][..copied]);
        for (input, words) in [(input, words), (&padded[..], &mut padded_words[..])] {
            retain_in_blocks(isa, &test, input, words.as_chunks_mut().0);
        }
        rest.copy_from_slice(&padded_words[..rest.len()]);
    }
}

#[inline(always)]
fn retain_in_blocks<I: Isa>(
    isa: I,
    test: &impl BlockTest,
    input: &[u8],
    blocks: &mut [[u64; WORDS_PER_BLOCK]],
) {
    for (blocks, first) in blocks.chunks_mut(64).zip((0..).step_by(64 * BLOCK)) {
        let mut live = 0;
        for words in blocks.iter().rev() {
            live = 2 * live + u64::from(*words != [0; WORDS_PER_BLOCK]);
        }
        for index in set_bits(live) {
            let (vectors, mut bytes) =
                (test.verdicts(isa, &input[first + index * BLOCK..]), [0; BLOCK]);
            for (index, &vector) in vectors[..BLOCK / I::LANES].iter().enumerate() {
                isa.store(vector, &mut bytes[index * I::LANES..]);
            }
            retain_alignments(&mut blocks[index], &bytes);
        }
    }
}
