//! Any part of the decoded stream, for what reaches beyond the window in which a match is found.
//!
//! A file is read again by offset. Any other input is recorded as it passes, as far back as is needed.

use std::ops::Range;
use std::time::Duration;

use anyhow::{Error, Result};

use super::chunk::Chunk;
use super::losses::Losses;
use super::sequence::{Feed, Recording};
use super::{CHUNK_BYTES, Setup};
use crate::buffer::ALIGNMENT;
use crate::io::input::Input;
use crate::io::output::Report;
use crate::matcher::bits::Haystack;
use crate::matcher::finder::Window;
use crate::matcher::position::{Bit, Byte};

/// The next request tends to be for what follows, so at least this much more is read.
const MIN_EXTRA_BYTES: u64 = 8 << 10;
/// Who asks for much searches it all anew each time, and so waits a millisecond for this much more.
const BYTES_PER_MS_OF_PATIENCE: u64 = 32 << 10;

pub struct Tape<'a> {
    input: &'a Input,
    setup: &'a Setup,
    /// `None` for a file.
    pub recording: Option<Recording<'a>>,
    chunk: Chunk,
    pub losses: Losses,
    /// Why a request got less than the input has.
    failure: Option<Error>,
    has_come_to_the_end: bool,
}

impl<'a> Tape<'a> {
    pub fn new(input: &'a Input, setup: &'a Setup) -> Self {
        Self {
            input,
            setup,
            recording: None,
            chunk: Chunk::default(),
            losses: Losses::default(),
            failure: None,
            has_come_to_the_end: false,
        }
    }

    /// Makes it work on an input that cannot be read by offset. Requests must start no earlier than
    /// `first`, nor more than `kept_bytes` before the end of any earlier one.
    pub fn record(&mut self, first: u64, kept_bytes: u64) -> Result<()> {
        let (feed, origin) = Feed::open(self.input, self.setup, first)?;
        // Requests may want a little more than they need.
        self.recording =
            Some(Recording::new(feed, origin, kept_bytes.saturating_add(2 * CHUNK_BYTES as u64))?);
        Ok(())
    }

    /// See [`crate::matcher::finder::Source`].
    pub fn look(
        &mut self,
        wanted: Range<u64>,
        needed: Range<u64>,
        report: &mut Report,
    ) -> Window<'_> {
        let bits = |byte: u64| u128::from(byte) * 8;
        let (first, end) = match &mut self.recording {
            Some(recording) => {
                if recording.end() < bits(needed.end) {
                    let patience = Duration::from_millis(
                        (needed.end - needed.start) / BYTES_PER_MS_OF_PATIENCE,
                    );
                    recording.read_to(bits(needed.end), None, report);
                    recording.read_to(bits(wanted.end), Some(patience), report);
                    self.has_come_to_the_end |= recording.end() < bits(needed.end);
                }
                (recording.start(), recording.end())
            }
            None => {
                (0, bits(self.input.len.unwrap_or(0)) / u128::from(self.setup.encoding.spread()))
            }
        };
        if bits(needed.start) >= end {
            return Window { hay: Haystack::new(&[]), offset: needed.start };
        }
        let wanted = wanted.start.max(first)..wanted.end.min(end.div_ceil(8) as u64);
        let held = self.chunk.window().held();
        if bits(wanted.start) < held.start || held.end < end.min(bits(wanted.end)) {
            let extra = (wanted.end - wanted.start).clamp(MIN_EXTRA_BYTES, CHUNK_BYTES as u64);
            let start = first.max(wanted.start - wanted.start % ALIGNMENT as u64);
            self.load(start..wanted.end.saturating_add(extra).min(end.div_ceil(8) as u64));
        }
        self.readable_part(wanted, needed)
    }

    fn load(&mut self, bytes: Range<u64>) {
        self.chunk.held = bytes.clone();
        self.chunk.losses.clear();
        let outcome = match &mut self.recording {
            Some(recording) => self.chunk.fill(|room| recording.copy(bytes.start, room)),
            None => self.chunk.read(self.input, self.setup),
        };
        self.failure = self.failure.take().or(outcome.err());
    }

    fn readable_part(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_> {
        let (chunk, spread) = (&self.chunk, self.setup.encoding.spread());
        let local =
            |byte: u64| Byte((byte.min(chunk.held.end) - chunk.held.start) as usize).first_bit();
        let (at, mut part) =
            (local(needed.start), local(wanted.start)..local(wanted.end).min(chunk.end()));
        for loss in &chunk.losses {
            let lost: Range<Bit> = chunk.bits_lost(loss, spread);
            if lost.end > at && lost.start < local(needed.end) {
                self.losses.add(loss.clone());
            }
            match (lost.end <= at, lost.start <= at) {
                (true, _) => part.start = part.start.max(lost.end),
                (_, true) => part = lost.end..lost.end,
                _ => part.end = part.end.min(lost.start),
            }
        }
        match part.is_empty() {
            true => Window {
                hay: Haystack::new(&[]),
                offset: chunk.held.start + part.start.byte().0 as u64,
            },
            false => chunk.window_of(part),
        }
    }

    /// Appends `bytes` of the stream as far as it goes, with zeros for what cannot be read. It waits
    /// only for the first `needed`. Gives the number of bits.
    pub fn copy(
        &mut self,
        bytes: Range<u64>,
        needed: u64,
        output: &mut Vec<u8>,
        report: &mut Report,
    ) -> usize {
        let (first, needed_end) = (output.len(), bytes.end.min(bytes.start.saturating_add(needed)));
        let (mut at, mut bits) = (bytes.start, 0);
        while at < needed_end {
            let window = self.look(at..bytes.end, at..needed_end, report);
            let end = window.held().end.min(u128::from(bytes.end) * 8);
            if end <= u128::from(at) * 8 {
                break;
            }
            (at, bits) = (end.div_ceil(8) as u64, (end - u128::from(bytes.start) * 8) as usize);
            output.extend_from_slice(window.hay.bytes);
            output.resize(first + bits.div_ceil(8), 0);
        }
        bits
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// Reports the losses, and gives any error that has cut a request short.
    pub fn finish(&mut self, report: &mut Report) -> Result<()> {
        self.losses.report_before(u64::MAX, report);
        self.failure.take().map_or(Ok(()), Err)?;
        let recording = self.recording.as_mut().filter(|_| self.has_come_to_the_end);
        recording.map_or(Ok(()), Recording::take_failure)
    }
}
