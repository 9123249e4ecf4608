//! Searches a slice for whole patterns, one or many, on top of the engines.
//!
//! Each pattern is filtered by its rarest fixed part, its *anchor*, and then verified. A few
//! patterns are searched one after another; many share one pass through a table of grams.

mod anchor;
mod fixed;
mod grams;
mod matcher;
mod positions;
mod starts;
mod sweep;
mod variable;

use std::ops::Range;

use self::grams::GramIndex;
use self::matcher::Matcher;
pub use self::starts::Starts;
use crate::bits::Haystack;
use crate::engine::{Engine, Engines, Flow, GO_ON, STOP};
use crate::pattern::{Pattern, SyntaxError};

/// Up to this many vector passes over a cached chunk are faster than one pass of the gram table.
const MAX_SEPARATE_PASSES: usize = 8;
/// Several patterns' hits are sorted a block at a time. A block with more hits is split.
const MAX_BLOCK_HITS: usize = 1 << 17;
const MIN_BLOCK_BITS: usize = (256 << 10) * 8;

/// How far a match may stray from its pattern.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tolerance {
    pub max_errors: u32,
    pub both_polarities: bool,
}

/// Where a pattern matches. Hits sort in the order in which they are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    pub start_bit: usize,
    pub pattern: usize,
}

impl Hit {
    /// The least hit that can start at `start_bit`.
    pub fn first_at(start_bit: usize) -> Self {
        Self { start_bit, pattern: 0 }
    }

    /// The least hit that sorts after this one.
    pub fn successor(self) -> Self {
        Self { pattern: self.pattern + 1, ..self }
    }
}

/// How a pattern matches. Of several ways, the least is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    pub len_bits: usize,
    pub errors: u32,
    pub inverted: bool,
}

pub struct Finder {
    /// One for each polarity of each pattern.
    matchers: Vec<Matcher>,
    polarities: usize,
    grams: GramIndex,
    /// The matchers that `grams` does not cover.
    separate: Vec<usize>,
    max_len_bits: usize,
    engines: Engines,
}

impl Finder {
    pub fn new(
        patterns: Vec<Pattern>,
        tolerance: Tolerance,
        engines: &Engines,
    ) -> Result<Self, SyntaxError> {
        let max_len_bits = patterns.iter().map(|pattern| pattern.span.max).max().unwrap_or(0);
        let mut matchers = Vec::with_capacity(patterns.len());
        for (pattern, number) in patterns.into_iter().zip(1..) {
            if tolerance.max_errors > 0 && !pattern.span.is_fixed() {
                let message =
                    format!("-k needs patterns of fixed length, and pattern {number} varies");
                return Err(SyntaxError::new(message));
            }
            let inverse = tolerance.both_polarities.then(|| pattern.complement());
            let polarities = [pattern].into_iter().chain(inverse);
            matchers.extend(polarities.map(|pattern| Matcher::new(pattern, tolerance.max_errors)));
        }
        let share_a_pass = matchers.len() > MAX_SEPARATE_PASSES && tolerance.max_errors == 0;
        let (grams, separate) = match share_a_pass {
            true => GramIndex::new(matchers.iter().map(Matcher::pattern)),
            false => (GramIndex::default(), (0..matchers.len()).collect()),
        };
        let polarities = 1 + usize::from(tolerance.both_polarities);
        Ok(Self { matchers, polarities, grams, separate, max_len_bits, engines: engines.clone() })
    }

    /// The length of the longest possible match.
    pub fn max_len_bits(&self) -> usize {
        self.max_len_bits
    }

    /// Reports the hits among `starts`, in order.
    pub fn search(
        &self,
        hay: Haystack<'_>,
        starts: impl Into<Starts>,
        sink: &mut impl FnMut(Hit) -> Flow,
    ) -> Flow {
        if let [matcher] = &self.matchers[..] {
            return matcher.search(hay, starts.into(), &self.engines, &mut |found| {
                found.try_for_each(|start_bit| sink(Hit { start_bit, pattern: 0 }))
            });
        }
        self.search_many(hay, starts.into(), sink)
    }

    /// The number of hits among `starts`, or `limit` if there are more.
    pub fn count(&self, hay: Haystack<'_>, starts: impl Into<Starts>, limit: u64) -> u64 {
        let mut count = 0;
        let mut add = |more: u64| {
            count += more;
            if count < limit { GO_ON } else { STOP }
        };
        let _ = match &self.matchers[..] {
            [matcher] => matcher.search(hay, starts.into(), &self.engines, &mut |found| {
                add(found.count(&self.engines))
            }),
            _ => self.search_many(hay, starts.into(), &mut |_| add(1)),
        };
        count.min(limit)
    }

    fn search_many(
        &self,
        hay: Haystack<'_>,
        starts: Starts,
        sink: &mut dyn FnMut(Hit) -> Flow,
    ) -> Flow {
        let full_block = MIN_BLOCK_BITS.max(self.max_len_bits);
        let (mut at, end) = (starts.first_bit, starts.end_bit.min(hay.len_bits));
        let (mut block, mut hits) = (full_block, Vec::new());
        while at < end {
            block = block.min(end - at);
            hits.clear();
            if self.collect(hay, starts.within(at..at + block), &mut hits).is_break() {
                block = block.div_ceil(8);
                continue;
            }
            hits.sort_unstable();
            hits.dedup();
            hits.iter().try_for_each(|&hit| sink(hit))?;
            at += block;
            if hits.len() < MAX_BLOCK_HITS / 8 {
                block = full_block.min(block * 2);
            }
        }
        GO_ON
    }

    /// Gathers hits in any order, and breaks when there are too many for a block that can split.
    fn collect(&self, hay: Haystack<'_>, starts: Starts, hits: &mut Vec<Hit>) -> Flow {
        let mut push = |start_bit: usize, matcher: usize| {
            hits.push(Hit { start_bit, pattern: matcher / self.polarities });
            if hits.len() > MAX_BLOCK_HITS && starts.bits().len() > 1 { STOP } else { GO_ON }
        };
        let mut to_search = self.separate.clone();
        if !self.grams.is_empty() {
            self.engines.record(Engine::Grams);
            let mut woken = vec![false; self.matchers.len()];
            self.grams.search(hay.bytes, starts.bits(), &mut |index, start| {
                match start {
                    Some(start)
                        if starts.contains(start)
                            && self.matchers[index].fit(hay, start).is_some() =>
                    {
                        push(start, index)?
                    }
                    None if !std::mem::replace(&mut woken[index], true) => to_search.push(index),
                    _ => {}
                }
                GO_ON
            })?;
        }
        to_search.into_iter().try_for_each(|index| {
            self.matchers[index].search(hay, starts, &self.engines, &mut |found| {
                found.try_for_each(|start| push(start, index))
            })
        })
    }

    /// How the pattern of a hit matches there. A count never needs this, so hits come without it.
    pub fn fit(&self, hay: Haystack<'_>, hit: Hit) -> Fit {
        let matchers = self.polarities_of(hit.pattern);
        let exact = Fit { len_bits: matchers[0].pattern().span.min, errors: 0, inverted: false };
        if matchers.len() == 1 && matchers[0].always_fits_alike() {
            return exact;
        }
        let fits = matchers.iter().zip([false, true]).filter_map(|(matcher, inverted)| {
            matcher.fit(hay, hit.start_bit).map(|(len_bits, errors)| Fit {
                len_bits,
                errors,
                inverted,
            })
        });
        fits.min().unwrap_or(exact)
    }

    /// Whether more input could still bring a hit that sorts in `between`.
    pub fn awaits_input(&self, hay: Haystack<'_>, between: Range<Hit>) -> bool {
        (0..self.matchers.len() / self.polarities).any(|pattern| {
            let first = between.start.start_bit + usize::from(pattern < between.start.pattern);
            let end = between.end.start_bit + usize::from(pattern < between.end.pattern);
            self.polarities_of(pattern).iter().any(|matcher| matcher.awaits_input(hay, first..end))
        })
    }

    fn polarities_of(&self, pattern: usize) -> &[Matcher] {
        &self.matchers[pattern * self.polarities..][..self.polarities]
    }
}
