//! A filter for a few codewords, which tests all eight bit offsets of a vector of bytes at once.
//!
//! A table for one nibble of the stream has a bit for each offset: whether a codeword that starts there
//! agrees with that nibble. So the tables' answers, and the boundaries, can be ANDed. A group of
//! codewords shares its tables. They are of like length, since a short one agrees with any late nibble.

use super::Prefix;
use crate::commands::dcode::batch::{Batch, WORDS};
use crate::commands::dcode::codebook::short_word_at;
use crate::commands::dcode::stream::Stream;
use crate::matcher::simd::{BLOCK, Isa, first_or_padded, set_bits};

/// The first nibble holds little more than what all codewords start with, and is left out.
const NIBBLES: usize = 6;
const GROUP_LEN: usize = 3;
/// What passes the tables is compared with this many bits of each codeword.
const COMPARED_BITS: usize = 32;
const BLOCKS: usize = WORDS * 8 / BLOCK;

type Group = [[u8; 16]; NIBBLES];

#[derive(Clone)]
pub(super) struct NibbleFilter {
    /// The groups of the phrases, and then one for the slots if there are any.
    groups: Vec<Group>,
    /// The first bits of each codeword, and the mask of those that are known. The slots come last.
    heads: Vec<(u32, u32)>,
    own: usize,
}

impl NibbleFilter {
    pub fn new(prefixes: &[Prefix]) -> Self {
        let groups: Vec<Group> = prefixes.chunks(GROUP_LEN).map(group_of).collect();
        Self { groups, heads: prefixes.iter().map(head_of).collect(), own: prefixes.len() }
    }

    pub fn set_slots(&mut self, slots: &[Prefix]) {
        self.groups.truncate(self.own.div_ceil(GROUP_LEN));
        self.groups.extend((!slots.is_empty()).then(|| group_of(slots)));
        self.heads.truncate(self.own);
        self.heads.extend(slots.iter().map(head_of));
    }

    #[inline(always)]
    pub fn list<I: Isa>(&self, isa: I, stream: Stream<'_>, batch: &mut Batch) -> usize {
        let (mut passing, mut padded) = ([[0; BLOCK]; BLOCKS], [0; BLOCK + NIBBLES]);
        // This has a bit for each block in which something passes. A branch there would be mispredicted.
        let mut filled = 0;
        for (index, passing) in passing[..batch.len_bytes().div_ceil(BLOCK)].iter_mut().enumerate()
        {
            let rest = stream.bytes.get(batch.base / 8 + index * BLOCK..).unwrap_or_default();
            let (block, boundaries) =
                (first_or_padded(rest, &mut padded), batch.wanted_bytes(index * BLOCK));
            let mut any = isa.splat(0);
            for lane in (0..BLOCK / I::LANES).map(|vector| vector * I::LANES) {
                let offsets = self.agreeing_offsets(isa, &block[lane..]);
                let offsets = isa.and(offsets, isa.load(&boundaries[lane..]));
                isa.store(offsets, &mut passing[lane..]);
                any = isa.or(any, offsets);
            }
            filled |= u64::from(isa.nonzero_lanes(any) != 0) << index;
        }
        let mut len = 0;
        for index in set_bits(filled) {
            for byte in set_bits(!isa.positions_of(0, &passing[index])) {
                for offset in set_bits(passing[index][byte].into()) {
                    let start = (index * BLOCK + byte) * 8 + offset;
                    let seen = short_word_at(stream.bytes, batch.base + start) as u32;
                    let agrees = |&(bits, known): &(u32, u32)| (seen ^ bits) & known == 0;
                    if self.heads.iter().fold(false, |any, head| any | agrees(head)) {
                        batch.starts[len] = start as u16;
                        len += 1;
                    }
                }
            }
        }
        len
    }

    /// For each of the first `bytes`, the offsets at which the tables of some group pass.
    #[inline(always)]
    fn agreeing_offsets<I: Isa>(&self, isa: I, bytes: &[u8]) -> I::Vector {
        let mut nibbles = [isa.splat(0); NIBBLES];
        for (index, nibble) in nibbles.iter_mut().enumerate() {
            let bytes = isa.load(&bytes[index.div_ceil(2)..]);
            *nibble = if index % 2 == 0 { isa.high_nibbles(bytes) } else { isa.low_nibbles(bytes) };
        }
        let mut offsets = isa.splat(0);
        for group in &self.groups {
            let mut agreeing = isa.splat(0xff);
            for (table, &nibble) in group.iter().zip(&nibbles) {
                agreeing = isa.and(agreeing, isa.lookup(isa.table(table), nibble));
            }
            offsets = isa.or(offsets, agreeing);
        }
        offsets
    }
}

fn head_of(prefix: &Prefix) -> (u32, u32) {
    let known = (prefix.own_bits + prefix.common_bits).min(COMPARED_BITS);
    (prefix.bits as u32, !u32::MAX.unbounded_shl(known as u32))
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
