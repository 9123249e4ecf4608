//! Searches for many patterns at once.
//!
//! Each searcher has [literals](literal), one of which is in every match. Each literal has *keys*, one
//! of which is then there without any error: [grams], or [scattered] bytes. An [index] looks for all
//! keys in a few passes. Where it finds a candidate, sixteen bytes of the literal are compared, and
//! then the whole pattern. Which keys are rare depends on the input, so a [tuner] replaces the index as
//! the search goes on.

mod builder;
mod check;
mod clusters;
mod cost;
mod grams;
mod index;
mod list;
mod literal;
mod sample;
mod scattered;
mod tuner;

pub use self::check::Collector;
use self::check::{Check, Confirm};
use self::cost::Cost;
use self::index::Index;
use self::list::List;
use self::sample::Sample;
use self::tuner::{BlockCost, Snapshot, Tuner};
use super::Starts;
use super::found::Found;
use super::searcher::Searcher;
use crate::flow::Flow;
use crate::matcher::bits::Haystack;
use crate::matcher::engine::{Engines, Preference};

/// Up to this many exact patterns are found fastest by a pass for each.
const MAX_FEW: usize = 4;
/// Up to this many searchers each get the engine that the user prefers.
const MAX_PREFERRING: usize = 8;
/// The search of a block starts again with a rebuilt index at most this many times.
const MAX_RESTARTS: usize = 3;

pub struct Many {
    list: List,
    tuner: Tuner,
}

impl Many {
    /// All searchers must allow the same number of errors. The other methods must be given the same
    /// searchers.
    pub fn new(searchers: &[Searcher], engines: &Engines) -> Self {
        let (list, sample) = (List::new(searchers), Sample::new(engines.simd));
        let tuner = if are_few(searchers, engines) {
            Tuner::fixed(Index::unshared_only(searchers.len()), sample)
        } else {
            Tuner::new(searchers, &list, sample)
        };
        Self { list, tuner }
    }

    pub fn tune(&self, searchers: &[Searcher]) {
        self.tuner.rebuild_if_due(searchers, &self.list);
    }

    /// Puts the matches among `starts` in `collector`.
    pub fn search(
        &self,
        searchers: &[Searcher],
        hay: Haystack<'_>,
        starts: Starts,
        engines: &Engines,
        collector: &mut impl Collector,
    ) -> Flow {
        let end = hay.bytes.len().min(starts.end_bit.div_ceil(8) + self.list.reach_bytes);
        let positions = (starts.first_bit / 8).min(end)..end;
        let mut restarts = 0;
        loop {
            let snapshot = self.tuner.snapshot();
            let Snapshot { index, threshold } = &snapshot;
            let budget = if restarts < MAX_RESTARTS { *threshold } else { Cost::INFINITY };
            let mut check = Check::new(&self.list.literals, searchers, hay, starts, budget);
            let flow = index.search(hay.bytes, positions.clone(), engines, &mut |candidates| {
                engines.simd.run(Confirm { check: &mut check, candidates, collector })
            });
            let is_over_budget = check.cost() >= budget;
            let searched_to = if flow.is_break() { check.last_position + 1 } else { end };
            let input = &hay.bytes[positions.start..searched_to.clamp(positions.start, end)];
            let cost = check.cost() + input.len() as f32 * index.overhead;
            let block = BlockCost { input, keys: &check.keys, cost };
            self.tuner.record(&snapshot, block, searchers, &self.list);
            if is_over_budget {
                collector.clear();
                restarts += 1;
                continue;
            }
            flow?;
            let unshared = index.unshared.iter().map(|&searcher| (searcher, starts.bits()));
            return unshared.chain(check.into_searches()).try_for_each(|(searcher, bits)| {
                let mut sink = |found: Found<'_>| collector.put(searcher, found, false);
                searchers[searcher].search(hay, starts.within(bits), engines, &mut sink)
            });
        }
    }
}

/// Whether each searcher gets a pass of its own, whatever the input.
pub fn are_few(searchers: &[Searcher], engines: &Engines) -> bool {
    match engines.preference {
        Preference::Auto => {
            searchers.len() <= MAX_FEW && searchers.iter().all(|one| one.max_errors() == 0)
        }
        _ => searchers.len() <= MAX_PREFERRING,
    }
}
