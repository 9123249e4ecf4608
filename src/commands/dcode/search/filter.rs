//! Byte strings of which every matching line holds one, for searches that know nothing of characters.
//!
//! To ignore case, bytes are put in classes: two bytes share one if they stand at the same place in
//! two cases of a letter. That passes a little too much, and the decoded line decides. It misses only a
//! case of another length, as the Kelvin sign is of `k`, so each of those is one more string.

use std::sync::OnceLock;

use aho_corasick::{dfa::DFA, nfa::contiguous::NFA};
use bstr::ByteSlice;

use super::list::MAX_DFA_BYTES;
use super::literal::cases_of;

/// Only this much of a text is used, since more would filter no better.
const MAX_TEXT_BYTES: usize = 256;

pub struct Filter {
    /// The least byte of each byte's class.
    pub classes: [u8; 256],
    /// The texts, with each byte replaced by its class. None is empty.
    pub texts: Vec<Vec<u8>>,
    automaton: OnceLock<Option<Automaton>>,
}

pub enum Automaton {
    Small(Box<DFA>),
    Large(Box<NFA>),
}

impl Filter {
    pub fn new(texts: &[Vec<u8>], ignore_case: bool) -> Self {
        let mut classes: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        let mut letters: Vec<char> =
            texts.iter().filter(|_| ignore_case).flat_map(|text| text.chars()).collect();
        letters.sort_unstable();
        letters.dedup();
        let mut all: Vec<Vec<u8>> =
            texts.iter().map(|text| text[..text.len().min(MAX_TEXT_BYTES)].to_vec()).collect();
        for letter in letters {
            let own = letter.to_string();
            for case in cases_of(letter).into_iter().map(String::from) {
                if case.len() != own.len() {
                    all.push(case.into_bytes());
                    continue;
                }
                for (one, other) in own.bytes().zip(case.bytes()) {
                    let pair = [one, other].map(|byte| classes[usize::from(byte)]);
                    classes = classes.map(|class| {
                        if pair.contains(&class) { pair[0].min(pair[1]) } else { class }
                    });
                }
            }
        }
        all.iter_mut().flatten().for_each(|byte| *byte = classes[usize::from(*byte)]);
        all.sort_unstable();
        all.dedup();
        Self { classes, texts: all, automaton: OnceLock::new() }
    }

    /// An automaton for all the texts, which reads classes of bytes. It is `None` if they are too many.
    pub fn automaton(&self) -> Option<&Automaton> {
        let build = || match self.texts.iter().map(Vec::len).sum() {
            ..=MAX_DFA_BYTES => DFA::builder()
                .prefilter(false)
                .build(&self.texts)
                .ok()
                .map(Box::new)
                .map(Automaton::Small),
            _ => NFA::builder()
                .prefilter(false)
                .build(&self.texts)
                .ok()
                .map(Box::new)
                .map(Automaton::Large),
        };
        self.automaton.get_or_init(build).as_ref()
    }
}
