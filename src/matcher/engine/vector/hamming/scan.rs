//! Adds up the probes at a vector of positions, and collects those where some alignment passes.
//!
//! With both polarities a sum passes if it is very small or very large. Sums start from a *bias* that makes
//! the large ones wrap around, so that one comparison finds both kinds.
//!
//! The sum of a single group may wrap around in half a byte. The carry of a low half spoils the high half, but
//! the low half then passes, and that makes the position a candidate.

use std::ops::Range;

use super::probe::ErrorProbe;
use super::scores::{HALF_BYTE, Layout, Search};
use super::sums::{Bytes, Groups, OneGroup, PackedProbe, Sums};
use crate::matcher::engine::PREFETCH_BYTES;
use crate::matcher::engine::vector::Candidates;
use crate::matcher::simd::{BLOCK, Isa, Kernel, prefetch};

/// A single group may have these numbers of nibbles. Each has a loop of its own, which is unrolled.
pub const SINGLE_GROUP_NIBBLES: [usize; 6] = [4, 6, 7, 8, 10, 12];
/// Each of several groups may have these numbers of nibbles.
pub const GROUP_SIZES: [usize; 3] = [3, 4, 7];

pub struct Scanner {
    layout: Layout,
    /// A byte search scans with these probes, and a bit search with the packed ones.
    probes: Vec<ErrorProbe>,
    packed: Vec<PackedProbe>,
    /// The greatest offset of a probe.
    reach: usize,
    bias: u8,
    /// A sum passes if it is at most this.
    limit: u8,
}

impl Scanner {
    pub fn new(layout: Layout, ranked: &[ErrorProbe], search: Search) -> Self {
        let probes = layout.probes(ranked, search);
        let mut packed: Vec<PackedProbe> =
            probes.iter().filter(|_| search.step_bits == 1).map(PackedProbe::new).collect();
        let modulus = if let Layout::OneGroup { .. } = layout { HALF_BYTE } else { 256 };
        let bias =
            if search.both_polarities { modulus - search.least_inverted_sum(&probes) } else { 0 };
        let limit = bias.saturating_add(search.max_errors).min(modulus - 1) as u8;
        let reach = probes.iter().map(|probe| probe.offset).max().unwrap_or(0);
        let bias = (bias % modulus) as u8;
        if let Layout::OneGroup { .. } = layout {
            packed[0].add_bias(bias);
        }
        Self { layout, probes, packed, reach, bias, limit }
    }

    /// The number of bytes that it probes.
    pub fn probed_bytes(&self) -> usize {
        self.probes.len()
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

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let &Scanner { layout, ref probes, ref packed, bias, .. } = self.scanner;
        match layout {
            Layout::Bytes { .. } => self.scan(isa, Bytes { probes, bias }),
            Layout::OneGroup { nibbles: 4 } => self.scan(isa, OneGroup::<4>(packed)),
            Layout::OneGroup { nibbles: 6 } => self.scan(isa, OneGroup::<6>(packed)),
            Layout::OneGroup { nibbles: 7 } => self.scan(isa, OneGroup::<7>(packed)),
            Layout::OneGroup { nibbles: 8 } => self.scan(isa, OneGroup::<8>(packed)),
            Layout::OneGroup { nibbles: 10 } => self.scan(isa, OneGroup::<10>(packed)),
            Layout::OneGroup { nibbles: 12 } => self.scan(isa, OneGroup::<12>(packed)),
            Layout::Groups { size: 3, .. } => {
                self.scan(isa, Groups::<3> { probes: packed.as_chunks().0, bias })
            }
            Layout::Groups { size: 4, .. } => {
                self.scan(isa, Groups::<4> { probes: packed.as_chunks().0, bias })
            }
            Layout::Groups { size: 7, .. } => {
                self.scan(isa, Groups::<7> { probes: packed.as_chunks().0, bias })
            }
            _ => unreachable!("the plan has only these sizes"),
        }
    }
}

impl Scan<'_, '_> {
    #[inline(always)]
    fn scan<I: Isa, const N: usize>(self, isa: I, sums: impl Sums<N>) -> usize {
        let &Scanner { reach, limit, .. } = self.scanner;
        let overrunning = (self.input.len() + 1).saturating_sub(reach + N * I::LANES);
        let (mut position, mut end, limit) = (self.position, 0, isa.splat(limit));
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
            // SAFETY: `position < end` leaves `N` vectors at each offset up to `reach`.
            let least = unsafe { sums.least(isa, at) };
            // Candidates come at random, so a branch on them would often be mispredicted.
            for block in least.chunks(BLOCK / I::LANES) {
                let mut passed = 0;
                for (vector, &least) in block.iter().enumerate() {
                    passed |= isa.equal_lanes(isa.min(least, limit), least) << (vector * I::LANES);
                }
                self.found.push(position, passed);
                position += block.len() * I::LANES;
            }
            if !self.found.has_room_for(N) {
                return position;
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

#[cfg(test)]
mod tests {
    use super::super::plan;
    use super::*;
    use crate::matcher::bits::BitOrder;
    use crate::matcher::pattern::Masked;
    use crate::matcher::simd::Simd;

    const INPUT_BYTES: usize = 700;

    fn candidates(scanner: &Scanner, input: &[u8], simd: Simd) -> Vec<usize> {
        let all = 0..input.len();
        let (mut ranges, mut position) = (std::slice::from_ref(&all), 0);
        let (mut found, mut bytes) = (Candidates::new(), Vec::new());
        while !ranges.is_empty() {
            position =
                simd.run(Scan { scanner, input, position, ranges: &mut ranges, found: &mut found });
            bytes.extend(found.drain());
        }
        bytes
    }

    #[test]
    fn every_layout_passes_every_match_in_either_polarity() {
        let (mut passed, mut scanned) = (0, 0);
        for seed in 0..120 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (order, len) = (BitOrder::new(rng.bool()), rng.usize(10..80));
            let (step_bits, errors) = (if seed % 8 == 0 { 8 } else { 1 }, rng.usize(1..=len / 7));
            let search =
                Search { step_bits, max_errors: errors as u32, both_polarities: seed % 3 > 0 };
            // A needle with a short period nearly matches beside each match.
            let period: Vec<bool> =
                (0..[2, 4, len, len, len][seed as usize % 5]).map(|_| rng.bool()).collect();
            let mut needle = Masked::new(order);
            (0..len).for_each(|at| {
                needle.push_bit((rng.u8(..16) > 0).then(|| period[at % period.len()]))
            });
            let mut input: Vec<u8> = (0..INPUT_BYTES).map(|_| rng.u8(..)).collect();
            let starts: Vec<usize> = (0..INPUT_BYTES * 8 - 96).step_by(136 + step_bits).collect();
            for &start in &starts {
                let is_inverted = search.both_polarities && rng.bool();
                let flipped = rng.choose_multiple(0..len, errors * (start % 3).min(1));
                for at in 0..len {
                    let wanted = period[at % period.len()] ^ flipped.contains(&at) ^ is_inverted;
                    if order.bit_at(&input, start + at) != wanted {
                        input[(start + at) / 8] ^= order.bit_mask(start + at);
                    }
                }
            }
            let offsets = plan::ranked_offsets(&needle, step_bits);
            let ranked: Vec<ErrorProbe> =
                offsets.iter().map(|&at| ErrorProbe::new(&needle, at)).collect();
            for layout in plan::layouts(ranked.len(), step_bits) {
                let scanner = Scanner::new(layout, &ranked, search);
                for simd in Simd::available() {
                    let bytes = candidates(&scanner, &input, simd);
                    let missed =
                        starts.iter().find(|&start| bytes.binary_search(&(start / 8)).is_err());
                    assert_eq!(missed, None, "seed {seed}, {layout:?}, {simd:?}");
                    (passed, scanned) = (passed + bytes.len(), scanned + INPUT_BYTES);
                }
            }
        }
        assert!(passed < scanned / 2, "{passed} of {scanned}");
    }
}
