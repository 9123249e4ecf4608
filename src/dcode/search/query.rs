//! What is searched for: how it matches plain text, and what it asks of each token.
//!
//! A text is cut into pieces where the tokeniser would cut it. An inner piece must be a whole token, while
//! the first may be the end of one and the last a beginning. Every match passes these tests, and unless
//! they are known to be enough, the decoded line decides.

use std::fmt::Write;
use std::ops::Range;

use anyhow::{Result, anyhow};
use bstr::ByteSlice;
use memchr::memmem;

use crate::dcode::tokens::{is_word_byte, tokens};

/// More pieces than this filter no better. The decoded line decides about the rest.
const MAX_PIECES: usize = 24;

/// Alternative texts, any of which makes a line match.
pub struct Query {
    pub(super) phrases: Vec<Phrase>,
}

pub(super) struct Phrase {
    whole: Test,
    /// Tests for consecutive tokens. If there are none, any line may match.
    pub pieces: Vec<Test>,
    /// Whether tokens that pass the pieces are sure to be a match.
    pub is_decided_by_pieces: bool,
}

/// A literal, with conditions on what is beside it in a line or token.
pub(super) struct Test {
    needle: Needle,
    left: Edge,
    right: Edge,
}

enum Needle {
    Exact(Box<memmem::Finder<'static>>),
    AnyCase(regex::bytes::Regex),
}

#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Anything,
    NoWordCharacter,
    Nothing,
}

impl Query {
    /// As in grep, a newline in a text separates alternatives.
    pub fn new(texts: &[Vec<u8>], ignore_case: bool, whole_words: bool) -> Result<Self> {
        let outer = if whole_words { Edge::NoWordCharacter } else { Edge::Anything };
        let lines = texts.iter().flat_map(|text| text.split_str("\n"));
        Ok(Self {
            phrases: lines
                .map(|text| Phrase::new(text, ignore_case, outer))
                .collect::<Result<_>>()?,
        })
    }

    pub(super) fn matches(&self, line: &[u8]) -> bool {
        self.phrases.iter().any(|phrase| phrase.whole.find(line, 0).is_some())
    }

    /// The parts of a line to highlight, in order and apart.
    pub(super) fn spans(&self, line: &[u8]) -> Vec<Range<usize>> {
        let mut spans = Vec::new();
        for Phrase { whole, .. } in &self.phrases {
            let next =
                |last: &Range<usize>| whole.find(line, last.end).filter(|_| !last.is_empty());
            spans.extend(std::iter::successors(whole.find(line, 0), next));
        }
        spans.sort_by_key(|span| span.start);
        spans.dedup_by(|later, earlier| {
            let overlaps = later.start <= earlier.end;
            if overlaps {
                earlier.end = earlier.end.max(later.end);
            }
            overlaps
        });
        spans
    }
}

impl Phrase {
    fn new(text: &[u8], ignore_case: bool, outer: Edge) -> Result<Self> {
        let test = |text: &[u8], left, right| {
            Needle::new(text, ignore_case).map(|needle| Test { needle, left, right })
        };
        // One space at either end may be implied in the file, and so have no token.
        let kept = tokens(text).filter(|token| &text[token.clone()] != b" ").take(MAX_PIECES);
        let mut covered = 0;
        let pieces = kept.map(|token| {
            // What is beside a separator lies in another token, which the piece cannot see.
            let at_end = if is_word_byte(text[token.start]) { outer } else { Edge::Anything };
            let edge = |is_end: bool| if is_end { at_end } else { Edge::Nothing };
            covered = token.end;
            test(&text[token.clone()], edge(token.start == 0), edge(token.end == text.len()))
        });
        let pieces = pieces.collect::<Result<Vec<Test>>>()?;
        let ends_in_words = [text.first(), text.last()]
            .iter()
            .all(|end| end.is_some_and(|&byte| is_word_byte(byte)));
        Ok(Self {
            whole: test(text, outer, outer)?,
            pieces,
            is_decided_by_pieces: ends_in_words && covered == text.len(),
        })
    }
}

impl Test {
    pub fn newline() -> Self {
        let needle = Needle::Exact(Box::new(memmem::Finder::new(b"\n")));
        Self { needle, left: Edge::Anything, right: Edge::Anything }
    }

    /// The first match in a line that starts at `from` or later.
    fn find(&self, line: &[u8], mut from: usize) -> Option<Range<usize>> {
        loop {
            let found = self.needle.find(line, from)?;
            if self.edges_hold(&line[..found.start], &line[found.end..]) {
                return Some(found);
            }
            // An empty needle is not to be found inside a character.
            from = found.start
                + if found.is_empty() {
                    bstr::decode_utf8(&line[found.start..]).1.max(1)
                } else {
                    1
                };
        }
    }

    /// Calls `passed` with the index of each token that passes, of those laid end to end in `text`.
    pub fn filter(&self, text: &[u8], bounds: &[u32], mut passed: impl FnMut(usize)) {
        let (mut from, mut index) = (0, 0);
        while let Some(found) = self.needle.find(text, from) {
            index += bounds[index + 1..].partition_point(|&end| end as usize <= found.start);
            let (start, end) = (bounds[index] as usize, bounds[index + 1] as usize);
            let passes = found.end <= end
                && self.edges_hold(&text[start..found.start], &text[found.end..end]);
            if passes {
                passed(index);
            }
            from = if passes || self.left == Edge::Nothing { end } else { found.start + 1 };
        }
    }

    fn edges_hold(&self, before: &[u8], after: &[u8]) -> bool {
        let holds = |edge: Edge, beside: &[u8], decode: fn(&[u8]) -> Option<char>| match edge {
            Edge::Anything => true,
            Edge::NoWordCharacter => !decode(beside).is_some_and(regex_syntax::is_word_character),
            Edge::Nothing => beside.is_empty(),
        };
        holds(self.left, before, |bytes| bstr::decode_last_utf8(bytes).0)
            && holds(self.right, after, |bytes| bstr::decode_utf8(bytes).0)
    }
}

impl Needle {
    fn new(text: &[u8], ignore_case: bool) -> Result<Self> {
        if !ignore_case || !text.iter().any(|&byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
        {
            return Ok(Self::Exact(Box::new(memmem::Finder::new(text).into_owned())));
        }
        let mut source = String::from("(?i)");
        for chunk in text.utf8_chunks() {
            regex_syntax::escape_into(chunk.valid(), &mut source);
            chunk.invalid().iter().try_for_each(|byte| write!(source, r"(?-u:\x{byte:02x})"))?;
        }
        regex::bytes::Regex::new(&source)
            .map(Self::AnyCase)
            .map_err(|_| anyhow!("the text is too long for -i"))
    }

    fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        let rest = text.get(from..)?;
        let found = match self {
            Self::Exact(finder) => finder.find(rest).map(|at| at..at + finder.needle().len())?,
            Self::AnyCase(regex) => regex.find(rest)?.range(),
        };
        Some(from + found.start..from + found.end)
    }
}
