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
use crate::matcher::simd::{Isa, Kernel, set_bits};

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
    /// How many of the candidates needed their searcher.
    verified: usize,
    pub last_position: usize,
    /// The key of each candidate, up to about [`MAX_RECORDED_CANDIDATES`] of them.
    pub keys: Vec<KeyId>,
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
        let (keys, searches) = (Vec::new(), Searches::default());
        Self {
            literals,
            searchers,
            hay,
            starts,
            budget,
            candidates: 0,
            verified: 0,
            last_position: 0,
            keys,
            searches,
        }
    }

    /// The ranges of starts that searchers still have to search by themselves. Those of one searcher
    /// are disjoint.
    pub fn into_searches(self) -> Vec<(usize, Range<usize>)> {
        self.searches.joined(MAX_BRIDGED_BITS, self.searchers)
    }

    pub fn cost(&self) -> Cost {
        self.candidates as f32 * cost::CANDIDATE + self.verified as f32 * cost::VERIFYING
    }

    /// Stops when the collector says so, or when the budget is spent.
    #[inline(always)]
    fn confirm(&mut self, candidates: &[Candidate], collector: &mut impl Collector) -> Flow {
        let Some(last) = candidates.last() else { return GO_ON };
        self.last_position = last.position;
        self.candidates += candidates.len();
        if self.keys.len() < MAX_RECORDED_CANDIDATES {
            self.keys.extend(candidates.iter().map(|candidate| KeyId(candidate.id)));
        }
        let (hay, max_errors) = (self.hay, self.searchers[0].max_errors());
        for chunk in candidates.chunks(u64::BITS as usize) {
            // Comparing all windows first keeps a mispredicted branch out of the way of their loads.
            let mut fitting = 0;
            for candidate in chunk.iter().rev() {
                let (literal, first) = self.literal_of(candidate);
                fitting = 2 * fitting + u64::from(literal.errors(hay.bytes, first) <= max_errors);
            }
            for index in set_bits(fitting) {
                self.confirm_one(&chunk[index], collector)?;
            }
        }
        if self.cost() >= self.budget { STOP } else { GO_ON }
    }

    /// Returns a candidate's literal, and the byte at which it begins. That wraps around if it is before
    /// the input.
    #[inline(always)]
    fn literal_of(&self, candidate: &Candidate) -> (&'a Literal, usize) {
        let key = KeyId(candidate.id);
        (&self.literals[key.literal()], candidate.position.wrapping_sub(key.offset()))
    }

    /// Takes a candidate whose window fits.
    #[inline(always)]
    fn confirm_one(&mut self, candidate: &Candidate, collector: &mut impl Collector) -> Flow {
        let ((literal, first), hay) = (self.literal_of(candidate), self.hay);
        if first > candidate.position {
            return GO_ON;
        }
        let Some(start) = literal.latest_start(first) else { return GO_ON };
        let searcher = literal.searcher as usize;
        self.verified += usize::from(!matches!(literal.confirm, Confirmation::Accept(_)));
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
            collector.put(searcher, Found::One(start), literal.may_repeat)
        } else {
            GO_ON
        }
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
