//! A stretch of the decoded stream that is in memory.

use std::ops::Range;

use crate::matcher::bits::Haystack;
use crate::matcher::position::{Bit, Byte, StreamBit};

#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub hay: Haystack<'a>,
    /// Where it starts in the stream, in bytes.
    pub offset: u64,
}

/// The stream beyond the window of a search.
pub trait Source {
    /// The readable part of `wanted` around the start of `needed`. It waits for all that is needed, so
    /// a window that ends sooner ends where the input does, or where it cannot be read.
    ///
    /// If the start cannot be read, the window is empty and lies where reading may go on.
    fn look(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_>;
}

impl Source for &[u8] {
    fn look(&mut self, wanted: Range<u64>, _: Range<u64>) -> Window<'_> {
        let [start, end] = [wanted.start, wanted.end].map(|at| at.min(self.len() as u64) as usize);
        Window { hay: Haystack::new(&self[start..end]), offset: start as u64 }
    }
}

impl Window<'_> {
    /// The bits of the stream that it holds.
    #[inline]
    pub fn held(self) -> Range<u128> {
        let start = u128::from(self.offset) * 8;
        start..start + self.hay.len_bits as u128
    }

    /// `bit` of the stream must be in the window, or at its end.
    #[inline]
    pub fn local(self, bit: u128) -> Bit {
        Bit((bit - self.held().start) as usize)
    }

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
