//! A range of an input's stream, for the commands that hold it in memory.

use std::ops::Range;

use anyhow::Result;

use super::decoding::Decoding;
use super::reader::Input;
use super::sequence::READ_BYTES;
use super::stream::Stream;

#[derive(Clone)]
pub struct Excerpt {
    pub decoding: Decoding,
    /// The bytes of the decoded stream that are wanted.
    pub range: Range<u64>,
}

impl Excerpt {
    /// Its length in bytes, if that can be told without reading.
    pub fn known_len(&self, input: &Input) -> Option<u64> {
        let encoding = self.decoding.encoding;
        let len = input.len.filter(|_| !encoding.is_text())?.div_ceil(encoding.spread());
        Some(len.min(self.range.end).saturating_sub(self.range.start))
    }

    pub fn open<'a>(&self, input: &'a Input) -> Result<ExcerptReader<'a>> {
        let stream = Stream::in_sequence(input, &self.decoding, self.range.start, 0)?;
        Ok(ExcerptReader { stream, rest: self.range.clone(), spare_bits: 0, has_ended: false })
    }
}

pub struct ExcerptReader<'a> {
    stream: Stream<'a>,
    rest: Range<u64>,
    /// The bits of the last byte that the stream does not fill.
    pub spare_bits: usize,
    pub has_ended: bool,
}

impl ExcerptReader<'_> {
    /// Appends `wanted` bytes, unless the excerpt ends first.
    pub fn append_to(&mut self, bytes: &mut Vec<u8>, wanted: usize) -> Result<()> {
        let (end, mut room) =
            (self.rest.end.min(self.rest.start.saturating_add(wanted as u64)), vec![0; READ_BYTES]);
        while self.rest.start < end && !self.has_ended {
            let len = (end - self.rest.start).min(READ_BYTES as u64) as usize;
            let bits = self.stream.read_full(self.rest.start, &mut room[..len])?;
            bytes.extend_from_slice(&room[..bits.div_ceil(8)]);
            (self.has_ended, self.spare_bits) = (bits < 8 * len, bits.wrapping_neg() % 8);
            self.rest.start += len as u64;
        }
        self.has_ended |= self.rest.is_empty();
        Ok(())
    }
}
