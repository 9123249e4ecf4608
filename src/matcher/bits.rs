//! Bytes seen as a stream of bits.
//!
//! A *word* is 64 consecutive bits of a stream. Where its first bit sits in the `u64` depends on
//! the [`BitOrder`], so that loading one never has to reverse bits.

use std::ops::Range;

use crate::matcher::position::Bit;

/// Which bit of each byte comes first in the stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BitOrder {
    #[default]
    MsbFirst,
    LsbFirst,
}

impl BitOrder {
    pub fn new(lsb_first: bool) -> Self {
        if lsb_first { Self::LsbFirst } else { Self::MsbFirst }
    }

    pub fn opposite(self) -> Self {
        Self::new(self == Self::MsbFirst)
    }

    /// The word that starts at `bit`. The stream continues with zeros past its end.
    #[inline(always)]
    pub fn word_at(self, bytes: &[u8], bit: usize) -> u64 {
        let rest = bytes.get(bit / 8..).unwrap_or_default();
        let [eight @ .., ninth] = rest.first_chunk::<9>().copied().unwrap_or_else(|| padded(rest));
        let shift = bit % 8;
        match self {
            Self::MsbFirst => u64::from_be_bytes(eight) << shift | u64::from(ninth) >> (8 - shift),
            Self::LsbFirst => {
                u64::from_le_bytes(eight) >> shift | u64::from(ninth) << 56 << (8 - shift)
            }
        }
    }

    /// The eight bits that start at `bit`, as the byte they would be if they were aligned.
    #[inline]
    pub fn byte_at(self, bytes: &[u8], bit: usize) -> u8 {
        self.word_bytes(self.word_at(bytes, bit))[0]
    }

    #[inline]
    pub fn bit_at(self, bytes: &[u8], bit: usize) -> bool {
        bytes[bit / 8] & self.bit_mask(bit) != 0
    }

    /// Selects stream bit `bit` within its byte.
    #[inline]
    pub fn bit_mask(self, bit: usize) -> u8 {
        match self {
            Self::MsbFirst => 0x80 >> (bit % 8),
            Self::LsbFirst => 1 << (bit % 8),
        }
    }

    /// Appends `bits` of `bytes` to `output` as if they started a byte, with each byte XORed by `key`.
    /// Zeros fill the last.
    pub fn copy_aligned(self, bytes: &[u8], bits: Range<usize>, key: u8, output: &mut Vec<u8>) {
        let first = output.len();
        if bits.start.is_multiple_of(8) {
            output.extend_from_slice(&bytes[bits.start / 8..bits.end.div_ceil(8)]);
        } else {
            output.extend(
                bits.clone().step_by(64).flat_map(|bit| self.word_bytes(self.word_at(bytes, bit))),
            );
            output.truncate(first + bits.len().div_ceil(8));
        }
        output[first..].iter_mut().for_each(|byte| *byte ^= key);
        if let (Some(last), spare @ 1..) = (output.last_mut(), bits.len() % 8) {
            *last &= self.word_bytes(self.head_mask(spare))[0];
        }
    }

    /// The bytes that hold `word` in a stream.
    #[inline]
    pub fn word_bytes(self, word: u64) -> [u8; 8] {
        match self {
            Self::MsbFirst => word.to_be_bytes(),
            Self::LsbFirst => word.to_le_bytes(),
        }
    }

    /// Moves the bits of `word` later in the stream by `bits`, which is under 64.
    #[inline]
    pub fn delay(self, word: u64, bits: usize) -> u64 {
        match self {
            Self::MsbFirst => word >> bits,
            Self::LsbFirst => word << bits,
        }
    }

    /// Turns a word into a mask with its first bit lowest, or such a mask into a word.
    #[inline]
    pub fn first_lowest(self, word: u64) -> u64 {
        match self {
            Self::MsbFirst => word.reverse_bits(),
            Self::LsbFirst => word,
        }
    }

    /// Moves the bits of `word` earlier in the stream. It is the opposite of [`Self::delay`].
    #[inline]
    pub fn advance(self, word: u64, bits: usize) -> u64 {
        match self {
            Self::MsbFirst => word << bits,
            Self::LsbFirst => word >> bits,
        }
    }

    /// Selects the first `bits` bits of a word, or all of them.
    #[inline]
    pub fn head_mask(self, bits: usize) -> u64 {
        if bits >= 64 { u64::MAX } else { !self.delay(u64::MAX, bits) }
    }

    /// The stream position of the first set bit of `word`.
    #[inline]
    pub fn first_set(self, word: u64) -> usize {
        match self {
            Self::MsbFirst => word.leading_zeros() as usize,
            Self::LsbFirst => word.trailing_zeros() as usize,
        }
    }
}

/// Pads at most eight bytes. Every short needle comes here, so it avoids a call to copy them.
#[inline]
fn padded(tail: &[u8]) -> [u8; 9] {
    let word = match (tail.first_chunk(), tail.last_chunk()) {
        (Some(&first), Some(&last)) => {
            let [first, last] = [first, last].map(|half| u64::from(u32::from_le_bytes(half)));
            first | last << (8 * (tail.len() - 4))
        }
        _ => tail.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    let [a, b, c, d, e, f, g, h] = word.to_le_bytes();
    [a, b, c, d, e, f, g, h, 0]
}

/// The data under search. A decoded stream may end inside its last byte.
#[derive(Clone, Copy, Debug)]
pub struct Haystack<'a> {
    pub bytes: &'a [u8],
    pub len_bits: usize,
}

impl<'a> Haystack<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, len_bits: bytes.len() * 8 }
    }

    /// The bits of `bytes` before `end`.
    pub fn up_to(bytes: &'a [u8], end: Bit) -> Self {
        Self { bytes: &bytes[..end.next_boundary().0], len_bits: end.0 }
    }

    pub fn end(self) -> Bit {
        Bit(self.len_bits)
    }

    #[cfg(feature = "internals")]
    pub fn bits(self) -> Range<Bit> {
        Bit(0)..self.end()
    }

    /// One past the last bit at which something `len_bits` long can start.
    pub fn starts_end(self, len_bits: usize) -> usize {
        (self.len_bits + 1).saturating_sub(len_bits)
    }
}

/// A growing stream of bits. The unused bits of its last byte are zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitBuffer {
    order: BitOrder,
    bytes: Vec<u8>,
    len_bits: usize,
}

impl BitBuffer {
    pub fn new(order: BitOrder) -> Self {
        Self::from_bytes(order, Vec::new())
    }

    pub fn from_bytes(order: BitOrder, bytes: Vec<u8>) -> Self {
        Self { order, len_bits: bytes.len() * 8, bytes }
    }

    #[inline]
    pub fn order(&self) -> BitOrder {
        self.order
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub fn len_bits(&self) -> usize {
        self.len_bits
    }

    #[inline(always)]
    pub fn word_at(&self, bit: usize) -> u64 {
        self.order.word_at(&self.bytes, bit)
    }

    #[inline]
    pub fn push_bit(&mut self, bit: bool) {
        self.push_word(if bit { u64::MAX } else { 0 }, 1);
    }

    /// Appends the first `bits` bits of `word`, at most 56.
    #[inline]
    pub fn push_word(&mut self, word: u64, bits: usize) {
        debug_assert!(bits <= 56);
        let used = self.len_bits % 8;
        let word = self.order.delay(word & self.order.head_mask(bits), used);
        let mut bytes = self.order.word_bytes(word);
        if used > 0 {
            bytes[0] |= self.bytes.pop().unwrap_or(0);
        }
        self.bytes.extend_from_slice(&bytes);
        self.len_bits += bits;
        self.bytes.truncate(self.len_bits.div_ceil(8));
    }

    /// Appends the first `bits` bits of `bytes`.
    pub fn push_bits(&mut self, bytes: &[u8], bits: usize) {
        self.push_range(bytes, 0..bits);
    }

    pub fn push_range(&mut self, bytes: &[u8], mut bits: Range<usize>) {
        if (self.len_bits | bits.start).is_multiple_of(8) {
            self.bytes.extend_from_slice(&bytes[bits.start / 8..bits.end / 8]);
            self.pad_to_byte();
            bits.start = bits.end - bits.end % 8;
        }
        for at in bits.clone().step_by(56) {
            self.push_word(self.order.word_at(bytes, at), (bits.end - at).min(56));
        }
    }

    /// Appends whole bytes. The stream must end with a whole byte already.
    #[inline]
    pub fn push_bytes(&mut self, bytes: impl Iterator<Item = u8>) {
        debug_assert!(self.len_bits.is_multiple_of(8));
        self.bytes.extend(bytes);
        self.pad_to_byte();
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.len_bits = 0;
    }

    /// Empties it for a stream of this order.
    pub fn reset(&mut self, order: BitOrder) {
        self.clear();
        self.order = order;
    }

    pub fn pad_to_byte(&mut self) {
        self.len_bits = self.bytes.len() * 8;
    }

    pub fn haystack(&self) -> Haystack<'_> {
        Haystack { bytes: &self.bytes, len_bits: self.len_bits }
    }

    /// Removes the first bytes, as far as they are complete.
    pub fn remove_bytes(&mut self, count: usize) {
        self.len_bits -= 8 * self.bytes.drain(..count.min(self.len_bits / 8)).len();
    }

    /// Removes the bytes that are complete.
    pub fn drain_whole_bytes(&mut self) -> std::vec::Drain<'_, u8> {
        let whole = self.len_bits / 8;
        self.len_bits %= 8;
        self.bytes.drain(..whole)
    }
}
