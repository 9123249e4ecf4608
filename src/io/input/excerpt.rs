//! A range of an input's decoded stream, for commands that hold it in memory.

use std::io::Read;
use std::ops::Range;

use anyhow::Result;

use super::{Decoder, Encoding, Input};
use crate::matcher::bits::BitOrder;
use crate::matcher::simd::Simd;

const STEP_BYTES: usize = 64 << 10;

#[derive(Clone)]
pub struct Excerpt {
    pub encoding: Encoding,
    pub order: BitOrder,
    /// In bytes of the decoded stream.
    pub range: Range<u64>,
    pub simd: Simd,
}

impl Excerpt {
    /// Its bytes, if that can be told without reading.
    pub fn known_len(&self, input: &Input) -> Option<u64> {
        let len = input.len.filter(|_| !self.encoding.is_text())?.div_ceil(self.encoding.spread());
        Some(len.min(self.range.end).saturating_sub(self.range.start))
    }

    pub fn open<'a>(&self, input: &'a Input) -> Result<ExcerptReader<'a>> {
        let to_drop = if self.encoding.is_text() { self.range.start } else { 0 };
        input.skip((self.range.start - to_drop).saturating_mul(self.encoding.spread()))?;
        let decoder = (self.encoding != Encoding::Bytes)
            .then(|| Decoder::new(input, self.encoding, self.order, self.simd));
        Ok(ExcerptReader {
            input,
            decoder: decoder.transpose()?,
            to_drop,
            left: self.range.end - self.range.start,
            spare_bits: 0,
            has_ended: false,
        })
    }
}

pub struct ExcerptReader<'a> {
    input: &'a Input,
    decoder: Option<Decoder<'a>>,
    to_drop: u64,
    left: u64,
    /// Of the last byte, which the stream may not fill.
    pub spare_bits: usize,
    pub has_ended: bool,
}

impl ExcerptReader<'_> {
    /// Appends `wanted` bytes or a few more, unless the excerpt ends first.
    pub fn append_to(&mut self, bytes: &mut Vec<u8>, wanted: usize) -> Result<()> {
        let (first, wanted) = (bytes.len(), self.left.min(wanted as u64) as usize);
        let mut room = Vec::new();
        match &mut self.decoder {
            None => self.has_ended = self.input.take(wanted as u64).read_to_end(bytes)? < wanted,
            Some(decoder) => {
                room.resize(STEP_BYTES + 1, 0);
                while bytes.len() - first < wanted && !self.has_ended {
                    self.has_ended = decoder.read(STEP_BYTES)? == 0;
                    let bits = decoder.take(&mut room);
                    let len = if self.has_ended { bits.div_ceil(8) } else { bits / 8 };
                    let dropped = self.to_drop.min(len as u64) as usize;
                    self.to_drop -= dropped as u64;
                    self.spare_bits = (8 * (len - dropped)).min((8 * len).saturating_sub(bits));
                    bytes.extend_from_slice(&room[dropped..len]);
                }
            }
        }
        if (bytes.len() - first) as u64 > self.left {
            bytes.truncate(first + self.left as usize);
            self.spare_bits = 0;
        }
        self.left -= (bytes.len() - first) as u64;
        self.has_ended |= self.left == 0;
        Ok(())
    }
}
