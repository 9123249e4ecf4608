//! Reads any part of a stream for the thread that takes its matches, and keeps the last part that it read.

use std::ops::Range;
use std::time::Duration;

use anyhow::{Error, Result};

use super::chunk::Chunk;
use super::chunker::MARGIN_BYTES_PER_MS;
use super::salvage::Losses;
use super::sequence::READ_BYTES;
use super::stream::Stream;
use super::symbols::Plane;
use crate::buffer::ALIGNMENT;
use crate::matcher::position::{Bit, StreamBit, byte_of, first_bit_of};
use crate::matcher::window::Window;

/// The next request tends to be for what follows, so at least this much more of the input is read.
const MIN_EXTRA_BYTES: u64 = 8 << 10;

pub struct WindowReader<'a> {
    pub stream: &'a Stream<'a>,
    chunk: Chunk,
    unknown: Chunk,
    pub losses: Losses,
    /// Why a request got less than the input has.
    error: Option<Error>,
    /// Whether the search has come to the end of a sequence, so that an error there counts.
    pub has_reached_end: bool,
}

impl<'a> WindowReader<'a> {
    pub fn new(stream: &'a Stream<'a>) -> Self {
        Self {
            stream,
            chunk: Chunk::default(),
            unknown: Chunk::default(),
            losses: Losses::default(),
            error: None,
            has_reached_end: false,
        }
    }

    /// Does what [`Lookahead::look`](crate::matcher::window::Lookahead::look) says. It calls
    /// `before_waiting` before a read that may have to wait for a pipe.
    pub fn look(
        &mut self,
        wanted: Range<u64>,
        needed: Range<u64>,
        before_waiting: impl FnMut(),
    ) -> Window<'_> {
        let (stream, needed_end) = (self.stream, first_bit_of(needed.end));
        let mut available = stream.available();
        if available.end < needed_end && !needed.is_empty() {
            self.reach(needed_end, before_waiting);
            let timeout = Duration::from_millis((needed.end - needed.start) / MARGIN_BYTES_PER_MS);
            stream.read_ahead(first_bit_of(wanted.end), || stream.input.is_ready(timeout));
            available = stream.available();
        }
        if first_bit_of(needed.start) >= available.end {
            return Window::new(&[], needed.start);
        }
        let (first, end) = (byte_of(available.start), byte_of(available.end + 7));
        let wanted = wanted.start.max(first)..wanted.end.min(end);
        if !self
            .chunk
            .window()
            .holds(first_bit_of(wanted.start)..available.end.min(first_bit_of(wanted.end)))
        {
            self.chunk.held = self.widened(&wanted);
            self.error = self.error.take().or(self.chunk.read(stream).err());
        }
        self.readable_part(wanted, needed)
    }

    /// The bytes to read for those that are wanted, which must be available.
    fn widened(&self, wanted: &Range<u64>) -> Range<u64> {
        let (available, spread) = (self.stream.available(), self.stream.decoding.encoding.spread());
        let extra = (wanted.end - wanted.start).clamp(MIN_EXTRA_BYTES / spread, READ_BYTES as u64);
        let start = byte_of(available.start).max(wanted.start - wanted.start % ALIGNMENT as u64);
        start..wanted.end.saturating_add(extra).min(byte_of(available.end + 7))
    }

    /// Does what [`Lookahead::unknown`](crate::matcher::window::Lookahead::unknown) says.
    pub fn unknown(&mut self, bits: Range<StreamBit>) -> Window<'_> {
        if self.stream.decoding.has_unknown && !self.unknown.window().holds(bits.clone()) {
            self.unknown.held = self.widened(&(byte_of(bits.start)..byte_of(bits.end + 7)));
            let read = self.unknown.read_plane(self.stream, Plane::Unknown);
            self.error = self.error.take().or(read.err());
        }
        self.unknown.window()
    }

    /// Does what [`Lookahead::reach`](crate::matcher::window::Lookahead::reach) says.
    pub fn reach(&mut self, bit: StreamBit, mut before_waiting: impl FnMut()) -> StreamBit {
        let stream = self.stream;
        stream.read_ahead(bit, || {
            if !stream.input.is_ready(Duration::ZERO) {
                before_waiting();
            }
            true
        });
        let end = stream.available().end;
        self.has_reached_end |= end < bit;
        end.min(bit)
    }

    fn readable_part(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_> {
        let window = self.chunk.window();
        let (needed, mut part) = (window.bits_of(&needed), window.bits_of(&wanted));
        part.end = part.end.min(window.hay.end());
        for loss in &self.chunk.losses {
            let lost: Range<Bit> = self.chunk.bits_lost(loss, self.stream);
            if lost.end > needed.start && lost.start < needed.end {
                self.losses.add(loss.clone());
            }
            match (lost.end <= needed.start, lost.start <= needed.start) {
                (true, _) => part.start = part.start.max(lost.end),
                (_, true) => part = lost.end..lost.end,
                _ => part.end = part.end.min(lost.start),
            }
        }
        if part.is_empty() {
            Window::new(&[], window.offset + part.start.byte().0 as u64)
        } else {
            window.part(part)
        }
    }

    /// Appends `bytes` of the stream as far as it goes, with zeros for what cannot be read. It waits only for
    /// the first `needed` of them. Returns the number of bits.
    pub fn copy(
        &mut self,
        bytes: Range<u64>,
        needed: u64,
        output: &mut Vec<u8>,
        mut before_waiting: impl FnMut(),
    ) -> usize {
        let (first, needed_end) = (output.len(), bytes.end.min(bytes.start.saturating_add(needed)));
        let (mut at, mut bits) = (bytes.start, 0);
        while at < needed_end {
            let window = self.look(at..bytes.end, at..needed_end, &mut before_waiting);
            let end = window.held().end.min(first_bit_of(bytes.end));
            if end <= first_bit_of(at) {
                break;
            }
            (at, bits) = (byte_of(end + 7), (end - first_bit_of(bytes.start)) as usize);
            output.extend_from_slice(window.hay.bytes);
            output.resize(first + bits.div_ceil(8), 0);
        }
        bits
    }

    pub fn has_failed(&self) -> bool {
        self.error.is_some()
    }

    /// The error that has cut a request short, or that has ended a sequence too soon.
    pub fn take_error(&mut self) -> Result<()> {
        self.error.take().map_or(Ok(()), Err)?;
        if self.has_reached_end { self.stream.take_error() } else { Ok(()) }
    }
}
