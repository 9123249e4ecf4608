//! Verifies a prefilter's candidates in ascending order, and stops once that has cost more than a sweep
//! would.
//!
//! The pattern's least length must fit at every start.

use std::ops::ControlFlow;

use super::found::Found;
use super::variable::{GapVerifier, Verdict};
use super::{Starts, fixed};
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::bits::Haystack;
use crate::matcher::pattern::{Item, Pattern, Span};

/// Effort is counted in the positions that a [`GapVerifier`] visits. This much is always allowed.
const FREE_EFFORT: usize = 256;
/// The effort of finding and verifying a candidate of fixed length, and of starting on any other.
const FIXED_EFFORT: usize = 6;
const VARIABLE_EFFORT: usize = 16;
/// A sweep passes this many bits of input for one unit of effort, if no choice has more than a few branches.
const BITS_PER_EFFORT: usize = 256;
/// The same in a bit search.
const BITS_PER_EFFORT_IN_BITS: usize = 128;
const FEW_BRANCHES: usize = 4;

pub struct Verifier<'a, 's> {
    pattern: &'a Pattern,
    max_errors: u32,
    hay: Haystack<'a>,
    starts: Starts,
    sink: &'a mut (dyn FnMut(Found<'_>) -> Flow + 's),
    gap_verifier: GapVerifier<'a>,
    /// Every start before this is decided.
    pub undecided: usize,
    effort: usize,
    free_effort: usize,
    /// Turns a number of bits into the effort of sweeping them.
    effort_shift: u32,
    /// How many times as slow the pattern's widest choice makes a sweep.
    sweep_factor: usize,
    pub is_exhausted: bool,
}

impl<'a, 's> Verifier<'a, 's> {
    pub fn new(
        pattern: &'a Pattern,
        max_errors: u32,
        hay: Haystack<'a>,
        starts: Starts,
        sink: &'a mut (dyn FnMut(Found<'_>) -> Flow + 's),
    ) -> Self {
        let Pattern { span, step_bits, .. } = pattern;
        let effort_shift =
            if *step_bits == 8 { BITS_PER_EFFORT } else { BITS_PER_EFFORT_IN_BITS }.ilog2();
        // Even the shortest sweep covers the slack.
        let slack_effort = span.slack() >> effort_shift;
        let branches = pattern.items.iter().map(|item| match item {
            Item::Choice(branches, _) => branches.len(),
            _ => 1,
        });
        Self {
            sweep_factor: branches.max().unwrap_or(1).div_ceil(FEW_BRANCHES),
            effort_shift,
            pattern,
            max_errors,
            hay,
            starts,
            sink,
            gap_verifier: GapVerifier::new(hay, 0),
            undecided: starts.first_bit,
            effort: 0,
            free_effort: FREE_EFFORT + slack_effort,
            is_exhausted: false,
        }
    }

    /// Lifts the limit on effort, for a pattern that cannot be swept.
    pub fn never_give_up(&mut self) {
        self.free_effort = usize::MAX;
    }

    /// Takes a start at which the filter has compared the whole pattern.
    #[inline]
    pub fn proven(&mut self, start: usize) -> Flow {
        self.come_to(start)?;
        if self.starts.contains(start) { (self.sink)(Found::One(start)) } else { GO_ON }
    }

    #[inline]
    pub fn fixed(&mut self, start: usize) -> Flow {
        self.come_to(start)?;
        let is_match = self.starts.contains(start)
            && fixed::errors(&self.pattern.items, self.hay, start, self.max_errors).is_some();
        if is_match { (self.sink)(Found::One(start)) } else { GO_ON }
    }

    #[inline]
    fn come_to(&mut self, start: usize) -> Flow {
        debug_assert!(start >= self.undecided, "candidates ascend");
        self.undecided = start;
        self.spend(FIXED_EFFORT).map_continue(drop)
    }

    /// Verifies the starts from which the anchor lies within `lead`.
    pub fn variable(&mut self, anchor: usize, lead: Span) -> Flow {
        let Pattern { items, span, step_bits, .. } = self.pattern;
        self.undecided = self.undecided.max(anchor.saturating_sub(lead.max));
        while self.undecided + lead.min <= anchor && self.undecided < self.starts.end_bit {
            let budget = self.spend(VARIABLE_EFFORT)?;
            if self.starts.contains(self.undecided) {
                self.gap_verifier.budget = budget;
                match self.gap_verifier.verify(items, *span, self.undecided) {
                    Verdict::Match(_) => (self.sink)(Found::One(self.undecided))?,
                    Verdict::NoMatch | Verdict::NeedsInput => {}
                    Verdict::OverBudget => {
                        self.is_exhausted = true;
                        return STOP;
                    }
                }
                self.effort += budget - self.gap_verifier.budget;
            }
            self.undecided += step_bits;
        }
        GO_ON
    }

    /// Adds to the effort, and returns how much is left.
    #[inline]
    fn spend(&mut self, effort: usize) -> ControlFlow<(), usize> {
        self.effort += effort;
        let passed = self.undecided - self.starts.first_bit;
        let allowed =
            self.free_effort.saturating_add((passed >> self.effort_shift) * self.sweep_factor);
        self.is_exhausted = self.effort > allowed;
        allowed.checked_sub(self.effort).map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }
}
