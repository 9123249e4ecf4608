//! Chooses the probes of the scan, and how it adds them up. Any choice is right, and a good one is fast.

use super::probe::ErrorProbe;
use super::shift_add::ShiftAdd;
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
/// What the scan does besides its probes costs as much as this many more.
const SCAN_OVERHEAD: f32 = 3.0;
/// Shift-Add costs as much as this many probes do with vectors of 32 bytes.
const SHIFT_ADD: f32 = 7.2;

#[derive(Clone, Copy)]
pub struct Search {
    pub step_bits: usize,
    pub max_errors: u32,
    pub both_polarities: bool,
}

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
    let share = |&offset: &usize| rarity::at_any_alignment(needle, offset, step_bits);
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

pub struct Plan {
    /// The scan uses this many of the first probes.
    pub probes: usize,
    pub layout: Layout,
    pub shift_add: Option<ShiftAdd>,
    /// The time for each byte, in that of one probe.
    cost: f32,
}

/// The cheapest plan, with or without Shift-Add. Vectors have this many `lanes`.
pub fn cheapest(needle: &Masked, probes: &[ErrorProbe], search: Search, lanes: usize) -> Plan {
    let (alone, first_stage) =
        (cheapest_scan(probes, search, 1.0), SHIFT_ADD * lanes as f32 / 32.0);
    let may_gain = search.step_bits == 1 && !search.both_polarities && alone.cost > first_stage;
    let Some(shift_add) = may_gain.then(|| ShiftAdd::new(needle, search.max_errors)).flatten()
    else {
        return alone;
    };
    let second = cheapest_scan(probes, search, shift_add.reported_share);
    if first_stage + second.cost < alone.cost {
        Plan { shift_add: Some(shift_add), ..second }
    } else {
        alone
    }
}

/// The cheapest plan for a scan of this share of the input.
fn cheapest_scan(probes: &[ErrorProbe], search: Search, scanned_share: f32) -> Plan {
    let Search { step_bits, max_errors, both_polarities } = search;
    let mut best = Plan { probes: 0, layout: Layout::Bytes, shift_add: None, cost: f32::INFINITY };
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
            let cost =
                (scanning as f32 + SCAN_OVERHEAD) * scanned_share + share * PROBES_PER_CANDIDATE;
            if cost < best.cost {
                best = Plan { probes: count, layout, shift_add: None, cost };
            }
        }
        if (count as f32 + SCAN_OVERHEAD) * scanned_share >= best.cost {
            break;
        }
    }
    best
}

/// Estimates the share of the input's bytes that pass. The input is taken to be noise and padding.
fn passing(probes: &[ErrorProbe], step_bits: usize, cap: u8, max_errors: u32) -> f32 {
    let tables = |alignment: usize| {
        let tables = probes.iter().flat_map(move |probe| &probe.errors[alignment]);
        tables.map(|table| table.map(|errors| errors.min(cap)))
    };
    let limit = (max_errors as usize).min(8 * MAX_PROBES) + 1;
    let in_noise = |alignment: usize| {
        rarity::of_sums_below(tables(alignment).map(IntoIterator::into_iter), limit)
    };
    // Two alignments stand for all eight, which saves most of the time.
    let noise = if step_bits == 8 { in_noise(0) } else { 4.0 * (in_noise(1) + in_noise(6)) };
    let passes = |byte: u8| {
        let errors = |table: [u8; 16]| u32::from(table[usize::from(byte & 0xf)]);
        (0..8)
            .step_by(step_bits)
            .any(|alignment| tables(alignment).map(errors).sum::<u32>() <= max_errors)
    };
    noise + rarity::of_padding(passes)
}
