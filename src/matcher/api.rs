//! The public interface: compile a pattern, iterate over its matches.

use std::collections::VecDeque;
use std::fmt;

use crate::flow::{GO_ON, STOP};
use crate::matcher::bits::{BitOrder, Haystack};
use crate::matcher::engine::Engines;
use crate::matcher::finder::{Fit, Hit, Pursuit, Seeker, Tolerance, Window};
use crate::matcher::pattern::{self, Syntax, SyntaxError};
use crate::matcher::position::{Bit, Byte};

/// An iterator looks this far ahead at most, in hits, so that its memory stays small.
const MAX_BATCH: usize = 1 << 16;
/// A haystack is searched in windows, whose bits a 32-bit `usize` can count.
const WINDOW_BYTES: usize = 64 << 20;

/// A compiled pattern, in the syntax of the command line. Threads can share one.
pub struct Pattern {
    seeker: Seeker,
}

impl Pattern {
    /// Compiles `pattern` with the default [`Options`].
    pub fn new(pattern: &str) -> Result<Self, Error> {
        Options::new().compile(pattern)
    }

    /// Every match in `haystack`, overlapping ones too, in ascending order.
    pub fn find_iter<'a>(&'a self, haystack: &'a [u8]) -> impl Iterator<Item = Match> + 'a {
        let reach = self.seeker.heads.max_len_bits().div_ceil(8);
        (0..haystack.len()).step_by(WINDOW_BYTES).flat_map(move |offset| {
            let rest = &haystack[offset..];
            let hay = Haystack::new(&rest[..rest.len().min(WINDOW_BYTES + reach)]);
            let (window, mut pursuit, mut whole) =
                (Window { hay, offset: offset as u64 }, Pursuit::default(), haystack);
            self.hits_in_window(hay).filter_map(move |hit| {
                let Fit { len_bits, errors, inverted, .. } =
                    self.seeker.fit(window, hit, &mut pursuit, &mut whole)?;
                let (offset, bit) = (offset + hit.start.byte().0, hit.start.within_byte());
                Some(Match { offset, bit, len_bits, errors, inverted })
            })
        })
    }

    /// The hits that start in the first [`WINDOW_BYTES`] of `hay`.
    fn hits_in_window<'a>(&'a self, hay: Haystack<'a>) -> impl Iterator<Item = Hit> + 'a {
        let end = hay.end().min(Byte(WINDOW_BYTES).first_bit());
        let (mut hits, mut next, mut batch) = (VecDeque::<Hit>::new(), Bit(0), 1);
        std::iter::from_fn(move || {
            if hits.is_empty() {
                let flow = self.seeker.heads.search(hay, next..end, &mut |hit| {
                    hits.push_back(hit);
                    if hits.len() < batch { GO_ON } else { STOP }
                });
                next = hits.back().filter(|_| flow.is_break()).map_or(end, |last| last.start + 1);
                batch = MAX_BATCH.min(batch * 8);
            }
            hits.pop_front()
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
        let seeker = Seeker::new([[parsed]], self.tolerance, &Engines::default()).map_err(Error)?;
        Ok(Pattern { seeker })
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
