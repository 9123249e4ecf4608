//! Searches for one pattern with errors in both polarities, in a single pass.
//!
//! Input that differs from n bits in at least n - k of them is within k of their complement. So one count
//! of the errors filters for both. Where candidates are dense, each polarity's own sweep is faster.

use std::ops::ControlFlow;

use super::searcher::Searcher;
use super::variants::Variants;
use super::{Hit, Starts, Tolerance, anchor};
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::{Engine, Engines, HammingFilter, Preference};
use crate::matcher::position::Bit;

/// The search gives up at more than one candidate in this many bits, after the first few.
const BITS_PER_CANDIDATE: usize = 256;
const FREE_CANDIDATES: usize = 64;

pub struct BothPolarities(HammingFilter);

impl BothPolarities {
    /// Returns `None` for any other kind of search.
    pub fn new(variants: &Variants, tolerance: Tolerance, engines: &Engines) -> Option<Self> {
        let Tolerance { max_errors: max_errors @ 1.., both_polarities: true, any_key: false } =
            tolerance
        else {
            return None;
        };
        let ([plain, _], Preference::Auto) = (&variants.searchers[..], engines.preference) else {
            return None;
        };
        let pattern = plain.pattern();
        let needle = anchor::common_mask(&pattern.items, pattern.order);
        Some(Self(HammingFilter::new(&needle, pattern.step_bits, max_errors, true, engines.simd)))
    }

    /// Reports the hits among the first of `starts`, and returns the other starts.
    pub fn search(
        &self,
        searchers: &[Searcher],
        hay: Haystack<'_>,
        starts: Starts,
        engines: &Engines,
        sink: &mut dyn FnMut(Hit) -> Flow,
    ) -> ControlFlow<(), Starts> {
        if starts.every_bits > 8 {
            return ControlFlow::Continue(starts);
        }
        engines.record(Engine::Vector);
        let (mut candidates, mut undecided) = (0, starts.end_bit);
        let flow = self.0.search(hay.bytes, starts.bits(), &mut |start| {
            candidates += 1;
            if candidates > FREE_CANDIDATES + (start - starts.first_bit) / BITS_PER_CANDIDATE {
                undecided = start;
                return STOP;
            }
            let fits = |searcher: &Searcher| searcher.fit(hay, start).is_some();
            match starts.contains(start) && searchers.iter().any(fits) {
                true => sink(Hit::first_at(Bit(start))),
                false => GO_ON,
            }
        });
        if undecided == starts.end_bit {
            flow?;
        }
        ControlFlow::Continue(starts.onward_from(undecided))
    }
}
