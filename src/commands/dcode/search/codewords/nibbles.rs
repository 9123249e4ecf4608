//! A filter for a few codewords, which tests all eight bit offsets of a vector of bytes at once.
//!
//! A table for one nibble of the stream has a bit for each offset: whether a codeword that starts there
//! agrees with that nibble. So the tables' answers can be ANDed. A *group* of codewords shares its tables,
//! for as long as few mixtures of their nibbles pass.

use std::ops::Range;

use super::{Prefix, PrefixFilter};
use crate::commands::dcode::codebook::short_word_at;
use crate::commands::dcode::stream::{Codeword, Stream};
use crate::matcher::simd::{BLOCK, Isa, first_or_padded, set_bits};

const NIBBLES: usize = 7;
/// Scanning with one more group costs as much as a candidate in this share of the bytes.
const CANDIDATES_PER_GROUP: f32 = 0.004;
/// What passes the tables is compared with this many bits of each codeword.
const COMPARED_BITS: usize = 32;
/// A *tile* of this many blocks is scanned before its candidates are looked at.
const BLOCKS: usize = 64;

type Group = [[u8; 16]; NIBBLES];

#[derive(Clone)]
pub(super) struct NibbleFilter {
    /// The groups of the phrases, and then one for the slots if there are any.
    groups: Vec<Group>,
    own_groups: usize,
    /// The first bits of each codeword, and the mask of those that are known. The slots come last.
    heads: Vec<(u32, u32)>,
    own_heads: usize,
    /// For each byte of a tile, the offsets that pass.
    passing: Box<[[u8; BLOCK]; BLOCKS]>,
}

impl NibbleFilter {
    /// `prefixes` should ascend in length.
    pub fn new(prefixes: &[Prefix]) -> Self {
        let (mut groups, mut first, mut true_share) = (Vec::new(), 0, 0.0);
        for (index, prefix) in prefixes.iter().enumerate() {
            let (alone, joined) = (group_of(&[*prefix]), group_of(&prefixes[first..=index]));
            true_share += passing_share(&alone);
            match groups.last_mut() {
                Some(last) if passing_share(&joined) - true_share < CANDIDATES_PER_GROUP => {
                    *last = joined
                }
                _ => {
                    (first, true_share) = (index, passing_share(&alone));
                    groups.push(alone);
                }
            }
        }
        let (heads, passing) = (prefixes.iter().map(head_of).collect(), Box::new([[0; _]; _]));
        Self { own_groups: groups.len(), groups, heads, own_heads: prefixes.len(), passing }
    }

    /// Fills `passing` for a tile. Returns a bit for each block in which something passes, because a branch
    /// there would be mispredicted.
    #[inline(always)]
    fn scan<I: Isa>(&mut self, isa: I, bytes: &[u8], len: usize) -> u64 {
        let (mut filled, mut padded) = (0, [0; BLOCK + NIBBLES / 2]);
        for (index, passing) in self.passing[..len.div_ceil(BLOCK)].iter_mut().enumerate() {
            let block = first_or_padded(&bytes[index * BLOCK..], &mut padded);
            let mut any = isa.splat(0);
            for lane in (0..BLOCK / I::LANES).map(|vector| vector * I::LANES) {
                let offsets = agreeing_offsets(isa, &self.groups, &block[lane..]);
                isa.store(offsets, &mut passing[lane..]);
                any = isa.or(any, offsets);
            }
            filled |= u64::from(isa.nonzero_lanes(any) != 0) << index;
        }
        filled
    }
}

impl PrefixFilter for NibbleFilter {
    fn set_slots(&mut self, slots: &[Prefix]) {
        self.groups.truncate(self.own_groups);
        self.groups.extend((!slots.is_empty()).then(|| group_of(slots)));
        self.heads.truncate(self.own_heads);
        self.heads.extend(slots.iter().map(head_of));
    }

    #[inline(always)]
    fn find<I: Isa>(
        &mut self,
        isa: I,
        stream: Stream<'_>,
        mut bits: Range<usize>,
        mut take: impl FnMut(Codeword) -> Option<usize>,
    ) -> Option<usize> {
        let bytes = bits.start / 8..bits.end.div_ceil(8);
        for first in bytes.clone().step_by(BLOCKS * BLOCK) {
            let len = (bytes.end - first).min(BLOCKS * BLOCK);
            for block in set_bits(self.scan(isa, &stream.bytes[first..], len)) {
                for byte in set_bits(!isa.positions_of(0, &self.passing[block])) {
                    for offset in set_bits(self.passing[block][byte].into()) {
                        let start = (first + block * BLOCK + byte) * 8 + offset;
                        let seen = short_word_at(stream.bytes, start) as u32;
                        let agrees = |&(bits, known): &(u32, u32)| (seen ^ bits) & known == 0;
                        if self.heads.iter().fold(false, |any, head| any | agrees(head))
                            && bits.contains(&start)
                            && let Some(codeword) = stream.codeword_from(start)
                        {
                            bits.start = take(codeword)?;
                        }
                    }
                }
            }
        }
        Some(bits.start)
    }
}

/// For each of the first `bytes`, the offsets at which the tables of some group pass.
#[inline(always)]
fn agreeing_offsets<I: Isa>(isa: I, groups: &[Group], bytes: &[u8]) -> I::Vector {
    let mut nibbles = [isa.splat(0); NIBBLES];
    for (index, nibble) in nibbles.iter_mut().enumerate() {
        let bytes = isa.load(&bytes[index / 2..]);
        *nibble = if index % 2 == 0 { isa.low_nibbles(bytes) } else { isa.high_nibbles(bytes) };
    }
    let mut offsets = isa.splat(0);
    for group in groups {
        let mut agreeing = isa.splat(0xff);
        for (table, &nibble) in group.iter().zip(&nibbles) {
            agreeing = isa.and(agreeing, isa.lookup(isa.table(table), nibble));
        }
        offsets = isa.or(offsets, agreeing);
    }
    offsets
}

/// The share of the bytes of noise in which a group passes.
fn passing_share(group: &Group) -> f32 {
    let share = |table: &[u8; 16], offset: usize| {
        table.iter().filter(|&offsets| offsets >> offset & 1 == 1).count() as f32 / 16.0
    };
    (0..8).map(|offset| group.iter().map(|table| share(table, offset)).product::<f32>()).sum()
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
        for (table, nibble) in group.iter_mut().zip(0..) {
            let [bits, known] =
                [prefix.bits, known].map(|bits| (bits << offset >> (4 * nibble)) as u8 & 15);
            for (offsets, value) in table.iter_mut().zip(0u8..16) {
                *offsets |= u8::from((value ^ bits) & known == 0) << offset;
            }
        }
    }
    group
}
