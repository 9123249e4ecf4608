//! Copies text with each run of white space as one space.

use crate::matcher::simd::{BLOCK, Isa, Kernel, padded_block};

/// Appends `text[span]`, which must not start within a run of white space. Bytes after the span may be
/// read.
pub struct Squeeze<'a> {
    pub text: &'a [u8],
    pub span: std::ops::Range<usize>,
    pub output: &'a mut Vec<u8>,
}

impl Kernel for Squeeze<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { text, span, output } = self;
        // The buffer holds two blocks, so that a whole block can be copied from anywhere in the first.
        let (mut spaced, mut was_space) = ([0; 2 * BLOCK], 0);
        for base in span.clone().step_by(BLOCK) {
            let (block, mut spaces) = (
                text[base..].first_chunk().copied().unwrap_or_else(|| padded_block(&text[base..])),
                0,
            );
            for lane in (0..BLOCK).step_by(I::LANES) {
                let (bytes, space) = (isa.load(&block[lane..]), isa.splat(b' '));
                let is_control = isa.at_most(
                    isa.add(bytes, isa.splat(b'\t'.wrapping_neg())),
                    isa.splat(b'\r' - b'\t'),
                );
                let bytes = isa.xor(bytes, isa.and(is_control, isa.xor(bytes, space)));
                isa.store(bytes, &mut spaced[lane..]);
                spaces |= isa.equal_lanes(bytes, space) << lane;
            }
            let mut kept = !(spaces & (spaces << 1 | was_space))
                & u64::MAX >> (BLOCK - BLOCK.min(span.end - base));
            while kept != 0 {
                let first = kept.trailing_zeros() as usize % BLOCK;
                let len = output.len() + (kept >> first).trailing_ones() as usize;
                // Copying a whole block is faster than copying a varying length.
                output.extend_from_slice(&spaced[first..first + BLOCK]);
                output.truncate(len);
                kept &= kept.wrapping_add(1 << first);
            }
            was_space = spaces >> (BLOCK - 1);
        }
    }
}
