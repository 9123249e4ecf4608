//! Classifies 64 bytes of text at once, into one bit mask for each class of byte.

use super::lexer::Dialect;
use crate::matcher::simd::{BLOCK, Isa};

/// A set of bytes. The entry for a byte's low nibble has a bit for its high one.
#[derive(Clone, Copy)]
pub struct ByteSet<I: Isa> {
    by_low: I::Vector,
    by_high: I::Vector,
}

impl<I: Isa> ByteSet<I> {
    /// Makes a set. If it has one byte that is not ASCII, it has all of them.
    #[inline(always)]
    pub fn new(isa: I, bytes: impl Iterator<Item = u8>) -> Self {
        let (mut low, mut high) = ([0; 16], [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0]);
        for byte in bytes {
            match byte.is_ascii() {
                true => low[usize::from(byte & 15)] |= 1 << (byte >> 4),
                // These bytes share the bit of the first control characters, which are rare in text.
                false => {
                    high[8..].fill(1);
                    low.iter_mut().for_each(|entry| *entry |= 1);
                }
            }
        }
        Self { by_low: isa.table(&low), by_high: isa.table(&high) }
    }

    #[inline(always)]
    pub fn positions(self, isa: I, block: &[u8; BLOCK]) -> u64 {
        let mut positions = 0;
        for lane in (0..BLOCK).step_by(I::LANES) {
            let bytes = isa.load(&block[lane..]);
            let by_low = isa.lookup(self.by_low, isa.low_nibbles(bytes));
            let by_high = isa.lookup(self.by_high, isa.high_nibbles(bytes));
            positions |= isa.nonzero_lanes(isa.and(by_low, by_high)) << lane;
        }
        positions
    }
}

pub struct Classifier<I: Isa> {
    spaces: ByteSet<I>,
    odd: ByteSet<I>,
    /// This mask is all ones if the language has plain strings, and otherwise zero.
    has_plain_strings: u64,
}

pub struct Block {
    /// The white space. Positions past the end of the text count as that.
    pub spaces: u64,
    /// The bytes that are known to open a list.
    pub opens: u64,
    pub closes: u64,
    /// The bytes that are known to end a plain atom.
    pub ends: u64,
    /// The quotes of plain strings, if the language has such.
    pub quotes: u64,
    pub backslashes: u64,
    /// The bytes for which the lexer may be needed. Quotes and all opening brackets are among them.
    pub odd: u64,
}

impl<I: Isa> Classifier<I> {
    #[inline(always)]
    pub fn new(isa: I, dialect: &Dialect, has_regexes: bool) -> Self {
        let odd = dialect.odd_bytes().chain([b'(']).chain(has_regexes.then_some(b'/'));
        Self {
            spaces: ByteSet::new(isa, b" \t\n\x0b\x0c\r".iter().copied()),
            odd: ByteSet::new(isa, odd),
            has_plain_strings: if dialect.has_plain_strings() { u64::MAX } else { 0 },
        }
    }

    /// Classifies a block. The text has `len` bytes from the start of it.
    #[inline(always)]
    pub fn classify(&self, isa: I, block: &[u8; BLOCK], len: usize) -> Block {
        let in_text = u64::MAX >> (BLOCK - BLOCK.min(len));
        let (spaces, closes) = (self.spaces.positions(isa, block), isa.positions_of(b')', block));
        Block {
            spaces,
            opens: isa.positions_of(b'(', block) & (!isa.positions_of(b';', block) & in_text) >> 1,
            closes,
            ends: (spaces | closes) & in_text,
            quotes: isa.positions_of(b'"', block) & self.has_plain_strings,
            backslashes: isa.positions_of(b'\\', block),
            odd: self.odd.positions(isa, block),
        }
    }
}

/// The block at `base`, with spaces past the end of `text`.
#[inline(always)]
pub fn block_at<'a>(text: &'a [u8], base: usize, padded: &'a mut [u8; BLOCK]) -> &'a [u8; BLOCK] {
    text[base..].first_chunk().unwrap_or_else(|| {
        padded.fill(b' ');
        padded[..text.len() - base].copy_from_slice(&text[base..]);
        padded
    })
}
