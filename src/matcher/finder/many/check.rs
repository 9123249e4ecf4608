//! Confirms candidates: first by the window of their literal, and then as far as needed by their
//! searcher.
//!
//! A candidate may be false, and may belong to a start outside the block. Neither is ever reported,
//! because the window alone proves a match only if it is the whole pattern.

use std::ops::Range;

use super::cost::{self, Cost};
use super::literal::{Confirmation, KeyId, Literal};
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::shared::Candidate;
use crate::matcher::finder::Starts;
use crate::matcher::finder::found::Found;
use crate::matcher::finder::searcher::Searcher;
use crate::matcher::simd::{Isa, Kernel};

const MAX_RECORDED_CANDIDATES: usize = 1 << 16;
/// Two ranges that one searcher has to search are joined if they lie this near each other.
const MAX_BRIDGED_BITS: usize = 4096 * 8;
/// When this many ranges are waiting, all those of each searcher are joined.
const MAX_WAITING_SEARCHES: usize = 1 << 18;

/// Takes the matches of one block, in any order.
pub trait Collector {
    /// `may_repeat` says that the searcher may report these again.
    fn put(&mut self, searcher: usize, found: Found<'_>, may_repeat: bool) -> Flow;
    /// Forgets all matches, because the block is searched again.
    fn clear(&mut self);
}

/// Confirms the candidates of one block.
pub struct Check<'a> {
    literals: &'a [Literal],
    searchers: &'a [Searcher],
    hay: Haystack<'a>,
    starts: Starts,
    budget: Cost,
    candidates: usize,
    pub last_position: usize,
    /// The searcher of each candidate, up to [`MAX_RECORDED_CANDIDATES`] of them.
    pub candidate_searchers: Vec<u32>,
    searches: Searches,
}

impl<'a> Check<'a> {
    pub fn new(
        literals: &'a [Literal],
        searchers: &'a [Searcher],
        hay: Haystack<'a>,
        starts: Starts,
        budget: Cost,
    ) -> Self {
        let (candidate_searchers, searches) = (Vec::new(), Searches::default());
        Self {
            literals,
            searchers,
            hay,
            starts,
            budget,
            candidates: 0,
            last_position: 0,
            candidate_searchers,
            searches,
        }
    }

    /// The ranges of starts that searchers still have to search by themselves. Those of one searcher
    /// are disjoint.
    pub fn into_searches(self) -> Vec<(usize, Range<usize>)> {
        self.searches.joined(MAX_BRIDGED_BITS, self.searchers)
    }

    pub fn cost(&self) -> Cost {
        self.candidates as f32 * cost::CANDIDATE
    }

    /// Stops when the collector says so, or when the budget is spent.
    #[inline(always)]
    fn confirm(&mut self, candidates: &[Candidate], collector: &mut impl Collector) -> Flow {
        let Some(last) = candidates.last() else { return GO_ON };
        self.last_position = last.position;
        self.candidates += candidates.len();
        // This loop also brings all the literals into the cache.
        let recorded = self.candidate_searchers.len().min(MAX_RECORDED_CANDIDATES);
        self.candidate_searchers.truncate(recorded);
        self.candidate_searchers.extend(
            candidates
                .iter()
                .map(|candidate| self.literals[KeyId(candidate.id).literal()].searcher),
        );
        let max_errors = self.searchers[0].max_errors();
        for candidate in candidates {
            let (key, hay) = (KeyId(candidate.id), self.hay);
            let literal = &self.literals[key.literal()];
            let Some(first) = candidate.position.checked_sub(key.offset()) else { continue };
            if !literal.fits(hay.bytes, first, max_errors) {
                continue;
            }
            let Some(start) = literal.latest_start(first) else { continue };
            let searcher = literal.searcher as usize;
            let is_match = match literal.confirm {
                Confirmation::Search => {
                    let bits = start.saturating_sub(literal.lead_slack_bits())..start + 1;
                    self.searches.add(searcher, bits, self.searchers);
                    false
                }
                _ if !self.starts.contains(start) => false,
                Confirmation::Accept(len_bits) => start + usize::from(len_bits) <= hay.len_bits,
                Confirmation::Verify => self.searchers[searcher].fit(hay, start).is_some(),
            };
            if is_match {
                collector.put(searcher, Found::One(start), literal.may_repeat)?;
            }
        }
        if self.cost() >= self.budget { STOP } else { GO_ON }
    }
}

/// Runs [`Check::confirm`]. It is a kernel so that it is compiled with the instruction that counts
/// bits.
pub struct Confirm<'a, 'c, T> {
    pub check: &'a mut Check<'c>,
    pub candidates: &'a [Candidate],
    pub collector: &'a mut T,
}

impl<T: Collector> Kernel for Confirm<'_, '_, T> {
    type Output = Flow;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Flow {
        self.check.confirm(self.candidates, self.collector)
    }
}

/// The starts at which searchers are to search by themselves.
#[derive(Default)]
struct Searches(Vec<(usize, Range<usize>)>);

impl Searches {
    fn add(&mut self, searcher: usize, bits: Range<usize>, searchers: &[Searcher]) {
        if self.0.len() == MAX_WAITING_SEARCHES {
            self.0 = std::mem::take(self).joined(usize::MAX, searchers);
        }
        self.0.push((searcher, bits));
    }

    /// Joins the ranges of each searcher that lie within `bridged_bits` of each other. A search costs
    /// the pattern's slack in any case, so that is added to the distance.
    fn joined(mut self, bridged_bits: usize, searchers: &[Searcher]) -> Vec<(usize, Range<usize>)> {
        self.0.sort_unstable_by_key(|(searcher, bits)| (*searcher, bits.start));
        self.0.dedup_by(|(searcher, bits), (kept_searcher, kept)| {
            let distance =
                bits.start.saturating_sub(kept.end + searchers[*searcher].pattern().span.slack());
            let is_near = searcher == kept_searcher && distance <= bridged_bits;
            if is_near {
                kept.end = kept.end.max(bits.end);
            }
            is_near
        });
        self.0
    }
}
