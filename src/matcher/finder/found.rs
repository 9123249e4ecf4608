//! The results of the search for one pattern.

use super::positions::Positions;
use crate::flow::Flow;
use crate::matcher::engine::Engines;

/// The first bit of one match, or the first bits of many.
#[derive(Clone, Copy)]
pub enum Found<'a> {
    One(usize),
    Many(&'a Positions),
}

impl Found<'_> {
    #[inline]
    pub fn try_for_each(self, mut sink: impl FnMut(usize) -> Flow) -> Flow {
        match self {
            Found::One(start) => sink(start),
            Found::Many(positions) => positions.bits().try_for_each(sink),
        }
    }

    #[inline]
    pub fn count(self, engines: &Engines) -> u64 {
        match self {
            Found::One(_) => 1,
            Found::Many(positions) => positions.count(engines.simd) as u64,
        }
    }
}

/// Receives matches in ascending order.
pub type FoundSink<'a> = &'a mut dyn FnMut(Found<'_>) -> Flow;
