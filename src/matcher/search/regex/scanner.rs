//! Finds the matches of a text one after another, in time linear in the text.
//!
//! After a match, a search has to read on for as long as a longer match is possible. With `the(.*nosuch)?`
//! that is to the end of the text, for every `the`. So the state of a search that has read far in vain is
//! kept, and is moved along with the later searches. One that comes to the same state at the same place
//! would fail in the same way, and stops at once. This is the idea of Reps's linear-time tokenisation.

use regex_automata::Anchored;

use super::automaton::{GaveUp, Runner, State};
use super::text::Text;

/// A search is compared with the failed ones each time it has read this many bytes.
const STEP_BYTES: usize = 16;
/// A search that has read more than this in vain is kept.
const MAX_WASTED_BYTES: usize = 64;

/// The result of one search.
pub enum Scan {
    MatchEnd(usize),
    NoMatch,
    /// The result depends on input that follows the text.
    Undecided,
}

pub struct Scanner<'a> {
    runner: Runner<'a>,
    text: Text<'a>,
    /// The index up to which the automaton may read.
    end: usize,
    failed: Failed,
    /// The most bytes that one search has read in vain. Comparing a search may cost no more than that.
    most_wasted: usize,
}

/// States that lead to no match from index `at` of the text.
#[derive(Clone, Default)]
struct Failed {
    at: usize,
    states: Vec<State>,
}

impl<'a> Scanner<'a> {
    /// With `needs_whole_characters`, bytes at the end that may be an unfinished character are not read.
    pub fn new(runner: Runner<'a>, text: Text<'a>, needs_whole_characters: bool) -> Self {
        let last_bytes = text.bytes.iter().rev().take(if needs_whole_characters { 3 } else { 0 });
        let end = match text.is_last {
            true => text.bytes.len() + 1,
            false => text.bytes.len() - last_bytes.take_while(|byte| !byte.is_ascii()).count(),
        };
        Self { runner, text, end, failed: Failed::default(), most_wasted: 0 }
    }

    /// The part of the text that it reads.
    pub fn readable(&self) -> &'a [u8] {
        &self.text.bytes[..self.end.min(self.text.bytes.len())]
    }

    /// Finds the end of the preferred match at `from`, or of the leftmost one from there on.
    pub fn scan(&mut self, from: usize, anchored: Anchored) -> Scan {
        loop {
            match self.try_scan(from, anchored) {
                Ok(scan) => return scan,
                Err(GaveUp) => self.failed = Failed::default(),
            }
        }
    }

    fn try_scan(&mut self, from: usize, anchored: Anchored) -> Result<Scan, GaveUp> {
        let (runner, text) = (&mut self.runner, self.text.bytes);
        self.failed.move_to(from, runner, text)?;
        let (mut state, mut failed) = (runner.start(text, from, anchored)?, self.failed.clone());
        // An unanchored search wastes nothing until it has a match.
        let mut budget = if anchored.is_anchored() { self.most_wasted } else { 0 };
        let (mut at, mut scan) = (from, Scan::NoMatch);
        // No match has been seen since the search was in this state at this index.
        let mut since = (state.clone(), from);
        while !state.is_dead() && (failed.at != at || !failed.states.contains(&state)) {
            if at >= self.end {
                if !self.text.is_last && !runner.is_finished(&state)? {
                    return Ok(Scan::Undecided);
                }
                break;
            }
            let next = self.end.min(at + STEP_BYTES);
            if let Some(end) = runner.advance(&mut state, text, at..next)? {
                (scan, since) = (Scan::MatchEnd(end), (state.clone(), next));
                self.failed.move_to(next, runner, text)?;
                (failed, budget) = (self.failed.clone(), self.most_wasted);
            }
            at = next;
            if budget > 0 && !state.is_dead() {
                budget = budget.saturating_sub(failed.states.len() * STEP_BYTES);
                failed.move_to(at, runner, text)?;
            }
        }
        if at - since.1 > MAX_WASTED_BYTES {
            self.most_wasted = self.most_wasted.max(at - since.1);
            self.failed.add(since.0, since.1, runner, text)?;
        }
        Ok(scan)
    }
}

impl Failed {
    /// Moves the states on to index `at`, unless they are past it.
    fn move_to(&mut self, at: usize, runner: &mut Runner<'_>, text: &[u8]) -> Result<(), GaveUp> {
        if self.at < at {
            for state in &mut self.states {
                runner.advance(state, text, self.at..at)?;
            }
            self.states.retain(|state| !state.is_dead());
            self.at = at;
        }
        Ok(())
    }

    fn add(
        &mut self,
        mut state: State,
        at: usize,
        runner: &mut Runner<'_>,
        text: &[u8],
    ) -> Result<(), GaveUp> {
        self.move_to(at, runner, text)?;
        runner.advance(&mut state, text, at..self.at)?;
        // States that differed once may have become equal.
        for state in std::mem::replace(&mut self.states, vec![state]) {
            if !self.states.contains(&state) {
                self.states.push(state);
            }
        }
        Ok(())
    }
}
