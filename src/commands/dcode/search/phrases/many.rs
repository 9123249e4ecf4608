//! Finds any number of texts by running their automaton a phrase at a time.
//!
//! The state of an Aho-Corasick automaton is the longest end of the input that begins a text. Once
//! that lies wholly within the current phrase, what came before no longer matters. So a phrase is read
//! from the actual state and from the start state until the two agree, which takes a byte or two.
//! The rest of its effect was worked out once, in the same way from its parts.

use aho_corasick::Anchored;
use aho_corasick::automaton::{Automaton, StateID};
use anyhow::Result;

use crate::commands::dcode::batch::Batch;
use crate::commands::dcode::file::{Block, Expansions, Phrase, Phrases};
use crate::commands::dcode::search::filter::Filter;
use crate::commands::dcode::search::numbers::NumberSet;
use crate::commands::dcode::stream::Codeword;
use crate::flow::{GO_ON, STOP};
use crate::matcher::simd::{Isa, Kernel, Simd};

/// So many of a phrase's bytes are kept beside its effect, to spare a look at its expansion.
const PREFIX_BYTES: usize = 4;

/// What reading a phrase from the start state does.
#[derive(Clone, Copy, Default)]
struct Effect {
    /// The classes of its first bytes, lowest first.
    prefix: u32,
    end: StateID,
    len: u16,
    /// Whether its first byte continues no text, so that the state before it is no matter.
    is_fresh_start: bool,
    holds_text: bool,
    holds_newline: bool,
}

pub struct ManyTexts<'a, A> {
    automaton: &'a A,
    start: StateID,
    classes: &'a [u8; 256],
    /// The classes that stand in some text after its first byte.
    continuing: [bool; 256],
    expansions: &'a Expansions,
    effects: Vec<Effect>,
}

impl<'a, A: Automaton> ManyTexts<'a, A> {
    /// Also gives the phrases that hold a newline.
    pub fn new(
        automaton: &'a A,
        filter: &'a Filter,
        phrases: &'a Phrases,
    ) -> Result<(Self, NumberSet)> {
        let (start, expansions, view) =
            (automaton.start_state(Anchored::No)?, phrases.expansions()?, phrases.grammar.view());
        let effects = vec![Effect::default(); phrases.grammar.len()];
        let (classes, mut continuing) = (&filter.classes, [false; 256]);
        filter
            .texts
            .iter()
            .flat_map(|text| &text[1..])
            .for_each(|&class| continuing[usize::from(class)] = true);
        let mut many = Self { automaton, start, classes, continuing, expansions, effects };
        for &number in &expansions.order {
            many.effects[number as usize] = match view.phrase(number as usize) {
                Phrase::Byte(byte) => many.effect_of_byte(byte),
                Phrase::Parts(first, rest) => rest
                    .fold(many.effects[first as usize], |so_far, part| {
                        many.extend(so_far, part as usize)
                    }),
            };
        }
        let line_ends = many.effects.chunks(64).map(|chunk| {
            chunk.iter().rev().fold(0, |word, effect| word << 1 | u64::from(effect.holds_newline))
        });
        let line_ends = NumberSet::from_words(line_ends.collect());
        Ok((many, line_ends))
    }

    fn effect_of_byte(&self, byte: u8) -> Effect {
        let class = self.classes[usize::from(byte)];
        let end = self.automaton.next_state(Anchored::No, self.start, class);
        Effect {
            prefix: class.into(),
            end,
            len: 1,
            is_fresh_start: !self.continuing[usize::from(class)],
            holds_text: self.automaton.is_match(end),
            holds_newline: byte == b'\n',
        }
    }

    #[inline(always)]
    fn extend(&self, left: Effect, part: usize) -> Effect {
        let right = self.effects[part];
        let (end, is_found) = self.read(left.end, part, right);
        Effect {
            prefix: left.prefix | right.prefix.unbounded_shl(8 * u32::from(left.len)),
            end,
            len: left.len + right.len,
            is_fresh_start: left.is_fresh_start,
            holds_text: left.holds_text | is_found,
            holds_newline: left.holds_newline | right.holds_newline,
        }
    }

    /// The state after a phrase, and whether a text ends in it.
    #[inline(always)]
    fn read(&self, mut state: StateID, number: usize, effect: Effect) -> (StateID, bool) {
        if effect.is_fresh_start | (state == self.start) {
            return (effect.end, effect.holds_text);
        }
        let (mut fresh, mut is_found) = (self.start, false);
        for at in 0..usize::from(effect.len) {
            let class = match at {
                ..PREFIX_BYTES => (effect.prefix >> (8 * at)) as u8,
                _ => self.classes[usize::from(self.expansions.text_of(number)[at])],
            };
            state = self.automaton.next_state(Anchored::No, state, class);
            fresh = self.automaton.next_state(Anchored::No, fresh, class);
            if state == fresh {
                return (effect.end, is_found | effect.holds_text);
            }
            is_found |= self.automaton.is_match(state);
        }
        (state, is_found)
    }

    /// Gives `sink` the phrases in which a text ends.
    pub fn find(
        &self,
        block: Block<'_>,
        simd: Simd,
        sink: &mut dyn FnMut(Codeword) -> Option<usize>,
    ) {
        simd.run(Read { many: self, block, sink });
    }
}

struct Read<'a, A> {
    many: &'a ManyTexts<'a, A>,
    block: Block<'a>,
    sink: &'a mut dyn FnMut(Codeword) -> Option<usize>,
}

impl<A: Automaton> Kernel for Read<'_, A> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        let Self { many, block, sink } = self;
        let (mut state, mut wanted_from, mut effects) = (many.start, 0, Vec::new());
        block.for_each_batch(
            0..usize::MAX,
            &mut Batch::new(),
            #[inline(always)]
            |batch| {
                let numbers = batch.numbers();
                // These are loaded first, because the branches of the next loop would hold up each
                // load.
                effects.clear();
                effects.extend(
                    numbers.iter().map(|&number| {
                        many.effects.get(number as usize).copied().unwrap_or_default()
                    }),
                );
                for ((&number, &effect), &offset) in numbers.iter().zip(&effects).zip(&batch.starts)
                {
                    let (is_found, start);
                    ((state, is_found), start) = (
                        many.read(state, number as usize, effect),
                        batch.base + usize::from(offset),
                    );
                    if is_found
                        && start >= wanted_from
                        && let Some(found) = block.codewords(start).next()
                    {
                        let Some(bit) = sink(found) else { return STOP };
                        wanted_from = bit;
                    }
                }
                GO_ON
            },
        );
    }
}
