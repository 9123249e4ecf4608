//! Finds one expression's matches where a window does not settle them.
//!
//! From an undecided start the automaton reads on until the start is decided. The text up to there is then
//! searched once, and its matches are queued. If a start outlasts the limit of a match, the rest of its
//! *stride* is searched, with a margin of that limit. That settles all starts of the stride, which keeps
//! the time linear. Strides lie at fixed offsets, so it does not matter how a cursor comes to one.

use std::collections::VecDeque;
use std::ops::Range;

use regex_automata::Anchored;

use super::automaton::GaveUp;
use super::expression::Expression;
use super::text::{LOOK_AROUND_BYTES, Text};
use crate::matcher::pattern::MAX_SPAN_BYTES;
use crate::matcher::position::first_bit_of;
use crate::matcher::search::found::{Query, Sink, TooLong};
use crate::matcher::window::Window;

const FIRST_LOOK_BYTES: u64 = 4096;
/// A start that is undecided for longer than this is followed, and not searched again after each read.
const MAX_SEARCHED_AGAIN: u64 = 256;
/// The automaton follows a start over at most this many bytes at a time.
const FOLLOWED_BYTES: u64 = 64 << 10;
const MAX_QUEUED: usize = 128 << 10;
const LIMIT: u64 = MAX_SPAN_BYTES as u64;
const STRIDE: u64 = 4 << 20;
/// A cursor reads at most this far past its place.
pub const LOOKAHEAD_BYTES: u64 = LIMIT + STRIDE;

pub struct Cursor<'a> {
    pub expression: &'a Expression,
    query: Query,
    /// Where the search goes on.
    pub from: u64,
    /// The matches that have been found ahead, counted from `queue_offset`.
    queue: VecDeque<Range<u32>>,
    queue_offset: u64,
    /// Where the search goes on after the queue.
    searched_to: u64,
    has_warned: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(expression: &'a Expression, query: &Query) -> Self {
        Self {
            expression,
            query: query.clone(),
            from: 0,
            queue: VecDeque::new(),
            queue_offset: 0,
            searched_to: 0,
            has_warned: false,
        }
    }

    /// Moves past the next match and returns it, or moves past some starts that have none. It need not
    /// pass `end`.
    pub fn step(&mut self, end: u64, sink: &mut impl Sink) -> Option<Range<u64>> {
        while let Some(found) = self.queue.front() {
            let [start, found_end] =
                [found.start, found.end].map(|at| self.queue_offset + u64::from(at));
            if start >= self.from {
                self.from = if start < end { found_end } else { start };
                return (start < end).then_some(start..found_end);
            }
            self.queue.pop_front();
        }
        if self.from < self.searched_to {
            self.from = self.searched_to;
            return None;
        }
        // This many bytes from the cursor on are known to leave its start undecided.
        let mut known = 0;
        while known <= LIMIT {
            let (window, at) =
                self.look((2 * known).clamp(FIRST_LOOK_BYTES, LIMIT + 1), known + 1, sink)?;
            let held = (window.hay.bytes.len() - at) as u64;
            let text = self.text(window, held <= known);
            self.search(text, at..text.bytes.len(), known > FIRST_LOOK_BYTES);
            if self.searched_to > self.from {
                return None;
            }
            known = match held {
                // Once a start has outlasted the limit, one that lasts long most likely does too.
                FIRST_LOOK_BYTES.. if self.has_warned => break,
                MAX_SEARCHED_AGAIN..=LIMIT => {
                    self.follow(sink).unwrap_or(held + held / 4).clamp(held, LIMIT)
                }
                _ => held,
            };
        }
        self.step_past_the_limit(sink)
    }

    /// Queues the matches among `starts`. It stops at one that is over the limit, and returns that.
    fn search(
        &mut self,
        text: Text<'_>,
        starts: Range<usize>,
        reads_far: bool,
    ) -> Option<Range<usize>> {
        let (queue, mut too_long) = (&mut self.queue, None);
        let resume = self.expression.find_all(text, starts, reads_far, &mut |found| {
            match found.len() > MAX_SPAN_BYTES {
                true => too_long = Some(found),
                false => queue.push_back(found.start as u32..found.end as u32),
            }
            too_long.is_none() && queue.len() < MAX_QUEUED
        });
        let resume = too_long.as_ref().map_or(resume, |found| found.start);
        (self.queue_offset, self.searched_to) = (text.offset, text.offset + resume as u64);
        too_long
    }

    /// Reads on until the cursor's start is decided, and returns how many bytes were too few for that.
    fn follow(&self, sink: &mut impl Sink) -> Result<u64, GaveUp> {
        let (mut runner, mut state, mut at) = (self.expression.runner(), None, self.from);
        while at - self.from <= LIMIT {
            let first = at.saturating_sub(LOOK_AROUND_BYTES as u64);
            let wanted = (at - self.from).clamp(FIRST_LOOK_BYTES, FOLLOWED_BYTES);
            let window = sink.look(first..at.saturating_add(wanted), at..at.saturating_add(1));
            if !window.held().contains(&first_bit_of(at)) {
                break;
            }
            let (text, index) = (window.hay.bytes, (at - window.offset) as usize);
            let state = match &mut state {
                Some(state) => state,
                None => state.insert(runner.start(text, index, Anchored::Yes)?),
            };
            runner.advance(state, text, index..text.len())?;
            at = window.offset + text.len() as u64;
            if runner.is_finished(state)? {
                return Ok(at - 1 - self.from);
            }
        }
        Ok(at - self.from)
    }

    fn step_past_the_limit(&mut self, sink: &mut impl Sink) -> Option<Range<u64>> {
        let (start, stride_end) = (self.from, (self.from + 1).next_multiple_of(STRIDE));
        let reach = stride_end + LIMIT - start;
        let (window, at) = self.look(reach, reach, sink)?;
        let text = self.text(window, true);
        let is_all = ((text.bytes.len() - at) as u64) < reach;
        let settled = if is_all { text.bytes.len() } else { (stride_end - text.offset) as usize };
        self.searched_to = text.offset + settled as u64;
        let may_match = self.expression.may_match(text.bytes, at);
        let too_long = may_match.then(|| self.search(text, at..settled, true)).flatten();
        if let Some(found) = too_long.filter(|found| found.start == at) {
            let cut = self.expression.find_at(text.bytes, at..at + MAX_SPAN_BYTES);
            self.from = text.offset
                + cut.as_ref().map_or(found.end - MAX_SPAN_BYTES, |cut| cut.end.max(at + 1)) as u64;
            if self.query.range.contains(&start) {
                sink.too_long(
                    start,
                    if cut.is_some() { TooLong::CutShort } else { TooLong::LeftOut },
                );
            }
            return cut.filter(|cut| !cut.is_empty()).map(|_| start..self.from);
        }
        if !is_all
            && self.query.range.start < stride_end
            && !std::mem::replace(&mut self.has_warned, true)
        {
            sink.too_long(start, TooLong::Undecided);
        }

        None
    }

    fn text<'w>(&self, window: Window<'w>, is_last: bool) -> Text<'w> {
        let align = self.query.align.unwrap_or_default();
        Text { bytes: window.hay.bytes, offset: window.offset, align, is_last }
    }

    /// Returns a window, and the cursor's index in it. If there is no input at the cursor, it moves to
    /// where there is.
    fn look<'s>(
        &mut self,
        wanted: u64,
        needed: u64,
        sink: &'s mut impl Sink,
    ) -> Option<(Window<'s>, usize)> {
        let ahead = |bytes: u64| self.from.saturating_add(bytes);
        let first = self.from.saturating_sub(LOOK_AROUND_BYTES as u64);
        let window = sink.look(first..ahead(wanted), self.from..ahead(needed));
        if !window.held().contains(&first_bit_of(self.from)) {
            self.from = if window.offset > self.from { window.offset } else { u64::MAX };
            return None;
        }
        Some((window, (self.from - window.offset) as usize))
    }
}
