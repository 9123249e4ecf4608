//! The filter for a needle with flipped bits allowed.
//!
//! For each alignment it adds up, nibble by nibble from tables, how far a few input bytes are from
//! the needle's. That is a lower bound on the errors, so what exceeds the limit cannot match. In a bit
//! search each entry of a table serves two alignments, one in each half of its byte. Three nibbles have at
//! most twelve errors, so a *group* of three probes can be added up before the halves are separated.

use std::array::from_fn;
use std::ops::Range;

use super::{Candidates, PREFETCH_BYTES};
use crate::flow::{Flow, GO_ON};
use crate::matcher::engine::{Sink, rarity};
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, prefetch, set_bits};

/// The errors of this many probes add up within one byte lane.
const MAX_PROBES: usize = 30;
/// One more probe costs about as much as verifying a candidate every 500 bytes, and a group three times that.
const GOOD_ENOUGH_SHARE: f64 = 1.0 / 500.0;
const GROUP: usize = 3;
/// A byte that passes the scan meets this many more probes, which is much cheaper than verifying it.
const EXTRA_PROBES: usize = 3;
/// If no nibble counts for more errors than this, all six nibbles of a group fit half a byte. The sum is
/// still a lower bound.
const CAPPED_ERRORS: u8 = 2;

/// For each alignment, the errors that each value of the low and of the high nibble makes.
pub struct ErrorProbe {
    pub offset: usize,
    errors: [[[u8; 16]; 2]; 8],
}

impl ErrorProbe {
    pub fn new(needle: &Masked, offset: usize) -> Self {
        let errors = from_fn(|alignment| {
            let (value, mask) = needle.input_byte(offset, alignment);
            let errors = |nibble: u8, shift: u8| {
                ((nibble ^ value >> shift) & mask >> shift & 0xf).count_ones()
            };
            [0, 4].map(|shift| from_fn(|nibble| errors(nibble as u8, shift) as u8))
        });
        Self { offset, errors }
    }

    /// Adds the errors in `bytes` to the sum of each of the first alignments.
    #[inline(always)]
    pub fn add_errors<I: Isa>(&self, isa: I, bytes: I::Vector, sums: &mut [I::Vector]) {
        let (low, high) = (isa.low_nibbles(bytes), isa.high_nibbles(bytes));
        for (sum, tables) in sums.iter_mut().zip(&self.errors) {
            *sum = isa.add(*sum, isa.lookup(isa.table(&tables[0]), low));
            *sum = isa.add(*sum, isa.lookup(isa.table(&tables[1]), high));
        }
    }

    /// Packs the tables of alignments `q` and `q + 4` into those of `q`. No entry is over `cap`.
    fn paired(&self, cap: u8) -> PairedProbe {
        let capped = |q: usize, half: usize, nibble: usize| self.errors[q][half][nibble].min(cap);
        let entry = |q: usize, half: usize, nibble: usize| {
            capped(q, half, nibble) | capped(q + 4, half, nibble) << 4
        };
        let errors = from_fn(|q| from_fn(|half| from_fn(|lane| entry(q, half, lane % 16))));
        PairedProbe { errors, offset: self.offset }
    }

    /// For each value of each nibble, the errors at all alignments as the bytes of one number.
    fn by_nibble(&self) -> [[u64; 16]; 2] {
        from_fn(|half| {
            from_fn(|nibble| u64::from_le_bytes(from_fn(|q| self.errors[q][half][nibble])))
        })
    }
}

/// A probe for pairs of alignments. Each table is repeated to fill a vector, so that it is a plain load.
#[repr(C, align(64))]
struct PairedProbe {
    errors: [[[u8; BLOCK]; 2]; 4],
    offset: usize,
}

pub struct HammingFilter {
    simd: Simd,
    max_errors: u8,
    /// With both polarities, this many errors or more pass too.
    min_inverted_errors: Option<u8>,
    layout: Layout,
    /// A byte search scans with these probes, and a bit search with the paired ones.
    probes: Vec<ErrorProbe>,
    paired: Vec<PairedProbe>,
    /// The offset and the tables of each probe, for finding the alignments at which a byte has passed.
    by_nibble: Vec<(usize, [[u64; 16]; 2])>,
    /// For each alignment, as the bytes of one number, how many bits those probes compare.
    compared_bits: u64,
}

/// How the scan adds up its probes.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Bytes,
    CappedGroup,
    OneGroup,
    Groups,
}

impl HammingFilter {
    /// With `both_polarities`, it also passes what is near the needle's complement.
    pub fn new(
        needle: &Masked,
        step_bits: usize,
        max_errors: u32,
        both_polarities: bool,
        simd: Simd,
    ) -> Self {
        let offsets = ranked_offsets(needle, step_bits);
        let (probes, scanned_bits) = choose_probes(needle, &offsets, step_bits, max_errors);
        let offsets = &offsets[..offsets.len().min(probes.len() + EXTRA_PROBES)];
        let by_nibble = offsets
            .iter()
            .map(|&offset| (offset, ErrorProbe::new(needle, offset).by_nibble()))
            .collect();
        let compared_bits = u64::from_le_bytes(from_fn(|q| {
            offsets.iter().map(|&offset| needle.input_byte(offset, q).1.count_ones() as u8).sum()
        }));
        let layout = match probes.len() {
            _ if step_bits == 8 => Layout::Bytes,
            ..=GROUP if !both_polarities => Layout::CappedGroup,
            ..=GROUP => Layout::OneGroup,
            _ => Layout::Groups,
        };
        let cap = if layout == Layout::CappedGroup { CAPPED_ERRORS } else { 4 };
        let mut paired: Vec<PairedProbe> =
            probes.iter().filter(|_| step_bits == 1).map(|probe| probe.paired(cap)).collect();
        let blank = || PairedProbe { errors: [[[0; BLOCK]; 2]; 4], offset: 0 };
        paired.resize_with(paired.len().next_multiple_of(GROUP), blank);
        let min_inverted_errors =
            both_polarities.then(|| scanned_bits.saturating_sub(max_errors) as u8);
        Self {
            simd,
            max_errors: max_errors.min(255) as u8,
            min_inverted_errors,
            layout,
            probes,
            paired,
            by_nibble,
            compared_bits,
        }
    }

    /// Reports those of `starts` that may match. The caller counts their errors.
    pub fn search(&self, input: &[u8], starts: Range<usize>, sink: Sink) -> Flow {
        let (mut position, end) = (starts.start / 8, starts.end.div_ceil(8));
        let mut candidates = Candidates::new();
        while position < end {
            let (positions, found) = (position..end, &mut candidates);
            let next = self.simd.run(Scan { filter: self, input, positions, found });
            position =
                if next > position { next } else { candidates.push_unfiltered(position..end) };
            for byte in candidates.drain() {
                let passing =
                    set_bits(self.alignments(input, byte)).map(|alignment| byte * 8 + alignment);
                passing.filter(|start| starts.contains(start)).try_for_each(&mut *sink)?;
            }
        }
        GO_ON
    }

    /// A bit for each alignment at which a match may start in `byte`.
    #[inline]
    fn alignments(&self, input: &[u8], byte: usize) -> u64 {
        let all = if self.layout == Layout::Bytes { 1 } else { 0xff };
        let mut sums = 0;
        for (offset, [low, high]) in &self.by_nibble {
            let Some(&byte) = input.get(byte + offset) else { return all };
            sums += low[usize::from(byte & 0xf)] + high[usize::from(byte >> 4)];
        }
        let within = |sums: u64| {
            let passes = |sum: u8| u64::from(sum <= self.max_errors);
            sums.to_be_bytes().into_iter().fold(0, |passing, sum| passing << 1 | passes(sum))
        };
        let inverted = self.min_inverted_errors.map_or(0, |_| within(self.compared_bits - sums));
        (within(sums) | inverted) & all
    }
}

/// The offsets that are worth a probe, with the rarest bytes first.
fn ranked_offsets(needle: &Masked, step_bits: usize) -> Vec<usize> {
    let bytes_at =
        |offset: usize| (0..8).step_by(step_bits).map(move |q| needle.input_byte(offset, q));
    let share = |&offset: &usize| -> f32 {
        bytes_at(offset).map(|(value, mask)| rarity::of_masked(value, mask)).sum()
    };
    let mut offsets = rarity::best_positions(needle, MAX_PROBES);
    if step_bits == 1 {
        // Shifted by a few bits, a rare byte spills into the next one.
        offsets = offsets.into_iter().flat_map(|offset| [offset, offset + 1]).collect();
        offsets.sort_unstable();
        offsets.dedup();
    }
    offsets.sort_by(|a, b| share(a).total_cmp(&share(b)));
    offsets.truncate(MAX_PROBES);
    offsets
}

/// Returns enough probes to let few positions pass, and the least number of bits that they compare.
fn choose_probes(
    needle: &Masked,
    offsets: &[usize],
    step_bits: usize,
    max_errors: u32,
) -> (Vec<ErrorProbe>, u32) {
    let alignments = || (0..8).step_by(step_bits);
    let (mut probes, mut compared_bits) = (Vec::new(), vec![0; 8 / step_bits]);
    let added_together = if step_bits == 1 { GROUP } else { 1 };
    for &offset in offsets {
        probes.push(ErrorProbe::new(needle, offset));
        for (bits, q) in compared_bits.iter_mut().zip(alignments()) {
            *bits += needle.input_byte(offset, q).1.count_ones();
        }
        let passing: f64 = compared_bits.iter().map(|&bits| share_within(max_errors, bits)).sum();
        // Padding is far more common than chance would make it.
        let rejects = |nibble: usize| {
            let errors = |q: usize| {
                let tables = probes.iter().flat_map(move |probe| &probe.errors[q]);
                tables.map(|table| u32::from(table[nibble])).sum::<u32>()
            };
            alignments().all(|q| errors(q) > max_errors)
        };
        let is_enough =
            passing < GOOD_ENOUGH_SHARE * added_together as f64 && rejects(0) && rejects(15);
        if is_enough && probes.len().is_multiple_of(added_together) {
            break;
        }
    }
    (probes, compared_bits.into_iter().min().unwrap_or(0))
}

/// The share of random strings of `bits` bits that are within `errors` of a given one.
fn share_within(errors: u32, bits: u32) -> f64 {
    let mut exactly = 0.5f64.powi(bits as i32);
    let mut share = exactly;
    for flipped in 1..=errors.min(bits) {
        exactly *= f64::from(bits + 1 - flipped) / f64::from(flipped);
        share += exactly;
    }
    share
}

/// Collects candidates. It stops short of the input's end, where the probes would overrun.
struct Scan<'a> {
    filter: &'a HammingFilter,
    input: &'a [u8],
    positions: Range<usize>,
    found: &'a mut Candidates,
}

impl Kernel for Scan<'_> {
    type Output = usize;

    /// Each layout gets a loop of its own, in which it is a constant.
    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let (probes, is_both) =
            (&self.filter.paired[..], self.filter.min_inverted_errors.is_some());
        match (self.filter.layout, is_both) {
            (Layout::Bytes, _) => self.scan(isa, Layout::Bytes, probes, is_both),
            (Layout::CappedGroup, _) => {
                self.scan(isa, Layout::CappedGroup, &probes[..GROUP], false)
            }
            (Layout::OneGroup, _) => self.scan(isa, Layout::OneGroup, &probes[..GROUP], true),
            (Layout::Groups, false) => self.scan(isa, Layout::Groups, probes, false),
            (Layout::Groups, true) => self.scan(isa, Layout::Groups, probes, true),
        }
    }
}

impl Scan<'_> {
    #[inline(always)]
    fn scan<I: Isa>(self, isa: I, layout: Layout, paired: &[PairedProbe], is_both: bool) -> usize {
        let limit = isa.splat(self.filter.max_errors);
        let min_inverted = isa.splat(self.filter.min_inverted_errors.unwrap_or(0));
        let probes = &self.filter.probes[..];
        let reach = probes.iter().map(|probe| probe.offset).max().unwrap_or(0);
        let end = self.positions.end.min((self.input.len() + 1).saturating_sub(reach + I::LANES));
        let mut position = self.positions.start;
        while position < end {
            let at = self.input.as_ptr().wrapping_add(position);
            prefetch(at.wrapping_add(PREFETCH_BYTES));
            // SAFETY: `position < end` leaves a vector at each offset of `probes`. The paired probes have
            // the same offsets, or zero.
            let sums = unsafe { sums(isa, layout, probes, paired, at) };
            let (mut least, mut most) = (sums[0], sums[0]);
            for &sum in &sums[1..if layout == Layout::Bytes { 1 } else { 8 }] {
                (least, most) = (isa.min(least, sum), isa.max(most, sum));
            }
            let mut passing = isa.at_most(least, limit);
            if is_both {
                passing = isa.or(passing, isa.at_most(min_inverted, most));
            }
            position += I::LANES;
            if let passed @ 1.. = isa.nonzero_lanes(passing) {
                self.found.push(position - I::LANES, passed);
                if !self.found.has_room_for(1) {
                    break;
                }
            }
        }
        position
    }
}

/// The errors at each alignment, for a vector of positions from `at` on.
///
/// # Safety
/// A vector must be readable at each probe's offset from `at`.
#[inline(always)]
unsafe fn sums<I: Isa>(
    isa: I,
    layout: Layout,
    probes: &[ErrorProbe],
    paired: &[PairedProbe],
    at: *const u8,
) -> [I::Vector; 8] {
    let mut sums = [isa.splat(0); 8];
    if layout == Layout::Bytes {
        for probe in probes {
            // SAFETY: the caller vouches for this offset.
            probe.add_errors(
                isa,
                unsafe { isa.load_unchecked(at.add(probe.offset)) },
                &mut sums[..1],
            );
        }
        return sums;
    }
    for group in paired.as_chunks::<GROUP>().0 {
        let mut nibbles = [[isa.splat(0); 2]; GROUP];
        for (nibbles, probe) in nibbles.iter_mut().zip(group) {
            // SAFETY: the caller vouches for this offset.
            let bytes = unsafe { isa.load_unchecked(at.add(probe.offset)) };
            *nibbles = [isa.low_nibbles(bytes), isa.high_nibbles(bytes)];
        }
        for q in 0..4 {
            let mut pairs = [isa.splat(0); 2];
            for (probe, nibbles) in group.iter().zip(&nibbles) {
                for half in 0..2 {
                    let errors = isa.lookup(isa.load(&probe.errors[q][half]), nibbles[half]);
                    let pair = &mut pairs[if layout == Layout::CappedGroup { 0 } else { half }];
                    *pair = isa.add(*pair, errors);
                }
            }
            for pair in pairs {
                sums[q] = isa.add(sums[q], isa.low_nibbles(pair));
                sums[q + 4] = isa.add(sums[q + 4], isa.high_nibbles(pair));
            }
        }
    }
    sums
}
