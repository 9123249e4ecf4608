//! Searches an input from start to end as it arrives: pipes, small files and text encodings.
//!
//! The buffer is a window that slides over the stream. A start is *settled* once the window holds the
//! longest match from it, and its context. Settled starts are searched once and then dropped, so where
//! the reads happen to end changes nothing. `next` is always the least hit not yet dealt with.

use std::ops::Range;
use std::time::Duration;

use anyhow::Result;

use super::CHUNK_BYTES;
use super::search::Reporter;
use super::sequence::{Arrival, Feed};
use super::sink::Sink;
use crate::buffer::Buffer;
use crate::flow::{Flow, STOP};
use crate::io::input::Input;
use crate::matcher::bits::Haystack;
use crate::matcher::finder::{Hit, Window};
use crate::matcher::position::{Bit, Byte};

/// Searching costs a pattern's length each time, so a long pattern waits a little for more input:
/// a millisecond for this many of its bytes.
const BYTES_PER_MS_OF_PATIENCE: usize = 32 << 10;

/// Gives the first byte not searched if it meets damage that reading by offset can get past.
pub fn search(input: &Input, reporter: &mut Reporter) -> Result<Option<u64>> {
    let search = reporter.search;
    if search.setup.range.is_empty() {
        return Ok(None);
    }
    let (before, after) = search.margins();
    let capacity = before + after + CHUNK_BYTES.max((before + after).min(4 << 20));
    let mut stream = Stream::open(input, reporter, capacity)?;
    // The first hit not yet dealt with, counted from the start of the window.
    let mut next = Hit::first_at(Bit(0));
    loop {
        let fresh_from = stream.whole_bytes;
        let mut read = stream.read(capacity, &mut reporter.sink);
        while matches!(read, Ok(true))
            && stream.whole_bytes < capacity.min(fresh_from + before + after)
            && stream.is_ready(
                Duration::from_millis((after / BYTES_PER_MS_OF_PATIENCE) as u64),
                &reporter.sink,
            )
        {
            read = stream.read(capacity, &mut reporter.sink);
        }
        let window = stream.window();
        let Range { start, end } = window.bits_of(&search.setup.range);
        next = next.max(Hit::first_at(start));
        // Text has no offsets that could be known after a loss.
        let can_go_on = |error: &anyhow::Error| {
            input.len.is_some_and(|len| len > 0)
                && error.downcast_ref().is_some_and(crate::io::sys::is_damage)
                && !search.setup.encoding.is_text()
        };
        if read.as_ref().is_err_and(can_go_on) {
            debug_assert!(next.pattern == 0 && next.start.within_byte() == 0);
            return Ok(Some(window.in_stream(next.start).byte.max(search.setup.range.start)));
        }
        if !matches!(read, Ok(true)) {
            let flow = reporter.search_and_take(window, next, end);
            return if flow.is_break() { Ok(None) } else { read.map(|_| None) };
        }
        let settled = Byte(stream.whole_bytes.saturating_sub(after));
        if reporter.search_and_take(window, next, end.min(settled.first_bit())).is_break()
            || window.offset + settled.0 as u64 >= search.setup.range.end
            || reporter.sink.flow().is_break()
        {
            return Ok(None);
        }
        next = next.max(Hit::first_at(settled.first_bit()));
        // One form of a head may fit and lead nowhere, while another has yet to come.
        if !search.seeker.reaches_far()
            && !stream.is_ready(Duration::ZERO, &reporter.sink)
            && take_certain(window, &mut next, end, reporter).is_break()
        {
            return Ok(None);
        }
        reporter.sink.settle(window.offset + settled.0 as u64)?;
        reporter.sink.report.end_piece(input);
        debug_assert!(next.start >= settled.first_bit());
        let first_kept = Byte(settled.0.saturating_sub(before));
        stream.discard(first_kept.0);
        next.start = next.start.counted_from(first_kept);
    }
}

/// While the writer is silent, reports the hits near the end that no further input can displace.
fn take_certain(window: Window<'_>, next: &mut Hit, end: Bit, reporter: &mut Reporter) -> Flow {
    let (search, hay) = (reporter.search, window.hay);
    let (context, whole_end) = (search.setup.format.context, hay.end().byte());
    let _ = search.find(window, *next, end, |hit| {
        let lacks_context = |(_, after): (usize, usize)| {
            let match_end = hit.start + search.seeker.heads.fit(hay, hit).len_bits;
            match_end.next_boundary().0 + after > whole_end.0
        };
        if search.seeker.heads.awaits_input(hay, *next..hit) || context.is_some_and(lacks_context) {
            return STOP;
        }
        *next = hit.successor();
        reporter.take(window, hit)
    });
    // Every start in the range may be decided although its margin has not come.
    let range_is_in = window.offset + whole_end.0 as u64 >= search.setup.range.end;
    let rest = *next..Hit::first_at(end);
    if range_is_in && context.is_none() && !search.seeker.heads.awaits_input(hay, rest) {
        return STOP;
    }
    reporter.sink.report.flow()
}

/// The part of the decoded stream that is in memory.
struct Stream<'a> {
    input: &'a Input,
    /// `None` if the tape has it.
    feed: Option<Feed<'a>>,
    buffer: Buffer,
    offset: u64,
    whole_bytes: usize,
    /// Bits in the byte after the whole ones.
    spare_bits: usize,
}

impl<'a> Stream<'a> {
    fn open(input: &'a Input, reporter: &mut Reporter, capacity: usize) -> Result<Self> {
        let search = reporter.search;
        let first = search.setup.range.start.saturating_sub(search.margins().0 as u64);
        let (feed, offset) = if search.needs_tape() {
            reporter.sink.record(first, capacity as u64 + search.seeker.reach_bytes())?;
            (None, first)
        } else {
            Feed::open(input, &search.setup, first).map(|(feed, offset)| (Some(feed), offset))?
        };
        Ok(Self { input, feed, buffer: Buffer::default(), offset, whole_bytes: 0, spare_bits: 0 })
    }

    /// Reads once, towards `capacity` bytes in all, and says whether there may be more.
    fn read(&mut self, capacity: usize, sink: &mut Sink) -> Result<bool> {
        let known = self.window().held().end;
        let room = &mut self.buffer.room(capacity + 1)[self.whole_bytes..];
        let Arrival { bits, outcome } = match (&mut self.feed, &mut sink.tape.recording) {
            (Some(feed), _) => feed.read(room, sink.report),
            (_, Some(recording)) => recording.read_on(known, room, sink.report),
            _ => unreachable!("one of them has the input"),
        };
        (self.whole_bytes, self.spare_bits) = (self.whole_bytes + bits / 8, bits % 8);
        outcome
    }

    /// Whether a read would return within `patience`.
    fn is_ready(&self, patience: Duration, sink: &Sink) -> bool {
        match &sink.tape.recording {
            Some(recording) => recording.is_ready(self.window().held().end, patience),
            None => self.input.is_ready(patience),
        }
    }

    fn window(&self) -> Window<'_> {
        let end = Byte(self.whole_bytes).first_bit() + self.spare_bits;
        Window { hay: Haystack::up_to(self.buffer.bytes(), end), offset: self.offset }
    }

    fn discard(&mut self, bytes: usize) {
        self.buffer.room(self.whole_bytes + 1).copy_within(bytes.., 0);
        self.whole_bytes -= bytes;
        self.offset = self.offset.saturating_add(bytes as u64);
    }
}
