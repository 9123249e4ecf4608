//! Z-Byte, RZ-Byte and RZ-Bit, which read two bytes and skip nearly a pattern's length.
//!
//! From I. Zavadskyi, "Fast Exact Pattern Matching in a Bitstream and 256-ary Strings", Prague
//! Stringology Conference 2020. The paper ends its fast loop by writing the pattern after the text.
//! Our input is read-only, so the loop counts its steps instead.

mod pairs;
mod rz_bit;
mod rz_byte;
mod windows;
mod z_byte;

use std::ops::{ControlFlow, Range};

use self::rz_bit::RzBit;
use self::rz_byte::RzByte;
use self::z_byte::ZByte;
use super::{Engine, Sink};
use crate::matcher::pattern::Masked;

/// Only this much of a needle sets the shifts. More would fill the table of pairs, and shifts
/// this long already leave most cache lines unread.
const MAX_KEY_BYTES: usize = 512;

pub enum Skipper {
    ZByte(ZByte),
    RzByte(RzByte),
    RzBit(RzBit),
}

impl Skipper {
    /// The needle must have no wildcards. Returns `None` if it is too short to hold a pair of bytes.
    /// There is no left-to-right engine for bits, so `forward` counts only for bytes.
    pub fn new(needle: &Masked, step_bits: usize, forward: bool) -> Option<Self> {
        let key = &needle.bytes()[..(needle.len_bits() / 8).min(MAX_KEY_BYTES)];
        (key.len() >= 2).then(|| match (step_bits, forward) {
            (1, _) => Self::RzBit(RzBit::new(needle, needle.len_bits().min(MAX_KEY_BYTES * 8))),
            (_, true) => Self::ZByte(ZByte::new(key)),
            (_, false) => Self::RzByte(RzByte::new(key)),
        })
    }

    pub fn engine(&self) -> Engine {
        match self {
            Self::ZByte(_) => Engine::ZByte,
            Self::RzByte(_) => Engine::RzByte,
            Self::RzBit(_) => Engine::RzBit,
        }
    }

    /// Reports the matches among `starts`, at each of which the needle must fit in `input`.
    ///
    /// Returns the first start not searched: the search gives up where it must leave the fast loop
    /// more than once in `bytes_per_stop`, or where verification threatens to be quadratic.
    pub fn search(
        &self,
        needle: &Masked,
        input: &[u8],
        starts: Range<usize>,
        bytes_per_stop: usize,
        sink: Sink,
    ) -> ControlFlow<(), usize> {
        match self {
            Self::ZByte(rules) => {
                windows::search(rules, needle, input, starts, bytes_per_stop, sink)
            }
            Self::RzByte(rules) => {
                windows::search(rules, needle, input, starts, bytes_per_stop, sink)
            }
            Self::RzBit(rules) => {
                windows::search(rules, needle, input, starts, bytes_per_stop, sink)
            }
        }
    }
}
