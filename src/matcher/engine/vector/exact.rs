//! The prefilter for needles that must match bit for bit, apart from wildcards.
//!
//! It probes a few rare positions and verifies what passes. When there are too many false candidates,
//! it starts to probe the position where verification failed, and so adapts to the data at hand.

use std::ops::{ControlFlow, Range};

use super::probe::{self, Probe};
use super::{Candidates, PREFETCH_BYTES, STRIDE};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::Sink;
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, prefetch, set_bits};

const MAX_CHOSEN_PROBES: usize = 4;
/// Six probes' tables about fill AVX2's sixteen registers.
const MAX_PROBES: usize = 6;
/// A false candidate costs about as much as one more probe does over this many bytes.
const BYTES_PER_MISS: usize = 1024;
const MISSES_FORGIVEN: usize = 12;
/// Comparing this many bits costs no more than finding the candidate did.
const FREE_COMPARISON_BITS: usize = 256;

/// How much verification the filter may do before another engine would be faster.
#[derive(Clone, Copy)]
pub struct Budget {
    pub compared_bits_per_bit: u64,
    /// A false candidate counts as this many compared bits for each needle.
    pub bits_per_miss: u64,
    pub free_bits: u64,
}

#[derive(Clone)]
pub struct ExactFilter {
    simd: Simd,
    step_bits: usize,
    probes: [Probe; MAX_PROBES],
    /// The number of probes ever added, including those that were replaced.
    probes_added: usize,
}

impl ExactFilter {
    pub fn new(needles: &[Masked], step_bits: usize, simd: Simd) -> Self {
        let mut filter = Self { simd, step_bits, probes: Default::default(), probes_added: 0 };
        probe::choose(needles, step_bits, MAX_CHOSEN_PROBES)
            .into_iter()
            .for_each(|p| filter.add(p));
        filter
    }

    /// Reports each of `starts` at which a needle matches.
    ///
    /// Returns the first start that was not searched. That is `starts.end`, unless verification exceeds
    /// its budget.
    pub fn search(
        &mut self,
        needles: &[Masked],
        hay: Haystack<'_>,
        starts: Range<usize>,
        budget: Option<Budget>,
        sink: Sink,
    ) -> ControlFlow<(), usize> {
        let (mut position, end) = (starts.start / 8, starts.end.div_ceil(8));
        let mut candidates = Candidates::new();
        let (mut misses, mut misses_since, mut missed_offset) = (0, position, 0);
        let mut compared_bits: u64 = 0;
        let proven_until = self.proven_until(needles, hay, &starts);
        while position < end {
            position = self.scan(hay.bytes, position..end, &mut candidates);
            for byte in candidates.drain() {
                if byte < proven_until {
                    sink(byte * 8)?;
                    continue;
                }
                for alignment in set_bits(self.alignments(hay.bytes, byte).into()) {
                    let start = byte * 8 + alignment;
                    if !starts.contains(&start) {
                        continue;
                    }
                    let Some(agreed_bits) = furthest_mismatch(needles, hay, start) else {
                        sink(start)?;
                        compared_bits +=
                            needles[0].len_bits().saturating_sub(FREE_COMPARISON_BITS) as u64;
                        continue;
                    };
                    misses += 1;
                    compared_bits +=
                        budget.map_or(0, |budget| budget.bits_per_miss * needles.len() as u64);
                    missed_offset = (alignment + agreed_bits) / 8;
                    compared_bits += agreed_bits.saturating_sub(FREE_COMPARISON_BITS) as u64;
                }
                let searched_bits = byte * 8 + 8 - starts.start;
                let allowance = |budget: Budget| {
                    let bits = searched_bits + needles[0].len_bits();
                    bits as u64 * budget.compared_bits_per_bit + budget.free_bits
                };
                if budget.is_some_and(|budget| compared_bits > allowance(budget)) {
                    return ControlFlow::Continue(starts.end.min(byte * 8 + 8));
                }
            }
            if misses > MISSES_FORGIVEN + (position - misses_since) / BYTES_PER_MISS {
                if self.probes().iter().all(|probe| probe.offset != missed_offset) {
                    self.add(Probe::new(needles, self.step_bits, missed_offset));
                }
                (misses, misses_since) = (0, position);
            }
        }
        ControlFlow::Continue(starts.end)
    }

    /// If the probes compare all of the needle, a candidate before the returned byte needs no
    /// verification.
    fn proven_until(&self, needles: &[Masked], hay: Haystack<'_>, starts: &Range<usize>) -> usize {
        let is_whole = self.probes().len() * 8 == needles[0].len_bits()
            && self.probes().iter().all(|probe| probe.only_byte.is_some());
        // Near the end of the input, positions pass untested.
        let tested_until = hay.bytes.len().saturating_sub(MAX_PROBES + STRIDE);
        if is_whole && starts.start.is_multiple_of(8) {
            tested_until.min(starts.end / 8)
        } else {
            0
        }
    }

    fn probes(&self) -> &[Probe] {
        &self.probes[..self.probes_added.min(MAX_PROBES)]
    }

    /// Adds a probe. Once there is no room for more, it replaces the old ones in turn.
    fn add(&mut self, probe: Probe) {
        self.probes[self.probes_added % MAX_PROBES] = probe;
        self.probes_added += 1;
    }

    /// The alignments at which a match may start in a byte that passed.
    #[inline]
    fn alignments(&self, input: &[u8], byte: usize) -> u8 {
        if self.step_bits == 8 {
            return 1;
        }
        let lanes = |probe: &Probe| input.get(byte + probe.offset).map(|&byte| probe.lanes(byte));
        self.probes().iter().filter_map(lanes).fold(0xff, |all, lanes| all & lanes)
    }

    /// Collects candidates from the front of `positions`, and returns where it stopped.
    fn scan(&self, input: &[u8], positions: Range<usize>, found: &mut Candidates) -> usize {
        let by_equality = self.probes().iter().all(|probe| probe.only_byte.is_some());
        let scan = match (self.probes().len(), by_equality) {
            (1, true) => Self::scan_with::<1, true>,
            (2, true) => Self::scan_with::<2, true>,
            (3, true) => Self::scan_with::<3, true>,
            (4, true) => Self::scan_with::<4, true>,
            (5, true) => Self::scan_with::<5, true>,
            (_, true) => Self::scan_with::<6, true>,
            (1, false) => Self::scan_with::<1, false>,
            (2, false) => Self::scan_with::<2, false>,
            (3, false) => Self::scan_with::<3, false>,
            (4, false) => Self::scan_with::<4, false>,
            (5, false) => Self::scan_with::<5, false>,
            (_, false) => Self::scan_with::<6, false>,
        };
        match scan(self, input, positions.clone(), found) {
            stuck if stuck == positions.start => found.push_unfiltered(positions),
            next => next,
        }
    }

    fn scan_with<const N: usize, const BY_EQUALITY: bool>(
        &self,
        input: &[u8],
        positions: Range<usize>,
        found: &mut Candidates,
    ) -> usize {
        self.simd.run(Scan::<N, BY_EQUALITY> { probes: &self.probes, input, positions, found })
    }
}

/// Returns how many bits of the closest needle agree at `start`, or `None` if a needle matches there.
#[inline(always)]
fn furthest_mismatch(needles: &[Masked], hay: Haystack<'_>, start: usize) -> Option<usize> {
    let mut furthest = 0;
    for needle in needles.iter().filter(|needle| start + needle.len_bits() <= hay.len_bits) {
        furthest = furthest.max(needle.mismatch(hay.bytes, start)?);
    }
    Some(furthest)
}

/// Scans with the first `N` probes. It stops short of the input's end, where they would overrun.
struct Scan<'a, const N: usize, const BY_EQUALITY: bool> {
    probes: &'a [Probe; MAX_PROBES],
    input: &'a [u8],
    positions: Range<usize>,
    found: &'a mut Candidates,
}

impl<const N: usize, const BY_EQUALITY: bool> Kernel for Scan<'_, N, BY_EQUALITY> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let mut probes =
            Loaded::<I, N, BY_EQUALITY> { isa, probes: [(0, isa.splat(0), isa.splat(0)); N] };
        for (loaded, probe) in probes.probes.iter_mut().zip(self.probes) {
            let byte = isa.splat(probe.only_byte.unwrap_or(0));
            let low = if BY_EQUALITY { byte } else { isa.table(&probe.low) };
            *loaded = (probe.offset, low, isa.table(&probe.high));
        }
        let reach = self.probes[..N].iter().map(|probe| probe.offset).max().unwrap_or(0);
        let end = self.positions.end.min((self.input.len() + 1).saturating_sub(reach + STRIDE));
        let mut position = self.positions.start;
        while position < end {
            let at = self.input.as_ptr().wrapping_add(position);
            prefetch(at.wrapping_add(reach + PREFETCH_BYTES));
            prefetch(at.wrapping_add(reach + PREFETCH_BYTES + BLOCK));
            // This has room for the narrowest vectors. The compiler drops what wider ones leave unused.
            let mut tested = [isa.splat(0); STRIDE / 16];
            let tested = &mut tested[..STRIDE / I::LANES];
            for (index, vector) in tested.iter_mut().enumerate() {
                // SAFETY: `position < end` leaves `reach + STRIDE` bytes of input at `at`.
                *vector = unsafe { probes.test(at.add(index * I::LANES)) };
            }
            let mut any = tested[0];
            for &vector in &tested[1..] {
                any = if BY_EQUALITY { isa.min(any, vector) } else { isa.or(any, vector) };
            }
            position += STRIDE;
            if probes.passed(any) == 0 {
                continue;
            }
            self.found.push_stride(isa, position - STRIDE, tested, BY_EQUALITY);
            if !self.found.has_room_for(STRIDE / BLOCK) {
                break;
            }
        }
        position
    }
}

/// Probes in registers: an offset with the two nibble tables, or with the one byte to equal.
struct Loaded<I: Isa, const N: usize, const BY_EQUALITY: bool> {
    isa: I,
    probes: [(usize, I::Vector, I::Vector); N],
}

impl<I: Isa, const N: usize, const BY_EQUALITY: bool> Loaded<I, N, BY_EQUALITY> {
    /// Gives each position's differing bits when testing by equality, or else its lanes.
    ///
    /// # Safety
    /// A vector must be readable at each probe's offset from `at`.
    #[inline(always)]
    unsafe fn test(&self, at: *const u8) -> I::Vector {
        let isa = self.isa;
        let mut all = isa.splat(if BY_EQUALITY { 0 } else { 0xff });
        for &(offset, low, high) in &self.probes {
            // SAFETY: the caller vouches for this offset.
            let bytes = unsafe { isa.load_unchecked(at.add(offset)) };
            all = if BY_EQUALITY {
                isa.or(all, isa.xor(bytes, low))
            } else {
                let low = isa.lookup(low, isa.low_nibbles(bytes));
                isa.and(all, isa.and(low, isa.lookup(high, isa.high_nibbles(bytes))))
            };
        }
        all
    }

    #[inline(always)]
    fn passed(&self, tested: I::Vector) -> u64 {
        if BY_EQUALITY { self.isa.zero_lanes(tested) } else { self.isa.nonzero_lanes(tested) }
    }
}
