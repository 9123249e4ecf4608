//! Chooses the probes of the scan, and how it adds them up. Any choice is right, and a good one is fast.

use super::probe::ErrorProbe;
use crate::matcher::engine::rarity;
use crate::matcher::pattern::Masked;

/// The errors of this many probes add up within one byte lane.
const MAX_PROBES: usize = 30;
/// Three nibbles have at most twelve errors, so the sum of a *group* of three probes fits half a byte.
pub const GROUP: usize = 3;
/// With more probes than this in one group, no nibble could count for two errors.
const MAX_CAPPED_GROUP: usize = 7;
/// Verifying a candidate at every byte would cost as much as this many probes.
const PROBES_PER_CANDIDATE: f32 = 500.0;
/// The shares of the input that are taken to be padding with 00 and with FF.
const PADDING: [(usize, f32); 2] = [(0x0, 0.02), (0xf, 0.01)];

/// How the scan adds up its probes.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// There is only one alignment.
    Bytes,
    /// All probes are one group. To make their sum fit, a nibble counts for at most `cap` errors.
    OneGroup {
        cap: u8,
    },
    Groups,
}

impl Layout {
    /// The most errors that a nibble counts for.
    pub fn cap(self) -> u8 {
        if let Self::OneGroup { cap } = self { cap } else { 4 }
    }
}

/// The offsets that are worth a probe, with the rarest bytes first.
pub fn ranked_offsets(needle: &Masked, step_bits: usize) -> Vec<usize> {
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

/// Returns how many of the first `probes` the scan should use, and its layout.
pub fn cheapest(
    probes: &[ErrorProbe],
    step_bits: usize,
    max_errors: u32,
    both_polarities: bool,
) -> (usize, Layout) {
    let (mut best, mut least) = ((0, Layout::Bytes), f32::INFINITY);
    for count in 1..=probes.len() {
        // A capped sum is no upper bound, so it says nothing about the other polarity.
        let fits_one_group = count <= if both_polarities { GROUP } else { MAX_CAPPED_GROUP };
        let is_whole = count.is_multiple_of(GROUP) || count == probes.len();
        let one_group = Layout::OneGroup { cap: (15 / count).min(4) as u8 };
        let options = [
            (step_bits == 8).then_some((Layout::Bytes, count)),
            (step_bits == 1 && fits_one_group).then_some((one_group, count)),
            (step_bits == 1 && is_whole)
                .then_some((Layout::Groups, count.div_ceil(GROUP) * (GROUP + 2))),
        ];
        for (layout, scanning) in options.into_iter().flatten() {
            let share = passing(&probes[..count], step_bits, layout.cap(), max_errors);
            let cost = scanning as f32 + share * PROBES_PER_CANDIDATE;
            if cost < least {
                (best, least) = ((count, layout), cost);
            }
        }
        if count as f32 >= least {
            break;
        }
    }
    best
}

/// Estimates the share of the input's bytes that pass. The input is taken to be noise and padding.
fn passing(probes: &[ErrorProbe], step_bits: usize, cap: u8, max_errors: u32) -> f32 {
    let tables = |alignment: usize| probes.iter().flat_map(move |probe| &probe.errors[alignment]);
    let in_noise = |alignment: usize| share_within(tables(alignment), cap, max_errors);
    // Two alignments stand for all eight, which saves most of the time.
    let noise = if step_bits == 8 { in_noise(0) } else { 4.0 * (in_noise(1) + in_noise(6)) };
    let passes = |&&(nibble, _): &&(usize, f32)| {
        let errors = |table: &[u8; 16]| u32::from(table[nibble].min(cap));
        (0..8)
            .step_by(step_bits)
            .any(|alignment| tables(alignment).map(errors).sum::<u32>() <= max_errors)
    };
    noise + PADDING.iter().filter(passes).map(|(_, share)| share).sum::<f32>()
}

/// The share of random nibbles, one for each table, that make at most `max_errors` errors together.
fn share_within<'a>(tables: impl Iterator<Item = &'a [u8; 16]>, cap: u8, max_errors: u32) -> f32 {
    // These are the shares of each number of errors, before and after one more nibble.
    let len = (max_errors as usize).min(8 * MAX_PROBES) + 1;
    let (mut shares, mut next) = (vec![0.0; len], vec![0.0; len]);
    shares[0] = 1.0;
    for table in tables {
        let mut counts = [0u8; 5];
        table.iter().for_each(|&errors| counts[usize::from(errors.min(cap))] += 1);
        next.fill(0.0);
        for (errors, count) in counts.into_iter().enumerate().take(len) {
            for (next, share) in next[errors..].iter_mut().zip(&shares) {
                *next += share * f32::from(count) / 16.0;
            }
        }
        std::mem::swap(&mut shares, &mut next);
    }
    shares.iter().sum()
}
