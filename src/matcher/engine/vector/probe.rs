//! A test of one input byte against one position of the needles, and the choice of positions.
//!
//! A probe may pass a byte that no needle has there, but never fails one that some needle has. Needles
//! that share a lane only widen it. So any choice of probes is right, and a good one is fast.

use crate::matcher::engine::rarity;
use crate::matcher::pattern::Masked;
use crate::matcher::simd::set_bits;

/// This many positions of each needle are considered as probes.
const SHORTLIST: usize = 8;
/// One more probe costs about as much as verifying a candidate in this share of bytes. In a bit
/// search a probe is two table lookups, and in a byte search mostly one comparison.
const GOOD_ENOUGH_FOR_BITS: f32 = 1.0 / 1536.0;
const GOOD_ENOUGH_FOR_BYTES: f32 = 1.0 / 4096.0;

/// A byte passes in the *lanes* that both of its nibbles allow. In a bit search lane `q` stands
/// for a match that starts `q` bits into its first byte; in a byte search, for every eighth needle.
#[derive(Clone, Copy, Default)]
pub struct Probe {
    /// Its offset from the first byte of a match.
    pub offset: usize,
    pub low: [u8; 16],
    pub high: [u8; 16],
    /// The byte that passes, if only one does and lanes do not matter.
    pub only_byte: Option<u8>,
}

impl Probe {
    pub fn new(needles: &[Masked], step_bits: usize, offset: usize) -> Self {
        let mut probe = Self { offset, ..Self::default() };
        for (index, needle) in needles.iter().enumerate() {
            for alignment in (0..8).step_by(step_bits) {
                let lane = if step_bits == 1 { alignment } else { index % 8 };
                let (value, mask) = needle.input_byte(offset, alignment);
                for (nibble, (low, high)) in (0..16).zip(probe.low.iter_mut().zip(&mut probe.high))
                {
                    *low |= u8::from(nibble & mask == value & 0xf) << lane;
                    *high |= u8::from(nibble & mask >> 4 == value >> 4) << lane;
                }
                probe.only_byte =
                    (needles.len() == 1 && step_bits == 8 && mask == 0xff).then_some(value);
            }
        }
        probe
    }

    #[inline(always)]
    pub fn lanes(&self, byte: u8) -> u8 {
        self.low[usize::from(byte & 0xf)] & self.high[usize::from(byte >> 4)]
    }

    /// The share of input bytes that pass, for each lane.
    fn shares(&self) -> [f32; 8] {
        let mut shares = [0.0; 8];
        for byte in 0..=255 {
            set_bits(self.lanes(byte).into())
                .for_each(|lane| shares[lane] += rarity::of_byte(byte));
        }
        shares
    }
}

/// Greedily picks from one to `limit` probes, until few enough positions should pass them all.
pub fn choose(needles: &[Masked], step_bits: usize, limit: usize) -> Vec<Probe> {
    let mut offsets: Vec<usize> = needles
        .iter()
        .flat_map(|needle| rarity::best_positions(needle, SHORTLIST))
        // Shifted by a few bits, a rare byte spills into the next one.
        .flat_map(|offset| offset..=offset + usize::from(step_bits == 1))
        .collect();
    offsets.sort_unstable();
    offsets.dedup();
    let probes = offsets.into_iter().map(|offset| Probe::new(needles, step_bits, offset));
    let mut unused: Vec<(Probe, [f32; 8])> = probes.map(|probe| (probe, probe.shares())).collect();
    let (mut chosen, mut passing) = (Vec::<Probe>::new(), [1.0; 8]);
    let good_enough = if step_bits == 1 { GOOD_ENOUGH_FOR_BITS } else { GOOD_ENOUGH_FOR_BYTES };
    while chosen.len() < limit && passing.iter().sum::<f32>() > good_enough {
        let left_by = |(probe, shares): &(Probe, [f32; 8])| -> f32 {
            // Neighbouring bytes are correlated, so the second one filters less than its frequency
            // suggests.
            let is_neighbour = chosen.iter().any(|other| other.offset.abs_diff(probe.offset) == 1);
            let left: f32 =
                passing.iter().zip(shares).map(|(passing, share)| passing * share).sum();
            if is_neighbour { left * 1.5 } else { left }
        };
        let best =
            (0..unused.len()).min_by(|&a, &b| left_by(&unused[a]).total_cmp(&left_by(&unused[b])));
        let Some((probe, shares)) = best.map(|best| unused.remove(best)) else { break };
        chosen.push(probe);
        passing = std::array::from_fn(|lane| passing[lane] * shares[lane]);
    }
    chosen
}
