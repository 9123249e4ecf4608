//! Finds long runs of one byte value, such as the zeros that fill a disk image.
//!
//! A match that starts in a run, and further from its end than the longest match reaches, sees only
//! that value. So every such byte has the same hits, and they are worked out once.

use std::ops::Range;

use crate::matcher::engine::PREFETCH_BYTES;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, prefetch};

/// The input is tested for a run once in this many bytes, so a shorter run may go unnoticed.
const PROBE_EVERY: usize = 4096;
/// Splitting a search costs about as much as this many bytes of it.
const MIN_BYTES: usize = 256;

/// Finds the first long range of bytes in `within` that are each followed by `reach` more of the same
/// value.
pub fn next_run(
    input: &[u8],
    within: Range<usize>,
    reach: usize,
    simd: Simd,
) -> Option<Range<usize>> {
    if within.len() < MIN_BYTES {
        return None;
    }
    let input = &input[..input.len().min(within.end + reach)];
    let run = simd.run(NextRun { input, from: within.start, min_len: reach + MIN_BYTES })?;
    Some(run.start..run.end - reach)
}

struct NextRun<'a> {
    input: &'a [u8],
    from: usize,
    min_len: usize,
}

impl Kernel for NextRun<'_> {
    type Output = Option<Range<usize>>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self { input, from, min_len } = self;
        // A long pattern is slow to match in a run, so none may go unnoticed.
        let probe_every = if min_len > 2 * MIN_BYTES { min_len / 2 } else { PROBE_EVERY };
        let mut probe = from;
        while let Some(block) = input.get(probe..).and_then(<[u8]>::first_chunk::<BLOCK>) {
            let byte = block[0];
            // Most blocks fail on one word, and that spares the cache line after it.
            if block[..8] != [byte; 8] || isa.positions_of(byte, block) != u64::MAX {
                probe += probe_every;
                continue;
            }
            let run = probe - len_at_end(isa, byte, &input[from..probe])
                ..probe + len_at_start(isa, byte, &input[probe..]);
            if run.len() >= min_len {
                return Some(run);
            }
            probe = run.end + probe_every / 2;
        }
        None
    }
}

/// How many of the first bytes are `byte`.
#[inline(always)]
fn len_at_start<I: Isa>(isa: I, byte: u8, bytes: &[u8]) -> usize {
    let (blocks, rest) = bytes.as_chunks();
    for (index, block) in blocks.iter().enumerate() {
        prefetch(block.as_ptr().wrapping_add(PREFETCH_BYTES));
        let same = isa.positions_of(byte, block);
        if same != u64::MAX {
            return index * BLOCK + same.trailing_ones() as usize;
        }
    }
    blocks.len() * BLOCK + rest.iter().take_while(|&&other| other == byte).count()
}

/// How many of the last bytes are `byte`.
#[inline(always)]
fn len_at_end<I: Isa>(isa: I, byte: u8, bytes: &[u8]) -> usize {
    let (rest, blocks) = bytes.as_rchunks();
    for (index, block) in blocks.iter().rev().enumerate() {
        let same = isa.positions_of(byte, block);
        if same != u64::MAX {
            return index * BLOCK + same.leading_ones() as usize;
        }
    }
    blocks.len() * BLOCK + rest.iter().rev().take_while(|&&other| other == byte).count()
}
