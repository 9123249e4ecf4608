//! Reads bytes and numbers from one layer of a [`Source`].

use std::ops::Range;

use super::layer::LayerId;
use super::source::{Held, PIECE_BITS, Source};
use crate::matcher::bits::BitBuffer;
use crate::matcher::pattern::record::Code;

pub struct Reader<'a> {
    pub source: Source<'a>,
    /// The layer that is being read.
    pub layer: LayerId,
    pub is_input_inverted: bool,
}

impl Reader<'_> {
    /// Does what [`Source::look`] says. Nothing is inverted.
    #[inline]
    pub fn look(&mut self, wanted: Range<u64>, needed: u64) -> Option<Held<'_>> {
        self.source.look(self.layer, wanted, needed)
    }

    #[inline]
    pub fn reach(&mut self, at: u64) -> u64 {
        self.source.reach(self.layer, at)
    }

    /// A decoder has undone the inversion of its own input.
    #[inline]
    pub fn is_inverted(&self) -> bool {
        self.is_input_inverted && self.layer.is_input()
    }

    pub fn copy(&mut self, bits: Range<u64>) -> Option<BitBuffer> {
        let (mut copy, len) = (BitBuffer::new(self.source.order), bits.end - bits.start);
        if len > 0 {
            let (hay, first) = self.look(bits, len)?;
            copy.push_range(hay.bytes, first..first + len as usize);
        }
        Some(copy)
    }

    /// Gives `take` the whole bytes of `bits` in pieces, with the inversion undone. Each piece but the last
    /// has an even length.
    pub fn for_each_piece(
        &mut self,
        bits: Range<u64>,
        scratch: &mut Vec<u8>,
        mut take: impl FnMut(&[u8]),
    ) -> Option<()> {
        let (order, flip) = (self.source.order, if self.is_inverted() { 0xff } else { 0 });
        let (mut at, end) = (bits.start, bits.end - (bits.end - bits.start) % 8);
        while at < end {
            let len = PIECE_BITS.min(end - at);
            let (hay, first) = self.look(at..at + len, len)?;
            if first.is_multiple_of(8) && flip == 0 {
                take(&hay.bytes[first / 8..][..len as usize / 8]);
            } else {
                scratch.clear();
                order.copy_aligned(hay.bytes, first..first + len as usize, flip, scratch);
                take(scratch);
            }
            at += len;
        }
        Some(())
    }

    pub fn bit(&mut self, at: u64) -> Option<bool> {
        let (order, is_inverted) = (self.source.order, self.is_inverted());
        self.look(at..at + 1, 1).map(|(hay, bit)| order.bit_at(hay.bytes, bit) != is_inverted)
    }

    fn byte(&mut self, at: u64) -> Option<u8> {
        let (order, flip) = (self.source.order, if self.is_inverted() { 0xff } else { 0 });
        self.look(at..at + 8, 8).map(|(hay, bit)| order.byte_at(hay.bytes, bit) ^ flip)
    }

    /// Returns the number at `at`, and its end.
    pub fn decode(&mut self, code: Code, at: u64) -> Option<(i128, u64)> {
        let max_bits = code.span().max as u64;
        if code == Code::Leb128 {
            let mut value: i128 = 0;
            for index in 0..max_bits / 8 {
                let byte = self.byte(at + 8 * index)?;
                value =
                    value.checked_add(i128::from(byte & 0x7f).checked_mul(1 << (7 * index))?)?;
                if byte < 0x80 {
                    return Some((value, at + 8 * (index + 1)));
                }
            }
            return None;
        }
        // So many zeros are followed by a one and as many bits again, which are the code's number plus one.
        let mut zeros = 0;
        while !self.bit(at + zeros)? {
            zeros = Some(zeros + 1).filter(|zeros| 2 * zeros < max_bits)?;
        }
        let end = at + 2 * zeros + 1;
        let number = (at + zeros..end)
            .try_fold(0, |number: i128, at| Some(number << 1 | i128::from(self.bit(at)?)))?;
        Some(match code {
            Code::SignedExpGolomb if number % 2 == 0 => (number / 2, end),
            Code::SignedExpGolomb => (-(number / 2), end),
            _ => (number - 1, end),
        })
    }

    /// Passes whole bytes while `table` has them, but not past `limit`, and returns where it stops. It waits
    /// for no input.
    pub fn pass_bytes(&mut self, table: &[bool; 256], mut at: u64, limit: u64) -> u64 {
        let (order, mut wanted) = (self.source.order, 1024);
        while let Some((hay, first)) = self.look(at..limit.min(at + wanted).max(at), 0) {
            let held =
                (hay.len_bits - first).min(limit.saturating_sub(at).min(wanted) as usize) / 8;
            let is_passed = |byte: &u8| table[usize::from(*byte)];
            let passed = match first % 8 {
                0 => hay.bytes[first / 8..][..held].iter().copied().take_while(is_passed).count(),
                _ => (0..held)
                    .map(|index| order.byte_at(hay.bytes, first + 8 * index))
                    .take_while(is_passed)
                    .count(),
            };
            at += 8 * passed as u64;
            if passed == 0 || passed < held {
                break;
            }
            wanted = PIECE_BITS.min(4 * wanted);
        }
        at
    }
}
