//! Collects the matches of several searchers, which come in any order, as sorted hits or as a count.

use super::Hit;
use super::found::Found;
use super::many::Collector;
use super::variants::Variant;
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::engine::Engines;
use crate::matcher::position::Bit;

/// A block with more hits than this is split, unless it is a single start.
pub const MAX_KEPT: usize = 1 << 17;

/// The hits of one block.
pub struct HitCollector<'a> {
    hits: Vec<Hit>,
    /// Each searcher has one.
    variants: &'a [Variant],
    pub may_split: bool,
}

impl<'a> HitCollector<'a> {
    pub fn new(variants: &'a [Variant]) -> Self {
        Self { hits: Vec::new(), variants, may_split: true }
    }

    /// Sorts the hits and removes duplicates.
    pub fn sorted(&mut self) -> &[Hit] {
        // Each pass leaves a nearly sorted run, which the stable sort makes use of.
        self.hits.sort();
        self.hits.dedup();
        &self.hits
    }
}

impl Collector for HitCollector<'_> {
    #[inline]
    fn put(&mut self, searcher: usize, found: Found<'_>, _: bool) -> Flow {
        let pattern = self.variants[searcher].pattern as usize;
        found.try_for_each(|start_bit| {
            self.hits.push(Hit { start: Bit(start_bit), pattern });
            if self.hits.len() > MAX_KEPT && self.may_split { STOP } else { GO_ON }
        })
    }

    fn clear(&mut self) {
        self.hits.clear();
    }
}

/// Counts the hits of one block, and keeps only those that may come twice.
pub struct CountCollector<'a> {
    pub counted: u64,
    pub kept: HitCollector<'a>,
    pub engines: &'a Engines,
}

impl Collector for CountCollector<'_> {
    #[inline]
    fn put(&mut self, searcher: usize, found: Found<'_>, may_repeat: bool) -> Flow {
        if may_repeat || self.kept.variants[searcher].may_coincide {
            return self.kept.put(searcher, found, true);
        }
        self.counted += found.count(self.engines);
        GO_ON
    }

    fn clear(&mut self) {
        self.counted = 0;
        self.kept.clear();
    }
}
