//! The search for patterns: a large file in [`chunks`], and any other input as a [`stream`].

use std::ops::Range;

use anyhow::Result;

use super::sink::{Match, Sink};
use super::{Setup, chunks, stream};
use crate::flow::{Flow, GO_ON};
use crate::io::input::Input;
use crate::io::output::Report;
use crate::io::run::{Outcome, Search, Threads};
use crate::matcher::finder::{Hit, Pursuit, Seeker, Starts, Window};
use crate::matcher::position::Bit;

pub struct ByteSearch {
    pub seeker: Seeker,
    pub setup: Setup,
}

impl Search for ByteSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        if self.setup.has_made(input) {
            return Ok(Outcome::PassedOver);
        }
        let sink = Sink::new(input, &self.setup, report)?;
        let mut reporter = Reporter { search: self, sink, pursuit: Pursuit::default() };
        let (map, range) = (self.setup.map(input, threads, self.margins().1), &self.setup.range);
        let is_large = map.is_some() || input.large_file().is_some();
        let unsearched = match (is_large || self.needs_tape()) && self.setup.reads_by_offset(input)
        {
            true => Ok(Some(range.start)),
            false => stream::search(input, &mut reporter),
        };
        let searched = unsearched.and_then(|start| {
            start.map_or(Ok(()), |start| {
                chunks::search(input, start..range.end, map, threads, &mut reporter)
            })
        });
        reporter.sink.finish(searched).map(|()| Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", self.setup.engines.describe())]
    }
}

impl ByteSearch {
    /// Whether a hit may call for bytes beyond the margins.
    pub(super) fn needs_tape(&self) -> bool {
        self.seeker.reaches_far() || self.setup.action.is_some()
    }

    /// Bytes needed before and after a byte to report a match that starts in it.
    pub(super) fn margins(&self) -> (usize, usize) {
        let (before, after) = self.setup.format.context.unwrap_or_default();
        (before, self.seeker.heads.max_len_bits().div_ceil(8) + after)
    }

    /// Gives the aligned hits from `first` on that start before `end`.
    pub(super) fn find(
        &self,
        window: Window<'_>,
        first: Hit,
        end: Bit,
        mut sink: impl FnMut(Hit) -> Flow,
    ) -> Flow {
        let starts = self.starts(window, first.start..end);
        let mut wanted = |hit: Hit| if hit >= first { sink(hit) } else { GO_ON };
        self.seeker.heads.search(window.hay, starts, &mut wanted)
    }

    /// Counts the aligned hits that start at `bits`, up to `limit`.
    pub(super) fn count(&self, window: Window<'_>, bits: Range<Bit>, limit: u64) -> u64 {
        self.seeker.heads.count(window.hay, self.starts(window, bits), limit)
    }

    /// The hits in a byte of a hole, if matches may start in that byte.
    pub(super) fn hits_per_zero_byte(&self) -> u64 {
        let is_aligned = |hit: &&Hit| self.setup.align.is_none() || hit.start == Bit(0);
        self.seeker.heads.hits_in_zeros().iter().filter(is_aligned).count() as u64
    }

    /// Counts the aligned hits that start in `bytes`, where they see only zeros.
    pub(super) fn count_in_zeros(&self, bytes: Range<u64>) -> u64 {
        let align = self.setup.align.unwrap_or(1);
        let aligned_bytes = bytes.end.div_ceil(align) - bytes.start.div_ceil(align);
        aligned_bytes.saturating_mul(self.hits_per_zero_byte())
    }

    fn starts(&self, window: Window<'_>, bits: Range<Bit>) -> Starts {
        match self.setup.align {
            Some(align) => Starts::aligned(bits, window.offset, align),
            None => bits.into(),
        }
    }
}

/// Takes one file's hits in order, and makes matches of them.
pub(super) struct Reporter<'a, 'r> {
    pub search: &'a ByteSearch,
    pub sink: Sink<'a, 'r>,
    pursuit: Pursuit,
}

impl Reporter<'_, '_> {
    /// Whether only the number of hits matters.
    pub fn only_counts(&self) -> bool {
        self.sink.only_counts() && !self.search.seeker.reaches_far()
    }

    pub fn take(&mut self, window: Window<'_>, hit: Hit) -> Flow {
        if self.only_counts() {
            return self.sink.report.count(1);
        }
        let (seeker, start) = (&self.search.seeker, window.held().start + hit.start.0 as u128);
        if !self.sink.is_free(start) {
            return GO_ON;
        }
        let had_given_up = self.pursuit.first_given_up.is_some();
        let fit = seeker.fit(window, hit, &mut self.pursuit, &mut self.sink);
        if let (false, Some(byte)) = (had_given_up, self.pursuit.first_given_up) {
            self.sink.report.warn(&format!(
                "a match from byte {byte} could be longer than the limit of 16 MiB, and is sought only that far"
            ));
        }
        let Some(fit) = fit else { return self.sink.flow() };
        let found =
            Match { start, pattern: hit.pattern, fit, tracer: seeker.tracer(hit.pattern, fit) };
        self.sink.take(found, (!seeker.reaches_far()).then_some(window))
    }

    pub fn search_and_take(&mut self, window: Window<'_>, first: Hit, end: Bit) -> Flow {
        if !self.only_counts() {
            return self.search.find(window, first, end, |hit| self.take(window, hit));
        }
        // Some hits at the first start may have been taken, so that one is not counted in bulk.
        let bulk_from = first.start + usize::from(first.pattern > 0);
        if first.pattern > 0 {
            self.search.find(window, first, bulk_from.min(end), |hit| self.take(window, hit))?;
        }
        self.sink.report.count(self.search.count(
            window,
            bulk_from..end,
            self.sink.report.remaining(),
        ))
    }
}
