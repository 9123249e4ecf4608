//! Searches for one pattern in one polarity.

use std::ops::Range;
use std::sync::OnceLock;

use super::anchor::{self, Anchor};
use super::variable::{Verdict, Walker};
use super::{fixed, sweep};
use crate::bits::Haystack;
use crate::engine::{Engine, Engines, Flow, GO_ON, HammingFilter, Planner, STOP, Sink};
use crate::pattern::{Item, Masked, Pattern, Span};

/// Starts verified one by one, or else swept, together. Bounds the memory of either.
const MIN_BLOCK_BITS: usize = (256 << 10) * 8;
/// Positions that verification may visit in a block before a sweep is cheaper.
const VISITS_PER_BLOCK: usize = 1 << 17;

pub struct Matcher {
    pattern: Pattern,
    max_errors: u32,
    /// Made on first use: most of a large set of patterns never need one.
    plan: OnceLock<Box<Plan>>,
}

enum Plan {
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
        let mut walker = Walker::new(hay, VISITS_PER_BLOCK);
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
        starts: Range<usize>,
        engines: &Engines,
        sink: Sink,
    ) -> Flow {
        let Pattern { items, span, step_bits, .. } = &self.pattern;
        let starts =
            starts.start.next_multiple_of(*step_bits)..starts.end.min(hay.starts_end(span.min));
        let mut verify = |start: usize| match self.fit(hay, start) {
            Some(_) => sink(start),
            None => GO_ON,
        };
        match &**self.plan.get_or_init(|| Box::new(self.make_plan(engines))) {
            Plan::Noisy(filter) => {
                engines.record(Engine::Vector);
                filter.search(hay.bytes, starts, &mut verify)
            }
            Plan::Anchored { planner, .. } if matches!(items[..], [Item::Bits(_)]) => {
                planner.search(hay, starts, sink)
            }
            Plan::Anchored { lead, planner } if span.is_fixed() => {
                let anchors = starts.start + lead.min..starts.end + lead.min;
                planner.search(hay, anchors, &mut |anchor| verify(anchor - lead.min))
            }
            Plan::Anchored { lead, planner } => {
                let block = MIN_BLOCK_BITS.max(span.max.next_multiple_of(8));
                starts.clone().step_by(block).try_for_each(|first| {
                    let starts = first..starts.end.min(first + block);
                    self.search_variable(*lead, planner, hay, starts, engines, sink)
                })
            }
        }
    }

    fn make_plan(&self, engines: &Engines) -> Plan {
        let Pattern { items, order, step_bits, .. } = &self.pattern;
        if self.max_errors > 0 {
            let skeleton = anchor::skeleton(items, *order);
            return Plan::Noisy(HammingFilter::new(
                &skeleton,
                *step_bits,
                self.max_errors,
                engines.simd,
            ));
        }
        let Anchor { mut lead, mut needles } = Anchor::best(&self.pattern);
        if needles.iter().any(|needle| needle.len_bits() == 0) {
            (lead, needles) = (Span::default(), vec![Masked::wildcards(*order, *step_bits)]);
        }
        Plan::Anchored { lead, planner: Box::new(Planner::new(needles, *step_bits, engines)) }
    }

    /// Verifies the starts that each anchor allows, and sweeps the rest if that gets expensive.
    fn search_variable(
        &self,
        lead: Span,
        planner: &Planner,
        hay: Haystack<'_>,
        starts: Range<usize>,
        engines: &Engines,
        sink: Sink,
    ) -> Flow {
        let Pattern { items, span, step_bits, .. } = &self.pattern;
        let mut walker = Walker::new(hay, VISITS_PER_BLOCK);
        let (mut next, mut over_budget) = (starts.start, false);
        let anchors = starts.start + lead.min..starts.end + lead.max;
        let flow = planner.search(hay, anchors, &mut |anchor| {
            next = next.max(anchor.saturating_sub(lead.max));
            while next + lead.min <= anchor && next < starts.end {
                match walker.verify(items, *span, next) {
                    Verdict::Match(_) => sink(next)?,
                    Verdict::NoMatch | Verdict::NeedsInput => {}
                    Verdict::OverBudget => {
                        over_budget = true;
                        return STOP;
                    }
                }
                next += step_bits;
            }
            GO_ON
        });
        if !over_budget {
            return flow;
        }
        engines.record(Engine::Linear);
        sweep::search(&self.pattern, hay, next..starts.end, engines, sink)
    }
}
