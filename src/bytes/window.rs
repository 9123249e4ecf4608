//! A stretch of the decoded stream that is in memory.

use std::ops::Range;

use crate::bits::Haystack;
use crate::position::{Bit, Byte, StreamBit};

#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub hay: Haystack<'a>,
    /// Where it starts in the stream, in bytes.
    pub offset: u64,
}

impl Window<'_> {
    #[inline]
    pub fn in_stream(self, bit: Bit) -> StreamBit {
        StreamBit { byte: self.offset + bit.byte().0 as u64, bit: bit.within_byte() }
    }

    /// The bits of those `bytes` of the stream that are in the window.
    pub fn bits_of(self, bytes: &Range<u64>) -> Range<Bit> {
        let nearest = |byte: u64| byte.saturating_sub(self.offset).min(self.hay.bytes.len() as u64);
        let first_bit = |byte: u64| Byte(nearest(byte) as usize).first_bit();
        first_bit(bytes.start)..first_bit(bytes.end)
    }
}
