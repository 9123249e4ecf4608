//! The second stage of a search for patterns, which takes the windows in order.
//!
//! It reports what the workers have found, and decides the starts that reach past their window.

use std::ops::Range;

use super::found::{Match, Query, Sink, TooLong};
use super::pattern_window::{Finding, PatternFindings, Workspace, starts};
use super::patterns::PatternSet;
use super::record::{Budget, OverBudget, Verdict};
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::finder::Hit;
use crate::matcher::position::{Bit, StreamBit, byte_of, first_bit_of};
use crate::matcher::window::Window;

/// One start of a record may take this many steps, and some more for each byte that it reaches.
pub const MAX_STEPS: u64 = 20_000_000;
const BUDGET: Budget = Budget { steps: MAX_STEPS, bytes: 6 << 20 };

pub struct PatternPass<'m> {
    set: &'m PatternSet,
    pub query: Query,
    workspace: Workspace,
    /// The least start and pattern that may still be reported.
    next: (StreamBit, usize),
    /// The first start that was given up at the limit. That matters only if the input goes on past there.
    given_up: Option<StreamBit>,
    has_warned: bool,
}

impl<'m> PatternPass<'m> {
    pub fn new(set: &'m PatternSet, query: &Query) -> Self {
        Self {
            set,
            query: query.clone(),
            workspace: Workspace::default(),
            next: (0, 0),
            given_up: None,
            has_warned: false,
        }
    }

    pub fn finish(&mut self, sink: &mut impl Sink) {
        if let Some(start) = self.given_up.filter(|_| !self.has_warned) {
            let reached = sink.reach(start + u128::from(self.set.max_span_bits) + 1);
            self.warn_if_given_up(reached, sink);
        }
    }

    /// The input is known to go on to `reached`. A pipe is not read further only for this warning.
    fn warn_if_given_up(&mut self, reached: StreamBit, sink: &mut impl Sink) {
        if let Some(start) =
            self.given_up.filter(|start| start + u128::from(self.set.max_span_bits) < reached)
            && !std::mem::replace(&mut self.has_warned, true)
        {
            sink.too_long(byte_of(start), TooLong::Undecided);
        }
    }

    fn give_up(&mut self, start: StreamBit, pattern: usize) {
        self.given_up = self.given_up.or(((start, pattern) >= self.next).then_some(start));
    }

    pub fn decided_to(&self) -> u64 {
        byte_of(self.next.0)
    }

    pub fn take(
        &mut self,
        window: Window<'_>,
        owned: &Range<u64>,
        findings: &PatternFindings<'m>,
        sink: &mut impl Sink,
    ) -> Flow {
        if findings.count > 0 && self.next > (first_bit_of(owned.start), 0) {
            // Some of these were counted while the pipe paused.
            return self.search(window, owned, sink);
        }
        self.warn_if_given_up(window.held().end, sink);
        sink.count(findings.count)?;
        for finding in &findings.list {
            match *finding {
                Finding::Match(ref found) => self.report(window, found, sink)?,
                Finding::GivenUp(start, pattern) => self.give_up(start, pattern),
                Finding::Undecided(start, pattern) => {
                    self.take_hit(window, Hit { start: window.local(start), pattern }, sink)?;
                }
            }
        }
        let Some(resume) = findings.resume else { return GO_ON };
        self.next = self.next.max(resume);
        self.search(window, owned, sink)
    }

    pub fn search(&mut self, window: Window<'_>, owned: &Range<u64>, sink: &mut impl Sink) -> Flow {
        let (heads, query) = (&self.set.heads, &self.query.clone());
        let (first, end) = self.rest_of(window, owned);
        // Some patterns at the first start may have been reported, so that start is not counted in bulk.
        let bulk_start = match self.set.counts_hits(query) {
            true => end.min(first.start + usize::from(first.pattern > 0)),
            false => end,
        };
        let listed = starts(window, first.start..bulk_start, query);
        heads.search(window.hay, listed, &mut |hit| self.take_hit(window, hit, sink))?;
        sink.count(heads.count(window.hay, starts(window, bulk_start..end, query), query.limit))
    }

    pub fn search_unfinished(
        &mut self,
        window: Window<'_>,
        owned: &Range<u64>,
        sink: &mut impl Sink,
    ) -> Flow {
        // One form of a head may fit and lead nowhere, while another has yet to come.
        if self.set.has_chains() {
            return GO_ON;
        }
        let (heads, query, hay) = (&self.set.heads, &self.query.clone(), window.hay);
        let (mut first, end) = self.rest_of(window, owned);
        let _ = heads.search(hay, starts(window, first.start..end, query), &mut |hit| {
            let lacks_context = |after: usize| {
                (hit.start + heads.fit(hay, hit).len_bits).next_boundary().0 + after
                    > hay.end().byte().0
            };
            if hit < first {
                return GO_ON;
            } else if heads.awaits_input(hay, first..hit)
                || query.context_after.is_some_and(lacks_context)
            {
                return STOP;
            }
            first = hit.successor();
            if !self.set.counts_hits(query) {
                return self.take_hit(window, hit, sink);
            }
            // Finding where a match ends can take as long as its gaps are wide, and a count needs no end.
            self.next = (window.in_stream(hit.start), hit.pattern + 1);
            sink.count(1)
        });
        // Every start in the range may be decided, although its margin has not come.
        let is_over = byte_of(window.held().end) >= query.range.end
            && query.context_after.is_none()
            && !heads.awaits_input(hay, first..Hit::first_at(end));
        if is_over && self.given_up.is_none() { STOP } else { sink.count(0) }
    }

    /// The first hit in `owned` that may still be reported, and the end of the starts.
    fn rest_of(&self, window: Window<'_>, owned: &Range<u64>) -> (Hit, Bit) {
        let Range { start, end } = window.bits_of(owned);
        let (first, pattern) =
            self.next.clamp((window.in_stream(start), 0), (window.in_stream(end.max(start)), 0));
        (Hit { start: window.local(first), pattern }, end)
    }

    #[inline]
    fn take_hit(&mut self, window: Window<'_>, hit: Hit, sink: &mut impl Sink) -> Flow {
        let start = window.in_stream(hit.start);
        if (start, hit.pattern) < self.next || self.query.is_inside_symbol(start) {
            return GO_ON;
        } else if self.set.is_record(hit.pattern) {
            return self.take_record(window, start, hit.pattern, sink);
        }
        let found = self.set.complete(window, hit, &self.query, &mut self.workspace.chains, sink);
        if let Some(byte) = self.workspace.chains.first_given_up
            && !std::mem::replace(&mut self.has_warned, true)
        {
            sink.too_long(byte, TooLong::Undecided);
        }
        match &found {
            Some(found) => self.report(window, found, sink),
            None => sink.count(0),
        }
    }

    #[inline(never)]
    fn take_record(
        &mut self,
        window: Window<'_>,
        start: StreamBit,
        pattern: usize,
        sink: &mut impl Sink,
    ) -> Flow {
        // Of a mapped window, only the heads of the matches have been copied.
        let (at_hand, workspace) = (Window::new(&[], 0), &mut self.workspace);
        match self.set.verify(at_hand, (start, pattern), &self.query, workspace, BUDGET, sink) {
            Some(Ok(Verdict::Match(found))) => return self.report(window, &found, sink),
            Some(Ok(Verdict::GivenUp)) => self.give_up(start, pattern),
            Some(Err(OverBudget)) => sink.too_long(byte_of(start), TooLong::TooManyLayouts),
            Some(Ok(Verdict::NoMatch)) | None => {}
        }
        sink.count(0)
    }

    #[inline]
    fn report(&mut self, window: Window<'_>, found: &Match<'_>, sink: &mut impl Sink) -> Flow {
        if (found.start, found.pattern) < self.next {
            return GO_ON;
        }
        self.next =
            if self.query.no_overlap { (found.end(), 0) } else { (found.start, found.pattern + 1) };
        sink.take(found, self.set.are_heads_whole().then_some(window))
    }
}
