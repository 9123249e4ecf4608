//! What a text asks of each token.
//!
//! A text is cut into pieces where the tokeniser would cut it. An inner piece must be a whole token,
//! while the first may be the end of one and the last a beginning. Every match passes these tests, and
//! unless they are known to be enough, the decoded line decides.

use std::ops::Range;

use anyhow::Result;

use crate::commands::dcode::search::literal::{Edge, Test};
use crate::commands::dcode::search::query::Required;
use crate::commands::dcode::tokens::{is_word_byte, tokens};

/// More pieces than this filter no better. The decoded line decides about the rest.
const MAX_PIECES: usize = 24;
/// Each piece costs a pass over the vocabulary. With more than this in all, decoding is faster.
const MAX_TOTAL_PIECES: usize = 96;

/// A text as the tokens that it must be made of.
pub struct Run {
    /// Tests for consecutive tokens. There is at least one.
    pub pieces: Vec<Test>,
    /// Whether tokens that pass the pieces are sure to be a match.
    pub is_decided_by_pieces: bool,
}

/// `None` if a text has no token to look for, or there are too many.
pub fn runs_of(required: &Required) -> Result<Option<Vec<Run>>> {
    let Required { ref texts, ignore_case, edge, .. } = *required;
    let counts = || texts.iter().map(|text| pieces_of(text).count());
    if counts().any(|count| count == 0) || counts().sum::<usize>() > MAX_TOTAL_PIECES {
        return Ok(None);
    }
    texts.iter().map(|text| Run::new(text, ignore_case, edge)).collect::<Result<_>>().map(Some)
}

fn pieces_of(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    // One space at either end may be implied in the file, and so have no token.
    tokens(text).filter(|token| &text[token.clone()] != b" ").take(MAX_PIECES)
}

impl Run {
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
