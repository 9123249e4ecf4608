//! Searches for one pattern in one polarity.
//!
//! A prefilter finds candidates, which are verified one by one. Where that costs more than a
//! [sweep](super::sweep) would, a sweep takes a stretch of input, and then the prefilter is tried
//! again. Both decide every start that they pass, and each goes on from the first start that the other
//! left.

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};
use std::slice::from_ref;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::anchor::{self, Anchor};
use super::found::{Found, FoundSink};
use super::sweep::Sweep;
use super::variable::{GapVerifier, Verdict};
use super::verify::Verifier;
use super::{Starts, fixed};
use crate::flow::{Flow, GO_ON};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::dense::Equal;
use crate::matcher::engine::{Engine, Engines, HammingFilter, Planner};
use crate::matcher::pattern::{Item, Masked, Pattern, Span};

/// A sweep takes this many starts at once, so that its sets of positions stay in the cache.
const SWEPT_STARTS: usize = 256 << 10;
const MAX_SWEEPS_IN_A_ROW: usize = 16;
/// If the wanted starts are this far apart, verifying each is faster than filtering the input between
/// them.
const MIN_SPARSE_BITS: usize = 256 * 8;
/// At most this many positions are visited to find out whether more input could complete a match.
const MAX_AWAITING_EFFORT: usize = 1 << 17;

pub struct Searcher {
    pattern: Pattern,
    pub max_errors: u32,
    /// This is made on first use, because most patterns of a large set never need it.
    plan: OnceLock<Box<Plan>>,
    /// The anchor from which a list takes this pattern's keys, if it is more than one run of bits.
    pub list_anchor: OnceLock<Box<Anchor>>,
}

struct Plan {
    filter: Filter,
    sweep: OnceLock<Option<Sweep>>,
    /// How many sweeps followed the latest try of the prefilter. The next search goes on from there.
    sweeps: AtomicUsize,
}

enum Filter {
    /// The pattern is one needle.
    Whole(Box<Planner>),
    Anchored {
        anchor: Anchor,
        planner: Box<Planner>,
    },
    Approximate(HammingFilter),
}

impl Searcher {
    pub fn new(pattern: Pattern, max_errors: u32) -> Self {
        Self { pattern, max_errors, plan: OnceLock::new(), list_anchor: OnceLock::new() }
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
            item if item.span().is_fixed() => Cow::Owned(anchor::common_mask(&items[..1], *order)),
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
        match GapVerifier::new(hay, usize::MAX).verify(items, *span, start) {
            Verdict::Match(len_bits) => Some((len_bits, 0)),
            _ => None,
        }
    }

    /// Whether one of `starts` has no match yet, but may have one with more input.
    pub fn awaits_input(&self, hay: Haystack<'_>, starts: Range<usize>) -> bool {
        let Pattern { items, span, step_bits, .. } = &self.pattern;
        let first = starts.start.max(hay.starts_end(span.max)).next_multiple_of(*step_bits);
        let mut gap_verifier = GapVerifier::new(hay, MAX_AWAITING_EFFORT);
        (first..starts.end).step_by(*step_bits).any(|start| match span.is_fixed() {
            true => fixed::errors(items, hay, start, self.max_errors).is_some(),
            false => matches!(
                gap_verifier.verify(items, *span, start),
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
            Box::new(Plan {
                filter: self.make_filter(engines),
                sweep: OnceLock::new(),
                sweeps: AtomicUsize::new(0),
            })
        });
        let mut starts = starts.before(hay.starts_end(span.min)).on_step(*step_bits);
        if span.is_fixed() && starts.every_bits >= MIN_SPARSE_BITS.max(span.max) {
            let all = starts.bits().step_by(starts.every_bits);
            return all
                .filter(|&start| self.fit(hay, start).is_some())
                .map(Found::One)
                .try_for_each(sink);
        }
        let swept_bits = (SWEPT_STARTS * step_bits).max(span.slack());
        while !starts.is_empty() {
            let undecided = self.filter(plan, hay, starts, engines, sink)?;
            // While the prefilter keeps failing at once, it is tried less and less often.
            let has_failed = undecided < starts.end_bit.min(starts.first_bit + swept_bits);
            let before = plan.sweeps.load(Ordering::Relaxed);
            let sweeps = if has_failed { (4 * before).clamp(1, MAX_SWEEPS_IN_A_ROW) } else { 1 };
            if sweeps != before {
                plan.sweeps.store(sweeps, Ordering::Relaxed);
            }
            starts = starts.onward_from(undecided).on_step(*step_bits);
            for _ in 0..sweeps {
                if starts.is_empty() {
                    break;
                }
                let Some(sweep) = self.sweep(plan, engines) else { break };
                let end = starts.first_bit + swept_bits;
                sink(Found::Many(&sweep.search(&self.pattern, hay, starts.before(end), engines)))?;
                starts = starts.onward_from(end).on_step(*step_bits);
            }
        }
        GO_ON
    }

    fn make_filter(&self, engines: &Engines) -> Filter {
        let Pattern { items, order, step_bits, .. } = &self.pattern;
        let approximate = |needle: &Masked| {
            let filter =
                HammingFilter::new(needle, *step_bits, self.max_errors, false, engines.simd);
            Filter::Approximate(filter)
        };
        let planner = |needles: &[Masked]| Box::new(Planner::new(needles, *step_bits, engines));
        match (&items[..], self.max_errors) {
            ([Item::Bits(bits)], 0) => Filter::Whole(planner(from_ref(bits))),
            ([Item::Bits(bits)], _) => approximate(bits),
            (_, 0) => {
                let mut anchor = Anchor::best(&self.pattern);
                if anchor.needles.iter().any(|needle| needle.len_bits() == 0) {
                    let anything = Masked::wildcards(*order, *step_bits);
                    anchor = Anchor { lead: Span::default(), needles: vec![anything], item: 0 };
                }
                Filter::Anchored { planner: planner(&anchor.needles), anchor }
            }
            _ => approximate(&anchor::common_mask(items, *order)),
        }
    }

    /// Reports matches while the prefilter pays off. Returns the first start that it leaves undecided.
    fn filter(
        &self,
        plan: &Plan,
        hay: Haystack<'_>,
        starts: Starts,
        engines: &Engines,
        sink: FoundSink,
    ) -> ControlFlow<(), usize> {
        let span = self.pattern.span;
        let mut verifier = Verifier::new(&self.pattern, self.max_errors, hay, starts, sink);
        if matches!(plan.sweep.get(), Some(None)) {
            verifier.never_give_up();
        }
        let flow = match &plan.filter {
            Filter::Approximate(filter) => {
                engines.record(Engine::Vector);
                let flow =
                    filter.search(hay.bytes, starts.bits(), &mut |start| verifier.fixed(start));
                flow.map_continue(|()| starts.end_bit)
            }
            Filter::Whole(planner) => {
                let [Item::Bits(bits)] = &self.pattern.items[..] else {
                    unreachable!("one needle")
                };
                let mut sink = |start: usize| verifier.proven(start);
                planner.search_while_sparse(from_ref(bits), hay, starts.bits(), &mut sink)
            }
            Filter::Anchored { anchor: Anchor { lead, needles, .. }, planner } => {
                let anchors = starts.first_bit + lead.min..starts.end_bit + lead.max;
                let flow =
                    planner.search_while_sparse(needles, hay, anchors, &mut |anchor| match span
                        .is_fixed()
                    {
                        true => verifier.fixed(anchor - lead.min),
                        false => verifier.variable(anchor, *lead),
                    });
                flow.map_continue(|anchor| anchor.saturating_sub(lead.max).max(verifier.undecided))
            }
        };
        if verifier.is_exhausted { ControlFlow::Continue(verifier.undecided) } else { flow }
    }

    /// The sweep for this pattern. It has none if the prefilter's own fallback is as good on dense
    /// matches.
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
