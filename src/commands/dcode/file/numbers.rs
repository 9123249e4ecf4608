//! Lists of numbers with a flag each, as a phrase vocabulary stores them.
//!
//! A number is split into a *symbol*, which holds its magnitude, its two top bits and the flag, and its
//! low bits. Symbols are skewed, and go through Zstandard for its Huffman code. Low bits are not, and
//! are stored as they are. Reading one number then hardly waits for the one before.

use anyhow::Result;
use zstd::bulk::Compressor;
use zstd::zstd_safe::CParameter;

use super::{push_varint, take_varint};
use crate::commands::dcode::ORDER;
use crate::commands::dcode::codebook::short_word_at;
use crate::matcher::bits::BitBuffer;

/// Where the flag is in a number that is read or written.
pub const FLAG: u32 = 1 << 31;
const MAX_LOW_BITS: u32 = 22;

pub fn write_list(numbers: &[u32], bytes: &mut Vec<u8>) -> Result<()> {
    let mut low_bits = BitBuffer::new(ORDER);
    let symbol = |&flagged: &u32| {
        let number = flagged & !FLAG;
        let width = (number | 2).ilog2() - 1;
        debug_assert!(width <= MAX_LOW_BITS);
        low_bits.push_word(number.into(), width as usize);
        (2 * (2 * width + (number >> width)) + flagged / FLAG) as u8
    };
    let symbols: Vec<u8> = numbers.iter().map(symbol).collect();
    // Short repeats among symbols are chance, and cost more than they save.
    let mut compressor = Compressor::new(1)?;
    compressor.set_parameter(CParameter::MinMatch(7))?;
    let frame = compressor.compress(&symbols)?;
    [numbers.len(), frame.len(), low_bits.bytes().len()]
        .iter()
        .for_each(|&len| push_varint(bytes, len));
    bytes.extend(frame);
    bytes.extend(low_bits.bytes());
    Ok(())
}

/// A list that is yet to be expanded.
pub struct PackedList<'a> {
    pub len: usize,
    frame: &'a [u8],
    low_bits: &'a [u8],
}

impl<'a> PackedList<'a> {
    pub fn take(bytes: &mut &'a [u8]) -> Option<Self> {
        let (len, frame_len, low_len) =
            (take_varint(bytes)?, take_varint(bytes)?, take_varint(bytes)?);
        Some(Self {
            len,
            frame: bytes.split_off(..frame_len)?,
            low_bits: bytes.split_off(..low_len)?,
        })
    }

    /// Decodes the list into `numbers`. Both slices must be as long as the list, and `symbols` is
    /// scratch space.
    #[inline(always)]
    pub fn expand(&self, symbols: &mut [u8], numbers: &mut [u32]) -> Option<()> {
        zstd::zstd_safe::decompress(symbols, self.frame).ok().filter(|&len| len == self.len)?;
        let mut bit = 0;
        for (number, &symbol) in numbers.iter_mut().zip(&*symbols) {
            let Meaning { top, width } = MEANINGS[usize::from(symbol)];
            *number = top | short_word_at(self.low_bits, bit) as u32 & !(u32::MAX << width);
            bit += width as usize;
        }
        (bit.div_ceil(8) == self.low_bits.len()).then_some(())
    }
}

#[derive(Clone, Copy)]
struct Meaning {
    /// The flag and the top bits.
    top: u32,
    width: u32,
}

/// A symbol past those in use stands for a number too large for any vocabulary.
static MEANINGS: [Meaning; 256] = {
    let (mut table, mut symbol) = ([Meaning { top: !FLAG, width: 0 }; 256], 0u32);
    while symbol / 4 <= MAX_LOW_BITS + 1 {
        let width = (symbol / 4).saturating_sub(1);
        table[symbol as usize] =
            Meaning { top: ((symbol / 2 - 2 * width) << width) | (symbol % 2 * FLAG), width };
        symbol += 1;
    }
    table
};
