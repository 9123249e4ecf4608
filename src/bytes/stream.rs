//! Searches an input from start to end as it arrives: pipes, small files and text encodings.
//!
//! The buffer is a window that slides over the stream. A start is *settled* once the window holds the
//! longest match from it, and its context. Settled starts are searched once and then dropped, so where
//! the reads happen to end changes nothing. `next` is always the least hit not yet dealt with.

use std::io::Read;
use std::ops::Range;
use std::time::Duration;

use anyhow::Result;

use super::decode::Decoder;
use super::{CHUNK_BYTES, Encoding, Reporter, Window};
use crate::bits::Haystack;
use crate::finder::Hit;
use crate::flow::{Flow, STOP};
use crate::input::{Buffer, Input};
use crate::position::{Bit, Byte};

/// Searching costs a pattern's length each time, so a long pattern waits a little for more input:
/// a millisecond for this many of its bytes.
const BYTES_PER_MS_OF_PATIENCE: usize = 32 << 10;

/// Gives the first byte not searched if it meets damage that reading by offset can get past.
pub fn search(input: &Input, reporter: &mut Reporter) -> Result<Option<u64>> {
    let search = reporter.search;
    if search.range.is_empty() {
        return Ok(None);
    }
    let (before, after) = search.margins();
    let capacity = before + after + CHUNK_BYTES.max((before + after).min(4 << 20));
    let mut stream = Stream::open(input, reporter)?;
    // The first hit not yet dealt with, counted from the start of the window.
    let mut next = Hit::first_at(Bit(0));
    loop {
        let fresh_from = stream.whole_bytes;
        let mut read = stream.read(capacity, reporter);
        while matches!(read, Ok(true))
            && stream.whole_bytes < capacity.min(fresh_from + before + after)
            && input.is_ready(Duration::from_millis((after / BYTES_PER_MS_OF_PATIENCE) as u64))
        {
            read = stream.read(capacity, reporter);
        }
        let window = stream.window();
        let Range { start, end } = window.bits_of(&search.range);
        next = next.max(Hit::first_at(start));
        // Text has no offsets that could be known after a loss.
        let can_go_on = |error| input.can_read_past(error) && !search.encoding.is_text();
        if read.as_ref().is_err_and(can_go_on) {
            debug_assert!(next.pattern == 0 && next.start.within_byte() == 0);
            return Ok(Some(window.in_stream(next.start).byte.max(search.range.start)));
        }
        if !matches!(read, Ok(true)) {
            let flow = reporter.search_and_take(window, next, end);
            return if flow.is_break() { Ok(None) } else { read.map(|_| None) };
        }
        let settled = Byte(stream.whole_bytes.saturating_sub(after));
        if reporter.search_and_take(window, next, end.min(settled.first_bit())).is_break()
            || window.offset + settled.0 as u64 >= search.range.end
            || reporter.report.flow().is_break()
        {
            return Ok(None);
        }
        next = next.max(Hit::first_at(settled.first_bit()));
        if !input.is_ready(Duration::ZERO)
            && take_certain(window, &mut next, end, reporter).is_break()
        {
            return Ok(None);
        }
        reporter.report.end_piece(input);
        debug_assert!(next.start >= settled.first_bit());
        let first_kept = Byte(settled.0.saturating_sub(before));
        stream.discard(first_kept.0);
        next.start = next.start.counted_from(first_kept);
    }
}

/// While the writer is silent, reports the hits near the end that no further input can displace.
fn take_certain(window: Window<'_>, next: &mut Hit, end: Bit, reporter: &mut Reporter) -> Flow {
    let (search, hay) = (reporter.search, window.hay);
    let (context, whole_end) = (search.format.context, hay.end().byte());
    let _ = search.find(window, *next, end, |hit| {
        let lacks_context = |(_, after): (usize, usize)| {
            let match_end = hit.start + search.finder.fit(hay, hit).len_bits;
            match_end.next_boundary().0 + after > whole_end.0
        };
        if search.finder.awaits_input(hay, *next..hit) || context.is_some_and(lacks_context) {
            return STOP;
        }
        *next = hit.successor();
        reporter.take(window, hit)
    });
    // Every start in the range may be decided although its margin has not come.
    let range_is_in = window.offset + whole_end.0 as u64 >= search.range.end;
    let rest = *next..Hit::first_at(end);
    if range_is_in && context.is_none() && !search.finder.awaits_input(hay, rest) {
        return STOP;
    }
    reporter.report.flow()
}

/// The part of the decoded stream that is in memory.
struct Stream<'a> {
    input: &'a Input,
    decoder: Option<Decoder<'a>>,
    buffer: Buffer,
    offset: u64,
    whole_bytes: usize,
    /// Bits in the byte after the whole ones.
    spare_bits: usize,
}

impl<'a> Stream<'a> {
    fn open(input: &'a Input, reporter: &Reporter) -> Result<Self> {
        let search = reporter.search;
        let (decoder, offset) = match search.encoding {
            Encoding::Bytes => (None, search.range.start.saturating_sub(search.margins().0 as u64)),
            encoding => {
                (Some(Decoder::new(input, encoding, search.order, search.engines.simd)?), 0)
            }
        };
        input.skip(offset)?;
        Ok(Self {
            input,
            decoder,
            buffer: Buffer::default(),
            offset,
            whole_bytes: 0,
            spare_bits: 0,
        })
    }

    /// Reads once, towards `capacity` bytes in all, and says whether there may be more.
    fn read(&mut self, capacity: usize, reporter: &Reporter) -> Result<bool> {
        let room = &mut self.buffer.room(capacity + 1)[self.whole_bytes..];
        let Some(decoder) = &mut self.decoder else {
            let bytes = self.input.read(&mut room[..capacity - self.whole_bytes])?;
            self.whole_bytes += bytes;
            reporter.report.advance(bytes as u64);
            return Ok(bytes > 0);
        };
        let read = decoder.read(room.len() - 1);
        let bits = decoder.take(room);
        (self.whole_bytes, self.spare_bits) = (self.whole_bytes + bits / 8, bits % 8);
        read.inspect(|&bytes| reporter.report.advance(bytes as u64)).map(|bytes| bytes > 0)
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
