//! Chooses an engine for a set of needles, and changes it when it stops paying.
//!
//! Each engine reports the matches in a prefix of the starts that it is given, and says where it stopped.
//! The next goes on from exactly there, so which engines run changes the time and nothing else. A failed
//! attempt costs a few needle lengths and is followed by a longer stretch of another engine, which keeps
//! the whole linear.

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use memchr::memmem;

use super::linear::TwoWay;
use super::sampler::Sampler;
use super::skip::Skipper;
use super::vector::{Budget, ExactFilter, PerfectHashFilter};
use super::{Engine, Engines, Preference, Sink};
use crate::flow::{Flow, GO_ON};
use crate::matcher::bits::Haystack;
use crate::matcher::pattern::Masked;
use crate::matcher::simd::Simd;

/// An engine that has taken over keeps at least this much input before the faster one is tried again.
const STRETCH_BITS: usize = (256 << 10) * 8;

/// From here on RZ-Bit leaves enough cache lines unread to beat the sampler on random data.
const MAX_SAMPLED_BITS: usize = 1024;

/// On a CPU for which we have no vector code, memmem is fastest up to this length, since it has its
/// own.
const MAX_MEMMEM_BYTES: usize = 32;

/// When the filter gives way to the linear matcher. That is slow, and is wanted only where verification
/// would be quadratic.
const BEFORE_LINEAR: Budget = Budget { compared_bits_per_bit: 32, bits_per_miss: 0, free_bits: 0 };
/// When the filter gives way to a sweep, which is faster once there is a false candidate in every 128
/// bytes. The filter first gets time to adapt.
const BEFORE_SWEEP: Budget =
    Budget { compared_bits_per_bit: 1, bits_per_miss: 1024, free_bits: 128 << 10 };

/// Finds where any of a few needles occurs. A single needle without wildcards takes linear time.
///
/// It keeps no copy of the needles, which can be huge. Each search is given those it was made for.
pub struct Planner {
    shortest_bits: usize,
    step_bits: usize,
    engines: Engines,
    skipper: Option<Skipper>,
    /// Skipping pays while the fast loop stops less often than once in this many bytes.
    bytes_per_stop: usize,
    sampler: Option<Sampler>,
    memmem: Option<memmem::Finder<'static>>,
    /// These three are made on first use. A short search with a faster engine never needs them.
    perfect_hash: OnceLock<Option<PerfectHashFilter>>,
    filter: OnceLock<ExactFilter>,
    linear: OnceLock<TwoWay>,
}

impl Planner {
    /// Matches start at multiples of `step_bits`, 1 or 8. There must be a needle, and none empty.
    pub fn new(needles: &[Masked], step_bits: usize, engines: &Engines) -> Self {
        debug_assert!(matches!(step_bits, 1 | 8));
        debug_assert!(!needles.is_empty() && needles.iter().all(|needle| needle.len_bits() > 0));
        let (exact, is_auto) = (sole_exact(needles), engines.preference == Preference::Auto);
        let (skip_from_bits, bytes_per_stop) = break_even(engines.simd, step_bits);

        let sampled = exact.filter(|_| is_auto && step_bits == 1);
        let sampler = sampled.and_then(|needle| Sampler::new(needle, engines.simd));

        let skipped =
            exact.filter(|needle| sampler.is_none() || needle.len_bits() >= MAX_SAMPLED_BITS);
        let skipper = skipped.and_then(|needle| match engines.preference {
            Preference::Auto if needle.len_bits() >= skip_from_bits => {
                Skipper::new(needle, step_bits, true)
            }
            Preference::Z => Skipper::new(needle, step_bits, true),
            Preference::Rz => Skipper::new(needle, step_bits, false),
            _ => None,
        });

        let wants_memmem = is_auto && step_bits == 8 && engines.simd.is_portable();
        let short = exact
            .map(Masked::bytes)
            .filter(|bytes| wants_memmem && bytes.len() <= MAX_MEMMEM_BYTES);
        Self {
            memmem: short.map(|bytes| memmem::Finder::new(bytes).into_owned()),
            filter: OnceLock::new(),
            // An engine that was asked for keeps going for as long as it is linear.
            bytes_per_stop: if is_auto { bytes_per_stop } else { 1 },
            shortest_bits: needles.iter().map(Masked::len_bits).min().unwrap_or(0),
            step_bits,
            engines: engines.clone(),
            skipper,
            sampler,
            perfect_hash: OnceLock::new(),
            linear: OnceLock::new(),
        }
    }

    /// Like [`Self::search`], for a caller that can sweep. Returns the first start that was not
    /// searched, which is short of the end if wildcards let too much through the filter.
    pub fn search_while_sparse(
        &self,
        needles: &[Masked],
        hay: Haystack<'_>,
        starts: Range<usize>,
        sink: Sink,
    ) -> ControlFlow<(), usize> {
        let fitting = self.fitting(hay, starts.clone());
        if sole_exact(needles).is_some() || fitting.is_empty() {
            return self.search(needles, hay, fitting, sink).map_continue(|()| starts.end);
        }
        self.engines.record(Engine::Vector);
        let stop =
            self.filter(needles).search(needles, hay, fitting.clone(), Some(BEFORE_SWEEP), sink)?;
        ControlFlow::Continue(if stop == fitting.end { starts.end } else { stop })
    }

    /// Reports each of `starts` at which a needle occurs.
    pub fn search(
        &self,
        needles: &[Masked],
        hay: Haystack<'_>,
        starts: Range<usize>,
        sink: Sink,
    ) -> Flow {
        let (Range { start: mut at, end }, shortest) =
            (self.fitting(hay, starts), self.shortest_bits);
        if let Some(finder) = &self.memmem {
            self.engines.record(Engine::Memmem);
            while at < end
                && let Some(skipped) = finder.find(&hay.bytes[at / 8..(end - 1 + shortest) / 8])
            {
                sink(at + skipped * 8)?;
                at += skipped * 8 + 8;
            }
            return GO_ON;
        }
        let exact = sole_exact(needles);
        let mut filter = None;
        // A failed attempt costs a few needle lengths, so a stretch must be longer than that.
        let mut stretch = STRETCH_BITS.max(4 * shortest.next_multiple_of(8));
        while at < end {
            if let Some(skipper) = &self.skipper {
                self.engines.record(skipper.engine());
                at = skipper.search(&needles[0], hay.bytes, at..end, self.bytes_per_stop, sink)?;
            }
            if let Some(sampler) = self.sampler.as_ref().filter(|_| at < end) {
                self.engines.record(Engine::Sampler);
                at = sampler.search(&needles[0], hay.bytes, at..end, sink)?;
            }
            let stretch_end = end.min(at.saturating_add(stretch));
            if at < stretch_end
                && let Some(filter) = self.perfect_hash(needles)
            {
                self.engines.record(Engine::PerfectHash);
                at = filter.search(&needles[0], hay.bytes, at..stretch_end, sink)?;
            }
            if at < stretch_end
                && (exact.is_none() || self.engines.preference != Preference::Linear)
            {
                self.engines.record(Engine::Vector);
                let budget = exact.map(|_| BEFORE_LINEAR);
                at = filter.get_or_insert_with(|| self.filter(needles)).search(
                    needles,
                    hay,
                    at..stretch_end,
                    budget,
                    sink,
                )?;
            }
            if let Some(needle) = exact.filter(|_| at < stretch_end) {
                self.engines.record(Engine::Linear);
                let linear = self.linear.get_or_init(|| TwoWay::new(needle, self.step_bits));
                linear.search(needle, hay.bytes, at..stretch_end, sink)?;
            }
            debug_assert!(at.is_multiple_of(self.step_bits) || at >= stretch_end);
            at = stretch_end;
            stretch += stretch / 64 * 8;
        }
        GO_ON
    }

    fn perfect_hash(&self, needles: &[Masked]) -> Option<&PerfectHashFilter> {
        let Engines { simd, preference, .. } = self.engines;
        let is_wanted = self.step_bits == 1 && preference == Preference::Auto;
        let make = || PerfectHashFilter::new(sole_exact(needles).filter(|_| is_wanted)?, simd);
        self.perfect_hash.get_or_init(make).as_ref()
    }

    /// Returns a copy of the filter, because a filter changes as it adapts to the input.
    fn filter(&self, needles: &[Masked]) -> ExactFilter {
        let make = || ExactFilter::new(needles, self.step_bits, self.engines.simd);
        self.filter.get_or_init(make).clone()
    }

    fn fitting(&self, hay: Haystack<'_>, starts: Range<usize>) -> Range<usize> {
        starts.start.next_multiple_of(self.step_bits)
            ..starts.end.min(hay.starts_end(self.shortest_bits))
    }
}

fn sole_exact(needles: &[Masked]) -> Option<&Masked> {
    match needles {
        [needle] if needle.is_exact() => Some(needle),
        _ => None,
    }
}

/// Returns the length of needle in bits from which skipping beats the vector filter on random data, as
/// `cargo bench -- engines` shows. Also returns how many bytes the filter scans in the time of one exit
/// from the skip loop.
fn break_even(simd: Simd, step_bits: usize) -> (usize, usize) {
    match (simd.is_portable(), step_bits) {
        (true, 1) => (16, 8),
        (true, _) => (MAX_MEMMEM_BYTES * 8 + 8, 128),
        (false, 1) => (400, 1024),
        (false, _) => (80 * 8, 1024),
    }
}
