//! An expression's automaton, which its caller runs a few bytes at a time.
//!
//! It is a lazy DFA for as long as that works. A DFA cannot test a Unicode word boundary, and may need too
//! many states. The NFA is then simulated instead, which is slower and has the same matches.

use std::ops::Range;

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_automata::util::primitives::StateID;
use regex_automata::{Anchored, Input};
use regex_syntax::hir::Hir;

use super::caches::{CacheGuard, CachedDfa};

const CACHE_BYTES: usize = 4 << 20;

pub struct Automaton {
    nfa: NFA,
    dfa: Option<CachedDfa>,
}

/// The state of a search, before the byte that it reads next.
#[derive(Clone, PartialEq)]
pub enum State {
    Dfa(LazyStateID),
    /// The NFA's states in order of preference, without those that follow from them at no cost.
    Nfa(Vec<StateID>),
}

/// The DFA has stopped working, and all its states are invalid. New searches use the NFA.
pub struct GaveUp;

/// Runs an automaton on one thread.
pub struct Runner<'a> {
    nfa: &'a NFA,
    dfa: Option<(&'a DFA, CacheGuard<'a>)>,
    /// For each state of the NFA, the last step that has visited it.
    visits: Vec<u64>,
    steps: u64,
}

impl Automaton {
    /// The expression must be within the limit on size.
    pub fn new(hir: &Hir) -> Self {
        let config = thompson::Config::new().utf8(false).which_captures(WhichCaptures::None);
        let nfa = thompson::Compiler::new().configure(config).build_from_hir(hir);
        let nfa = nfa.expect("it has been compiled before");
        // Clearing the cache would invalidate the caller's states, so a full cache is an error.
        let config = DFA::config()
            .cache_capacity(CACHE_BYTES)
            .minimum_cache_clear_count(Some(0))
            .unicode_word_boundary(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa.clone()).ok();
        Self { nfa, dfa: dfa.map(CachedDfa::new) }
    }

    pub fn runner(&self) -> Runner<'_> {
        let dfa = self.dfa.as_ref().map(|cached| (&cached.dfa, cached.caches.get()));
        Runner { nfa: &self.nfa, dfa, visits: Vec::new(), steps: 0 }
    }
}

impl State {
    pub fn is_dead(&self) -> bool {
        match self {
            Self::Dfa(id) => id.is_dead(),
            Self::Nfa(ids) => ids.is_empty(),
        }
    }
}

impl Runner<'_> {
    pub fn start(&mut self, text: &[u8], at: usize, anchored: Anchored) -> Result<State, GaveUp> {
        let Some((dfa, cache)) = &mut self.dfa else {
            let (nfa, is_anchored) = (self.nfa, anchored.is_anchored());
            let start = if is_anchored { nfa.start_anchored() } else { nfa.start_unanchored() };
            return Ok(State::Nfa(vec![start]));
        };
        let start =
            dfa.start_state_forward(cache, &Input::new(text).range(at..).anchored(anchored));
        start.map(State::Dfa).map_err(|_| self.give_up())
    }

    /// Reads `text[bytes]`, and returns the last index in that range at which a match ends. A range that
    /// goes one past the text also reads the end of the input.
    pub fn advance(
        &mut self,
        state: &mut State,
        text: &[u8],
        bytes: Range<usize>,
    ) -> Result<Option<usize>, GaveUp> {
        match (state, &mut self.dfa) {
            (State::Dfa(id), Some((dfa, cache))) => {
                advance_dfa(dfa, cache, id, text, bytes).ok_or_else(|| self.give_up())
            }
            (State::Dfa(_), None) => Err(GaveUp),
            (State::Nfa(ids), _) => {
                Ok(bytes.filter(|&at| !ids.is_empty() && self.step_nfa(ids, text, at)).max())
            }
        }
    }

    /// Whether no further input can lead from `state` to a match.
    pub fn is_finished(&mut self, state: &State) -> Result<bool, GaveUp> {
        // A DFA reports a match one byte late, and dies only at the byte after that.
        let (&State::Dfa(id), &Some((dfa, _))) = (state, &self.dfa) else {
            return Ok(state.is_dead());
        };
        if !id.is_match() {
            return Ok(id.is_dead());
        }
        for unit in dfa.byte_classes().representatives(..) {
            let mut next = State::Dfa(id);
            let ends = self.advance(&mut next, unit.as_u8().as_slice(), 0..1)?;
            if ends.is_some() || unit.as_u8().is_some() && !next.is_dead() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn give_up(&mut self) -> GaveUp {
        if let Some((dfa, mut cache)) = self.dfa.take() {
            cache.reset(dfa);
        }
        GaveUp
    }

    /// Reads the byte at `at`, and returns whether a match ends before it.
    fn step_nfa(&mut self, ids: &mut Vec<StateID>, text: &[u8], at: usize) -> bool {
        use thompson::State::*;
        self.visits.resize(self.nfa.states().len(), 0);
        self.steps += 1;
        let mut stack: Vec<StateID> = ids.drain(..).rev().collect();
        while let Some(id) = stack.pop() {
            if std::mem::replace(&mut self.visits[id], self.steps) == self.steps {
                continue;
            }
            match self.nfa.state(id) {
                ByteRange { trans } => ids.extend(trans.matches(text, at).then_some(trans.next)),
                Sparse(transitions) => ids.extend(transitions.matches(text, at)),
                Dense(transitions) => ids.extend(transitions.matches(text, at)),
                Look { look, next } => {
                    stack.extend(self.nfa.look_matcher().matches(*look, text, at).then_some(next))
                }
                Union { alternates } => stack.extend(alternates.iter().rev()),
                BinaryUnion { alt1, alt2 } => stack.extend([alt2, alt1]),
                Capture { next, .. } => stack.push(*next),
                Fail => {}
                // This match is preferred to any that the states on the stack could have.
                Match { .. } => return true,
            }
        }
        false
    }
}

/// Does what [`Runner::advance`] does, and returns `None` if the DFA gives up.
fn advance_dfa(
    dfa: &DFA,
    cache: &mut Cache,
    state: &mut LazyStateID,
    text: &[u8],
    bytes: Range<usize>,
) -> Option<Option<usize>> {
    let (mut id, mut end) = (*state, None);
    for at in bytes {
        id = match text.get(at) {
            Some(&byte) => dfa.next_state(cache, id, byte).ok()?,
            None => dfa.next_eoi_state(cache, id).ok()?,
        };
        match id.is_tagged() {
            true if id.is_match() => end = Some(at),
            true if id.is_dead() => break,
            true if id.is_quit() => return None,
            _ => {}
        }
    }
    *state = id;
    Some(end)
}
