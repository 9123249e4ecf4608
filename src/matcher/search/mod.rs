//! The matcher of the command line and of the public interface: patterns or regular expressions in a stream.
//!
//! A stream is searched in windows, and each window *owns* the starts in a range of bytes. The work has two
//! stages. [`Matcher::search`] runs on any thread, and finds the matches that a window settles by itself.
//! A [`Pass`] then takes the windows in order. It gives their matches to a [`Sink`], and decides the starts
//! that were left open, looking ahead where it must. So how the stream is cut changes no match.

mod chain;
mod found;
mod literals;
mod pattern_pass;
mod pattern_window;
mod patterns;
mod record;
mod regex;

use std::ops::Range;

pub use self::found::{Alignment, Capture, Match, Query, Sink, TooLong};
pub use self::literals::{Literal, Way};
pub use self::pattern_pass::MAX_STEPS;
use self::pattern_pass::PatternPass;
use self::pattern_window::PatternFindings;
pub use self::patterns::{Limits, PatternSet};
pub use self::regex::Expression;
#[cfg(feature = "internals")]
pub use self::regex::Text;
use self::regex::{RegexFindings, RegexPass};
use super::engine::Engines;
use super::finder::Tolerance;
use super::pattern::{Form, MAX_PATTERNS, MAX_SPAN_BYTES, SyntaxError, UserPattern, size_text};
use super::window::Window;
use crate::flow::Flow;

pub enum Matcher {
    Patterns(Box<PatternSet>),
    Regexes(Vec<Expression>),
}

/// What the first stage has found in one window. A matcher uses only its own half.
#[derive(Default)]
pub struct Findings<'m> {
    patterns: PatternFindings<'m>,
    regexes: RegexFindings,
}

impl Matcher {
    pub fn from_patterns(
        patterns: Vec<UserPattern>,
        tolerance: Tolerance,
        limits: Limits,
        engines: &Engines,
    ) -> Result<Self, SyntaxError> {
        let limit = limits.max_span.unwrap_or(MAX_SPAN_BYTES);
        let is_too_long =
            |given: &UserPattern| given.extension.is_none() && given.form.span().min > limit * 8;
        if patterns.len() > MAX_PATTERNS {
            return Err(SyntaxError::new("more than the limit of 100,000 patterns"));
        } else if let Some(index) = patterns.iter().position(is_too_long) {
            let (number, limit) = (index + 1, size_text(limit as u64));
            let message =
                format!("every match of pattern {number} is longer than the limit of {limit}");
            return Err(SyntaxError::new(message).hint("--max-span raises the limit"));
        }
        let prepared = |form: Form| if tolerance.max_errors > 0 { form.for_errors() } else { form };
        let forms = patterns.into_iter().map(|given| given.into_forms().map(prepared));
        Ok(Self::Patterns(Box::new(PatternSet::new(forms, tolerance, limits, engines)?)))
    }

    /// The bytes that a window should hold before and after those that it owns.
    pub fn margins(&self) -> (usize, usize) {
        match self {
            Self::Patterns(set) => (0, set.margin_bytes()),
            Self::Regexes(expressions) => regex::margins(expressions),
        }
    }

    /// How far past a start a pass may look ahead, if it ever does.
    pub fn lookahead_bytes(&self) -> Option<u64> {
        match self {
            Self::Patterns(set) => set.lookahead_bytes(),
            Self::Regexes(_) => Some(regex::LOOKAHEAD_BYTES),
        }
    }

    /// About the most memory that the findings of one window take.
    pub fn findings_bytes(&self, query: &Query) -> usize {
        match self {
            Self::Patterns(set) => set.findings_bytes(query),
            Self::Regexes(_) => regex::FINDINGS_BYTES,
        }
    }

    /// The first byte that has to be searched. The matches of a regular expression depend on those before.
    pub fn first_start(&self, query: &Query) -> u64 {
        if matches!(self, Self::Patterns(_)) { query.range.start } else { 0 }
    }

    /// The bytes of a stream in which no match starts, because every pattern is tied to one of its edges.
    pub fn middle(&self, len: Option<u64>) -> Option<Range<u64>> {
        let Self::Patterns(set) = self else { return None };
        set.middle(len)
    }

    /// The number of matches at each aligned byte of endless zeros. `None` if zeros have to be searched
    /// like any other bytes.
    pub fn matches_per_zero_byte(&self, query: &Query) -> Option<u64> {
        let Self::Patterns(set) = self else { return None };
        set.matches_per_zero_byte(query)
    }

    /// Ways, one of which every match goes. Returns `None` if a match need hold no literal as it is.
    pub fn ways(&self) -> Option<Box<dyn Iterator<Item = Way> + '_>> {
        Some(match self {
            Self::Patterns(set) => {
                let variants = set.heads.variants()?;
                Box::new(
                    variants.flat_map(|(head, max_errors)| literals::of_pattern(head, max_errors)),
                )
            }
            Self::Regexes(expressions) => Box::new(
                expressions.iter().flat_map(|expression| literals::of_regex(&expression.hir)),
            ),
        })
    }

    /// Searches the starts in the bytes `owned`. `is_last` says that the stream ends with the window.
    pub fn search<'m>(
        &'m self,
        window: Window<'_>,
        owned: &Range<u64>,
        is_last: bool,
        query: &Query,
        findings: &mut Findings<'m>,
    ) {
        match self {
            Self::Patterns(set) => set.search(window, owned, query, &mut findings.patterns),
            Self::Regexes(expressions) => {
                findings.regexes.search(expressions, window, owned, is_last, query)
            }
        }
    }

    /// Adapts the search to the input seen so far, if that is due. It may take many milliseconds, so it is best
    /// called while no other thread waits for this one. If it is never called, searches do it themselves.
    pub fn tune(&self) {
        if let Self::Patterns(set) = self {
            set.heads.tune();
        }
    }

    pub fn pass(&self, query: &Query) -> Pass<'_> {
        match self {
            Self::Patterns(set) => Pass::Patterns(Box::new(PatternPass::new(set, query))),
            Self::Regexes(expressions) => {
                Pass::Regexes(Box::new(RegexPass::new(expressions, query)))
            }
        }
    }
}

impl Findings<'_> {
    /// The ranges of starts, in bytes of the stream, for which the second stage needs their window. They
    /// ascend. A regular expression can do without one.
    pub fn needed_starts(&self) -> impl Iterator<Item = Range<u64>> {
        self.patterns.needed_starts()
    }
}

/// The second stage of the search of one stream.
pub enum Pass<'m> {
    Patterns(Box<PatternPass<'m>>),
    Regexes(Box<RegexPass<'m>>),
}

impl<'m> Pass<'m> {
    /// In a stream that can be read at any offset, moves as near to the wanted range as changes no match.
    /// Returns the first byte that has to be searched.
    pub fn skip_ahead(&mut self, sink: &mut impl Sink) -> u64 {
        match self {
            Self::Patterns(pass) => pass.query.range.start,
            Self::Regexes(pass) => pass.skip_ahead(sink),
        }
    }

    /// Reports the matches of the next window, given what the first stage has found in it.
    pub fn take(
        &mut self,
        window: Window<'_>,
        owned: &Range<u64>,
        findings: &mut Findings<'m>,
        sink: &mut impl Sink,
    ) -> Flow {
        match self {
            Self::Patterns(pass) => pass.take(window, owned, &findings.patterns, sink),
            Self::Regexes(pass) => pass.take(window, owned, &mut findings.regexes, sink),
        }
    }

    /// Does both stages on this thread. After the sink has stopped it, it can be called again to go on.
    pub fn search(&mut self, window: Window<'_>, owned: &Range<u64>, sink: &mut impl Sink) -> Flow {
        match self {
            Self::Patterns(pass) => pass.search(window, owned, sink),
            Self::Regexes(pass) => pass.search(window, owned, sink),
        }
    }

    /// For a window that ends where a pipe has paused, and so lacks its margin: reports the matches in
    /// `owned` that no further input can change or precede. The same starts may come again later.
    pub fn search_unfinished(
        &mut self,
        window: Window<'_>,
        owned: &Range<u64>,
        sink: &mut impl Sink,
    ) -> Flow {
        match self {
            Self::Patterns(pass) => pass.search_unfinished(window, owned, sink),
            Self::Regexes(pass) => pass.search(window, owned, sink),
        }
    }

    /// Ends a search that has come to the end of its range.
    pub fn finish(&mut self, sink: &mut impl Sink) {
        if let Self::Patterns(pass) = self {
            pass.finish(sink);
        }
    }

    /// No more matches will start before this byte.
    pub fn decided_to(&self) -> u64 {
        match self {
            Self::Patterns(pass) => pass.decided_to(),
            Self::Regexes(pass) => pass.decided_to(),
        }
    }
}
