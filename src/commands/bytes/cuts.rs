//! Cuts a large input into chunks to read, and stretches of its holes that need no reading.
//!
//! A match that starts in a hole, and further from its end than the longest match reaches, sees only
//! zeros. Every other start belongs to a chunk, whose margins are read like any other bytes.

use std::ops::Range;

use crate::io::input::Input;

/// Less is read sooner than stepped over.
const MIN_SKIPPED_BYTES: u64 = 32 << 10;

/// The bytes of the stream in which some matches start.
pub enum Cut {
    Read(Range<u64>),
    Zeros(Range<u64>),
}

pub struct Cuts<'a> {
    input: &'a Input,
    rest: Range<u64>,
    chunk_bytes: u64,
    /// How far a match reaches past the byte in which it starts.
    reach: u64,
    /// Bytes of the file for each byte of the stream.
    spread: u64,
    /// The next stretch to step over.
    zeros: Option<Range<u64>>,
}

impl<'a> Cuts<'a> {
    pub fn new(
        input: &'a Input,
        range: Range<u64>,
        chunk_bytes: u64,
        reach: u64,
        spread: u64,
    ) -> Self {
        Self { input, rest: range, chunk_bytes, reach, spread, zeros: None }
    }

    pub fn skip_holes(&mut self) {
        self.zeros = self.find_zeros();
    }

    fn find_zeros(&self) -> Option<Range<u64>> {
        let mut from = self.rest.start;
        while from < self.rest.end {
            let hole = self.input.next_hole(from * self.spread)?;
            let end = (hole.end / self.spread).saturating_sub(self.reach).min(self.rest.end);
            let start = hole.start.div_ceil(self.spread);
            if end >= start + MIN_SKIPPED_BYTES {
                return Some(start..end);
            }
            from = hole.end.div_ceil(self.spread);
        }
        None
    }
}

impl Iterator for Cuts<'_> {
    type Item = Cut;

    fn next(&mut self) -> Option<Cut> {
        let start = self.rest.start;
        if let Some(zeros) = self.zeros.take_if(|zeros| zeros.start == start) {
            self.rest.start = zeros.end;
            self.skip_holes();
            return Some(Cut::Zeros(zeros));
        }
        let limit = self.zeros.as_ref().map_or(self.rest.end, |zeros| zeros.start);
        self.rest.start = limit.min(start.saturating_add(self.chunk_bytes)).max(start);
        (start < limit).then_some(Cut::Read(start..self.rest.start))
    }
}
