//! Chooses the probes of the scan, and how it adds them up. Any choice is right, and a good one is fast.
//!
//! Costs are times for each byte of input, in that of one probe of a nibble.

use super::probe::ErrorProbe;
use super::scan::{GROUP_SIZES, SINGLE_GROUP_NIBBLES};
use super::scores::{Layout, Search};
use super::shift_add::ShiftAdd;
use crate::matcher::engine::rarity;
use crate::matcher::pattern::Masked;

/// The errors of this many probes add up within one byte lane.
const MAX_PROBES: usize = 30;
/// The cost of a probe in a byte search.
const BYTE_PROBE: f32 = 0.75;
const UNPACKING_A_GROUP: f32 = 2.5;
const CANDIDATE: f32 = 700.0;
/// What the scan does besides its probes.
const SCAN_OVERHEAD: f32 = 2.0;
/// Shift-Add costs this much beside probes with vectors of 32 bytes.
const SHIFT_ADD: f32 = 10.5;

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

/// The cheapest way to search, with or without Shift-Add. Vectors have this many `lanes`.
pub fn cheapest(
    needle: &Masked,
    ranked: &[ErrorProbe],
    search: Search,
    lanes: usize,
) -> (Option<ShiftAdd>, Layout) {
    let (alone, cost) = cheapest_layout(ranked, search, 1.0);
    let first_stage = SHIFT_ADD * lanes as f32 / 32.0;
    let may_gain = search.step_bits == 1 && !search.both_polarities && cost > first_stage;
    let Some(shift_add) = may_gain.then(|| ShiftAdd::new(needle, search.max_errors)).flatten()
    else {
        return (None, alone);
    };
    match cheapest_layout(ranked, search, shift_add.reported_share) {
        (layout, second_stage) if first_stage + second_stage < cost => (Some(shift_add), layout),
        _ => (None, alone),
    }
}

/// The cheapest layout for a scan of this share of the input, and its cost.
fn cheapest_layout(ranked: &[ErrorProbe], search: Search, scanned_share: f32) -> (Layout, f32) {
    let layouts = layouts(ranked.len(), search.step_bits);
    let mut best = (layouts[0], f32::INFINITY);
    for layout in layouts {
        let scanning = (probing_cost(layout) + SCAN_OVERHEAD) * scanned_share;
        if scanning >= best.1 {
            break;
        }
        let cost = scanning + passing(&layout.probes(ranked, search), search) * CANDIDATE;
        if cost < best.1 {
            best = (layout, cost);
        }
    }
    best
}

/// The layouts for up to about this many probes, in ascending order of their cost.
pub fn layouts(probes: usize, step_bits: usize) -> Vec<Layout> {
    if step_bits == 8 {
        return (1..=probes.max(1)).map(|bytes| Layout::Bytes { bytes }).collect();
    }
    let several = GROUP_SIZES.into_iter().flat_map(|size| {
        (1..=probes.div_ceil(size)).map(move |count| Layout::Groups { bytes: count * size, size })
    });
    let single = SINGLE_GROUP_NIBBLES.map(|nibbles| Layout::OneGroup { nibbles });
    let mut layouts: Vec<Layout> = several.chain(single).collect();
    layouts.sort_by(|&a, &b| probing_cost(a).total_cmp(&probing_cost(b)));
    layouts
}

fn probing_cost(layout: Layout) -> f32 {
    match layout {
        Layout::Bytes { bytes } => bytes as f32 * BYTE_PROBE,
        Layout::OneGroup { nibbles } => nibbles as f32,
        Layout::Groups { bytes, size } => {
            2.0 * (bytes as f32 + (bytes / size) as f32 * UNPACKING_A_GROUP)
        }
    }
}

/// Estimates the share of the input's bytes that pass. The input is taken to be noise and padding.
fn passing(probes: &[ErrorProbe], search: Search) -> f32 {
    let Search { step_bits, max_errors, both_polarities } = search;
    let least_inverted = search.least_inverted_sum(probes);
    let limit = (max_errors as usize).min(8 * MAX_PROBES) + 1;
    let tables = |alignment: usize| probes.iter().flat_map(move |probe| probe.errors[alignment]);
    let in_noise = |alignment: usize| {
        let inverted = |table: [u8; 16]| {
            let cap = table.into_iter().fold(0, u8::max);
            table.map(|score| cap - score).into_iter()
        };
        let plain = rarity::of_sums_below(tables(alignment).map(IntoIterator::into_iter), limit);
        let other =
            both_polarities.then(|| rarity::of_sums_below(tables(alignment).map(inverted), limit));
        plain + other.unwrap_or(0.0)
    };
    // Two alignments stand for all eight, which saves most of the time.
    let noise = if step_bits == 8 { in_noise(0) } else { 4.0 * (in_noise(1) + in_noise(6)) };
    let passes = |byte: u8| {
        (0..8).step_by(step_bits).any(|alignment| {
            let score = |table: [u8; 16]| u32::from(table[usize::from(byte & 0xf)]);
            let sum: u32 = tables(alignment).map(score).sum();
            sum <= max_errors || both_polarities && sum >= least_inverted
        })
    };
    noise + rarity::of_padding(passes)
}
