//! A run of bits, any of which may be a wildcard.

use std::ops::Range;

use crate::matcher::bits::{BitBuffer, BitOrder, Haystack};

/// Bits laid out as they would be in the input, starting at a byte boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct Masked {
    /// The bits, with a zero at every wildcard.
    value: BitBuffer,
    /// A set bit is compared. There is no mask if all are, which halves the size of a long needle.
    mask: Option<BitBuffer>,
}

/// The input byte at `offset` must equal `value` under `mask`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ByteTest {
    pub offset: usize,
    pub value: u8,
    pub mask: u8,
}

impl Masked {
    pub fn new(order: BitOrder) -> Self {
        Self::exact(BitBuffer::new(order))
    }

    pub fn exact(value: BitBuffer) -> Self {
        Self { value, mask: None }
    }

    /// `value` and `mask` must be of one length.
    pub fn with_mask(order: BitOrder, mut value: Vec<u8>, mask: Vec<u8>) -> Self {
        value.iter_mut().zip(&mask).for_each(|(value, mask)| *value &= mask);
        let has_wildcards = mask.iter().any(|&byte| byte != 0xff);
        Self {
            value: BitBuffer::from_bytes(order, value),
            mask: has_wildcards.then(|| BitBuffer::from_bytes(order, mask)),
        }
    }

    pub fn wildcards(order: BitOrder, len_bits: usize) -> Self {
        Self::from_words(order, len_bits, |_| (0, 0))
    }

    /// Builds a run from `word`, which returns the value and the mask of the word that starts at a
    /// given bit.
    fn from_words(order: BitOrder, len_bits: usize, word: impl Fn(usize) -> (u64, u64)) -> Self {
        let mut bits = Self::new(order);
        bits.extend(len_bits, word);
        bits
    }

    #[inline]
    pub fn order(&self) -> BitOrder {
        self.value.order()
    }

    #[inline]
    pub fn len_bits(&self) -> usize {
        self.value.len_bits()
    }

    pub fn is_exact(&self) -> bool {
        self.mask.is_none()
    }

    /// The bits as bytes, with zeros for wildcards.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        self.value.bytes()
    }

    /// Which of [`Masked::bytes`] are compared, unless all are.
    pub fn mask_bytes(&self) -> Option<&[u8]> {
        self.mask.as_ref().map(BitBuffer::bytes)
    }

    /// The value and the mask of the word that starts at `bit`. Past the end all is wild.
    #[inline(always)]
    pub fn word_at(&self, bit: usize) -> (u64, u64) {
        let mask = match &self.mask {
            Some(mask) => mask.word_at(bit),
            None => self.order().head_mask(self.len_bits().saturating_sub(bit)),
        };
        (self.value.word_at(bit), mask)
    }

    /// What eight input bytes must hold, as value and mask, from byte `index` of a match that
    /// starts `alignment` bits into its byte 0.
    pub fn input_bytes(&self, index: usize, alignment: usize) -> ([u8; 8], [u8; 8]) {
        let order = self.order();
        let (value, mask) = if index == 0 {
            let ((value, mask), delay) = (self.word_at(0), |word| order.delay(word, alignment));
            (delay(value), delay(mask))
        } else {
            self.word_at(index * 8 - alignment)
        };
        (order.word_bytes(value), order.word_bytes(mask))
    }

    /// The first byte of [`Masked::input_bytes`].
    pub fn input_byte(&self, index: usize, alignment: usize) -> (u8, u8) {
        let (value, mask) = self.input_bytes(index, alignment);
        (value[0], mask[0])
    }

    /// Returns `None` for a wildcard.
    pub fn bit(&self, at: usize) -> Option<bool> {
        let ((value, mask), first) = (self.word_at(at), self.order().head_mask(1));
        (mask & first != 0).then_some(value & first != 0)
    }

    /// Appends a bit, or a wildcard for `None`.
    pub fn push_bit(&mut self, bit: Option<bool>) {
        let fill = |on: bool| if on { u64::MAX } else { 0 };
        self.extend(1, |_| (fill(bit == Some(true)), fill(bit.is_some())));
    }

    pub fn push_byte(&mut self, value: u8, mask: u8) {
        if self.len_bits().is_multiple_of(8) {
            return self.append_bytes(&[value & mask], (mask != 0xff).then_some(&[mask]));
        }
        self.extend(8, |_| (u64::from_ne_bytes([value; 8]), u64::from_ne_bytes([mask; 8])));
    }

    pub fn append(&mut self, other: &Masked) {
        if self.len_bits().is_multiple_of(8) && other.len_bits().is_multiple_of(8) {
            return self.append_bytes(other.bytes(), other.mask_bytes());
        }
        self.extend(other.len_bits(), |bit| other.word_at(bit));
    }

    fn append_bytes(&mut self, value: &[u8], mask: Option<&[u8]>) {
        let (order, len) = (self.order(), self.bytes().len());
        if mask.is_some() || self.mask.is_some() {
            let own =
                self.mask.get_or_insert_with(|| BitBuffer::from_bytes(order, vec![0xff; len]));
            match mask {
                Some(mask) => own.push_bytes(mask.iter().copied()),
                None => own.push_bytes(std::iter::repeat_n(0xff, value.len())),
            }
        }
        self.value.push_bytes(value.iter().copied());
    }

    fn extend(&mut self, len_bits: usize, word: impl Fn(usize) -> (u64, u64)) {
        let order = self.order();
        for done in (0..len_bits).step_by(56) {
            let bits = (len_bits - done).min(56);
            let (value, mask) = word(done);
            if self.mask.is_none() && !mask & order.head_mask(bits) != 0 {
                let mut ones = BitBuffer::new(order);
                ones.push_bits(&vec![0xff; self.bytes().len()], self.len_bits());
                self.mask = Some(ones);
            }
            self.value.push_word(value & mask, bits);
            if let Some(own) = &mut self.mask {
                own.push_word(mask, bits);
            }
        }
    }

    pub fn slice(&self, bits: Range<usize>) -> Self {
        Self::from_words(self.order(), bits.len(), |bit| self.word_at(bits.start + bit))
    }

    pub fn complement(&self) -> Self {
        Self::from_words(self.order(), self.len_bits(), |bit| {
            let (value, mask) = self.word_at(bit);
            (!value, mask)
        })
    }

    /// Keeps the bits on which both agree, and so matches wherever either does.
    pub fn merged(&self, other: &Masked) -> Self {
        Self::from_words(self.order(), self.len_bits().min(other.len_bits()), |bit| {
            let ((value, mask), (other_value, other_mask)) =
                (self.word_at(bit), other.word_at(bit));
            (value, mask & other_mask & !(value ^ other_value))
        })
    }

    /// The first of `bits` that differs from `input` when the match starts at bit `start`.
    #[inline(always)]
    pub fn mismatch_in(&self, bits: Range<usize>, input: &[u8], start: usize) -> Option<usize> {
        let mut bit = bits.start;
        while bit < bits.end {
            let different = self.differences(bit, bits.end, input, start);
            if different != 0 {
                return Some(bit + self.order().first_set(different));
            }
            bit += 64;
        }
        None
    }

    /// The first bit that differs from `input` when the match starts at bit `start`.
    #[inline(always)]
    pub fn mismatch(&self, input: &[u8], start: usize) -> Option<usize> {
        self.mismatch_in(0..self.len_bits(), input, start)
    }

    /// How many bits differ from those that `hay` has from `start`. Counting stops past `limit`.
    #[inline]
    pub fn distance(&self, hay: Haystack<'_>, start: usize, limit: u32) -> u32 {
        let present = self.len_bits().min(hay.len_bits.saturating_sub(start));
        let (mut distance, mut bit) = (0, 0);
        while bit < present && distance <= limit {
            let different = self.differences(bit, present, hay.bytes, start);
            // Without errors allowed there is no need to count, which is slow outside a kernel.
            distance += if limit == 0 { u32::from(different != 0) } else { different.count_ones() };
            bit += 64;
        }
        distance
    }

    #[inline(always)]
    fn differences(&self, bit: usize, end: usize, input: &[u8], start: usize) -> u64 {
        let order = self.order();
        let different = self.value.word_at(bit) ^ order.word_at(input, start + bit);
        let compared = self.mask.as_ref().map_or(u64::MAX, |mask| mask.word_at(bit));
        different & compared & order.head_mask(end - bit)
    }
}
