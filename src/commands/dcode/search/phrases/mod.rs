//! Finds texts in a segment whose codewords stand for phrases.
//!
//! A text can start inside one phrase, run through others, and end inside yet another. So what each
//! phrase does to the search is worked out once, from its parts, and the stream is then read in phrases
//! and not in bytes. The idea is Navarro and Raffinot's for a few short texts, and Ganty and Valero's
//! for an automaton.

mod anchors;
mod effect;
mod few;
mod many;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use aho_corasick::{dfa::DFA, nfa::contiguous::NFA};
use anyhow::Result;

use self::few::FewTexts;
use self::many::ManyTexts;
use super::filter::Automaton;
use super::numbers::NumberSet;
use super::query::Query;
use crate::commands::dcode::file::{Block, Entries, Phrase, Phrases, Vocabulary};
use crate::commands::dcode::stream::Codeword;
use crate::matcher::engine::{Engine, Engines};

/// How a query is looked for in one segment.
pub struct Plan<'a> {
    method: Method<'a>,
    /// The phrases that hold a newline.
    pub line_ends: NumberSet,
    pub phrases: &'a Phrases,
    /// The newlines in each phrase, or zero if they have not been counted yet.
    newlines: OnceLock<Vec<AtomicU32>>,
    engines: Engines,
}

enum Method<'a> {
    Narrow(FewTexts<u16>),
    Wide(FewTexts<u64>),
    Small(ManyTexts<'a, DFA>),
    Large(ManyTexts<'a, NFA>),
}

impl<'a> Plan<'a> {
    /// `None` if every line has to be decoded. An error is a fault of the vocabulary.
    pub fn new(
        query: &'a Query,
        vocabulary: &'a Vocabulary,
        engines: &Engines,
    ) -> Result<Option<Self>> {
        let (Some(filter), Entries::Phrases(phrases)) = (query.filter(), &vocabulary.entries)
        else {
            return vocabulary.expand_all().map(|()| None);
        };
        let (grammar, simd) = (&phrases.grammar, engines.simd);
        let (method, line_ends) = if let Some((few, line_ends)) =
            FewTexts::new(filter, grammar, vocabulary, simd)?
        {
            (Method::Narrow(few), line_ends)
        } else if let Some((few, line_ends)) = FewTexts::new(filter, grammar, vocabulary, simd)? {
            (Method::Wide(few), line_ends)
        } else {
            match filter.automaton() {
                Some(Automaton::Small(dfa)) => {
                    let (many, line_ends) = ManyTexts::new(&**dfa, filter, phrases)?;
                    (Method::Small(many), line_ends)
                }
                Some(Automaton::Large(nfa)) => {
                    let (many, line_ends) = ManyTexts::new(&**nfa, filter, phrases)?;
                    (Method::Large(many), line_ends)
                }
                None => return vocabulary.expand_all().map(|()| None),
            }
        };
        Ok(Some(Self {
            method,
            line_ends,
            phrases,
            newlines: OnceLock::new(),
            engines: engines.clone(),
        }))
    }

    /// The newlines in one of the `line_ends`. Finding those has proved that parts are shorter than their
    /// phrase, which bounds the recursion.
    #[inline]
    pub fn newlines_in(&self, phrase: usize) -> usize {
        let zeros = || (0..self.line_ends.bound()).map(|_| AtomicU32::new(0)).collect();
        let known = &self.newlines.get_or_init(zeros)[phrase];
        if known.load(Ordering::Relaxed) == 0 {
            known.store(self.count_newlines(phrase) as u32, Ordering::Relaxed);
        }
        known.load(Ordering::Relaxed) as usize
    }

    fn count_newlines(&self, phrase: usize) -> usize {
        let Phrase::Parts(first, rest) = self.phrases.grammar.view().phrase(phrase) else {
            return 1;
        };
        let parts = std::iter::once(first).chain(rest).map(|part| part as usize);
        parts.filter(|&part| self.line_ends.contains(part)).map(|part| self.newlines_in(part)).sum()
    }

    /// Gives `sink` a codeword from each place that may match, in order. It answers with the bit before
    /// which no more are wanted, or with `None` to stop.
    #[inline(always)]
    pub fn find(&self, block: Block<'_>, mut sink: impl FnMut(Codeword) -> Option<usize>) {
        self.engines.record(Engine::Scan);
        let simd = self.engines.simd;
        match &self.method {
            Method::Narrow(few) => few.find(block, simd, &mut sink),
            Method::Wide(few) => few.find(block, simd, &mut sink),
            Method::Small(many) => many.find(block, simd, &mut sink),
            Method::Large(many) => many.find(block, simd, &mut sink),
        }
    }
}
