//! A whole record: a marker, a length and a checksum. It can be tested at any place, and written as a pattern.

use std::ops::Range;

use super::checksum::Checksum;
use super::layout::Anchor;
use crate::commands::frames::marker::Marker;
use crate::commands::frames::stream::Stream;
use crate::commands::frames::to_pattern::{bits, counted_gap, gap, join, word};
use crate::matcher::bits::BitOrder;

#[derive(Clone)]
pub struct Record {
    pub marker: Marker,
    pub anchor: Anchor,
    /// The first bit of the span, counted from the record's start.
    pub start: usize,
    /// The first bit of the checksum, counted from the anchor.
    pub end: isize,
    pub checksum: Checksum,
    /// Whether all this describes the stream's complement.
    pub is_inverted: bool,
}

impl Record {
    /// Drops this many bits, which lie before its span and its length, from its start.
    pub fn shortened(mut self, bits: usize) -> Self {
        if let Anchor::Length(field) = &mut self.anchor {
            field.offset -= bits as isize;
        }
        Self { start: self.start - bits, end: self.end - bits as isize, ..self }
    }

    /// Returns the bits that the checksum covers, in the frame at `start` of those at `places`.
    pub fn span(&self, stream: &Stream, places: &[u32], start: usize) -> Option<Range<usize>> {
        let end = self.anchor.distance(stream, places, start)?.checked_add_signed(self.end)?;
        let is_whole =
            end >= self.header_len() && start + end + self.checksum.number.width <= stream.len;
        is_whole.then(|| start + self.start..start + end)
    }

    /// Returns the bytes of a span, and the field that follows it.
    pub fn read(&self, stream: &Stream, span: Range<usize>) -> (Vec<u8>, u64) {
        (stream.bytes_at(span.start, span.len() / 8), self.checksum.number.read(stream, span.end))
    }

    pub fn holds(&self, stream: &Stream, span: Range<usize>) -> bool {
        let (bytes, field) = self.read(stream, span);
        self.checksum.residue_of(&bytes, field) == self.checksum.constant
    }

    /// Returns the number of bits before the part whose length varies.
    pub fn header_len(&self) -> usize {
        let length_end = if let Anchor::Length(field) = self.anchor { field.bits().end } else { 0 };
        self.start.max(self.marker.len()).max(length_end)
    }

    /// Writes the pattern. The checksums of its frames start at distances within `ends`.
    pub fn format(&self, order: BitOrder, ends: Range<usize>) -> String {
        let header_len = self.header_len();
        let header = |range: Range<usize>| match self.anchor {
            Anchor::Length(field) if range.contains(&field.bits().start) => {
                // A chance marker with a huge length would cost a long checksum.
                let most = (ends.end / 8 / field.unit).next_power_of_two() * 2 - 1;
                let is_bounded = self.marker.known_bits() < 24
                    && (most as u64) < u64::MAX >> (64 - field.number.width);
                let bound = if is_bounded { format!(":0..{most}") } else { String::new() };
                let length = format!("<length:{}{bound}>", field.number.format(order));
                join([
                    bits(order, &self.marker, range.start..field.bits().start),
                    length,
                    bits(order, &self.marker, field.bits().end..range.end),
                ])
            }
            _ => bits(order, &self.marker, range),
        };
        let trailer = self.end.unsigned_abs().saturating_sub(self.checksum.number.width);
        let (body, after) = match self.anchor {
            Anchor::Start => (header(self.start..self.end as usize), String::new()),
            Anchor::Length(field) => {
                let rest = counted_gap(&field, "length", header_len as isize - self.end);
                // A pattern may not end with a gap of fixed length.
                let trailer = if self.end < 0 && trailer.is_multiple_of(8) {
                    "??".repeat(trailer / 8)
                } else {
                    String::new()
                };
                (join([header(self.start..header_len), rest]), trailer)
            }
            Anchor::Next => {
                let whole = self.start + (header_len - self.start).next_multiple_of(8);
                let bytes = |end: usize| end.saturating_sub(whole) / 8;
                let rest = format!("[{}-{}]", bytes(ends.start), bytes(ends.end));
                let next = join([gap(trailer), format!("( {} | $ )", word(order, &self.marker))]);
                (join([header(self.start..whole), rest]), format!("ahead( {next} )"))
            }
        };
        let check = format!("<check:{}>", self.checksum.number.format(order));
        let condition = format!("if( {} )", self.checksum.format());
        let all =
            join([header(0..self.start), format!("<frame:( {body} )>"), check, after, condition]);
        if self.is_inverted { format!("invert( {all} )") } else { all }
    }
}
