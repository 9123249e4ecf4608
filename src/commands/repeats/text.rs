//! The inputs as one text, with a byte or a bit to each symbol.

use anyhow::{Result, ensure};

use crate::io::input::{Excerpt, Input};
use crate::matcher::bits::{BitBuffer, BitOrder};

/// Places and lengths must fit 31 bits.
const MAX_BYTES: usize = 2000 << 20;
const MAX_BYTES_AS_BITS: usize = 128 << 20;

pub struct Text {
    pub symbols: Vec<u8>,
    /// Where each file starts. One symbol stands between two.
    pub files: Vec<u32>,
    pub in_bits: bool,
    pub order: BitOrder,
}

impl Text {
    pub fn new(in_bits: bool, order: BitOrder) -> Self {
        Self { symbols: Vec::new(), files: Vec::new(), in_bits, order }
    }

    pub fn symbol_bits(&self) -> usize {
        if self.in_bits { 1 } else { 8 }
    }

    /// Fails if `bytes` more would pass the limit. Otherwise returns the least number that would.
    pub fn check_room(&self, bytes: u64) -> Result<usize> {
        let limit = if self.in_bits { MAX_BYTES_AS_BITS } else { MAX_BYTES };
        let room = limit.saturating_sub(self.symbols.len() * self.symbol_bits() / 8);
        ensure!(
            bytes <= room as u64,
            "there is more than the limit of {} MiB to compare{}\n\
             hint: --skip and --length take a part, and --window takes any length",
            limit >> 20,
            if self.in_bits { " as bits" } else { "" }
        );
        Ok(room + 1)
    }

    /// Appends an input, and returns its number of bytes.
    pub fn add(&mut self, input: &Input, excerpt: &Excerpt) -> Result<usize> {
        let known = excerpt.known_len(input).unwrap_or(0);
        let too_many = self.check_room(known)?;
        let (mut bytes, mut reader) = (Vec::with_capacity(known as usize), excerpt.open(input)?);
        reader.append_to(&mut bytes, too_many)?;
        self.check_room(bytes.len() as u64)?;
        self.symbols.extend(self.files.first().map(|_| 0));
        self.files.push(self.symbols.len() as u32);
        self.push(&bytes, reader.spare_bits);
        Ok(bytes.len())
    }

    /// Appends the symbols of `bytes`, whose last `spare_bits` are not part of the input.
    pub fn push(&mut self, bytes: &[u8], spare_bits: usize) {
        let bits = 0..(8 * bytes.len()).saturating_sub(spare_bits);
        match self.in_bits {
            true => self.symbols.extend(bits.map(|bit| u8::from(self.order.bit_at(bytes, bit)))),
            false => self.symbols.extend_from_slice(bytes),
        }
    }

    /// Packs some of its symbols into the bits that they were in the input.
    pub fn packed(&self, symbols: &[u8]) -> BitBuffer {
        if !self.in_bits {
            return BitBuffer::from_bytes(self.order, symbols.to_vec());
        }
        let mut bits = BitBuffer::new(self.order);
        symbols.iter().for_each(|&bit| bits.push_bit(bit != 0));
        bits
    }
}
