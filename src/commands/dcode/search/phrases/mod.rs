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

use aho_corasick::{dfa::DFA, nfa::contiguous::NFA};
use anyhow::Result;

use self::few::FewTexts;
use self::many::ManyTexts;
use super::filter::{Automaton, Filter};
use super::numbers::NumberSet;
use crate::commands::dcode::file::{Block, Phrases, Vocabulary};
use crate::commands::dcode::stream::Codeword;
use crate::matcher::engine::{Engine, Engines};

pub struct PhrasePlan<'a> {
    method: Method<'a>,
    pub line_ends: NumberSet,
    engines: Engines,
}

enum Method<'a> {
    Narrow(FewTexts<u16>),
    Wide(FewTexts<u64>),
    Small(ManyTexts<'a, DFA>),
    Large(ManyTexts<'a, NFA>),
}

impl<'a> PhrasePlan<'a> {
    /// `None` if the texts are too many for any method.
    pub fn new(
        filter: &'a Filter,
        phrases: &'a Phrases,
        vocabulary: &Vocabulary,
        engines: &Engines,
    ) -> Result<Option<Self>> {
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
                None => return Ok(None),
            }
        };
        Ok(Some(Self { method, line_ends, engines: engines.clone() }))
    }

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
