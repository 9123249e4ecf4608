//! Decides what each probed nibble of the input adds to a sum.
//!
//! The nibbles of a *group* share a sum of half a byte, which cannot hold all their errors. So a nibble has a
//! *score* from zero to its cap instead. The score is never more than the errors. With both polarities, what it
//! lacks of the cap is also never more than the errors against the complement. So the sum of a match is still
//! within the limit of either zero or the sum of the caps.

use std::ops::Range;

use super::probe::ErrorProbe;

/// Half a byte holds a sum modulo this.
pub const HALF_BYTE: u32 = 16;

#[derive(Clone, Copy)]
pub struct Search {
    pub step_bits: usize,
    pub max_errors: u32,
    pub both_polarities: bool,
}

impl Search {
    /// The least sum of these probes that a match in the other polarity can have.
    pub fn least_inverted_sum(self, probes: &[ErrorProbe]) -> u32 {
        let total = |alignment: usize| -> u32 {
            probes.iter().map(|probe| u32::from(probe.most_errors(alignment))).sum()
        };
        let least = (0..8).step_by(self.step_bits).map(total).min();
        least.unwrap_or(0).saturating_sub(self.max_errors)
    }
}

/// Which nibbles are probed, and how they are [added up](super::sums).
#[derive(Clone, Copy, Debug)]
pub enum Layout {
    Bytes {
        bytes: usize,
    },
    /// An odd nibble is the low one of its byte.
    OneGroup {
        nibbles: usize,
    },
    /// Each `size` bytes make a group of low nibbles and one of high nibbles.
    Groups {
        bytes: usize,
        size: usize,
    },
}

impl Layout {
    /// Takes the first of the `ranked` probes, and turns their errors into scores.
    pub fn probes(self, ranked: &[ErrorProbe], search: Search) -> Vec<ErrorProbe> {
        let first = |count: usize| -> Vec<ErrorProbe> {
            let padding = std::iter::repeat_with(ErrorProbe::default);
            ranked.iter().cloned().chain(padding).take(count).collect()
        };
        match self {
            Self::Bytes { bytes } => first(bytes),
            Self::OneGroup { nibbles } => {
                let mut probes = first(nibbles / 2);
                if nibbles % 2 == 1 {
                    let lows = ranked.iter().skip(nibbles / 2).rev().map(ErrorProbe::low_nibble);
                    let bits = |low: &ErrorProbe| (0..8).map(|q| low.most_errors(q)).sum::<u8>();
                    probes.push(lows.max_by_key(bits).unwrap_or_default());
                }
                // The sum may overflow by as much as passes in the other polarity.
                let total = match search.both_polarities {
                    true => HALF_BYTE.saturating_add(search.max_errors),
                    false => HALF_BYTE - 1,
                };
                cap(&mut probes, 0..2, total, search);
                probes
            }
            Self::Groups { bytes, size } => {
                let mut probes = first(bytes);
                for probes in probes.chunks_mut(size) {
                    cap(probes, 0..1, HALF_BYTE - 1, search);
                    cap(probes, 1..2, HALF_BYTE - 1, search);
                }
                probes
            }
        }
    }
}

/// Makes a group of these `halves` of the probes, whose caps add up to no more than `total`.
fn cap(probes: &mut [ErrorProbe], halves: Range<usize>, total: u32, search: Search) {
    for alignment in 0..8 {
        let tables =
            probes.iter_mut().flat_map(|probe| &mut probe.errors[alignment][halves.clone()]);
        let tables: Vec<&mut [u8; 16]> = tables.collect();
        let bits: Vec<u8> =
            tables.iter().map(|table| table.iter().copied().fold(0, u8::max)).collect();
        for (index, (table, cap)) in tables.into_iter().zip(caps(&bits, total)).enumerate() {
            // Noise should score far from what passes. Half of an odd cap is rounded up and down in turn.
            let best = if search.both_polarities { (cap + index as u8 % 2) / 2 } else { cap };
            let least = |errors: u8| (errors + cap).saturating_sub(bits[index]);
            *table = table.map(|errors| best.clamp(least(errors), errors.min(cap)));
        }
    }
}

/// Shares `total` out among nibbles that compare these numbers of bits. No cap is over its bits.
fn caps(bits: &[u8], total: u32) -> Vec<u8> {
    let mut caps = vec![0; bits.len()];
    for _ in 0..total {
        let may_rise = (0..bits.len()).filter(|&at| caps[at] < bits[at]);
        // Noise has errors in half of the bits, so a cap gains most where it is furthest below that.
        let Some(at) = may_rise.min_by_key(|&at| 8 + 2 * caps[at] - bits[at]) else { break };
        caps[at] += 1;
    }
    caps
}
