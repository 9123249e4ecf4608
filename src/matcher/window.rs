//! A part of a stream that is in memory.

use std::ops::Range;

use super::bits::Haystack;
use super::position::{Bit, Byte, StreamBit, first_bit_of};

#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub hay: Haystack<'a>,
    /// The offset of its first byte in the stream.
    pub offset: u64,
}

/// Gives a search the parts of the stream that lie beyond its window.
pub trait Lookahead {
    /// The readable part of `wanted` around the start of `needed`. It waits for all that is needed, so
    /// a window that ends sooner ends where the input does, or where it cannot be read.
    ///
    /// If the start cannot be read, the window is empty and lies where reading may go on.
    fn look(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_>;

    /// Returns `bit`, or the end of the stream if that comes before. A file need not be read for this.
    fn reach(&mut self, bit: StreamBit) -> StreamBit;

    /// For `bits` that have been read: a window with a set bit for each whose value is unknown. If it does
    /// not hold them, none is.
    fn unknown(&mut self, _bits: Range<StreamBit>) -> Window<'_> {
        Window::new(&[], 0)
    }
}

/// Treats a window as all that there is, and notes whether more was needed.
pub struct Confined<'a> {
    pub window: Window<'a>,
    pub has_overrun: bool,
}

impl Lookahead for Confined<'_> {
    fn look(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_> {
        let (window, bits) = (self.window, self.window.bits_of(&wanted));
        self.has_overrun |= !needed.is_empty() && first_bit_of(needed.end) > window.held().end;
        window.part(bits.start..bits.end.min(window.hay.end()).max(bits.start))
    }

    fn reach(&mut self, bit: StreamBit) -> StreamBit {
        self.has_overrun |= bit > self.window.held().end;
        bit.min(self.window.held().end)
    }

    fn unknown(&mut self, _: Range<StreamBit>) -> Window<'_> {
        self.has_overrun = true;
        Window::new(&[], 0)
    }
}

impl<'a> Window<'a> {
    pub fn new(bytes: &'a [u8], offset: u64) -> Self {
        Self { hay: Haystack::new(bytes), offset }
    }

    /// The bits of the stream that it holds.
    #[inline]
    pub fn held(self) -> Range<StreamBit> {
        self.in_stream(Bit(0))..self.in_stream(self.hay.end())
    }

    #[inline]
    pub fn holds(self, bits: Range<StreamBit>) -> bool {
        self.held().start <= bits.start && bits.end <= self.held().end
    }

    /// Where a bit of the stream is in the window. It must lie within the window, or at its end.
    #[inline]
    pub fn local(self, bit: StreamBit) -> Bit {
        Bit((bit - self.held().start) as usize)
    }

    #[inline]
    pub fn in_stream(self, bit: Bit) -> StreamBit {
        first_bit_of(self.offset) + bit.0 as u128
    }

    /// The bits of those `bytes` of the stream that are in the window.
    pub fn bits_of(self, bytes: &Range<u64>) -> Range<Bit> {
        let nearest = |byte: u64| byte.saturating_sub(self.offset).min(self.hay.bytes.len() as u64);
        let first_bit = |byte: u64| Byte(nearest(byte) as usize).first_bit();
        first_bit(bytes.start)..first_bit(bytes.end)
    }

    /// A window of some of its bits, which must start at a whole byte.
    pub fn part(self, bits: Range<Bit>) -> Self {
        let first = bits.start.byte();
        let hay = Haystack::up_to(&self.hay.bytes[first.0..], bits.end.counted_from(first));
        Self { hay, offset: self.offset + first.0 as u64 }
    }
}
