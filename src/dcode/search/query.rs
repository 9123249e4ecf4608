//! What is searched for: how it matches a line, and what it asks of each token.
//!
//! A text is cut into pieces where the tokeniser would cut it. An inner piece must be a whole token,
//! while the first may be the end of one and the last a beginning. Every match passes these tests, and
//! unless they are known to be enough, the decoded line decides.

use std::cmp::Reverse;
use std::ops::Range;

use anyhow::Result;
use bstr::ByteSlice;
use regex::bytes::Regex;

use super::expression::Expression;
use super::list::List;
use super::literal::{Edge, Test};
use crate::dcode::tokens::{is_word_byte, tokens};

/// More pieces than this filter no better. The decoded line decides about the rest.
const MAX_PIECES: usize = 24;
/// Each piece costs a pass over the vocabulary. With more than this in all, decoding is faster.
const MAX_TOTAL_PIECES: usize = 96;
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
    /// One of these is in every matching line. `None` if every line has to be looked at.
    pub(super) phrases: Option<Vec<Phrase>>,
}

enum Matcher {
    Texts { separate: Vec<Test>, list: Option<List> },
    Expression(Regex),
}

pub(super) struct Phrase {
    /// Tests for consecutive tokens. There is at least one.
    pub pieces: Vec<Test>,
    /// Whether tokens that pass the pieces are sure to be a match.
    pub is_decided_by_pieces: bool,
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
            let Expression { regex, literals } = Expression::new(&texts, ignore_case, edge)?;
            let literals: Option<Vec<&[u8]>> =
                literals.as_ref().map(|all| all.iter().map(Vec::as_slice).collect());
            let phrases =
                literals.map(|literals| phrases_of(&literals, ignore_case, Edge::Anything));
            let mut phrases = phrases.transpose()?.flatten();
            phrases.iter_mut().flatten().for_each(|phrase| phrase.is_decided_by_pieces = false);
            return Ok(Self { matcher: Matcher::Expression(regex), phrases });
        }
        let is_separate = |text: &&[u8]| texts.len() <= MAX_SEPARATE_TEXTS || text.is_empty();
        let (mut separate, listed): (Vec<&[u8]>, Vec<&[u8]>) =
            texts.iter().copied().partition(is_separate);
        separate.dedup();
        let separate = separate.iter().map(|text| Test::new(text, ignore_case, edge, edge));
        let list = (!listed.is_empty()).then(|| List::new(&listed, ignore_case, edge));
        let matcher =
            Matcher::Texts { separate: separate.collect::<Result<_>>()?, list: list.transpose()? };
        Ok(Self { matcher, phrases: phrases_of(&texts, ignore_case, edge)? })
    }

    pub(super) fn matches(&self, line: &[u8]) -> bool {
        match &self.matcher {
            Matcher::Expression(regex) => regex.is_match(line),
            Matcher::Texts { separate, list } => {
                separate.iter().any(|text| text.find(line, 0).is_some())
                    || list.as_ref().is_some_and(|list| list.matches(line))
            }
        }
    }

    /// The parts of a line that match, in order and apart. None is empty. Of texts that start in one
    /// place the longest counts, and of expressions the first.
    pub(super) fn spans(&self, line: &[u8]) -> Vec<Range<usize>> {
        let mut spans: Vec<Range<usize>> = match &self.matcher {
            Matcher::Expression(regex) => {
                regex.find_iter(line).map(|found| found.range()).collect()
            }
            Matcher::Texts { separate, list } => {
                let all_of = |text| {
                    let next = move |last: &Range<usize>| Test::find(text, line, last.start + 1);
                    std::iter::successors(Test::find(text, line, 0), next)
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

/// `None` if a text has no token to look for, or there are too many.
fn phrases_of(texts: &[&[u8]], ignore_case: bool, edge: Edge) -> Result<Option<Vec<Phrase>>> {
    let counts = || texts.iter().map(|text| pieces_of(text).count());
    if counts().any(|count| count == 0) || counts().sum::<usize>() > MAX_TOTAL_PIECES {
        return Ok(None);
    }
    texts.iter().map(|text| Phrase::new(text, ignore_case, edge)).collect::<Result<_>>().map(Some)
}

fn pieces_of(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    // One space at either end may be implied in the file, and so have no token.
    tokens(text).filter(|token| &text[token.clone()] != b" ").take(MAX_PIECES)
}

impl Phrase {
    fn new(text: &[u8], ignore_case: bool, outer: Edge) -> Result<Self> {
        let test = |token: Range<usize>| {
            // What is beside a separator lies in another token, which the piece cannot see.
            let at_end = if is_word_byte(text[token.start]) { outer } else { Edge::Anything };
            let edge = |is_end: bool| if is_end { at_end } else { Edge::Nothing };
            Test::new(
                &text[token.clone()],
                ignore_case,
                edge(token.start == 0),
                edge(token.end == text.len()),
            )
        };
        let is_covered = pieces_of(text).last().is_some_and(|last| last.end == text.len());
        let ends_in_words = is_word_byte(text[0]) && is_word_byte(text[text.len() - 1]);
        Ok(Self {
            pieces: pieces_of(text).map(test).collect::<Result<_>>()?,
            is_decided_by_pieces: is_covered && ends_in_words && outer != Edge::Nothing,
        })
    }
}
