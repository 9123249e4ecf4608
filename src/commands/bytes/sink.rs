//! Takes one input's matches in order, and does with each what the user has asked for.

use std::ops::Range;

use anyhow::{Error, Result, ensure};

use super::extract::Extractor;
use super::print::print_match;
use super::replace::Patcher;
use super::tape::Tape;
use super::{Action, Setup};
use crate::flow::{Flow, STOP};
use crate::io::input::Input;
use crate::io::output::Report;
use crate::matcher::finder::{Fit, Source, Tracer, Window};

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
    extractor: Option<Extractor<'a>>,
    patcher: Option<Patcher<'a>>,
    /// Where the last match that was taken ends, if matches may not overlap.
    free_from: u128,
    failure: Option<Error>,
    scratch: Vec<u8>,
}

impl<'a, 'r> Sink<'a, 'r> {
    pub fn new(input: &'a Input, setup: &'a Setup, report: &'a mut Report<'r>) -> Result<Self> {
        let tape = Tape::new(input, setup);
        let (extractor, patcher) = match &setup.action {
            Some(Action::Extract(extraction)) => {
                (Some(Extractor::new(extraction, setup, &input.path)), None)
            }
            Some(Action::Replace(replacement)) => (None, Some(Patcher::new(replacement, input)?)),
            None => (None, None),
        };
        Ok(Self {
            setup,
            report,
            tape,
            extractor,
            patcher,
            free_from: 0,
            failure: None,
            scratch: Vec::new(),
        })
    }

    /// Prepares the tape for an input that is read in sequence. The search begins at `first`, and
    /// reads no more than `reach` past any match that is still to come.
    pub fn record(&mut self, first: u64, reach: u64) -> Result<()> {
        let (before, after) = self.setup.surroundings();
        let origin = if self.patcher.is_some() { 0 } else { first.saturating_sub(before) };
        self.tape.record(origin, reach.saturating_add(before).saturating_add(after))?;
        self.settle(first)
    }

    /// Hears that no more matches will start before byte `end`, which a recording may then forget.
    pub fn settle(&mut self, end: u64) -> Result<()> {
        let Some(patcher) = &mut self.patcher else { return Ok(()) };
        patcher.settle(end, &mut self.tape, self.report)
    }

    /// Whether only the number of matches matters.
    pub fn only_counts(&self) -> bool {
        !self.report.prints_matches() && !self.setup.no_overlap && self.setup.action.is_none()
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
        if let Err(error) = self.act(found).and_then(|()| self.tell(found, near)) {
            self.failure = Some(error);
            return STOP;
        }
        self.report.count(1)?;
        self.flow()
    }

    /// It comes before the line, so that a script that reads the line finds the file.
    #[inline]
    fn act(&mut self, found: Match<'_>) -> Result<()> {
        if let Some(extractor) = &mut self.extractor {
            extractor.extract(found, &mut self.tape, self.report)?;
        }
        if let Some(patcher) = &mut self.patcher {
            patcher.patch(found, &mut self.tape, self.report)?;
        }
        Ok(())
    }

    #[inline]
    fn tell(&mut self, found: Match<'_>, near: Option<Window<'_>>) -> Result<()> {
        if !self.report.prints_matches() || !self.setup.format.is_shown {
            return Ok(());
        }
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
        let is_held = window.held().start <= found.start && found.end() <= window.held().end;
        ensure!(is_held, "cannot read the match at byte {} again", found.bytes().start);
        print_match(self.setup, self.report, window, found, &mut self.scratch);
        Ok(())
    }

    pub fn flow(&self) -> Flow {
        if self.failure.is_some() || self.tape.has_failed() { STOP } else { self.report.flow() }
    }

    /// `searched` is how the search ended.
    pub fn finish(mut self, searched: Result<()>) -> Result<()> {
        let outcome = searched.and(self.failure.map_or(Ok(()), Err)).and_then(|()| {
            self.patcher.map_or(Ok(()), |patcher| patcher.finish(&mut self.tape, self.report))
        });
        self.tape.finish(self.report).and(outcome)
    }
}

impl Source for Sink<'_, '_> {
    fn look(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_> {
        self.tape.look(wanted, needed, self.report)
    }
}
