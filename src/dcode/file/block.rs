//! A block: whole lines as one bare stream, with marks from which to count them.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::{BlockEntry, WordList, damaged, push_varint, take_varint};
use crate::dcode::stream::Stream;
use crate::dcode::tokens::is_word_byte;
use crate::simd::{Isa, Kernel, Simd};

/// Marks this far apart cost half a percent of the file, and a line number two microseconds.
pub const TOKENS_PER_MARK: usize = 512;

/// Codeword boundaries, each with the number of newlines before it, as differences.
#[derive(Default)]
pub struct Marks {
    pub bytes: Vec<u8>,
    last: (usize, usize),
}

impl Marks {
    pub fn push(&mut self, bit: usize, newlines: usize) {
        push_varint(&mut self.bytes, bit - self.last.0);
        push_varint(&mut self.bytes, newlines - self.last.1);
        self.last = (bit, newlines);
    }
}

/// A block whose checksum has held.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub stream: Stream<'a>,
    pub vocabulary: &'a WordList,
    pub entry: BlockEntry,
    pub(super) marks: &'a [u8],
}

impl Block<'_> {
    /// The marks in order, as bits and newlines.
    pub fn marks(&self) -> impl Iterator<Item = (usize, usize)> {
        let (mut bytes, mut mark) = (self.marks, (0, 0));
        std::iter::from_fn(move || {
            mark = (mark.0 + take_varint(&mut bytes)?, mark.1 + take_varint(&mut bytes)?);
            Some(mark)
        })
    }

    /// Appends the text of the codewords that start in `bits`, itself starting at a boundary.
    #[inline(always)]
    pub fn decode(&self, bits: Range<usize>, text: &mut Vec<u8>) -> Result<()> {
        let (limit, mut after_word) = (text.len() + self.entry.text_len as usize, false);
        for codeword in self.stream.codewords(bits.start) {
            let (len, padded) = self.vocabulary.padded(codeword.number)?;
            let is_word = is_word_byte(padded[0]);
            // Writing too much and taking it back is faster than branching on what to write.
            let start = text.len() + usize::from(after_word & is_word);
            text.push(b' ');
            text.truncate(start);
            if len <= 16 {
                text.extend_from_slice(&padded[..16]);
                text.truncate(start + len);
            } else {
                text.extend_from_slice(&padded[..len]);
            }
            after_word = is_word;
            ensure!(text.len() <= limit, damaged("a block is longer than the index says"));
            if codeword.end >= bits.end {
                break;
            }
        }
        Ok(())
    }

    /// Replaces `text` with all of the block's, and checks that against the index.
    pub fn restore(self, text: &mut Vec<u8>, simd: Simd) -> Result<()> {
        text.clear();
        simd.run(Restore { block: self, text })
    }

    /// Appends all of the text, and checks it against the index.
    #[inline(always)]
    fn decode_all(&self, text: &mut Vec<u8>) -> Result<()> {
        let (start, entry) = (text.len(), self.entry);
        text.reserve(entry.text_len as usize + 32);
        self.decode(0..usize::MAX, text)?;
        let text = &text[start..];
        let is_as_indexed = text.len() == entry.text_len as usize
            && crc32fast::hash(text) == entry.text_checksum
            && memchr::memchr_iter(b'\n', text).count() == entry.newlines as usize;
        ensure!(is_as_indexed, damaged("a block does not decode to the text that was packed"));
        Ok(())
    }
}

/// A kernel for the sake of the bit instructions that come with the vector ones.
struct Restore<'a> {
    block: Block<'a>,
    text: &'a mut Vec<u8>,
}

impl Kernel for Restore<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Result<()> {
        self.block.decode_all(self.text)
    }
}
