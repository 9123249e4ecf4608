//! The bits under examination, and where they are mere padding.

use crate::matcher::bits::{BitOrder, Haystack};

const WORD: usize = 64;

/// A stream of bits, with the highest bit of each byte first.
pub struct Stream {
    bytes: Vec<u8>,
    pub len: usize,
    /// Whether each word of 64 bits is padding.
    is_padding: Vec<bool>,
    /// The number of bits that are not padding.
    pub content_len: usize,
}

impl Stream {
    pub fn new(mut bytes: Vec<u8>, len: usize, order: BitOrder) -> Self {
        if order == BitOrder::LsbFirst {
            bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        // A filler of up to 64 bits gives equal words, whatever the stream's shift.
        let words = bytes.as_chunks::<8>().0;
        let mut is_padding = vec![false; len / WORD + 1];
        for (index, _) in words
            .windows(3)
            .enumerate()
            .filter(|(_, three)| three[0] == three[1] && three[1] == three[2])
        {
            is_padding[index..index + 3].fill(true);
        }
        let content_len = len.saturating_sub(WORD * is_padding.iter().filter(|&&is| is).count());
        Self { bytes, len, is_padding, content_len }
    }

    pub fn haystack(&self) -> Haystack<'_> {
        Haystack { bytes: &self.bytes, len_bits: self.len }
    }

    /// Returns the 64 bits at `bit`, with zeros beyond both ends of the stream. A position before the
    /// start is given wrapped around.
    #[inline(always)]
    pub fn word_at(&self, bit: usize) -> u64 {
        match bit.wrapping_neg() {
            early @ 1..WORD => BitOrder::MsbFirst.word_at(&self.bytes, 0) >> early,
            _ => BitOrder::MsbFirst.word_at(&self.bytes, bit),
        }
    }

    #[inline(always)]
    pub fn is_padding(&self, bit: usize) -> bool {
        self.is_padding[bit / WORD]
    }

    /// Returns `bits` as a share of the bits that are not padding.
    pub fn share(&self, bits: usize) -> f64 {
        (bits as f64 / self.content_len.max(1) as f64).min(1.0)
    }
}
