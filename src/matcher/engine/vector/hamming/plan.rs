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
            let share =
                |alignment: usize| passing(&probes[..count], alignment, layout.cap(), max_errors);
            let shares: f32 = (0..8).step_by(step_bits).map(share).sum();
            let cost = scanning as f32 + shares * PROBES_PER_CANDIDATE;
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

/// Estimates the share of the input that passes at one alignment. It is taken to be noise and padding.
fn passing(probes: &[ErrorProbe], alignment: usize, cap: u8, max_errors: u32) -> f32 {
    let tables = || probes.iter().flat_map(|probe| &probe.errors[alignment]);
    // This is the share of noise with each number of errors so far.
    let mut shares = vec![0.0; (max_errors as usize).min(8 * probes.len()) + 1];
    shares[0] = 1.0;
    for table in tables() {
        let mut own = [0.0; 5];
        table.iter().for_each(|&errors| own[usize::from(errors.min(cap))] += 1.0 / 16.0);
        for sum in (0..shares.len()).rev() {
            shares[sum] = (0..=sum.min(4)).map(|errors| own[errors] * shares[sum - errors]).sum();
        }
    }
    let passes = |&&(nibble, _): &&(usize, f32)| {
        tables().map(|table| u32::from(table[nibble].min(cap))).sum::<u32>() <= max_errors
    };
    shares.iter().chain(PADDING.iter().filter(passes).map(|(_, share)| share)).sum()
}
