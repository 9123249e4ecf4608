//! The filter for a needle with flipped bits allowed.
//!
//! For each alignment it adds up, nibble by nibble from tables, how far a few input bytes are from
//! the needle's. That is a lower bound on the errors, so what exceeds the limit cannot match.

use std::array::from_fn;
use std::ops::Range;

use super::{Candidates, PREFETCH_BYTES};
use crate::flow::{Flow, GO_ON};
use crate::matcher::engine::{Sink, rarity};
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, prefetch, set_bits};

/// The errors of this many probes add up within one byte lane.
const MAX_PROBES: usize = 31;
/// One more probe costs about as much as verifying a candidate every 500 bytes.
const GOOD_ENOUGH_SHARE: f64 = 1.0 / 500.0;

/// With at most this many probes and small entries, a sum fits half a lane, so half as many lookups are
/// needed.
const MAX_PAIRED_PROBES: usize = 3;
const MAX_PAIRED_ERRORS: u8 = 2;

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

    /// Packs the tables of two alignments into the two halves of each entry. The entries are capped so
    /// that a sum stays within its half, which leaves them a lower bound.
    fn paired(&self) -> Self {
        let capped = |q: usize, half: usize, nibble: usize| {
            self.errors[q % 8][half][nibble].min(MAX_PAIRED_ERRORS)
        };
        let entry = |q: usize, half: usize, nibble: usize| {
            capped(q, half, nibble) | capped(q + 4, half, nibble) << 4
        };
        Self {
            offset: self.offset,
            errors: from_fn(|q| from_fn(|half| from_fn(|nibble| entry(q, half, nibble)))),
        }
    }
}

pub struct HammingFilter {
    simd: Simd,
    step_bits: usize,
    max_errors: u8,
    probes: Vec<ErrorProbe>,
    /// The scan uses these paired probes instead, unless there are none.
    paired: Vec<ErrorProbe>,
}

impl HammingFilter {
    pub fn new(needle: &Masked, step_bits: usize, max_errors: u32, simd: Simd) -> Self {
        let alignments = || (0..8).step_by(step_bits);
        let bytes_at = |offset: usize| alignments().map(move |q| needle.input_byte(offset, q));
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
        let (mut probes, mut compared_bits) = (Vec::new(), vec![0; 8 / step_bits]);
        for offset in offsets.into_iter().take(MAX_PROBES) {
            probes.push(ErrorProbe::new(needle, offset));
            for (bits, (_, mask)) in compared_bits.iter_mut().zip(bytes_at(offset)) {
                *bits += mask.count_ones();
            }
            let passing: f64 =
                compared_bits.iter().map(|&bits| share_within(max_errors, bits)).sum();
            // Padding is far more common than chance would make it.
            let rejects = |nibble: usize| {
                let errors = |q: usize| {
                    probes.iter().map(move |probe| {
                        u32::from(probe.errors[q][0][nibble] + probe.errors[q][1][nibble])
                    })
                };
                alignments().all(|q| errors(q).sum::<u32>() > max_errors)
            };
            if passing < GOOD_ENOUGH_SHARE && rejects(0) && rejects(15) {
                break;
            }
        }
        debug_assert!(probes.len() * 8 <= usize::from(u8::MAX));
        let pairs = step_bits == 1 && probes.len() <= MAX_PAIRED_PROBES && max_errors < 15;
        let paired = probes.iter().filter(|_| pairs).map(ErrorProbe::paired).collect();
        Self { simd, step_bits, max_errors: max_errors.min(255) as u8, probes, paired }
    }

    /// Reports those of `starts` that may match. The caller counts their errors.
    pub fn search(&self, input: &[u8], starts: Range<usize>, sink: Sink) -> Flow {
        let (mut position, end) = (starts.start / 8, starts.end.div_ceil(8));
        let mut candidates = Candidates::new();
        while position < end {
            let (positions, found) = (position..end, &mut candidates);
            let next = match self.step_bits {
                1 if !self.paired.is_empty() => {
                    self.simd.run(Scan::<4> { filter: self, input, positions, found })
                }
                1 => self.simd.run(Scan::<8> { filter: self, input, positions, found }),
                _ => self.simd.run(Scan::<1> { filter: self, input, positions, found }),
            };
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
        let mut sums = [0; 8];
        for probe in &self.probes {
            let Some(&byte) = input.get(byte + probe.offset) else { continue };
            for (sum, [low, high]) in sums.iter_mut().zip(&probe.errors) {
                *sum += low[usize::from(byte & 0xf)] + high[usize::from(byte >> 4)];
            }
        }
        let passing = sums
            .iter()
            .rev()
            .fold(0, |passing, &sum| passing << 1 | u64::from(sum <= self.max_errors));
        if self.step_bits == 1 { passing } else { passing & 1 }
    }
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

/// Scans with `SUMS` sums, where 4 means that alignments are paired. It stops short of the input's end,
/// where the probes would overrun.
struct Scan<'a, const SUMS: usize> {
    filter: &'a HammingFilter,
    input: &'a [u8],
    positions: Range<usize>,
    found: &'a mut Candidates,
}

impl<const SUMS: usize> Kernel for Scan<'_, SUMS> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let probes = if SUMS == 4 { &self.filter.paired[..] } else { &self.filter.probes[..] };
        let limit = isa.splat(self.filter.max_errors);
        let reach = probes.iter().map(|probe| probe.offset).max().unwrap_or(0);
        let end = self.positions.end.min((self.input.len() + 1).saturating_sub(reach + BLOCK));
        let mut position = self.positions.start;
        while position < end && self.found.has_room_for(1) {
            prefetch(self.input.as_ptr().wrapping_add(position + PREFETCH_BYTES));
            let mut passed = 0;
            for lane in (0..BLOCK).step_by(I::LANES) {
                let mut sums = [isa.splat(0); SUMS];
                for probe in probes {
                    let at = self.input.as_ptr().wrapping_add(position + lane + probe.offset);
                    // SAFETY: `position < end` leaves `reach + BLOCK` bytes from `position`.
                    let bytes = unsafe { isa.load_unchecked(at) };
                    probe.add_errors(isa, bytes, &mut sums);
                }
                let mut least = isa.splat(0xff);
                for sum in sums {
                    least = match SUMS {
                        4 => isa.min(least, isa.min(isa.low_nibbles(sum), isa.high_nibbles(sum))),
                        _ => isa.min(least, sum),
                    };
                }
                passed |= isa.equal_lanes(isa.min(least, limit), least) << lane;
            }
            self.found.push(position, passed);
            position += BLOCK;
        }
        position
    }
}
