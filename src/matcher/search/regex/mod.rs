//! Searches a stream for regular expressions, with the matches of one pass over all of it.
//!
//! Each window is searched speculatively, as if the pass began there. The true pass comes to the window
//! where its last match ends. Unless a speculative match spans that place, both go on alike from there, and
//! the speculative matches stand. If one does, or a window leaves a start undecided, a [`Cursor`] reads on.

mod automaton;
mod caches;
mod cursor;
mod expression;
mod partial;
mod runs;
mod scanner;
mod text;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use self::cursor::Cursor;
pub use self::cursor::LOOKAHEAD_BYTES;
pub use self::expression::Expression;
use self::text::LOOK_AROUND_BYTES;
pub use self::text::Text;
use super::found::{Match, Query, Sink};
use crate::flow::{Flow, GO_ON};
use crate::matcher::position::first_bit_of;
use crate::matcher::window::Window;

/// A margin of this size after a window decides most of its last starts.
const MIN_MARGIN_BYTES: usize = 1024;
/// A window keeps this many matches of all expressions. The cursors find the rest.
const MAX_MATCHES: usize = 128 << 10;
pub const FINDINGS_BYTES: usize = MAX_MATCHES * size_of::<Range<u32>>();
/// A place that no match spans is sought this far before the wanted range.
const LOOK_BACK_BYTES: u64 = 1 << 20;

/// The bytes that a window should hold before and after those that it owns.
pub fn margins(expressions: &[Expression]) -> (usize, usize) {
    let reaches = expressions.iter().filter_map(Expression::reach);
    (LOOK_AROUND_BYTES, reaches.fold(MIN_MARGIN_BYTES, usize::max))
}

/// The speculative matches of one window.
#[derive(Default)]
pub struct RegexFindings {
    /// These are counted from the first byte that the window owns.
    matches: Vec<Range<u32>>,
    /// For each expression: which of the matches are its own, and where its search goes on.
    shares: Vec<(Range<usize>, u64)>,
}

impl RegexFindings {
    pub fn search(
        &mut self,
        expressions: &[Expression],
        window: Window<'_>,
        owned: &Range<u64>,
        is_last: bool,
        query: &Query,
    ) {
        let Self { matches, shares } = self;
        let Range { start, end } = window.bits_of(owned);
        let (start, end) = (start.byte().0, end.byte().0);
        let text = Text {
            bytes: window.hay.bytes,
            offset: window.offset,
            align: query.align.unwrap_or_default(),
            is_last,
        };
        matches.clear();
        shares.clear();
        for expression in expressions {
            let first = matches.len();
            let resume = match first < MAX_MATCHES && start < end {
                true => expression.find_all(text, start..end, false, &mut |found| {
                    matches.push((found.start - start) as u32..(found.end - start) as u32);
                    matches.len() < MAX_MATCHES
                }),
                false => start,
            };
            shares.push((first..matches.len(), owned.start + (resume - start) as u64));
        }
    }

    /// Drops an expression's matches that do not hold, now that its search is known to go on at `from`.
    fn keep_from(&mut self, pattern: usize, from: u64, owned_start: u64) {
        let ((share, resume), from) = (&mut self.shares[pattern], from.saturating_sub(owned_start));
        share.start +=
            self.matches[share.clone()].partition_point(|found| u64::from(found.end) <= from);
        if self.matches[share.clone()].first().is_some_and(|found| u64::from(found.start) < from) {
            (*share, *resume) = (0..0, owned_start);
        }
    }
}

pub struct RegexPass<'m> {
    expressions: &'m [Expression],
    query: Query,
    cursors: Vec<Cursor<'m>>,
    /// Each expression's next match, as its start, the expression and its end. Without an end, the cursor
    /// has to be moved from that start, which is put off until no match comes before.
    due: BinaryHeap<Reverse<(u64, usize, Option<u64>)>>,
    /// Where the last match ends, if matches may not overlap.
    free_from: u64,
}

impl<'m> RegexPass<'m> {
    pub fn new(expressions: &'m [Expression], query: &Query) -> Self {
        let cursors = expressions.iter().map(|expression| Cursor::new(expression, query)).collect();
        Self { expressions, query: query.clone(), cursors, due: BinaryHeap::new(), free_from: 0 }
    }

    pub fn decided_to(&self) -> u64 {
        self.cursors.iter().map(|cursor| cursor.from).min().unwrap_or(u64::MAX)
    }

    pub fn skip_ahead(&mut self, sink: &mut impl Sink) -> u64 {
        let end = self.query.range.start;
        if let Some(start) = end.checked_sub(LOOK_BACK_BYTES) {
            let window = sink.look(start..end, end - 1..end);
            for cursor in &mut self.cursors {
                let fresh = cursor.expression.fresh_start(window.hay.bytes, end);
                cursor.from = match window.hay.bytes.is_empty() {
                    true => end,
                    false => fresh.map_or(0, |index| window.offset + index as u64),
                };
            }
        }
        self.decided_to()
    }

    pub fn search(&mut self, window: Window<'_>, owned: &Range<u64>, sink: &mut impl Sink) -> Flow {
        let Range { start, end } = window.bits_of(owned);
        let [start, end] = [start, end].map(|bit| window.offset + bit.byte().0 as u64);
        let mut findings = RegexFindings::default();
        findings.search(self.expressions, window, &(start..end), false, &self.query);
        if start < end { self.take(window, &(start..end), &mut findings, sink) } else { GO_ON }
    }

    pub fn take(
        &mut self,
        window: Window<'_>,
        owned: &Range<u64>,
        findings: &mut RegexFindings,
        sink: &mut impl Sink,
    ) -> Flow {
        for pattern in 0..self.cursors.len() {
            findings.keep_from(pattern, self.cursors[pattern].from, owned.start);
            self.count_at_once(owned, findings, sink)?;
            self.enqueue(pattern, owned, findings);
        }
        while let Some(Reverse((start, pattern, end))) = self.due.pop() {
            match end {
                Some(end) => self.report(pattern, start..end, window, sink)?,
                None => {
                    if let Some(found) = self.cursors[pattern].step(owned.end, sink) {
                        self.due.push(Reverse((found.start, pattern, Some(found.end))));
                        continue;
                    }
                    sink.count(0)?;
                }
            }
            self.enqueue(pattern, owned, findings);
        }
        sink.count(0)
    }

    /// Counts the speculative matches of a single expression, if their number is all that is wanted.
    fn count_at_once(
        &mut self,
        owned: &Range<u64>,
        findings: &mut RegexFindings,
        sink: &mut impl Sink,
    ) -> Flow {
        let Query { range, only_counts, .. } = &self.query;
        if let ([cursor], [(share, _)]) = (&mut self.cursors[..], &mut findings.shares[..])
            && let Some(last) = findings.matches[share.clone()].last()
            && *only_counts
            && range.start <= owned.start
            && owned.end <= range.end
        {
            cursor.from = owned.start + u64::from(last.end);
            return sink.count(std::mem::take(share).len() as u64);
        }
        GO_ON
    }

    fn enqueue(&mut self, pattern: usize, owned: &Range<u64>, findings: &mut RegexFindings) {
        let (cursor, (share, resume)) = (&mut self.cursors[pattern], &mut findings.shares[pattern]);
        if let Some(found) = share.next().map(|index| &findings.matches[index]) {
            let [start, end] = [found.start, found.end].map(|at| owned.start + u64::from(at));
            cursor.from = end;
            return self.due.push(Reverse((start, pattern, Some(end))));
        }
        cursor.from = cursor.from.max(*resume);
        if cursor.from < owned.end {
            self.due.push(Reverse((cursor.from, pattern, None)));
        }
    }

    fn report(
        &mut self,
        pattern: usize,
        bytes: Range<u64>,
        window: Window<'_>,
        sink: &mut impl Sink,
    ) -> Flow {
        if !self.query.range.contains(&bytes.start) || bytes.start < self.free_from {
            return GO_ON;
        }
        if self.query.no_overlap {
            self.free_from = bytes.end;
        }
        let (start, len_bits) = (first_bit_of(bytes.start), (bytes.end - bytes.start) as usize * 8);
        let found = Match { start, len_bits, pattern, ..Match::default() };
        let is_held = self.query.context_after.is_none() && window.holds(start..found.end());
        sink.take(&found, is_held.then_some(window))
    }
}
