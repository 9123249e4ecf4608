//! What is searched for: how it matches a line, and which texts such a line must hold.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::OnceLock;

use aho_corasick::AhoCorasick;
use anyhow::Result;
use bstr::ByteSlice;
use regex::bytes::Regex;

use super::expression::Expression;
use super::filter::Filter;
use super::list::List;
use super::literal::{Edge, Literal};

/// Up to this many texts are tried on a line one after another.
const MAX_SEPARATE_TEXTS: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct QueryOptions {
    pub is_regex: bool,
    pub ignore_case: bool,
    pub whole_words: bool,
    pub whole_lines: bool,
}

/// Alternative texts, any of which makes a line match.
pub struct Query {
    matcher: Matcher,
    /// Every matching line holds one of these texts. Without any, every line has to be looked at.
    required: Option<Vec<Vec<u8>>>,
    ignore_case: bool,
    filter: OnceLock<Filter>,
}

enum Matcher {
    Texts { separate: Vec<Literal>, list: Option<List> },
    Expression(Expression),
}

/// Finds places that may match in a text of many lines.
#[derive(Clone, Copy)]
pub(super) enum Prefilter<'a> {
    Text(&'a Literal),
    List { automaton: &'a AhoCorasick, is_sure: bool },
    Expression(&'a Regex),
    EveryLine,
}

impl Prefilter<'_> {
    /// Finds a place in the first line from `from` on that may match. The place may be that line's
    /// newline.
    #[inline]
    pub fn find(self, text: &[u8], from: usize) -> Option<usize> {
        match self {
            Self::Text(test) => test.find_anywhere(text, from),
            Self::List { automaton, .. } => {
                automaton.find(&text[from..]).map(|found| from + found.start())
            }
            Self::Expression(regex) => regex.shortest_match_at(text, from),
            Self::EveryLine => Some(from),
        }
    }

    /// Whether every line that it finds is a match.
    #[inline]
    pub fn is_sure(self) -> bool {
        match self {
            Self::Text(test) => test.ignores_edges(),
            Self::List { is_sure, .. } => is_sure,
            Self::Expression(_) | Self::EveryLine => false,
        }
    }
}

impl Query {
    /// As in grep, a newline in a text separates alternatives.
    pub fn new(texts: &[Vec<u8>], options: QueryOptions) -> Result<Self> {
        let QueryOptions { is_regex, ignore_case, whole_words, whole_lines } = options;
        let edge = match (whole_lines, whole_words) {
            (true, _) => Edge::Nothing,
            (false, true) => Edge::NoWordCharacter,
            (false, false) => Edge::Anything,
        };
        let texts: Vec<&[u8]> = texts.iter().flat_map(|text| text.split_str("\n")).collect();
        if is_regex && !texts.is_empty() {
            let mut expression = Expression::new(&texts, ignore_case, edge)?;
            let (required, matcher) = (expression.literals.take(), Matcher::Expression(expression));
            return Ok(Self { matcher, required, ignore_case, filter: OnceLock::new() });
        }
        let is_separate = |text: &&[u8]| texts.len() <= MAX_SEPARATE_TEXTS || text.is_empty();
        let (mut separate, listed): (Vec<&[u8]>, Vec<&[u8]>) =
            texts.iter().copied().partition(is_separate);
        separate.dedup();
        let separate = separate.iter().map(|text| Literal::new(text, ignore_case, edge));
        let list = (!listed.is_empty()).then(|| List::new(&listed, ignore_case, edge));
        let matcher =
            Matcher::Texts { separate: separate.collect::<Result<_>>()?, list: list.transpose()? };
        let has_empty = texts.iter().any(|text| text.is_empty());
        let required = (!has_empty).then(|| texts.iter().map(|text| text.to_vec()).collect());
        Ok(Self { matcher, required, ignore_case, filter: OnceLock::new() })
    }

    pub(super) fn filter(&self) -> Option<&Filter> {
        let texts = self.required.as_ref()?;
        Some(self.filter.get_or_init(|| Filter::new(texts, self.ignore_case)))
    }

    /// Whether an expression spells out a newline, which no line holds.
    pub fn has_newline(&self) -> bool {
        matches!(&self.matcher, Matcher::Expression(expression) if expression.has_newline)
    }

    pub(super) fn matches(&self, line: &[u8]) -> bool {
        match &self.matcher {
            Matcher::Expression(Expression { regex, .. }) => regex.is_match(line),
            Matcher::Texts { separate, list } => {
                separate.iter().any(|text| text.find(line, 0).is_some())
                    || list.as_ref().is_some_and(|list| list.matches(line))
            }
        }
    }

    /// Prefilters that together find every matching line of `text`.
    pub(super) fn prefilters(&self, text: &[u8]) -> impl Iterator<Item = Prefilter<'_>> {
        let (separate, other): (&[Literal], Option<Prefilter<'_>>) = match &self.matcher {
            Matcher::Expression(expression) => (
                &[],
                Some(
                    expression
                        .across_lines(text.len())
                        .map_or(Prefilter::EveryLine, Prefilter::Expression),
                ),
            ),
            Matcher::Texts { separate, list } => {
                let prefilter = |list| match List::automaton_for(list, text) {
                    Some(automaton) => {
                        Prefilter::List { automaton, is_sure: list.edge == Edge::Anything }
                    }
                    None => Prefilter::EveryLine,
                };
                (separate, list.as_ref().map(prefilter))
            }
        };
        separate.iter().map(Prefilter::Text).chain(other)
    }

    /// The parts of a line that match, in order and apart. None is empty. Of texts that start in one
    /// place the longest counts, and of expressions the first.
    pub(super) fn spans(&self, line: &[u8]) -> Vec<Range<usize>> {
        let mut spans: Vec<Range<usize>> = match &self.matcher {
            Matcher::Expression(Expression { regex, .. }) => {
                regex.find_iter(line).map(|found| found.range()).collect()
            }
            Matcher::Texts { separate, list } => {
                let all_of = |text| {
                    let next = move |last: &Range<usize>| Literal::find(text, line, last.start + 1);
                    std::iter::successors(Literal::find(text, line, 0), next)
                };
                separate
                    .iter()
                    .flat_map(all_of)
                    .chain(list.iter().flat_map(|list| list.all_matches(line)))
                    .collect()
            }
        };
        spans.retain(|span| !span.is_empty());
        spans.sort_by_key(|span| (span.start, Reverse(span.end)));
        spans.dedup_by(|later, kept| later.start < kept.end);
        spans
    }
}
