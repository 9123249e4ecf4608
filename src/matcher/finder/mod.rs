//! Finds whole patterns in a slice, one or many, on top of the engines.
//!
//! The starts are split into long [runs] of one byte value, where every byte has the same hits, and the
//! rest. In the rest, a single pattern has a [searcher] of its own, and several share prefilters in
//! [many].

mod anchor;
mod collect;
mod fixed;
mod found;
mod hit;
mod many;
mod parts;
mod polarities;
mod positions;
mod regions;
mod runs;
mod searcher;
mod starts;
mod sweep;
mod variable;
mod variants;
mod verify;
mod xor;

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use self::collect::{CountCollector, HitCollector, MAX_KEPT};
pub use self::fixed::errors as errors_of;
pub use self::hit::{Fit, Hit, Tolerance};
use self::many::{Collector, Many};
use self::polarities::BothPolarities;
use self::regions::Region;
use self::searcher::Searcher;
pub use self::starts::Starts;
pub use self::sweep::FieldReader;
use self::variants::{Variant, Variants};
use self::xor::Xor;
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::Engines;
use crate::matcher::pattern::{Pattern, SyntaxError};
use crate::matcher::position::Bit;

/// Several patterns are searched for a block at a time, which stays in the cache between passes.
const MIN_BLOCK_BITS: usize = (256 << 10) * 8;
pub struct Finder {
    variants: Variants,
    method: Method,
    /// This goes before the method, for as long as matches are sparse.
    both_polarities: Option<BothPolarities>,
    /// For each byte value, this caches the hits in one byte of a run of it. It is empty if runs are
    /// not looked for.
    run_hits: Vec<OnceLock<Vec<Hit>>>,
    hits_in_zeros: OnceLock<Vec<Hit>>,
    max_len_bits: usize,
    engines: Engines,
}

/// How the starts outside runs are searched.
enum Method {
    Single,
    Many(Box<Many>),
    Xor(Box<Xor>),
}

impl Finder {
    pub fn new(
        patterns: Vec<Pattern>,
        tolerance: Tolerance,
        engines: &Engines,
    ) -> Result<Self, SyntaxError> {
        Self::of_forms(patterns.into_iter().map(|pattern| [pattern]), tolerance, engines)
    }

    /// Each pattern matches where any of its forms does.
    pub fn of_forms(
        patterns: impl IntoIterator<Item: IntoIterator<Item = Pattern>>,
        tolerance: Tolerance,
        engines: &Engines,
    ) -> Result<Self, SyntaxError> {
        let variants = Variants::new(patterns, tolerance)?;
        let searchers = &variants.searchers;
        let ignores_runs =
            many::are_few(searchers, engines) && searchers.iter().all(Searcher::ignores_runs);
        Ok(Self {
            method: match searchers.len() {
                _ if tolerance.any_key => Method::Xor(Box::new(Xor::new(&variants, engines)?)),
                1 => Method::Single,
                _ => Method::Many(Box::new(Many::new(searchers, engines))),
            },
            both_polarities: BothPolarities::new(&variants, tolerance, engines),
            run_hits: vec![OnceLock::new(); if ignores_runs { 0 } else { 256 }],
            hits_in_zeros: OnceLock::new(),
            max_len_bits: searchers
                .iter()
                .map(|searcher| searcher.pattern().span.max)
                .max()
                .unwrap_or(0),
            variants,
            engines: engines.clone(),
        })
    }

    /// Each form and polarity of each pattern, with the errors that it may have. Under a key there are none.
    pub fn variants(&self) -> Option<impl Iterator<Item = (&Pattern, u32)>> {
        let searchers =
            Some(&self.variants.searchers).filter(|_| !matches!(self.method, Method::Xor(_)))?;
        Some(searchers.iter().map(|searcher| (searcher.pattern(), searcher.max_errors)))
    }

    /// The length of the longest possible match.
    pub fn max_len_bits(&self) -> usize {
        self.max_len_bits
    }

    /// Rebuilds the index of a list, if that is due.
    pub fn tune(&self) {
        if let Method::Many(many) = &self.method {
            many.tune(&self.variants.searchers);
        }
    }

    /// Reports the hits among `starts`, in order.
    pub fn search(
        &self,
        hay: Haystack<'_>,
        starts: impl Into<Starts>,
        sink: &mut impl FnMut(Hit) -> Flow,
    ) -> Flow {
        self.for_each_region(hay, starts.into(), |region| match region {
            Region::Mixed(starts) => self.search_mixed(hay, starts, sink),
            Region::Run(_, hits) if hits.is_empty() => GO_ON,
            Region::Run(starts, hits) => {
                starts.bits().step_by(starts.every_bits.max(8)).try_for_each(|first| {
                    let shifted = |hit: &Hit| Hit { start: hit.start + first, ..*hit };
                    hits.iter().map(shifted).try_for_each(&mut *sink)
                })
            }
        })
    }

    /// The number of hits among `starts`, or `limit` if there are more.
    pub fn count(&self, hay: Haystack<'_>, starts: impl Into<Starts>, limit: u64) -> u64 {
        let mut count = 0;
        let mut add = |more: u64| {
            count += more;
            if count < limit { GO_ON } else { STOP }
        };
        let _ = self.for_each_region(hay, starts.into(), |region| match region {
            Region::Mixed(starts) => self.count_mixed(hay, starts, &mut add),
            Region::Run(starts, hits) => add(starts.bytes() as u64 * hits.len() as u64),
        });
        count.min(limit)
    }

    fn search_mixed(
        &self,
        hay: Haystack<'_>,
        starts: Starts,
        sink: &mut impl FnMut(Hit) -> Flow,
    ) -> Flow {
        let Variants { searchers, variants, .. } = &self.variants;
        let many = match &self.method {
            Method::Single => {
                return searchers[0].search(hay, starts, &self.engines, &mut |found| {
                    found.try_for_each(|start_bit| sink(Hit { start: Bit(start_bit), pattern: 0 }))
                });
            }
            Method::Xor(xor) => return xor.search(&self.variants, hay, starts, sink),
            Method::Many(many) => many,
        };
        let starts = self.search_both_polarities(hay, starts, sink)?;
        let mut collector = HitCollector::new(variants);
        self.for_each_block(starts, |block| {
            collector.clear();
            collector.may_split = block.len() > 1;
            many.search(searchers, hay, block, &self.engines, &mut collector).continue_value()?;
            let hits = collector.sorted();
            Some((hits.len(), hits.iter().try_for_each(|&hit| sink(hit))))
        })
    }

    fn count_mixed(
        &self,
        hay: Haystack<'_>,
        starts: Starts,
        add: &mut impl FnMut(u64) -> Flow,
    ) -> Flow {
        let Self { variants: Variants { searchers, variants, .. }, engines, .. } = self;
        let many = match &self.method {
            Method::Single => {
                return searchers[0]
                    .search(hay, starts, engines, &mut |found| add(found.count(engines)));
            }
            Method::Xor(xor) => return xor.count(&self.variants, hay, starts, add),
            Method::Many(many) => many,
        };
        let starts = self.search_both_polarities(hay, starts, &mut |_| add(1))?;
        let kept = HitCollector::new(variants);
        let mut collector = CountCollector { counted: 0, kept, engines };
        self.for_each_block(starts, |block| {
            collector.clear();
            collector.kept.may_split = block.len() > 1;
            many.search(searchers, hay, block, engines, &mut collector).continue_value()?;
            let kept = collector.kept.sorted().len();
            Some((kept, add(collector.counted + kept as u64)))
        })
    }

    /// Returns the starts that are left for the method.
    fn search_both_polarities(
        &self,
        hay: Haystack<'_>,
        starts: Starts,
        sink: &mut dyn FnMut(Hit) -> Flow,
    ) -> ControlFlow<(), Starts> {
        match &self.both_polarities {
            Some(both) => both.search(&self.variants.searchers, hay, starts, &self.engines, sink),
            None => ControlFlow::Continue(starts),
        }
    }

    /// Cuts `starts` into blocks whose hits fit in a collector. `search` returns how many hits it kept
    /// and whether to go on, or `None` if there were too many. The block is then split.
    fn for_each_block(
        &self,
        mut starts: Starts,
        mut search: impl FnMut(Starts) -> Option<(usize, Flow)>,
    ) -> Flow {
        let most_bits = MIN_BLOCK_BITS.max(self.max_len_bits);
        let mut bits = most_bits;
        while !starts.is_empty() {
            let block = starts.before(starts.first_bit + bits);
            let Some((kept, flow)) = search(block) else {
                bits = block.bits().len().div_ceil(8);
                continue;
            };
            flow?;
            starts = starts.onward_from(block.end_bit);
            if kept < MAX_KEPT / 8 {
                bits = most_bits.min(bits * 2);
            }
        }
        GO_ON
    }

    /// The length, errors and polarity of the match at a hit. Counting never needs these, so hits lack
    /// them.
    #[inline]
    pub fn fit(&self, hay: Haystack<'_>, hit: Hit) -> Fit {
        self.only_fit(hit).or_else(|| self.fits(hay, hit).min()).unwrap_or_else(|| {
            // A mapped file may have changed since the hit.
            Fit::exact(
                self.variants.searchers[self.variants.of(hit.pattern).start].pattern().span.min,
            )
        })
    }

    /// The fit of a hit whose pattern can match in only one way. It needs no look at the input.
    #[inline]
    pub fn only_fit(&self, hit: Hit) -> Option<Fit> {
        match (&self.variants.searchers[self.variants.of(hit.pattern)], &self.method) {
            ([only], Method::Single | Method::Many(_)) if only.always_fits_alike() => {
                Some(Fit::exact(only.pattern().span.min))
            }
            _ => None,
        }
    }

    /// The shortest fit of each variant that matches at the hit.
    pub fn fits(&self, hay: Haystack<'_>, hit: Hit) -> impl Iterator<Item = Fit> {
        self.variants.of(hit.pattern).filter_map(move |index| {
            let Variant { form, inverted, .. } = self.variants.variants[index];
            let searcher = &self.variants.searchers[index];
            if let Method::Xor(xor) = &self.method {
                let (errors, key) = xor.fit(&self.variants, index, hay, hit.start.0)?;
                return Some(Fit {
                    len_bits: searcher.pattern().span.min,
                    errors,
                    inverted,
                    key,
                    form,
                });
            }
            let (len_bits, errors) = searcher.fit(hay, hit.start.0)?;
            Some(Fit { len_bits, errors, inverted, key: 0, form })
        })
    }

    /// Whether more input could still bring a hit that sorts in `between`.
    pub fn awaits_input(&self, hay: Haystack<'_>, between: Range<Hit>) -> bool {
        let Variants { searchers, variants, .. } = &self.variants;
        searchers.iter().zip(variants).any(|(searcher, variant)| {
            let pattern = variant.pattern as usize;
            let first = between.start.start.0 + usize::from(pattern < between.start.pattern);
            let end = between.end.start.0 + usize::from(pattern < between.end.pattern);
            match self.method {
                // Some key may well fit the part that has come.
                Method::Xor(_) => {
                    first.max(hay.starts_end(searcher.pattern().span.max)).next_multiple_of(8) < end
                }
                _ => searcher.awaits_input(hay, first..end),
            }
        })
    }
}
