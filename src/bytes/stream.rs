//! Searches an input from start to end as it arrives: pipes, small files and text encodings.

use std::io::Read;
use std::time::Duration;

use anyhow::Result;

use super::decode::Decoder;
use super::{CHUNK_BYTES, Encoding, Reporter, Window};
use crate::bits::Haystack;
use crate::finder::Hit;
use crate::flow::{Flow, STOP};
use crate::input::{Buffer, Input};

/// Searching costs a pattern's length each time, so a long pattern waits a little for more input:
/// a millisecond for this many of its bytes.
const BYTES_PER_MS_OF_PATIENCE: usize = 32 << 10;

pub fn search(input: &Input, reporter: &mut Reporter) -> Result<()> {
    let search = reporter.search;
    if search.range.is_empty() {
        return Ok(());
    }
    let (before, after) = search.margins();
    let capacity = before + after + CHUNK_BYTES.max((before + after).min(8 << 20));
    let mut stream = Stream::open(input, reporter)?;
    // The first hit not yet dealt with, counted from the start of the window.
    let mut next = Hit::first_at(0);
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
        let in_window = |byte: u64| {
            byte.saturating_sub(window.offset).min(window.hay.bytes.len() as u64) as usize * 8
        };
        next = next.max(Hit::first_at(in_window(search.range.start)));
        let end_bit = in_window(search.range.end);
        if !matches!(read, Ok(true)) {
            let flow = reporter.search_and_take(window, next, end_bit);
            return if flow.is_break() { Ok(()) } else { read.map(drop) };
        }
        let settled_bytes = stream.whole_bytes.saturating_sub(after);
        if reporter.search_and_take(window, next, end_bit.min(settled_bytes * 8)).is_break()
            || window.offset + settled_bytes as u64 >= search.range.end
            || reporter.report.flow().is_break()
        {
            return Ok(());
        }
        next = next.max(Hit::first_at(settled_bytes * 8));
        if !input.is_ready(Duration::ZERO)
            && take_certain(window, &mut next, end_bit, reporter).is_break()
        {
            return Ok(());
        }
        reporter.report.end_piece(input);
        let done_bytes = settled_bytes.saturating_sub(before);
        stream.discard(done_bytes);
        next.start_bit -= done_bytes * 8;
    }
}

/// While the writer is silent, reports the hits near the end that no further input can displace.
fn take_certain(
    window: Window<'_>,
    next: &mut Hit,
    end_bit: usize,
    reporter: &mut Reporter,
) -> Flow {
    let (search, hay) = (reporter.search, window.hay);
    let context_bits = search.layout.context.map(|(_, after)| after * 8);
    let _ = search.find(window, *next, end_bit, |hit| {
        let lacks_context = |bits: usize| {
            hit.start_bit + search.finder.fit(hay, hit).len_bits + bits > hay.len_bits / 8 * 8
        };
        if search.finder.awaits_input(hay, *next..hit) || context_bits.is_some_and(lacks_context) {
            return STOP;
        }
        *next = hit.successor();
        reporter.take(window, hit)
    });
    // Every start in the range may be decided although its margin has not come.
    let range_is_in = window.offset + (hay.len_bits / 8) as u64 >= search.range.end;
    let rest = *next..Hit::first_at(end_bit);
    if range_is_in && context_bits.is_none() && !search.finder.awaits_input(hay, rest) {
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
        let len_bits = self.whole_bytes * 8 + self.spare_bits;
        Window {
            hay: Haystack { bytes: &self.buffer.bytes()[..len_bits.div_ceil(8)], len_bits },
            offset: self.offset,
        }
    }

    fn discard(&mut self, bytes: usize) {
        self.buffer.room(self.whole_bytes + 1).copy_within(bytes.., 0);
        self.whole_bytes -= bytes;
        self.offset = self.offset.saturating_add(bytes as u64);
    }
}
