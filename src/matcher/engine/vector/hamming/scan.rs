//! Adds up the probes at a vector of positions, and collects those where some alignment passes.
//!
//! In a bit search each entry of a table serves two alignments, one in each half of its byte. The low
//! nibbles of a group's input bytes have one such packed sum, and the high nibbles another.

use std::ops::Range;

use super::plan::{GROUP, Layout};
use super::probe::{ErrorProbe, PairedProbe};
use crate::matcher::engine::PREFETCH_BYTES;
use crate::matcher::engine::vector::Candidates;
use crate::matcher::simd::{Isa, Kernel, prefetch};

pub struct Scanner {
    layout: Layout,
    /// A byte search scans with these probes, and a bit search with the paired ones.
    probes: Vec<ErrorProbe>,
    paired: Vec<PairedProbe>,
    both_polarities: bool,
    /// A sum passes if it is at most the first limit or, with both polarities, at least the second.
    limits: [u8; 2],
    averaged_limits: [u8; 2],
}

impl Scanner {
    pub fn new(
        probes: Vec<ErrorProbe>,
        layout: Layout,
        max_errors: u8,
        both_polarities: bool,
    ) -> Self {
        let paired = probes.iter().filter(|_| layout != Layout::Bytes);
        let mut paired: Vec<PairedProbe> = paired.map(|probe| probe.paired(layout.cap())).collect();
        if layout == Layout::Groups {
            // A probe that counts no errors fills up the last group.
            paired.resize_with(paired.len().next_multiple_of(GROUP), || probes[0].paired(0));
        }
        let most_errors = |alignment: usize| -> u8 {
            probes.iter().map(|probe| probe.most_errors(alignment, layout.cap())).sum()
        };
        let alignments = 0..if layout == Layout::Bytes { 1 } else { 8 };
        let compared_bits = alignments.clone().map(most_errors).min().unwrap_or(0);
        let limits = [max_errors, compared_bits.saturating_sub(max_errors)];
        let most = alignments.map(most_errors).max().unwrap_or(0);
        let failing = [
            max_errors.saturating_add(1),
            if both_polarities { limits[1].saturating_sub(1) } else { most },
        ];
        Self {
            layout,
            probes,
            paired,
            both_polarities,
            limits,
            averaged_limits: averaged(limits, failing),
        }
    }
}

/// Collects candidates while there is room, and returns the position after the last that it has scanned.
pub(super) struct Scan<'a, 'r> {
    pub scanner: &'a Scanner,
    pub input: &'a [u8],
    /// What lies before this has been scanned.
    pub position: usize,
    /// The positions to scan, in ascending order. Each range is dropped when it is done.
    pub ranges: &'a mut &'r [Range<usize>],
    pub found: &'a mut Candidates,
}

impl Kernel for Scan<'_, '_> {
    type Output = usize;

    /// Each layout gets a loop of its own, in which it is a constant.
    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let Scanner { layout, paired, both_polarities, .. } = self.scanner;
        let one_group = Layout::OneGroup { cap: layout.cap() };
        match (layout, &paired[..], *both_polarities) {
            (Layout::Bytes, _, is_both) => self.scan(isa, Layout::Bytes, paired, is_both),
            // The commonest number of probes is worth loops that are unrolled.
            (Layout::OneGroup { .. }, three @ [_, _, _], true) => {
                self.scan(isa, one_group, three, true)
            }
            (Layout::OneGroup { .. }, three @ [_, _, _], false) => {
                self.scan(isa, one_group, three, false)
            }
            (Layout::OneGroup { .. }, _, is_both) => self.scan(isa, one_group, paired, is_both),
            (Layout::Groups, _, is_both) => self.scan(isa, Layout::Groups, paired, is_both),
        }
    }
}

impl Scan<'_, '_> {
    #[inline(always)]
    fn scan<I: Isa>(self, isa: I, layout: Layout, paired: &[PairedProbe], is_both: bool) -> usize {
        let Scanner { probes, limits: exact, averaged_limits: averaged, .. } = self.scanner;
        let limits = [
            [isa.splat(exact[0]), isa.splat(exact[1])],
            [isa.splat(averaged[0]), isa.splat(averaged[1])],
        ];
        let reach = probes.iter().map(|probe| probe.offset).max().unwrap_or(0);
        let overrunning = (self.input.len() + 1).saturating_sub(reach + I::LANES);
        let (mut position, mut end) = (self.position, 0);
        loop {
            if position >= end {
                match next_range(self.ranges, position) {
                    Some(rest) if rest.start < overrunning => {
                        (position, end) = (rest.start, rest.end.min(overrunning))
                    }
                    Some(rest) => return self.found.push_unfiltered(rest),
                    None => return position,
                }
            }
            let at = self.input.as_ptr().wrapping_add(position);
            prefetch(at.wrapping_add(PREFETCH_BYTES));
            let mut sums = [isa.splat(0); 8];
            let passing = match layout {
                Layout::Bytes => {
                    for probe in probes {
                        // SAFETY: `position < end` leaves a vector at each offset of `probes`.
                        let bytes = unsafe { isa.load_unchecked(at.add(probe.offset)) };
                        probe.add_errors(isa, bytes, &mut sums[..1]);
                    }
                    any_passes(isa, &sums[..1], limits[0], is_both)
                }
                Layout::OneGroup { .. } => {
                    // SAFETY: the paired probes have the same offsets as `probes`.
                    let pairs = unsafe { packed_sums(isa, paired, at) };
                    for (q, [a, b]) in pairs.into_iter().enumerate() {
                        sums[q] = isa.add(isa.low_nibbles(a), isa.low_nibbles(b));
                        sums[q + 4] = isa.average(a, b);
                    }
                    let low = any_passes(isa, &sums[..4], limits[0], is_both);
                    isa.or(low, any_passes(isa, &sums[4..], limits[1], is_both))
                }
                Layout::Groups => {
                    for group in paired.as_chunks::<GROUP>().0 {
                        // SAFETY: the paired probes have the same offsets as `probes`.
                        let pairs = unsafe { packed_sums(isa, group, at) };
                        for (q, pair) in pairs.into_iter().enumerate() {
                            for packed in pair {
                                sums[q] = isa.add(sums[q], isa.low_nibbles(packed));
                                sums[q + 4] = isa.add(sums[q + 4], isa.high_nibbles(packed));
                            }
                        }
                    }
                    any_passes(isa, &sums, limits[0], is_both)
                }
            };
            position += I::LANES;
            if let passed @ 1.. = isa.nonzero_lanes(passing) {
                self.found.push(position - I::LANES, passed);
                if !self.found.has_room_for(1) {
                    return position;
                }
            }
        }
    }
}

/// Drops the ranges that end by `position`, and returns what is left of the next.
#[inline(always)]
fn next_range(ranges: &mut &[Range<usize>], position: usize) -> Option<Range<usize>> {
    loop {
        let first = ranges.first()?;
        let rest = first.start.max(position)..first.end;
        if !rest.is_empty() {
            return Some(rest);
        }
        *ranges = &ranges[1..];
    }
}

/// Turns the limits on the errors into those on the average of two packed sums.
///
/// That average is eight times the errors in the high halves, plus half of those in the low halves. The
/// latter matter only if they do not pass by themselves, and are then from `least` to `most`.
fn averaged(limits: [u8; 2], [least, most]: [u8; 2]) -> [u8; 2] {
    let average = |high: u8, low: u8| high.saturating_mul(8).saturating_add(low.div_ceil(2));
    [average(limits[0], most), average(limits[1], least)]
}

/// All ones where a sum is at most the first limit or, with both polarities, at least the second.
#[inline(always)]
fn any_passes<I: Isa>(
    isa: I,
    sums: &[I::Vector],
    limits: [I::Vector; 2],
    is_both: bool,
) -> I::Vector {
    let (mut least, mut most) = (sums[0], sums[0]);
    for &sum in &sums[1..] {
        (least, most) = (isa.min(least, sum), isa.max(most, sum));
    }
    let passing = isa.at_most(least, limits[0]);
    if is_both { isa.or(passing, isa.at_most(limits[1], most)) } else { passing }
}

/// The two packed sums of a group for each pair of alignments, at a vector of positions from `at` on.
///
/// # Safety
/// A vector must be readable at each probe's offset from `at`.
#[inline(always)]
unsafe fn packed_sums<I: Isa>(isa: I, group: &[PairedProbe], at: *const u8) -> [[I::Vector; 2]; 4] {
    let mut sums = [[isa.splat(0); 2]; 4];
    // Taking the first probe apart spares adding it to zeros.
    if let [first, rest @ ..] = group {
        // SAFETY: the caller vouches for this offset.
        first.add_errors(isa, unsafe { isa.load_unchecked(at.add(first.offset)) }, &mut sums);
        for probe in rest {
            // SAFETY: the caller vouches for this offset.
            probe.add_errors(isa, unsafe { isa.load_unchecked(at.add(probe.offset)) }, &mut sums);
        }
    }
    sums
}
