//! A filter for a few codewords, which tests all eight bit offsets of a vector of bytes at once.
//!
//! A table for one nibble of the stream has a bit for each offset: whether a codeword that starts there
//! agrees with that nibble. So the tables' answers, and the boundaries, can be ANDed. A group of
//! codewords shares its tables. They are of like length, since a short one agrees with any late nibble.

use super::Prefix;
use crate::commands::dcode::batch::Batch;
use crate::commands::dcode::stream::Stream;
use crate::matcher::simd::{BLOCK, Isa, first_or_padded, set_bits};

/// The first nibble holds little more than what all codewords start with, and is left out.
const NIBBLES: usize = 6;
const GROUP_LEN: usize = 4;

type Group = [[u8; 16]; NIBBLES];

#[derive(Clone)]
pub(super) struct NibbleFilter {
    /// The groups of the phrases, and then one for the slots if there are any.
    groups: Vec<Group>,
    own_groups: usize,
}

impl NibbleFilter {
    pub fn new(prefixes: &[Prefix]) -> Self {
        let groups: Vec<Group> = prefixes.chunks(GROUP_LEN).map(group_of).collect();
        Self { own_groups: groups.len(), groups }
    }

    pub fn set_slots(&mut self, slots: &[Prefix]) {
        self.groups.truncate(self.own_groups);
        self.groups.extend((!slots.is_empty()).then(|| group_of(slots)));
    }

    #[inline(always)]
    pub fn list<I: Isa>(&self, isa: I, stream: Stream<'_>, batch: &mut Batch) -> usize {
        let (mut len, mut passing) = (0, [0; BLOCK]);
        let mut padded = [0; BLOCK + NIBBLES];
        for first in (0..batch.len_bytes()).step_by(BLOCK) {
            let (boundaries, mut any) = (batch.wanted_bytes(first), 0);
            let rest = stream.bytes.get(batch.base / 8 + first..).unwrap_or_default();
            let block = first_or_padded(rest, &mut padded);
            for vector in 0..BLOCK / I::LANES {
                let lane = vector * I::LANES;
                let mut nibbles = [isa.splat(0); NIBBLES];
                for (index, nibble) in nibbles.iter_mut().enumerate() {
                    let bytes = isa.load(&block[lane + index.div_ceil(2)..]);
                    *nibble = if index % 2 == 0 {
                        isa.high_nibbles(bytes)
                    } else {
                        isa.low_nibbles(bytes)
                    };
                }
                let mut offsets = isa.splat(0);
                for group in &self.groups {
                    let mut agreeing = isa.splat(0xff);
                    for (table, &nibble) in group.iter().zip(&nibbles) {
                        agreeing = isa.and(agreeing, isa.lookup(isa.table(table), nibble));
                    }
                    offsets = isa.or(offsets, agreeing);
                }
                offsets = isa.and(offsets, isa.load(&boundaries[lane..]));
                isa.store(offsets, &mut passing[lane..]);
                any |= isa.nonzero_lanes(offsets) << lane;
            }
            for byte in set_bits(any) {
                for offset in set_bits(passing[byte].into()) {
                    batch.starts[len] = ((first + byte) * 8 + offset) as u16;
                    len += 1;
                }
            }
        }
        len
    }
}

fn group_of(prefixes: &[Prefix]) -> Group {
    let mut group = [[0; 16]; NIBBLES];
    for (prefix, offset) in
        prefixes.iter().flat_map(|prefix| (0..8).map(move |offset| (prefix, offset)))
    {
        let known = !u64::MAX.unbounded_shl((prefix.own_bits + prefix.common_bits) as u32);
        for (table, nibble) in group.iter_mut().zip(1..) {
            let [bits, known] =
                [prefix.bits, known].map(|bits| (bits << offset >> (4 * nibble)) as u8 & 15);
            for (offsets, value) in table.iter_mut().zip(0u8..16) {
                *offsets |= u8::from((value ^ bits) & known == 0) << offset;
            }
        }
    }
    group
}
