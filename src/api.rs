//! The public interface: compile a pattern, iterate over its matches.

use std::collections::VecDeque;
use std::fmt;

use crate::bits::{BitOrder, Haystack};
use crate::engine::Engines;
use crate::finder::{Finder, Hit, Tolerance};
use crate::flow::{GO_ON, STOP};
use crate::pattern::{self, Syntax, SyntaxError};

/// An iterator looks this far ahead at most, in hits, so that its memory stays small.
const MAX_BATCH: usize = 1 << 16;

/// A compiled pattern, in the syntax of the command line. Threads can share one.
pub struct Pattern {
    finder: Finder,
}

impl Pattern {
    /// Compiles `pattern` with the default [`Options`].
    pub fn new(pattern: &str) -> Result<Self, Error> {
        Options::new().compile(pattern)
    }

    /// Every match in `haystack`, overlapping ones too, in ascending order.
    pub fn find_iter<'a>(&'a self, haystack: &'a [u8]) -> impl Iterator<Item = Match> + 'a {
        let hay = Haystack::new(haystack);
        let (mut hits, mut next_bit, mut batch) = (VecDeque::<Hit>::new(), 0, 1);
        std::iter::from_fn(move || {
            if hits.is_empty() {
                let flow = self.finder.search(hay, next_bit..hay.len_bits, &mut |hit| {
                    hits.push_back(hit);
                    if hits.len() < batch { GO_ON } else { STOP }
                });
                let last = hits.back().filter(|_| flow.is_break());
                next_bit = last.map_or(hay.len_bits, |hit| hit.start_bit + 1);
                batch = MAX_BATCH.min(batch * 8);
            }
            let hit = hits.pop_front()?;
            let fit = self.finder.fit(hay, hit);
            let (len_bits, errors, inverted) = (fit.len_bits, fit.errors, fit.inverted);
            Some(Match { start_bit: hit.start_bit, len_bits, errors, inverted })
        })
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
        let finder =
            Finder::new(vec![parsed], self.tolerance, &Engines::default()).map_err(Error)?;
        Ok(Pattern { finder })
    }
}

/// The shortest match at one start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    start_bit: usize,
    len_bits: usize,
    errors: u32,
    inverted: bool,
}

impl Match {
    /// The index of the byte in which the match starts.
    pub fn offset(&self) -> usize {
        self.start_bit / 8
    }

    /// How many bits into that byte it starts, 0 to 7, in stream order.
    pub fn bit(&self) -> u8 {
        (self.start_bit % 8) as u8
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
