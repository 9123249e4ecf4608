//! One regular expression, and what can be said about its matches from a part of the input.
//!
//! A start is *undecided* if its match depends on input that follows the text. Every start before the
//! [horizon](super::partial) is decided, and those are left to the regex crate, which is fastest. A
//! [`Scanner`] takes the others. It also takes over where the regex crate reads far past its matches.

use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::meta::{self, Regex};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::util::prefilter::Prefilter;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::Hir;
use regex_syntax::hir::literal::{ExtractKind, Extractor};

use super::automaton::{Automaton, Runner};
use super::partial::{self, Partial};
use super::runs::Runs;
use super::scanner::{Scan, Scanner};
use super::text::{LOOK_AROUND_BYTES, Text};
use crate::matcher::finder::Tolerance;

use crate::matcher::pattern::{Span, Syntax, SyntaxError};
use crate::matcher::simd::Simd;

/// Each expression takes a pass over the input, and some 50 KB of memory.
const MAX_EXPRESSIONS: usize = 10_000;
const MAX_COMPILED_BYTES: usize = 10 << 20;
const CACHE_BYTES: usize = 4 << 20;
/// If no match is longer than this, a window's margin holds the longest.
const MAX_MARGIN_BYTES: usize = 64 << 10;
/// A search that is still alive this far past its match shows that the scanner should take over.
const OVERRUN_BYTES: usize = 256;

pub struct Expression {
    regex: Regex,
    runs: Option<Runs>,
    /// These find the literals of which one starts every match and one ends it, if there are such.
    beginnings: OnceLock<Option<Prefilter>>,
    endings: OnceLock<Option<Prefilter>>,
    partial: OnceLock<Partial>,
    automaton: OnceLock<Automaton>,
    pub hir: Hir,
    pub span: Span,
}

impl Expression {
    /// Fails if `count` expressions are too many, or cannot be searched for with these options.
    pub fn check_options(
        syntax: Syntax,
        tolerance: Tolerance,
        count: usize,
    ) -> Result<(), SyntaxError> {
        let obstacles = [
            (syntax.any_bit, "a search in bits: an expression matches whole bytes"),
            (syntax.max_span.is_some(), "--max-span: an expression's limit is always 16 MiB"),
            (tolerance.max_errors > 0, "-k: an expression matches exactly"),
            (
                tolerance.any_key || tolerance.both_polarities,
                "--xor or --both-polarities: an expression matches the bytes as they are",
            ),
            (syntax.wide, r"-W: an expression has no plain text. Write a\x00b\x00 for UTF-16"),
            (syntax.literal, "-F: a pattern is either text or an expression"),
        ];
        match obstacles.iter().find(|(applies, _)| *applies) {
            Some((_, obstacle)) => {
                Err(SyntaxError::new(format!("-E cannot be used with {obstacle}")))
            }
            None if count > MAX_EXPRESSIONS => {
                Err(SyntaxError::new("more than the limit of 10,000 expressions"))
            }
            None => Ok(()),
        }
    }

    pub fn new(source: &[u8], ignore_case: bool, simd: Simd) -> Result<Self, SyntaxError> {
        let source = std::str::from_utf8(source).map_err(|_| {
            SyntaxError::new(r"an expression must be UTF-8; write other bytes as \xNN")
        })?;
        let mut parser = ParserBuilder::new();
        parser.unicode(false).utf8(false).dot_matches_new_line(true).case_insensitive(ignore_case);
        let hir =
            parser.build().parse(source).map_err(|error| SyntaxError::new(error.to_string()))?;
        if hir.properties().maximum_len() == Some(0) {
            return Err(SyntaxError::new("the expression matches only the empty text"));
        }
        let config = meta::Config::new()
            .utf8_empty(false)
            .nfa_size_limit(Some(MAX_COMPILED_BYTES))
            .hybrid_cache_capacity(CACHE_BYTES)
            .which_captures(WhichCaptures::Implicit);
        let regex = meta::Builder::new().configure(config).build_from_hir(&hir).map_err(|_| {
            SyntaxError::new("the expression is larger than the limit of 10 MiB when compiled")
        })?;
        let bits = |bytes: Option<usize>| bytes.map_or(usize::MAX, |bytes| bytes.saturating_mul(8));
        let properties = hir.properties();
        let span =
            Span { min: bits(properties.minimum_len()), max: bits(properties.maximum_len()) };
        let (beginnings, endings, partial, automaton) = Default::default();
        let runs = Runs::new(&hir, simd);
        Ok(Self { regex, runs, beginnings, endings, partial, automaton, hir, span })
    }

    /// How many bytes from its start decide any match, if that is few enough for a window's margin.
    pub fn reach(&self) -> Option<usize> {
        Some(self.span.max / 8 + LOOK_AROUND_BYTES).filter(|&reach| reach <= MAX_MARGIN_BYTES)
    }

    pub(super) fn runner(&self) -> Runner<'_> {
        self.automaton.get_or_init(|| Automaton::new(&self.hir)).runner()
    }

    /// A quick test that the text has a match from `from` on.
    pub fn may_match(&self, text: &[u8], from: usize) -> bool {
        let endings = self.endings.get_or_init(|| self.prefilter(ExtractKind::Suffix));
        endings
            .as_ref()
            .is_none_or(|endings| endings.find(text, (from..text.len()).into()).is_some())
    }

    /// The match that starts `within` and stays there.
    pub fn find_at(&self, text: &[u8], within: Range<usize>) -> Option<Range<usize>> {
        let input = Input::new(text).range(within).anchored(Anchored::Yes);
        self.regex.search(&input).map(|found| found.range())
    }

    /// Gives `sink` the matches among `starts` while it wants more, as if the search began at the first of
    /// them. Returns where the search goes on, which is at the first undecided start if there is one.
    ///
    /// `reads_far` says that searches are known to read far in this text, so that the scanner does them all.
    pub fn find_all(
        &self,
        text: Text<'_>,
        starts: Range<usize>,
        reads_far: bool,
        sink: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> usize {
        if let Some(runs) = &self.runs {
            return runs.find_all(text, starts, sink);
        }
        let horizon = match self.reach() {
            _ if reads_far => None,
            _ if text.is_last => Some(usize::MAX),
            Some(reach) => Some(text.bytes.len().saturating_sub(reach)),
            None => Some(self.horizon(text.bytes, starts.start)),
        };
        let mut search =
            Search { expression: self, text, horizon, tried_until: 0, scanner: None, matches: 0 };
        let mut from = starts.start;
        while from < starts.end {
            from = match search.next(from..starts.end) {
                Err(undecided) => return undecided.min(starts.end),
                Ok(found) if found.is_empty() => found.end + 1,
                Ok(found) if sink(found.clone()) => found.end,
                Ok(found) => return found.end,
            };
        }
        from
    }

    /// Finds a place in `text` that no match can span. Building automata for that may take about as long as
    /// searching the `skipped` bytes would.
    pub fn fresh_start(&self, text: &[u8], skipped: u64) -> Option<usize> {
        match &self.runs {
            Some(runs) => runs.fresh_start(text),
            None => partial::fresh_start(
                &self.hir,
                text,
                (skipped / 8).try_into().unwrap_or(usize::MAX),
            ),
        }
    }

    fn horizon(&self, text: &[u8], from: usize) -> usize {
        self.partial.get_or_init(|| Partial::new(&self.hir)).horizon(text, from)
    }

    fn prefilter(&self, kind: ExtractKind) -> Option<Prefilter> {
        Prefilter::new(MatchKind::All, Extractor::new().kind(kind).extract(&self.hir).literals()?)
    }
}

/// The search of one text.
struct Search<'a> {
    expression: &'a Expression,
    text: Text<'a>,
    /// The starts before this are left to the regex crate.
    horizon: Option<usize>,
    /// The starts before this are tried one by one.
    tried_until: usize,
    scanner: Option<Scanner<'a>>,
    matches: usize,
}

/// Where the first match is, if alignment is ignored.
enum Leftmost {
    Match(Range<usize>),
    /// No match starts before this range, whose starts have to be tried one by one.
    Among(Range<usize>),
}

impl<'a> Search<'a> {
    /// Returns the match at the first of `starts` that has one. An error is the first start that is
    /// undecided, or lies past them.
    fn next(&mut self, mut starts: Range<usize>) -> Result<Range<usize>, usize> {
        let text = self.text;
        loop {
            starts.start = text.next_start(starts.start);
            if starts.is_empty() {
                return Err(starts.end);
            }
            if starts.start < self.tried_until {
                match self.scanner().scan(starts.start, Anchored::Yes) {
                    Scan::MatchEnd(end) => return Ok(starts.start..end),
                    Scan::Undecided => return Err(starts.start),
                    Scan::NoMatch => starts.start += 1,
                }
                continue;
            }
            let tried = match self.leftmost(starts.start) {
                Leftmost::Match(found) if found.start >= starts.end => return Err(starts.end),
                Leftmost::Match(found) if text.next_start(found.start) == found.start => {
                    return Ok(found);
                }
                // An unaligned match uses up no bytes, so the aligned starts within it are still tried.
                Leftmost::Match(found) => found,
                Leftmost::Among(tried) => tried,
            };
            (starts.start, self.tried_until) = (tried.start.min(starts.end), tried.end);
        }
    }

    fn leftmost(&mut self, from: usize) -> Leftmost {
        let (expression, text) = (self.expression, self.text.bytes);
        let find = |bytes: Range<usize>| {
            expression.regex.search(&Input::new(text).range(bytes)).map(|found| found.range())
        };
        if let Some(horizon) = self.horizon.filter(|&horizon| from <= horizon) {
            let found = (from < horizon).then(|| find(from..text.len())).flatten();
            return match found.filter(|found| found.start < horizon) {
                Some(found) => {
                    self.check_overrun(from, &found);
                    Leftmost::Match(found)
                }
                None => Leftmost::Among(horizon..horizon.saturating_add(1)),
            };
        }
        let beginnings =
            expression.beginnings.get_or_init(|| expression.prefilter(ExtractKind::Prefix));
        let from = beginnings.as_ref().map_or(from, |beginnings| {
            // The end of the text may cut a literal short.
            let last = text.len().saturating_sub(beginnings.max_needle_len()).max(from);
            beginnings
                .find(text, (from..text.len()).into())
                .map_or(last, |found| found.start.min(last))
        });
        match self.scanner().scan(from, Anchored::No) {
            Scan::MatchEnd(end) => {
                find(from..end).map_or(Leftmost::Among(from..end + 1), Leftmost::Match)
            }
            Scan::NoMatch => Leftmost::Among(usize::MAX..usize::MAX),
            Scan::Undecided => {
                let readable = self.scanner().readable();
                let horizon = expression.horizon(readable, from.min(readable.len()));
                Leftmost::Among(horizon.max(from)..usize::MAX)
            }
        }
    }

    /// Tests for some of the matches whether the search has read far past them. The choice is irregular, so
    /// that no periodic input escapes it.
    fn check_overrun(&mut self, from: usize, found: &Range<usize>) {
        self.matches += 1;
        let is_tested = self.matches.is_power_of_two()
            || (found.end as u32).wrapping_mul(0x9e37_79b1) < u32::MAX / 32;
        if is_tested
            && self.expression.reach().is_none()
            && let Some(text) = self.text.bytes.get(..found.end + OVERRUN_BYTES)
            && self.expression.horizon(text, from) <= found.start
        {
            self.horizon = None;
        }
    }

    fn scanner(&mut self) -> &mut Scanner<'a> {
        let Self { expression, text, .. } = *self;
        let has_unicode_words = expression.hir.properties().look_set().contains_word_unicode();
        self.scanner
            .get_or_insert_with(|| Scanner::new(expression.runner(), text, has_unicode_words))
    }
}
