//! Searches for many patterns at once.
//!
//! Each searcher has [literals](literal), one of which is in every match. Each literal has *keys*, one
//! of which is then there without any error: [grams], or [scattered] bytes. An [index] looks for all
//! keys in a few passes. Where it finds a candidate, sixteen bytes of the literal are compared, and
//! then the whole pattern. Which keys are rare depends on the input, so a [tuner] replaces the index as
//! the search goes on.

mod check;
mod clue;
mod cost;
mod grams;
mod index;
mod kinship;
mod learner;
mod sample;
mod scattered;

pub use self::check::Tray;
use self::check::{Check, FollowingUp};
use self::clue::{Clue, Needles};
use self::cost::Cost;
use self::index::{Index, Tenants};
use self::kinship::Kinship;
use self::learner::{Edition, Evidence, Learner};
use self::sample::Sample;
use super::Starts;
use super::found::Found;
use super::matcher::Matcher;
use crate::flow::Flow;
use crate::matcher::bits::Haystack;
use crate::matcher::engine::{Engines, Preference};
use crate::matcher::pattern::Item;

/// Up to this many exact patterns are found fastest by a pass for each.
const MAX_FEW: usize = 4;
/// Up to this many matchers each get the engine that the user prefers.
const MAX_PREFERRING: usize = 8;
/// The search of a block starts again with a rebuilt index at most this many times.
const MAX_RESTARTS: usize = 3;
/// The bit that tells the two cases of an ASCII letter apart.
const CASE_BIT: u8 = 0x20;

pub struct Many {
    clues: Vec<Clue>,
    first_clues: Vec<u32>,
    kinship: Kinship,
    byte_mask: u8,
    /// The furthest that a key lies from the start of its match.
    reach_bytes: usize,
    learner: Learner,
}

impl Many {
    /// All searchers must allow the same number of errors. The other methods must be given the same
    /// searchers.
    pub fn new(matchers: &[Matcher], engines: &Engines) -> Self {
        let (mut clues, mut first_clues) = (Vec::with_capacity(matchers.len()), vec![0]);
        let (mut room, kinship, mut reach_bytes) = (Vec::new(), Kinship::new(matchers), 0);
        for (number, matcher) in matchers.iter().enumerate() {
            let needles = Needles::of(matcher);
            needles.for_each_clue(&mut room, |alignment, outline| {
                clues.push(Clue::new(number, &needles, alignment, outline));
                reach_bytes = reach_bytes.max(needles.lead().max.div_ceil(8) + outline.len());
            });
            first_clues.push(clues.len() as u32);
        }
        let mostly_ignore_case =
            matchers.iter().filter(|matcher| ignores_case(matcher)).count() * 2 > matchers.len();
        let byte_mask = if mostly_ignore_case { !CASE_BIT } else { 0xff };
        let sample = Sample::new(engines.simd);
        let learner = if are_few(matchers, engines) {
            Learner::unteachable(Index::of_loners(matchers.len()), sample)
        } else {
            Learner::new(
                Tenants { matchers, first_clues: &first_clues, kinship: &kinship, byte_mask },
                sample,
            )
        };
        Self { clues, first_clues, kinship, byte_mask, reach_bytes, learner }
    }

    /// Puts the matches among `starts` in `tray`.
    pub fn search(
        &self,
        matchers: &[Matcher],
        hay: Haystack<'_>,
        starts: Starts,
        engines: &Engines,
        tray: &mut impl Tray,
    ) -> Flow {
        let tenants = Tenants {
            matchers,
            first_clues: &self.first_clues,
            kinship: &self.kinship,
            byte_mask: self.byte_mask,
        };
        let end = hay.bytes.len().min(starts.end_bit.div_ceil(8) + self.reach_bytes);
        let positions = (starts.first_bit / 8).min(end)..end;
        let mut restarts = 0;
        loop {
            let edition = self.learner.edition();
            let Edition { index, price } = &edition;
            let budget = if restarts < MAX_RESTARTS { *price } else { Cost::INFINITY };
            let mut check = Check::new(&self.clues, matchers, hay, starts, budget);
            let flow = index.search(hay.bytes, positions.clone(), engines, &mut |alarms| {
                engines.simd.run(FollowingUp { check: &mut check, alarms, tray })
            });
            let is_over_budget = check.cost() >= budget;
            let searched_to = if flow.is_break() { check.last_position + 1 } else { end };
            let input = &hay.bytes[positions.start..searched_to.clamp(positions.start, end)];
            let cost = check.cost() + input.len() as f32 * index.upkeep;
            self.learner.book(
                &edition,
                Evidence { input, alarms: &mut check.culprits, cost },
                tenants,
            );
            if is_over_budget {
                tray.clear();
                restarts += 1;
                continue;
            }
            flow?;
            let loners = index.loners.iter().map(|&loner| (loner, starts.bits()));
            return loners.chain(check.into_searches()).try_for_each(|(matcher, bits)| {
                let mut sink = |found: Found<'_>| tray.put(matcher, found, false);
                matchers[matcher].search(hay, starts.within(bits), engines, &mut sink)
            });
        }
    }
}

/// Whether each matcher gets a pass of its own, whatever the input.
pub fn are_few(matchers: &[Matcher], engines: &Engines) -> bool {
    match engines.preference {
        Preference::Auto => {
            matchers.len() <= MAX_FEW && matchers.iter().all(|one| one.max_errors() == 0)
        }
        _ => matchers.len() <= MAX_PREFERRING,
    }
}

fn ignores_case(matcher: &Matcher) -> bool {
    let pattern = matcher.pattern();
    let has_letter = |item: &Item| matches!(item, Item::Bits(bits) if bits.mask_bytes().is_some_and(|mask| mask.contains(&!CASE_BIT)));
    pattern.step_bits == 8 && pattern.items.iter().any(has_letter)
}
