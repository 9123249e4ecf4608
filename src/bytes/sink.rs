//! Takes one input's matches in order, and does with each what the user has asked for.

use std::ops::Range;

use anyhow::{Error, Result};

use super::Setup;
use super::print::print_match;
use super::tape::Tape;
use crate::finder::{Fit, Source, Tracer, Window};
use crate::flow::{Flow, STOP};
use crate::input::Input;
use crate::output::Report;

#[derive(Clone, Copy)]
pub struct Match<'a> {
    /// A bit of the stream.
    pub start: u128,
    pub pattern: usize,
    pub fit: Fit,
    pub tracer: Option<&'a Tracer>,
}

impl Match<'_> {
    pub fn end(&self) -> u128 {
        self.start + self.fit.len_bits as u128
    }

    /// The bytes that hold it.
    pub fn bytes(&self) -> Range<u64> {
        (self.start / 8) as u64..self.end().div_ceil(8) as u64
    }
}

pub struct Sink<'a, 'r> {
    pub setup: &'a Setup,
    pub report: &'a mut Report<'r>,
    pub tape: Tape<'a>,
    /// Where the last match that was taken ends, if matches may not overlap.
    free_from: u128,
    failure: Option<Error>,
    scratch: Vec<u8>,
}

impl<'a, 'r> Sink<'a, 'r> {
    pub fn new(input: &'a Input, setup: &'a Setup, report: &'a mut Report<'r>) -> Result<Self> {
        let tape = Tape::new(input, setup);
        Ok(Self { setup, report, tape, free_from: 0, failure: None, scratch: Vec::new() })
    }

    /// Prepares the tape for an input that is read in sequence. The search begins at `first`, and
    /// reads no more than `reach` past any match that is still to come.
    pub fn record(&mut self, first: u64, reach: u64) -> Result<()> {
        let (before, after) = self.setup.surroundings();
        self.tape.record(
            first.saturating_sub(before),
            reach.saturating_add(before).saturating_add(after),
        )
    }

    /// Whether only the number of matches matters.
    pub fn only_counts(&self) -> bool {
        !self.report.prints_matches() && !self.setup.no_overlap
    }

    /// Whether a match that starts at this bit of the stream is wanted.
    #[inline]
    pub fn is_free(&self, start: u128) -> bool {
        start >= self.free_from
    }

    /// `near` holds the match and its context, as far as the input has that.
    #[inline]
    pub fn take(&mut self, found: Match<'_>, near: Option<Window<'_>>) -> Flow {
        if self.setup.no_overlap {
            self.free_from = found.end();
        }
        if self.report.prints_matches() {
            let window = near.unwrap_or_else(|| {
                let ((before, after), bytes) =
                    (self.setup.format.context.unwrap_or_default(), found.bytes());
                let end = bytes.end.saturating_add(after as u64);
                self.tape.look(
                    bytes.start.saturating_sub(before as u64)..end,
                    bytes.start..end,
                    self.report,
                )
            });
            if window.held().start > found.start || window.held().end < found.end() {
                self.failure = Some(anyhow::anyhow!(
                    "cannot read the match at byte {} again",
                    found.start / 8
                ));
                return STOP;
            }
            print_match(self.setup, self.report, window, found, &mut self.scratch);
        }
        self.report.count(1)?;
        self.flow()
    }

    pub fn flow(&self) -> Flow {
        if self.failure.is_some() || self.tape.has_failed() { STOP } else { self.report.flow() }
    }

    /// `searched` is how the search ended.
    pub fn finish(mut self, searched: Result<()>) -> Result<()> {
        let read = self.tape.finish(self.report);
        searched.and(read).and(self.failure.map_or(Ok(()), Err))
    }
}

impl Source for Sink<'_, '_> {
    fn look(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_> {
        self.tape.look(wanted, needed, self.report)
    }
}
