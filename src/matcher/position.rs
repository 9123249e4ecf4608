//! Positions in data, as types that cannot be mistaken for one another.
//!
//! The engines count in bits throughout, and files in bytes. These types are for the code between.

use std::ops::{Add, Range};

/// A bit of a slice, counted from its first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bit(pub usize);

/// A byte of a slice, counted from its first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Byte(pub usize);

/// A bit of a whole stream, counted from its first. Byte offsets near 2^64 occur in /proc, so it is wide.
pub type StreamBit = u128;

/// The first bit of a stream's byte.
#[inline]
pub fn first_bit_of(byte: u64) -> StreamBit {
    u128::from(byte) * 8
}

/// The byte of a stream that holds `bit`.
#[inline]
pub fn byte_of(bit: StreamBit) -> u64 {
    u64::try_from(bit / 8).unwrap_or(u64::MAX)
}

impl Bit {
    /// The byte that holds this bit.
    #[inline]
    pub fn byte(self) -> Byte {
        Byte(self.0 / 8)
    }

    /// The first byte that starts here or later.
    #[inline]
    pub fn next_boundary(self) -> Byte {
        Byte(self.0.div_ceil(8))
    }

    /// The same bit in the part of the slice that begins at `first`.
    #[inline]
    pub fn counted_from(self, first: Byte) -> Bit {
        Bit(self.0 - first.first_bit().0)
    }

    /// The indices of the bytes that hold `bits`.
    pub fn bytes_of(bits: &Range<Bit>) -> Range<usize> {
        bits.start.byte().0..bits.end.next_boundary().0
    }
}

impl Add<usize> for Bit {
    type Output = Bit;

    #[inline]
    fn add(self, bits: usize) -> Bit {
        Bit(self.0 + bits)
    }
}

impl Byte {
    #[inline]
    pub fn first_bit(self) -> Bit {
        Bit(self.0 * 8)
    }
}
