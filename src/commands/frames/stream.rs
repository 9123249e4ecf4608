//! The bits under examination, and where they are mere padding.

use crate::matcher::bits::BitOrder;

const WORD: usize = 64;

/// A stream of bits. It is stored with the highest bit of each byte first, whatever its order.
pub struct Stream {
    bytes: Vec<u8>,
    pub len: usize,
    pub order: BitOrder,
    /// Whether the input was bytes, whose boundaries mean something, and not a demodulator's symbols.
    pub has_bytes: bool,
    /// Whether each word of 64 bits is padding.
    is_padding: Vec<bool>,
    /// The number of bits that are not padding.
    pub content_len: usize,
}

impl Stream {
    pub fn new(mut bytes: Vec<u8>, len: usize, order: BitOrder, has_bytes: bool) -> Self {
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
        Self { bytes, len, order, has_bytes, is_padding, content_len }
    }

    /// Returns the stream with every bit complemented.
    pub fn inverted(&self) -> Self {
        let bytes = self.bytes.iter().map(|byte| !byte).collect();
        Self { bytes, is_padding: self.is_padding.clone(), ..*self }
    }

    /// Returns `count` bytes from `bit` on, as a pattern sees them.
    pub fn bytes_at(&self, bit: usize, count: usize) -> Vec<u8> {
        let word = |index: usize| {
            let word = self.word_at(bit.wrapping_add(64 * index));
            match self.order {
                BitOrder::MsbFirst => word.to_be_bytes(),
                BitOrder::LsbFirst => word.reverse_bits().to_le_bytes(),
            }
        };
        let mut bytes = (0..count.div_ceil(8)).map(word).collect::<Vec<[u8; 8]>>().into_flattened();
        bytes.truncate(count);
        bytes
    }

    /// Returns the stream that has a one wherever this one's next bit differs.
    pub fn transitions(&self) -> Self {
        let byte = |index: usize| {
            let word = self.word_at(8 * index);
            ((word ^ word << 1) >> 56) as u8
        };
        Self {
            bytes: (0..self.bytes.len()).map(byte).collect(),
            has_bytes: false,
            is_padding: self.is_padding.clone(),
            ..*self
        }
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

    /// Returns the 128 bits at `bit`.
    #[inline(always)]
    pub fn double_word_at(&self, bit: usize) -> u128 {
        u128::from(self.word_at(bit)) << WORD | u128::from(self.word_at(bit.wrapping_add(WORD)))
    }

    /// Returns `width` bits as a number, whose first bit is the highest or the lowest as the stream's
    /// order says. The width is from 1 to 64.
    #[inline(always)]
    pub fn number_at(&self, bit: usize, width: usize) -> u64 {
        match self.order {
            BitOrder::MsbFirst => self.word_at(bit) >> (WORD - width),
            BitOrder::LsbFirst => self.word_at(bit).reverse_bits() & u64::MAX >> (WORD - width),
        }
    }

    #[inline(always)]
    pub fn is_padding(&self, bit: usize) -> bool {
        self.is_padding[bit / WORD]
    }
}
