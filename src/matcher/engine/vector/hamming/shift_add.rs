//! Baeza-Yates and Gonnet's Shift-Add, as a first stage that says where the scan should look.
//!
//! A *window* is seven adjacent input bytes, compared with the needle at one alignment. Each byte has a
//! cap, and *scores* as much as its errors fall short of that. The caps are chosen so that the window of
//! a match scores at least 8. The state holds a sum of four bits for every window that is under way. A step
//! shifts it, and adds the scores of two bytes from a table.
//!
//! A step adds at most 8, so a sum shows its top bit before it overflows. Its carry may spoil other sums,
//! but only in a step that follows one with a top bit, and the windows of such a step are reported too.

use std::array::from_fn;
use std::ops::Range;

use crate::matcher::engine::rarity;
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{Isa, Kernel, Simd, prefetch, set_bits};

const STEP_BYTES: usize = 2;
/// A word has eight bytes, but a window that ends with a step's first byte is shifted once more.
const WINDOW_BYTES: usize = 7;
const PASSING: u32 = 8;
const MAX_CAP: u32 = PASSING / STEP_BYTES as u32;
const TOP_BITS: u64 = 0x8888_8888_8888_8888;
/// The top bits are looked at once for a *group* of this many bytes. Its windows then begin at 32 positions.
const GROUP_BYTES: usize = 24;
const GROUPS: usize = 32;
/// The last group of a *stripe* only finishes the windows that begin in the others.
const STRIPE: usize = (GROUPS - 1) * GROUP_BYTES;
/// Each step waits for the one before, so two stripes are searched side by side.
const STRIPES: usize = 2;
pub const TILE: usize = STRIPES * STRIPE;
/// Windows are chosen among this many of the needle's first bytes.
const MAX_SURVEYED_BYTES: usize = 64;

/// What each value of a byte scores at each offset of a window.
type Scores = [[u8; 256]; WINDOW_BYTES];

/// Each word has the sums of two alignments: a byte for each offset in a window, with the first lowest.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct State([u64; 4]);

pub struct ShiftAdd {
    /// The scores of a step's first byte and of its second.
    scores: Box<[[State; 256]; 2]>,
    /// The offset of the windows from the first byte of a match.
    offset: usize,
    /// Estimates the share of the input that is reported.
    pub reported_share: f32,
}

impl ShiftAdd {
    /// Returns `None` if every window would pass.
    pub fn new(needle: &Masked, max_errors: u32) -> Option<Self> {
        let offset = rarest_window(needle);
        let (mut scores, mut share) = (Box::new([[State::default(); 256]; 2]), 0.0);
        for alignment in 0..8 {
            let bytes = from_fn(|index| needle.input_byte(offset + index, alignment));
            let window = scores_of(bytes, max_errors)?;
            share += passing_share(&window);
            for (byte, State(words)) in scores[1].iter_mut().enumerate() {
                let word =
                    window.iter().rev().fold(0, |word, scores| word << 8 | u64::from(scores[byte]));
                words[alignment / 2] |= word << (4 * (alignment % 2));
            }
        }
        scores[0] = scores[1].map(|State(words)| State(words.map(|word| word << 8)));
        Some(Self { scores, offset, reported_share: share.min(1.0) })
    }

    /// Returns ranges that hold the first byte of each match in the [`TILE`] at `position`. They ascend, but
    /// may overlap. Returns `None` if the input ends too soon.
    pub fn search(
        &self,
        input: &[u8],
        position: usize,
        simd: Simd,
    ) -> Option<impl Iterator<Item = Range<usize>> + use<>> {
        let tile = input.get(position + self.offset..)?.first_chunk()?;
        let [one, other] = simd.run(Scan { scores: &self.scores, tile }).map(u64::from);
        Some(set_bits(other << GROUPS | one).map(move |group| {
            let (stripe, first) =
                (position + group / GROUPS * STRIPE, group % GROUPS * GROUP_BYTES);
            let end = STRIPE.min(first + GROUP_BYTES + STEP_BYTES);
            stripe + first.saturating_sub(WINDOW_BYTES - 1)..stripe + end
        }))
    }
}

/// The offset of the window whose bytes should be rarest.
fn rarest_window(needle: &Masked) -> usize {
    let len = (needle.len_bits() / 8 + 1).clamp(WINDOW_BYTES, MAX_SURVEYED_BYTES);
    let shares: Vec<f32> = (0..len).map(|at| rarity::at_any_alignment(needle, at, 1)).collect();
    let windows = shares.windows(WINDOW_BYTES).map(|shares| shares.iter().product::<f32>());
    windows.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(offset, _)| offset)
}

/// The scores for a window with these values and masks. Returns `None` if every window would pass.
fn scores_of(bytes: [(u8, u8); WINDOW_BYTES], max_errors: u32) -> Option<Scores> {
    let (bits, mut caps) = (bytes.map(|(_, mask)| mask.count_ones()), [0; WINDOW_BYTES]);
    // A match scores the sum of the caps, less its errors. What the caps lack is added to the first byte.
    let mut lacking = PASSING.saturating_add(max_errors);
    while lacking > 0 {
        let may_rise = (0..WINDOW_BYTES).filter(|&at| caps[at] < bits[at].min(MAX_CAP));
        // Noise has errors in half of the bits. The further a cap is below that, the less noise scores.
        let Some(at) = may_rise.max_by_key(|&at| 8 + bits[at] - 2 * caps[at]) else { break };
        (caps[at], lacking) = (caps[at] + 1, lacking - 1);
    }
    let score = |at: usize, byte: u8| {
        let (value, mask) = bytes[at];
        caps[at].saturating_sub(((byte ^ value) & mask).count_ones())
            + if at == 0 { lacking } else { 0 }
    };
    (lacking < PASSING).then(|| from_fn(|at| from_fn(|byte| score(at, byte as u8) as u8)))
}

/// Estimates the share of the input that is reported for one alignment.
fn passing_share(scores: &Scores) -> f32 {
    let failing =
        rarity::of_sums_below(scores.iter().map(|scores| scores.iter().copied()), PASSING as usize);
    let passes = |byte: u8| {
        scores.iter().map(|scores| u32::from(scores[usize::from(byte)])).sum::<u32>() >= PASSING
    };
    (1.0 - failing) * (WINDOW_BYTES + GROUP_BYTES) as f32 + rarity::of_padding(passes)
}

/// Sets a bit for each group of each stripe in which some sum had its top bit.
struct Scan<'a> {
    scores: &'a [[State; 256]; 2],
    tile: &'a [u8; TILE + GROUP_BYTES],
}

impl Kernel for Scan<'_> {
    type Output = [u32; STRIPES];

    /// The compiler keeps each state in vectors of the instruction set.
    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> [u32; STRIPES] {
        let (mut states, mut passed) = ([State::default(); STRIPES], [0; STRIPES]);
        for group in 0..GROUPS {
            let mut seen = [[0; 4]; STRIPES];
            for step in (0..GROUP_BYTES / STEP_BYTES).map(|step| step * STEP_BYTES) {
                for (stripe, (State(sums), seen)) in states.iter_mut().zip(&mut seen).enumerate() {
                    let at = stripe * STRIPE + group * GROUP_BYTES + step;
                    let State(first) = self.scores[0][usize::from(self.tile[at])];
                    let State(second) = self.scores[1][usize::from(self.tile[at + 1])];
                    for word in 0..4 {
                        sums[word] = (sums[word] << 16).wrapping_add(first[word] + second[word]);
                        seen[word] |= sums[word];
                    }
                }
            }
            for (stripe, (passed, seen)) in passed.iter_mut().zip(seen).enumerate() {
                prefetch(
                    self.tile[stripe * STRIPE + group * GROUP_BYTES..].as_ptr().wrapping_add(TILE),
                );
                *passed |= u32::from(seen.map(|word| word & TOP_BITS) != [0; 4]) << group;
            }
        }
        passed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matcher::bits::BitOrder;

    #[test]
    fn every_match_is_reported_even_among_sums_that_overflow() {
        let (mut matches, mut reported, mut tiles) = (0, 0, 0);
        for seed in 0..150 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (order, len) = (BitOrder::new(rng.bool()), rng.usize(24..100));
            // A needle with a short period nearly matches beside each match.
            let period: Vec<bool> =
                (0..[1, 3, 8, len][seed as usize % 4]).map(|_| rng.bool()).collect();
            let (mut needle, max_errors) = (Masked::new(order), rng.usize(1..=len / 5));
            (0..len).for_each(|at| {
                needle.push_bit((rng.u8(..12) > 0).then(|| period[at % period.len()]))
            });
            let mut input: Vec<u8> = (0..TILE + 100).map(|_| rng.u8(..)).collect();
            let edges = [0, STRIPE - 1, STRIPE, TILE - 1].map(|byte| byte * 8 + rng.usize(..8));
            let others: [usize; 12] = from_fn(|_| rng.usize(..TILE * 8));
            for start in edges.into_iter().chain(others) {
                let flipped = rng.choose_multiple(0..len, max_errors * (start % 3).min(1));
                for at in 0..len {
                    let wanted = period[at % period.len()] != flipped.contains(&at);
                    if order.bit_at(&input, start + at) != wanted {
                        input[(start + at) / 8] ^= order.bit_mask(start + at);
                    }
                }
            }
            let is_match = |&start: &usize| {
                let is_wrong =
                    |&at: &usize| needle.bit(at) == Some(!order.bit_at(&input, start + at));
                (0..len).filter(is_wrong).nth(max_errors).is_none()
            };
            let starts: Vec<usize> = (0..TILE * 8).filter(is_match).collect();
            let Some(shift_add) = ShiftAdd::new(&needle, max_errors as u32) else { continue };
            for simd in Simd::available() {
                let ranges: Vec<Range<usize>> =
                    shift_add.search(&input, 0, simd).unwrap().collect();
                for start in &starts {
                    assert!(ranges.iter().any(|bytes| bytes.contains(&(start / 8))), "seed {seed}");
                }
                (matches, reported, tiles) =
                    (matches + starts.len(), reported + ranges.len(), tiles + 1);
            }
        }
        assert!(
            matches > 10 * tiles && reported < GROUPS * tiles,
            "{matches}, {reported}, {tiles}"
        );
    }
}
