//! Searches for one pattern in one polarity.
//!
//! A filter finds candidates, which are verified one by one. Where that costs more than a sweep
//! would, a sweep takes a stretch of input, and then the filter is tried again. Both decide every
//! start that they pass, and each goes on from the first that the other left.

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use super::anchor::{self, Anchor};
use super::positions::Positions;
use super::sweep::Sweep;
use super::variable::{Verdict, Walker};
use super::{Starts, fixed};
use crate::bits::Haystack;
use crate::engine::dense::Equal;
use crate::engine::{Engine, Engines, HammingFilter, Planner};
use crate::flow::{Flow, GO_ON, STOP};
use crate::pattern::{Item, Masked, Pattern, Span};

/// The starts that a sweep takes at once. Its sets of positions stay in the cache.
const SWEPT_STARTS: usize = 256 << 10;
/// Effort is counted in positions that a [`Walker`] visits. This much is never too much.
const EFFORT_FORGIVEN: usize = 256;
/// What it takes to find and verify a candidate of fixed length, and to start on any other.
const FIXED_EFFORT: usize = 6;
const VARIABLE_EFFORT: usize = 16;
/// A sweep decides this many starts for one unit of effort.
const STARTS_PER_EFFORT: usize = 32;
/// The most effort for finding out whether a match may yet come.
const MAX_AWAITING_EFFORT: usize = 1 << 17;

/// One match's first bit, or many.
#[derive(Clone, Copy)]
pub enum Found<'a> {
    One(usize),
    Many(&'a Positions),
}

impl Found<'_> {
    #[inline]
    pub fn try_for_each(self, mut sink: impl FnMut(usize) -> Flow) -> Flow {
        match self {
            Found::One(start) => sink(start),
            Found::Many(positions) => positions.bits().try_for_each(sink),
        }
    }

    #[inline]
    pub fn count(self, engines: &Engines) -> u64 {
        match self {
            Found::One(_) => 1,
            Found::Many(positions) => positions.count(engines.simd) as u64,
        }
    }
}

/// Receives matches in ascending order.
pub type FoundSink<'a> = &'a mut dyn FnMut(Found<'_>) -> Flow;

pub struct Matcher {
    pattern: Pattern,
    max_errors: u32,
    /// Made on first use: most of a large set of patterns never need one.
    plan: OnceLock<Box<Plan>>,
}

struct Plan {
    filter: Filter,
    sweep: OnceLock<Option<Sweep>>,
}

enum Filter {
    Anchored { lead: Span, planner: Box<Planner> },
    Noisy(HammingFilter),
}

impl Matcher {
    pub fn new(pattern: Pattern, max_errors: u32) -> Self {
        Self { pattern, max_errors, plan: OnceLock::new() }
    }

    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    pub fn max_errors(&self) -> u32 {
        self.max_errors
    }

    /// Whether the pattern's complement may match at a start where the pattern does.
    pub fn may_coincide_with_complement(&self) -> bool {
        let Pattern { items, order, .. } = &self.pattern;
        let head = match &items[0] {
            Item::Bits(bits) => Cow::Borrowed(bits),
            item if item.span().is_fixed() => Cow::Owned(anchor::skeleton(&items[..1], *order)),
            _ => return true,
        };
        let words = (0..head.len_bits()).step_by(64);
        let compared: u32 = words.map(|bit| head.word_at(bit).1.count_ones()).sum();
        compared <= self.max_errors.saturating_mul(2)
    }

    /// Whether the search is as fast in a run of one byte value as anywhere, and finds nothing there.
    pub fn ignores_runs(&self) -> bool {
        let ([Item::Bits(bits)], 0) = (&self.pattern.items[..], self.max_errors) else {
            return false;
        };
        let all_but_a_byte = 0..bits.len_bits().saturating_sub(8);
        bits.is_exact() && bits.mismatch_in(all_but_a_byte, bits.bytes(), 8).is_some()
    }

    /// Whether all matches have the same length and no errors.
    pub fn always_fits_alike(&self) -> bool {
        self.pattern.span.is_fixed() && self.max_errors == 0
    }

    /// The length and the errors of the shortest match at `start`.
    pub fn fit(&self, hay: Haystack<'_>, start: usize) -> Option<(usize, u32)> {
        let Pattern { items, span, .. } = &self.pattern;
        if start + span.min > hay.len_bits {
            return None;
        }
        if span.is_fixed() {
            return fixed::errors(items, hay, start, self.max_errors)
                .map(|errors| (span.min, errors));
        }
        match Walker::new(hay, usize::MAX).verify(items, *span, start) {
            Verdict::Match(len_bits) => Some((len_bits, 0)),
            _ => None,
        }
    }

    /// Whether one of `starts` has no match yet, but may have one with more input.
    pub fn awaits_input(&self, hay: Haystack<'_>, starts: Range<usize>) -> bool {
        let Pattern { items, span, step_bits, .. } = &self.pattern;
        let first = starts.start.max(hay.starts_end(span.max)).next_multiple_of(*step_bits);
        let mut walker = Walker::new(hay, MAX_AWAITING_EFFORT);
        (first..starts.end).step_by(*step_bits).any(|start| match span.is_fixed() {
            true => fixed::errors(items, hay, start, self.max_errors).is_some(),
            false => matches!(
                walker.verify(items, *span, start),
                Verdict::NeedsInput | Verdict::OverBudget
            ),
        })
    }

    pub fn search(
        &self,
        hay: Haystack<'_>,
        starts: Starts,
        engines: &Engines,
        sink: FoundSink,
    ) -> Flow {
        let Pattern { span, step_bits, .. } = &self.pattern;
        let plan = self.plan.get_or_init(|| {
            Box::new(Plan { filter: self.make_filter(engines), sweep: OnceLock::new() })
        });
        let mut starts = starts.before(hay.starts_end(span.min)).on_step(*step_bits);
        while !starts.is_empty() {
            let undecided = self.filter(plan, hay, starts, engines, sink)?;
            starts = starts.onward_from(undecided).on_step(*step_bits);
            if starts.is_empty() {
                break;
            }
            let Some(sweep) = self.sweep(plan, engines) else { continue };
            let end = starts.first_bit + (SWEPT_STARTS * step_bits).max(span.slack());
            sink(Found::Many(&sweep.search(&self.pattern, hay, starts.before(end), engines)))?;
            starts = starts.onward_from(end).on_step(*step_bits);
        }
        GO_ON
    }

    fn make_filter(&self, engines: &Engines) -> Filter {
        let Pattern { items, order, step_bits, .. } = &self.pattern;
        if self.max_errors > 0 {
            let skeleton = anchor::skeleton(items, *order);
            let filter = HammingFilter::new(&skeleton, *step_bits, self.max_errors, engines.simd);
            return Filter::Noisy(filter);
        }
        let Anchor { mut lead, mut needles } = Anchor::best(&self.pattern);
        if needles.iter().any(|needle| needle.len_bits() == 0) {
            (lead, needles) = (Span::default(), vec![Masked::wildcards(*order, *step_bits)]);
        }
        Filter::Anchored { lead, planner: Box::new(Planner::new(needles, *step_bits, engines)) }
    }

    /// Reports matches while the filter pays, and gives the first start that it leaves undecided.
    fn filter(
        &self,
        plan: &Plan,
        hay: Haystack<'_>,
        starts: Starts,
        engines: &Engines,
        sink: FoundSink,
    ) -> ControlFlow<(), usize> {
        let span = self.pattern.span;
        let mut trial = Trial::new(self, hay, starts, sink);
        if matches!(plan.sweep.get(), Some(None)) {
            trial.effort_forgiven = usize::MAX;
        }
        let flow = match &plan.filter {
            Filter::Noisy(filter) => {
                engines.record(Engine::Vector);
                let flow = filter.search(hay.bytes, starts.bits(), &mut |start| trial.fixed(start));
                flow.map_continue(|()| starts.end_bit)
            }
            Filter::Anchored { lead, planner } => {
                let anchors = starts.first_bit + lead.min..starts.end_bit + lead.max;
                let flow = planner.search_while_sparse(hay, anchors, &mut |anchor| match span
                    .is_fixed()
                {
                    true => trial.fixed(anchor - lead.min),
                    false => trial.variable(anchor, *lead),
                });
                flow.map_continue(|anchor| anchor.saturating_sub(lead.max).max(trial.undecided))
            }
        };
        if trial.is_exhausted { ControlFlow::Continue(trial.undecided) } else { flow }
    }

    /// `None` if a sweep would do no better on dense matches than the filter and what is behind it.
    fn sweep<'a>(&self, plan: &'a Plan, engines: &Engines) -> Option<&'a Sweep> {
        let is_long_and_exact =
            |bits: &Masked| bits.is_exact() && bits.len_bits() > Equal::MAX_BITS;
        let make = || match (&self.pattern.items[..], self.max_errors) {
            ([Item::Bits(bits)], 0) if is_long_and_exact(bits) => None,
            _ => Sweep::new(&self.pattern, self.max_errors, engines),
        };
        plan.sweep.get_or_init(make).as_ref()
    }
}

/// Verifies candidates in ascending order, and stops once that has cost more than a sweep.
struct Trial<'a, 's> {
    matcher: &'a Matcher,
    hay: Haystack<'a>,
    starts: Starts,
    sink: &'a mut (dyn FnMut(Found<'_>) -> Flow + 's),
    walker: Walker<'a>,
    /// Whether the filter compares the whole pattern.
    is_proven: bool,
    /// Every start before this is decided.
    undecided: usize,
    effort: usize,
    effort_forgiven: usize,
    is_exhausted: bool,
}

impl<'a, 's> Trial<'a, 's> {
    fn new(
        matcher: &'a Matcher,
        hay: Haystack<'a>,
        starts: Starts,
        sink: &'a mut (dyn FnMut(Found<'_>) -> Flow + 's),
    ) -> Self {
        let Pattern { items, span, step_bits, .. } = &matcher.pattern;
        // Even the shortest sweep covers the slack.
        let slack_effort = span.slack() / step_bits / STARTS_PER_EFFORT;
        Self {
            matcher,
            hay,
            starts,
            sink,
            walker: Walker::new(hay, 0),
            is_proven: matcher.max_errors == 0 && matches!(items[..], [Item::Bits(_)]),
            undecided: starts.first_bit,
            effort: 0,
            effort_forgiven: EFFORT_FORGIVEN + slack_effort,
            is_exhausted: false,
        }
    }

    #[inline]
    fn fixed(&mut self, start: usize) -> Flow {
        self.undecided = start;
        self.spend(FIXED_EFFORT)?;
        let is_match = self.starts.contains(start)
            && (self.is_proven || self.matcher.fit(self.hay, start).is_some());
        if is_match { (self.sink)(Found::One(start)) } else { GO_ON }
    }

    /// Verifies the starts from which the anchor lies within `lead`.
    fn variable(&mut self, anchor: usize, lead: Span) -> Flow {
        let Pattern { items, span, step_bits, .. } = &self.matcher.pattern;
        self.undecided = self.undecided.max(anchor.saturating_sub(lead.max));
        while self.undecided + lead.min <= anchor && self.undecided < self.starts.end_bit {
            let budget = self.spend(VARIABLE_EFFORT)?;
            if self.starts.contains(self.undecided) {
                self.walker.budget = budget;
                match self.walker.verify(items, *span, self.undecided) {
                    Verdict::Match(_) => (self.sink)(Found::One(self.undecided))?,
                    Verdict::NoMatch | Verdict::NeedsInput => {}
                    Verdict::OverBudget => {
                        self.is_exhausted = true;
                        return STOP;
                    }
                }
                self.effort += budget - self.walker.budget;
            }
            self.undecided += step_bits;
        }
        GO_ON
    }

    /// Gives the effort that is left.
    #[inline]
    fn spend(&mut self, effort: usize) -> ControlFlow<(), usize> {
        self.effort += effort;
        let step_shift = self.matcher.pattern.step_bits.trailing_zeros();
        let passed = (self.undecided - self.starts.first_bit) >> step_shift;
        let allowed = self.effort_forgiven.saturating_add(passed / STARTS_PER_EFFORT);
        self.is_exhausted = self.effort > allowed;
        allowed.checked_sub(self.effort).map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }
}
