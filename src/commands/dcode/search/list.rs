//! Many literal texts, matched against a line in one pass.
//!
//! An automaton finds every occurrence of each, and what is beside one is checked afterwards. To ignore
//! case, the automaton folds ASCII itself, and each other character is first replaced by one that
//! stands for all its cases.

use std::ops::Range;
use std::sync::OnceLock;

use aho_corasick::{AhoCorasick, AhoCorasickKind, BuildError};
use anyhow::{Context, Result};
use bstr::ByteSlice;
use foldhash::HashMap;

use super::literal::{Edge, LONG_TEXT_BYTES, cases_of};

/// Up to this much text, the fastest kind of automaton is small enough.
pub const MAX_DFA_BYTES: usize = 128 << 10;

pub struct List {
    /// This automaton is quick to build, and serves for a few lines.
    compact: AhoCorasick,
    fast: OnceLock<Option<AhoCorasick>>,
    texts: Vec<Vec<u8>>,
    ignore_case: bool,
    pub edge: Edge,
    /// The replacement for each character beyond ASCII that is a case of one in the texts.
    folds: HashMap<char, char>,
}

impl List {
    /// No text may be empty.
    pub fn new(texts: &[&[u8]], ignore_case: bool, edge: Edge) -> Result<Self> {
        let mut letters: Vec<char> =
            texts.iter().filter(|_| ignore_case).flat_map(|text| text.chars()).collect();
        letters.sort_unstable();
        letters.dedup();
        let folds: HashMap<char, char> = letters.into_iter().flat_map(cases_to_fold).collect();
        let texts: Vec<Vec<u8>> = texts.iter().map(|text| folded(text, &folds).0).collect();
        let compact = build(&texts, ignore_case, None)
            .context("the texts are too many to search for together")?;
        Ok(Self { compact, fast: OnceLock::new(), texts, ignore_case, edge, folds })
    }

    /// An automaton that finds the texts in `text` as it stands. It is `None` if `text` has to be
    /// folded first.
    pub fn automaton_for(&self, text: &[u8]) -> Option<&AhoCorasick> {
        if text.len() >= LONG_TEXT_BYTES {
            self.fast.get_or_init(|| {
                let is_small = self.texts.iter().map(Vec::len).sum::<usize>() <= MAX_DFA_BYTES;
                is_small
                    .then(|| build(&self.texts, self.ignore_case, Some(AhoCorasickKind::DFA)).ok())
                    .flatten()
            });
        }
        (self.folds.is_empty() || text.is_ascii()).then(|| self.automaton())
    }

    fn automaton(&self) -> &AhoCorasick {
        self.fast.get().and_then(Option::as_ref).unwrap_or(&self.compact)
    }

    pub fn matches(&self, line: &[u8]) -> bool {
        self.any_match(line, |_| true)
    }

    /// All matches in a line, overlapping ones too, in no order.
    pub fn all_matches(&self, line: &[u8]) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        self.any_match(line, |range| {
            found.push(range);
            false
        });
        found
    }

    fn any_match(&self, line: &[u8], mut is_enough: impl FnMut(Range<usize>) -> bool) -> bool {
        let mut passes = |found: Range<usize>| self.edge.allows(line, &found) && is_enough(found);
        if self.folds.is_empty() || line.is_ascii() {
            return self.automaton().find_overlapping_iter(line).any(|found| passes(found.range()));
        }
        let (text, origins) = folded(line, &self.folds);
        let mut all = self.automaton().find_overlapping_iter(&text);
        all.any(|found| passes(origins[found.start()]..origins[found.end()]))
    }
}

fn build(
    texts: &[Vec<u8>],
    ignore_case: bool,
    kind: Option<AhoCorasickKind>,
) -> Result<AhoCorasick, BuildError> {
    AhoCorasick::builder().ascii_case_insensitive(ignore_case).kind(kind).build(texts)
}

/// Each case of `letter` beyond ASCII, with the least of all its cases.
fn cases_to_fold(letter: char) -> Vec<(char, char)> {
    let cases = cases_of(letter);
    cases[1..].iter().filter(|case| !case.is_ascii()).map(|&case| (case, cases[0])).collect()
}

/// The folded text, and where in `text` each of its bytes, and its end, came from.
fn folded(text: &[u8], folds: &HashMap<char, char>) -> (Vec<u8>, Vec<usize>) {
    let (mut bytes, mut origins) =
        (Vec::with_capacity(text.len()), Vec::with_capacity(text.len() + 1));
    for (start, end, character) in text.char_indices() {
        match folds.get(&character) {
            Some(fold) => bytes.extend(fold.encode_utf8(&mut [0; 4]).bytes()),
            None => bytes.extend(&text[start..end]),
        }
        origins.extend(start..start + bytes.len() - origins.len());
    }
    origins.push(text.len());
    (bytes, origins)
}
