//! Cuts a stream into overlapping chunks, as a plan says.
//!
//! A chunk owns the matches that start in it, and has margins wide enough to hold them. So exactly one
//! chunk finds each match. A file's chunks are read later, by the threads that search them. A pipe's chunks
//! are read here, and own the starts whose margins have come so far.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::chunk::Chunk;
use super::plan::{Plan, Step};
use super::stream::Stream;
use crate::buffer::ALIGNMENT;
use crate::matcher::position::{Bit, Byte, byte_of};
use crate::matcher::window::Window;

/// A backlogged pipe has paused once it is silent for this long, and any other as soon as it is silent.
const PAUSE: Duration = Duration::from_millis(2);
/// Each chunk costs a pass over its margin, so it waits a millisecond more for this many bytes of that.
pub const MARGIN_BYTES_PER_MS: u64 = 32 << 10;

/// A pipe is backlogged once full reads lead short ones by this many, and until they no longer lead.
const BACKLOG_READS: u8 = 16;

pub struct Chunker<'a> {
    stream: &'a Stream<'a>,
    plan: Plan<'a>,
    /// What is left of the step that is being read.
    rest: Range<u64>,
    chunk_bytes: usize,
    margins: (usize, usize),
    /// The last chunk of a sequence, which has the bytes that the next one starts with.
    previous: Option<Chunk>,
    /// Whether the next chunk may wait for a pipe that has paused.
    may_wait: bool,
    full_reads: u8,
    /// Whether the stream comes faster than it is searched. If not, more threads would only slow its writer.
    pub is_backlogged: bool,
}

impl<'a> Chunker<'a> {
    pub fn new(
        stream: &'a Stream<'a>,
        plan: Plan<'a>,
        chunk_bytes: usize,
        margins: (usize, usize),
    ) -> Self {
        let (rest, is_backlogged) = (0..0, !stream.input.is_stream);
        Self {
            stream,
            plan,
            rest,
            chunk_bytes,
            margins,
            previous: None,
            may_wait: true,
            full_reads: 0,
            is_backlogged,
        }
    }

    /// Makes `chunk` the next one. Returns false at the end of the plan, and when a pipe pauses or
    /// [`Chunker::is_backlogged`] changes.
    pub fn next(&mut self, chunk: &mut Chunk) -> bool {
        while self.rest.is_empty() {
            match self.plan.next() {
                Some(Step::Read(range)) => self.rest = range,
                Some(Step::Zeros(range)) if range.is_empty() => {}
                Some(Step::Zeros(range)) => {
                    (chunk.owned, chunk.held) = (range, 0..0);
                    return true;
                }
                None => return false,
            }
        }
        let (start, (before, after)) = (self.rest.start, self.margins);
        let first = start.saturating_sub(before as u64);
        let end = match self.stream.len() {
            Some(len) => {
                let end = self.rest.end.min(start.saturating_add(self.chunk_bytes as u64));
                chunk.held = first - first % ALIGNMENT as u64..len.min(end + after as u64);
                chunk.is_last = chunk.held.end == len;
                end
            }
            None if !self.read_next(first, chunk) => return false,
            None if chunk.is_last => {
                self.rest.end = self.rest.end.min(chunk.held.end).max(start);
                self.rest.end
            }
            None => byte_of(chunk.window().held().end)
                .saturating_sub(after as u64)
                .clamp(start, self.rest.end),
        };
        (chunk.owned, self.rest.start) = (start..end, end);
        true
    }

    /// If [`Chunker::next`] has stopped at a pause: the bytes that have come, and the starts in them that
    /// no chunk owns yet. The next chunk then waits for as long as it takes.
    pub fn pause(&mut self) -> Option<(Window<'_>, Range<u64>)> {
        self.may_wait = true;
        let previous = self.previous.as_ref().filter(|_| !self.rest.is_empty())?;
        Some((previous.window(), self.rest.clone()))
    }

    /// Fills `chunk` from byte `first` of a sequence on, unless the pipe has paused.
    fn read_next(&mut self, first: u64, chunk: &mut Chunk) -> bool {
        let (stream, (before, after)) = (self.stream, self.margins);
        let timeout = Duration::from_millis(after as u64 / MARGIN_BYTES_PER_MS);
        let known = self.previous.as_ref().map_or(0, |previous| previous.window().held().end);
        if stream.input.is_stream
            && self.full_reads == if self.is_backlogged { 0 } else { BACKLOG_READS }
        {
            self.is_backlogged = !self.is_backlogged;
            return false;
        }
        let pause = if self.is_backlogged { PAUSE + timeout } else { timeout };
        if !std::mem::take(&mut self.may_wait) && !stream.is_ready(known, pause) {
            return false;
        }
        let capacity = before + self.chunk_bytes + after;
        self.copy_overlap(first, capacity, chunk);
        let enough = capacity.min(chunk.end.byte().0 + before + after);
        loop {
            let (known, filled) = (chunk.window().held().end, chunk.end.byte().0);
            let end = stream.read_on(known, &mut chunk.buffer_mut().room(capacity)[filled..]);
            (chunk.end, chunk.is_last) = (chunk.end + (end - known) as usize, end == known);
            if chunk.is_last || chunk.end.byte().0 >= enough || !stream.is_ready(end, timeout) {
                break;
            }
        }
        self.full_reads = match chunk.end.byte().0 == capacity {
            true => BACKLOG_READS.min(self.full_reads + 1),
            false => self.full_reads.saturating_sub(1),
        };
        chunk.held.end = first.saturating_add(chunk.end.next_boundary().0 as u64);
        let (held, buffer) = (chunk.held.clone(), Arc::clone(&chunk.buffer));
        self.previous = Some(Chunk { held, buffer, end: chunk.end, ..Chunk::default() });
        true
    }

    /// Starts `chunk` with what the previous one has from byte `first` on.
    fn copy_overlap(&mut self, first: u64, capacity: usize, chunk: &mut Chunk) {
        (chunk.held.start, chunk.end) = (first, Bit(0));
        let Some(Chunk { held, buffer, end, .. }) = self.previous.take() else { return };
        let from = Byte((first - held.start) as usize);
        let overlap = from.0..end.next_boundary().0.max(from.0);
        // With one thread the same buffer serves again, so a long pattern's margin is in memory only once.
        if Arc::ptr_eq(&buffer, &chunk.buffer) || Arc::strong_count(&buffer) == 1 {
            chunk.buffer = buffer;
            chunk.buffer_mut().room(capacity).copy_within(overlap, 0);
        } else {
            chunk.buffer_mut().room(capacity)[..overlap.len()]
                .copy_from_slice(&buffer.bytes()[overlap]);
        }
        chunk.end = end.counted_from(from);
    }
}
