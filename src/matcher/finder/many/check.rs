//! Confirms candidates: first by the window of their literal, and then as far as needed by their
//! searcher.
//!
//! A candidate may be false, and may belong to a start outside the block. Neither is ever reported,
//! because the window alone proves a match only if it is the whole pattern.

use std::ops::Range;

use super::clue::{Clue, FollowUp, KeyId};
use super::cost::{self, Cost};
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::shared::Alarm;
use crate::matcher::finder::Starts;
use crate::matcher::finder::found::Found;
use crate::matcher::finder::matcher::Matcher;
use crate::matcher::simd::{Isa, Kernel};

const MAX_RECORDED_ALARMS: usize = 1 << 16;
/// Two ranges that one searcher has to search are joined if they lie this near each other.
const MAX_BRIDGED_BITS: usize = 4096 * 8;
/// When this many ranges are waiting, all those of each searcher are joined.
const MAX_WAITING_SEARCHES: usize = 1 << 18;

/// Takes the matches of one block, in any order.
pub trait Tray {
    /// `may_repeat` says that the matcher may report these again.
    fn put(&mut self, matcher: usize, found: Found<'_>, may_repeat: bool) -> Flow;
    /// Forgets all matches, because the block is searched again.
    fn clear(&mut self);
}

/// Confirms the candidates of one block.
pub struct Check<'a> {
    clues: &'a [Clue],
    matchers: &'a [Matcher],
    hay: Haystack<'a>,
    starts: Starts,
    budget: Cost,
    alarms: usize,
    pub last_position: usize,
    /// The searcher of each candidate, up to [`MAX_RECORDED_ALARMS`] of them.
    pub culprits: Vec<u32>,
    searches: Searches,
}

impl<'a> Check<'a> {
    pub fn new(
        clues: &'a [Clue],
        matchers: &'a [Matcher],
        hay: Haystack<'a>,
        starts: Starts,
        budget: Cost,
    ) -> Self {
        let (culprits, searches) = (Vec::new(), Searches::default());
        Self {
            clues,
            matchers,
            hay,
            starts,
            budget,
            alarms: 0,
            last_position: 0,
            culprits,
            searches,
        }
    }

    /// The ranges of starts that searchers still have to search by themselves. Those of one searcher
    /// are disjoint.
    pub fn into_searches(self) -> Vec<(usize, Range<usize>)> {
        self.searches.joined(MAX_BRIDGED_BITS, self.matchers)
    }

    pub fn cost(&self) -> Cost {
        self.alarms as f32 * cost::ALARM
    }

    /// Stops when the collector says so, or when the budget is spent.
    #[inline(always)]
    fn follow_up(&mut self, alarms: &[Alarm], tray: &mut impl Tray) -> Flow {
        let Some(last) = alarms.last() else { return GO_ON };
        self.last_position = last.position;
        self.alarms += alarms.len();
        // This loop also brings all the literals into the cache.
        let recorded = self.culprits.len().min(MAX_RECORDED_ALARMS);
        self.culprits.truncate(recorded);
        self.culprits.extend(alarms.iter().map(|alarm| self.clues[KeyId(alarm.id).clue()].matcher));
        let max_errors = self.matchers[0].max_errors();
        for alarm in alarms {
            let (key, hay) = (KeyId(alarm.id), self.hay);
            let clue = &self.clues[key.clue()];
            let Some(first) = alarm.position.checked_sub(key.offset()) else { continue };
            if !clue.fits(hay.bytes, first, max_errors) {
                continue;
            }
            let Some(start) = clue.latest_start(first) else { continue };
            let matcher = clue.matcher as usize;
            let is_match = match clue.follow_up {
                FollowUp::Search => {
                    let bits = start.saturating_sub(clue.lead_slack_bits())..start + 1;
                    self.searches.add(matcher, bits, self.matchers);
                    false
                }
                _ if !self.starts.contains(start) => false,
                FollowUp::Accept(len_bits) => start + usize::from(len_bits) <= hay.len_bits,
                FollowUp::Verify => self.matchers[matcher].fit(hay, start).is_some(),
            };
            if is_match {
                tray.put(matcher, Found::One(start), clue.may_repeat)?;
            }
        }
        if self.cost() >= self.budget { STOP } else { GO_ON }
    }
}

/// Runs [`Check::follow_up`]. It is a kernel so that it is compiled with the instruction that counts
/// bits.
pub struct FollowingUp<'a, 'c, T> {
    pub check: &'a mut Check<'c>,
    pub alarms: &'a [Alarm],
    pub tray: &'a mut T,
}

impl<T: Tray> Kernel for FollowingUp<'_, '_, T> {
    type Output = Flow;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Flow {
        self.check.follow_up(self.alarms, self.tray)
    }
}

/// The starts at which matchers are to search by themselves.
#[derive(Default)]
struct Searches(Vec<(usize, Range<usize>)>);

impl Searches {
    fn add(&mut self, matcher: usize, bits: Range<usize>, matchers: &[Matcher]) {
        if self.0.len() == MAX_WAITING_SEARCHES {
            self.0 = std::mem::take(self).joined(usize::MAX, matchers);
        }
        self.0.push((matcher, bits));
    }

    /// Joins the ranges of each searcher that lie within `bridged_bits` of each other. A search costs
    /// the pattern's slack in any case, so that is added to the distance.
    fn joined(mut self, bridged_bits: usize, matchers: &[Matcher]) -> Vec<(usize, Range<usize>)> {
        self.0.sort_unstable_by_key(|(matcher, bits)| (*matcher, bits.start));
        self.0.dedup_by(|(matcher, bits), (kept_matcher, kept)| {
            let distance =
                bits.start.saturating_sub(kept.end + matchers[*matcher].pattern().span.slack());
            let is_near = matcher == kept_matcher && distance <= bridged_bits;
            if is_near {
                kept.end = kept.end.max(bits.end);
            }
            is_near
        });
        self.0
    }
}
