//! Reads the input of one start. Positions are in bits from that start.

use std::ops::Range;

use crate::matcher::bits::{BitOrder, Haystack};
use crate::matcher::pattern::record::Code;
use crate::matcher::position::{StreamBit, byte_of};
use crate::matcher::window::{Lookahead, Window};

/// A long span is read this many bits at a time.
const PIECE_BITS: u64 = (64 << 10) * 8;

pub struct Reader<'a> {
    /// What this holds needs no call to `lookahead`.
    pub window: Window<'a>,
    pub lookahead: &'a mut dyn Lookahead,
    pub start: StreamBit,
    pub order: BitOrder,
    pub is_inverted: bool,
}

impl Reader<'_> {
    #[inline]
    pub fn in_stream(&self, at: u64) -> StreamBit {
        self.start + u128::from(at)
    }

    /// Returns input that holds `wanted` as far as it has come, and the index of its first bit. It waits
    /// for the first `needed` bits, and returns `None` if the input lacks them. Nothing is inverted.
    #[inline]
    pub fn look(&mut self, wanted: Range<u64>, needed: u64) -> Option<(Haystack<'_>, usize)> {
        let (first, end) = (self.in_stream(wanted.start), self.in_stream(wanted.end));
        let window = if self.window.holds(first..end) {
            self.window
        } else {
            let needed_end =
                if needed == 0 { byte_of(first) } else { byte_of(first + u128::from(needed) + 7) };
            self.lookahead.look(byte_of(first)..byte_of(end + 7), byte_of(first)..needed_end)
        };
        window.holds(first..first + u128::from(needed)).then(|| (window.hay, window.local(first).0))
    }

    /// Returns `at`, or the end of the input if that comes before.
    #[inline]
    pub fn reach(&mut self, at: u64) -> u64 {
        match self.in_stream(at) {
            bit if bit <= self.window.held().end => at,
            bit => self.lookahead.reach(bit).saturating_sub(self.start) as u64,
        }
    }

    /// Gives `take` the whole bytes of `bits` in pieces, with the inversion undone. Each piece but the last
    /// has an even length.
    pub fn for_each_piece(
        &mut self,
        bits: Range<u64>,
        scratch: &mut Vec<u8>,
        mut take: impl FnMut(&[u8]),
    ) -> Option<()> {
        let (order, flip) = (self.order, if self.is_inverted { 0xff } else { 0 });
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
        let (order, is_inverted) = (self.order, self.is_inverted);
        self.look(at..at + 1, 1).map(|(hay, bit)| order.bit_at(hay.bytes, bit) != is_inverted)
    }

    fn byte(&mut self, at: u64) -> Option<u8> {
        let (order, flip) = (self.order, if self.is_inverted { 0xff } else { 0 });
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
        let (order, mut wanted) = (self.order, 1024);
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
