//! One regular expression, and what can be said about its matches from a part of the input.
//!
//! Each expression has a *partial* form, in which the end of the text also matches every byte and
//! assertion. That form keeps the order of preference. So if its match stops short of the end, nothing
//! that the end has cut off was preferred, and the expression has that match whatever follows. If its
//! match comes to the end, the start of that match is *undecided*, and no start before it has a match.

use std::ops::Range;

use regex_automata::meta::{self, Regex};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::util::prefilter::Prefilter;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::literal::{ExtractKind, Extractor};
use regex_syntax::hir::{Class, Dot, Hir, HirKind, Look, Repetition};

use crate::matcher::pattern::{Span, SyntaxError};

type Result<T> = std::result::Result<T, SyntaxError>;

/// Assertions look this far back: one character.
pub const LOOK_BEHIND_BYTES: u64 = 4;
/// This limits the compiled expression. Its partial form takes up to four times as much.
const MAX_COMPILED_BYTES: usize = 10 << 20;
/// [`Expression::fresh_start`] steps back at most this often. Each step costs a search, and few are
/// usually needed.
const MAX_STEPS_BACK: usize = 256;

pub struct Expression {
    whole: Regex,
    partial: Regex,
    /// The partial form, anchored at the end of the text. That makes the engine search backwards from
    /// there.
    unfinished: Regex,
    /// Finds the literals of which one ends every match, if there are such.
    endings: Option<Prefilter>,
    hir: Hir,
    pub span: Span,
}

/// Part of the input, and the places in it at which a match may start.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// Where `bytes` starts in the stream.
    pub offset: u64,
    /// A match starts at a multiple of this in the stream.
    pub align: u64,
}

impl Text<'_> {
    /// The first index from `index` on at which a match may start. It may lie past the end.
    fn next_start(self, index: usize) -> usize {
        let past = (self.offset + index as u64) % self.align;
        index
            .saturating_add(usize::try_from((self.align - past) % self.align).unwrap_or(usize::MAX))
    }

    /// The match of `regex` at the first aligned start from `from` on that has one.
    fn find(self, regex: &Regex, mut from: usize) -> Option<Range<usize>> {
        let search = |from: usize, anchored: Anchored| {
            let input = Input::new(self.bytes).range(from..).anchored(anchored);
            regex.search(&input).map(|found| found.range())
        };
        if self.align == 1 {
            return search(from, Anchored::No);
        }
        loop {
            from = Some(self.next_start(from)).filter(|&from| from <= self.bytes.len())?;
            let leftmost = search(from, Anchored::No)?;
            if self.next_start(leftmost.start) == leftmost.start {
                return Some(leftmost);
            }
            // An unaligned match uses up no bytes, so the aligned starts within it are still tried.
            from = self.next_start(leftmost.start);
            while from < leftmost.end {
                if let Some(found) = search(from, Anchored::Yes) {
                    return Some(found);
                }
                from = self.next_start(from + 1);
            }
        }
    }
}

/// The result of a search in a part of the input.
pub enum Outcome {
    /// A match, which may be empty.
    Match(Range<usize>),
    Undecided(usize),
}

impl Expression {
    pub fn new(source: &[u8], ignore_case: bool) -> Result<Self> {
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
        let bits = |bytes: Option<usize>| bytes.map_or(usize::MAX, |bytes| bytes.saturating_mul(8));
        let (whole, partial_form) = (compile(&hir, MAX_COMPILED_BYTES)?, partial(&hir, Look::End));
        Ok(Self {
            whole,
            partial: compile(&partial_form, 8 * MAX_COMPILED_BYTES)?,
            unfinished: compile(
                &Hir::concat(vec![partial_form, Hir::look(Look::End)]),
                8 * MAX_COMPILED_BYTES,
            )?,
            endings: endings(&hir),
            hir: hir.clone(),
            span: Span {
                min: bits(hir.properties().minimum_len()),
                max: bits(hir.properties().maximum_len()),
            },
        })
    }

    /// The first match from `from` on, if the input ends with `text`.
    pub fn find(&self, text: Text<'_>, from: usize) -> Option<Range<usize>> {
        text.find(&self.whole, from)
    }

    /// A quick test that [`Expression::find`] could succeed.
    pub fn may_match(&self, text: &[u8], from: usize) -> bool {
        self.endings
            .as_ref()
            .is_none_or(|endings| endings.find(text, (from..text.len()).into()).is_some())
    }

    /// The match that starts `within` and stays there.
    pub fn find_at(&self, text: &[u8], within: Range<usize>) -> Option<Range<usize>> {
        self.whole
            .search(&Input::new(text).range(within).anchored(Anchored::Yes))
            .map(|found| found.range())
    }

    /// Does what [`Expression::find`] does, for a text that more input follows. It cannot skip ahead to
    /// a literal, and so is slower.
    pub fn find_in_part(&self, text: Text<'_>, from: usize) -> Outcome {
        match text.find(&self.partial, from) {
            Some(found) if found.end < text.bytes.len() => Outcome::Match(found),
            found => Outcome::Undecided(found.map_or(text.bytes.len(), |found| found.start)),
        }
    }

    /// The first start from `from` on that could have a match which reaches the end of `text`.
    fn horizon(&self, text: &[u8], from: usize) -> usize {
        self.unfinished
            .search(&Input::new(text).range(from..))
            .map_or(text.len(), |found| found.start())
    }

    /// Gives `sink` the matches among `starts` while it wants more, as if the search began at the first
    /// of them. `is_all` says that no input follows. Returns where the search goes on.
    pub fn find_all(
        &self,
        text: Text<'_>,
        starts: Range<usize>,
        is_all: bool,
        mut sink: impl FnMut(Range<usize>) -> bool,
    ) -> usize {
        let mut from = starts.start;
        let horizon = if is_all { usize::MAX } else { self.horizon(text.bytes, from) };
        while from < starts.end {
            let found = match from < horizon {
                true => self.find(text, from).filter(|found| found.start < horizon).ok_or(horizon),
                false => match self.find_in_part(text, from) {
                    Outcome::Match(found) => Ok(found),
                    Outcome::Undecided(start) => return start.min(starts.end),
                },
            };
            from = match found {
                Err(next) => next.min(starts.end),
                Ok(found) if found.start >= starts.end => starts.end,
                Ok(found) if found.is_empty() => found.end + 1,
                Ok(found) if sink(found.clone()) => found.end,
                Ok(found) => return found.end,
            };
        }
        from
    }

    /// Finds a place in `text` that no match can span, so that a search from there finds the same as
    /// one from the start of the input. What precedes `text` is unknown, so its start is taken to match
    /// anything too.
    pub fn fresh_start(&self, text: &[u8]) -> Option<usize> {
        let partial_form = partial(&partial(&self.hir, Look::Start), Look::End);
        let unfinished =
            compile(&Hir::concat(vec![partial_form, Hir::look(Look::End)]), 8 * MAX_COMPILED_BYTES)
                .ok()?;
        let mut place = text.len();
        for _ in 0..MAX_STEPS_BACK {
            match unfinished.search(&Input::new(&text[..place]))?.start() {
                earlier if earlier < LOOK_BEHIND_BYTES as usize => break,
                earlier if earlier < place => place = earlier,
                _ => return Some(place),
            }
        }
        None
    }
}

fn endings(hir: &Hir) -> Option<Prefilter> {
    let endings = Extractor::new().kind(ExtractKind::Suffix).extract(hir);
    Prefilter::new(MatchKind::All, endings.literals()?)
}

fn compile(hir: &Hir, limit: usize) -> Result<Regex> {
    let config = meta::Config::new()
        .utf8_empty(false)
        .nfa_size_limit(Some(limit))
        .which_captures(WhichCaptures::Implicit);
    let regex = meta::Builder::new().configure(config).build_from_hir(hir);
    regex.map_err(|_| {
        SyntaxError::new("the expression is larger than the limit of 10 MiB when compiled")
    })
}

/// The partial form in which `edge`, the start or the end of the text, matches every byte and
/// assertion.
fn partial(hir: &Hir, edge: Look) -> Hir {
    let or_edge = |hir: Hir| Hir::alternation(vec![hir, Hir::look(edge)]);
    // The edge may fall inside a character.
    let near_edge = || {
        let bytes = || {
            Hir::repetition(Repetition {
                min: 0,
                max: Some(3),
                greedy: true,
                sub: Box::new(Hir::dot(Dot::AnyByte)),
            })
        };
        Hir::concat(if edge == Look::End {
            vec![bytes(), Hir::look(edge)]
        } else {
            vec![Hir::look(edge), bytes()]
        })
    };
    let partial_form = |hir: &Hir| partial(hir, edge);
    match hir.kind() {
        HirKind::Empty => Hir::empty(),
        HirKind::Literal(literal) => {
            Hir::concat(literal.0.iter().map(|&byte| or_edge(Hir::literal([byte]))).collect())
        }
        HirKind::Class(Class::Unicode(_)) => Hir::alternation(vec![hir.clone(), near_edge()]),
        HirKind::Look(_) if hir.properties().look_set().contains_word_unicode() => {
            Hir::alternation(vec![near_edge(), hir.clone()])
        }
        HirKind::Class(_) | HirKind::Look(_) => or_edge(hir.clone()),
        HirKind::Repetition(repetition) => {
            Hir::repetition(repetition.with(partial_form(&repetition.sub)))
        }
        HirKind::Capture(capture) => partial_form(&capture.sub),
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(partial_form).collect()),
        HirKind::Alternation(branches) => {
            Hir::alternation(branches.iter().map(partial_form).collect())
        }
    }
}
