//! The public interface: compile a pattern, iterate over its matches.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use super::bits::BitOrder;
use super::engine::Engines;
use super::finder::Tolerance;
use super::pattern::{self, Form, Syntax, SyntaxError};
use super::position::StreamBit;
use super::search::{self, Limits, Matcher, PatternSet, Query, Sink, TooLong};
use super::window::{Lookahead, Window};
use crate::flow::{Flow, GO_ON, STOP};

/// An iterator finds at most this many matches ahead, so that its memory stays small.
const MAX_BATCH: usize = 1 << 16;
/// A haystack is searched in windows, whose bits a 32-bit `usize` can count.
const WINDOW_BYTES: usize = 64 << 20;

/// A compiled pattern, in the syntax of the command line, without the items of records. Threads can share one.
pub struct Pattern {
    matcher: Matcher,
    query: Query,
}

impl Pattern {
    /// Compiles `pattern` with the default [`Options`].
    pub fn new(pattern: &str) -> Result<Self, Error> {
        Options::new().compile(pattern)
    }

    /// Every match in `haystack`, overlapping ones too, in ascending order.
    pub fn find_iter<'a>(&'a self, haystack: &'a [u8]) -> impl Iterator<Item = Match> + 'a {
        let (mut pass, mut start) = (self.matcher.pass(&self.query), 0);
        let mut batch = Batch { haystack, matches: VecDeque::new(), room: 1 };
        std::iter::from_fn(move || {
            while batch.matches.is_empty() && start < haystack.len() {
                let end = start.saturating_add(WINDOW_BYTES);
                let held = &haystack
                    [start..haystack.len().min(end.saturating_add(self.matcher.margins().1))];
                match pass.search(
                    Window::new(held, start as u64),
                    &(start as u64..end as u64),
                    &mut batch,
                ) {
                    GO_ON => start = end,
                    STOP => batch.room = MAX_BATCH.min(batch.room * 8),
                }
            }
            batch.matches.pop_front()
        })
    }
}

/// Collects the next matches of an iterator, and stops the search when it has `room` of them.
struct Batch<'a> {
    haystack: &'a [u8],
    matches: VecDeque<Match>,
    room: usize,
}

impl Sink for Batch<'_> {
    fn take(&mut self, found: &search::Match<'_>, _: Option<Window<'_>>) -> Flow {
        let search::Match { len_bits, errors, inverted, .. } = *found;
        let (offset, bit) = (found.bytes().start as usize, found.shift() as u8);
        self.matches.push_back(Match { offset, bit, len_bits, errors, inverted });
        if self.matches.len() < self.room { GO_ON } else { STOP }
    }

    fn count(&mut self, _: u64) -> Flow {
        GO_ON
    }

    fn too_long(&mut self, _: u64, _: TooLong) {}
}

impl Lookahead for Batch<'_> {
    fn look(&mut self, wanted: Range<u64>, _: Range<u64>) -> Window<'_> {
        let [start, end] = [wanted.start, wanted.end].map(|at| at.min(self.haystack.len() as u64));
        Window::new(&self.haystack[start as usize..end as usize], start)
    }

    fn reach(&mut self, bit: StreamBit) -> StreamBit {
        bit.min(self.haystack.len() as u128 * 8)
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pattern").finish_non_exhaustive()
    }
}

/// How to compile a [`Pattern`]. Everything is off by default.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    syntax: Syntax,
    tolerance: Tolerance,
}

impl Options {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Match at any bit offset, as `--bits` does.
    pub fn bits(mut self, yes: bool) -> Self {
        self.syntax.any_bit = yes;
        self
    }

    /// Start the stream at each byte's lowest bit, as `--lsb-first` does.
    pub fn lsb_first(mut self, yes: bool) -> Self {
        self.syntax.order = BitOrder::new(yes);
        self
    }

    /// Ignore ASCII case in text, as `--ignore-case` does.
    pub fn ignore_case(mut self, yes: bool) -> Self {
        self.syntax.ignore_case = yes;
        self
    }

    /// Allow this many flipped bits, as `--errors` does.
    pub fn errors(mut self, bits: u32) -> Self {
        self.tolerance.max_errors = bits;
        self
    }

    /// Also match with every bit complemented, as `--both-polarities` does.
    pub fn both_polarities(mut self, yes: bool) -> Self {
        self.tolerance.both_polarities = yes;
        self
    }

    /// Compiles `pattern` with these options.
    pub fn compile(&self, pattern: &str) -> Result<Pattern, Error> {
        let parsed = pattern::Pattern::parse(pattern.as_bytes(), self.syntax).map_err(Error)?;
        let set = PatternSet::new(
            [[Form::Plain(parsed)]],
            self.tolerance,
            Limits::default(),
            &Engines::default(),
        )
        .map_err(Error)?;
        Ok(Pattern { matcher: Matcher::Patterns(Box::new(set)), query: Query::default() })
    }
}

/// The shortest match at one start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    offset: usize,
    bit: u8,
    len_bits: usize,
    errors: u32,
    inverted: bool,
}

impl Match {
    /// The index of the byte in which the match starts.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// How many bits into that byte it starts, 0 to 7, in stream order.
    pub fn bit(&self) -> u8 {
        self.bit
    }

    /// Its length in bits.
    pub fn len_bits(&self) -> usize {
        self.len_bits
    }

    /// How many of its bits differ from the pattern.
    pub fn errors(&self) -> u32 {
        self.errors
    }

    /// Whether it matches the pattern's complement.
    pub fn is_inverted(&self) -> bool {
        self.inverted
    }
}

/// Why a pattern was refused. It displays the cause, and the place when there is one.
#[derive(Clone, Debug)]
pub struct Error(SyntaxError);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_across_windows_are_found_once() {
        let mut haystack = vec![0; WINDOW_BYTES + 10];
        haystack[WINDOW_BYTES - 2..][..5].fill(7);
        let pattern = Pattern::new("07 07 07").unwrap();
        let found: Vec<usize> = pattern.find_iter(&haystack).map(|found| found.offset()).collect();
        assert_eq!(found, [WINDOW_BYTES - 2, WINDOW_BYTES - 1, WINDOW_BYTES]);
    }
}
