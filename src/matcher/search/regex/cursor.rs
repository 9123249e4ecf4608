//! Finds one expression's matches where a window does not settle them.
//!
//! An undecided start gets a window twice as long each time, so deciding it costs in proportion to how
//! long it stays undecided. If it outlasts the limit of a match, the rest of its *stride* is searched,
//! with a margin of that limit. That settles all starts of the stride, which keeps the time linear.
//! Strides lie at fixed offsets, so it does not matter how a cursor comes to one.

use std::ops::Range;

use super::expression::{Expression, LOOK_BEHIND_BYTES, Outcome, Text};
use crate::matcher::pattern::MAX_SPAN_BYTES;
use crate::matcher::search::found::{Query, Sink, TooLong};
use crate::matcher::window::Window;

const FIRST_LOOK_BYTES: u64 = 4096;
const LIMIT: u64 = MAX_SPAN_BYTES as u64;
const STRIDE: u64 = 4 << 20;
/// A cursor reads at most this far past its place.
pub const LOOKAHEAD_BYTES: u64 = LIMIT + STRIDE;

pub struct Cursor<'a> {
    pub expression: &'a Expression,
    query: &'a Query,
    /// Where the search goes on.
    pub from: u64,
    has_warned: bool,
    /// Whether the last stride had no match, and a start that outlasted the limit.
    is_stalled: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(expression: &'a Expression, query: &'a Query) -> Self {
        Self { expression, query, from: 0, has_warned: false, is_stalled: false }
    }

    /// Moves past the next match and returns it, or moves past some starts that have none. It need not
    /// pass `end`.
    pub fn step(&mut self, end: u64, sink: &mut impl Sink) -> Option<Range<u64>> {
        if std::mem::take(&mut self.is_stalled) {
            // Most likely there are headers here too, and still no footer.
            let (expression, settled) = (self.expression, self.stride_end());
            let (window, at) =
                self.look(settled + LIMIT - self.from, settled + LIMIT - self.from, sink)?;
            if !expression.may_match(window.hay.bytes, at) {
                (self.from, self.is_stalled) =
                    (settled.min(window.offset + window.hay.bytes.len() as u64), true);
                return None;
            }
        }
        // This many bytes from the cursor on are known to leave its start undecided.
        let mut known = 0;
        while known <= LIMIT {
            let wanted = (2 * known).clamp(FIRST_LOOK_BYTES, LIMIT + 1);
            let (window, at) = self.look(wanted, known + 1, sink)?;
            let (text, in_stream) = (window.hay.bytes, |index: usize| window.offset + index as u64);
            let aligned =
                Text { bytes: text, offset: window.offset, align: self.query.align.unwrap_or(1) };
            let finding = match (text.len() - at) as u64 > known {
                true => self.expression.find_in_part(aligned, at),
                false => Outcome::Match(
                    self.expression.find(aligned, at).unwrap_or(text.len()..text.len()),
                ),
            };
            match finding {
                Outcome::Match(found) => {
                    return self.pass(in_stream(found.start)..in_stream(found.end), end);
                }
                Outcome::Undecided(start) => {
                    (self.from, known) = (in_stream(start), (text.len() - start) as u64)
                }
            }
            if self.from >= end || known == 0 {
                return None;
            }
        }
        self.step_past_the_limit(sink)
    }

    fn step_past_the_limit(&mut self, sink: &mut impl Sink) -> Option<Range<u64>> {
        let (start, expression, stride_end) = (self.from, self.expression, self.stride_end());
        let reach = stride_end + LIMIT - start;
        let (window, at) = self.look(reach, reach, sink)?;
        let (text, offset) = (window.hay.bytes, window.offset);
        let in_stream =
            |found: Range<usize>| offset + found.start as u64..offset + found.end as u64;
        let is_all = ((text.len() - at) as u64) < reach;
        let settled = if is_all { offset + text.len() as u64 } else { stride_end };
        let found = expression
            .may_match(text, at)
            .then(|| {
                expression
                    .find(Text { bytes: text, offset, align: self.query.align.unwrap_or(1) }, at)
            })
            .flatten()
            .filter(|found| offset + (found.start as u64) < settled);
        if let Some(found) =
            found.clone().filter(|found| found.start == at && found.len() > MAX_SPAN_BYTES)
        {
            let cut = expression.find_at(text, at..at + MAX_SPAN_BYTES).map(in_stream);
            if self.query.range.contains(&start) {
                sink.too_long(
                    start,
                    if cut.is_some() { TooLong::CutShort } else { TooLong::LeftOut },
                );
            }
            self.from = in_stream(found).end - LIMIT;
            return self.pass(cut?, start + 1);
        }
        if !is_all
            && self.query.range.start < settled
            && !std::mem::replace(&mut self.has_warned, true)
        {
            sink.too_long(start, TooLong::Undecided);
        }
        (self.from, self.is_stalled) = (settled, found.is_none() && self.has_warned);
        self.pass(in_stream(found?), start + 1)
    }

    fn stride_end(&self) -> u64 {
        (self.from + 1).next_multiple_of(STRIDE)
    }

    /// Moves past `found` and returns it. A match that starts at `end` or later is left to be found
    /// again.
    fn pass(&mut self, found: Range<u64>, end: u64) -> Option<Range<u64>> {
        let is_due = found.start < end;
        self.from = if is_due { found.end.max(found.start + 1) } else { found.start };
        (is_due && !found.is_empty()).then_some(found)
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
        let window = sink.look(
            self.from.saturating_sub(LOOK_BEHIND_BYTES)..ahead(wanted),
            self.from..ahead(needed),
        );
        if !window.held().contains(&(u128::from(self.from) * 8)) {
            self.from = if window.offset > self.from { window.offset } else { u64::MAX };
            return None;
        }
        Some((window, (self.from - window.offset) as usize))
    }
}
