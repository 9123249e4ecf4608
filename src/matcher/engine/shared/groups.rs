//! A filter for a few dozen grams of three bytes, which needs no lookups in memory.
//!
//! The grams are dealt into *groups* in which no two have the same
//! [hash](crate::matcher::engine::nibble_hash). Each group takes a few vector instructions.

use std::collections::BTreeSet;

use crate::matcher::engine::nibble_hash::{GRAM_BYTES, Gram, NibbleHash, differences, hashes};
use crate::matcher::engine::{PREFETCH_BYTES, rarity};
use crate::matcher::simd::{BLOCK, Isa, prefetch};

/// With more groups than this, a Bloom filter is faster.
const MAX_GROUPS: usize = 18;

pub struct Groups {
    hash: NibbleHash,
    /// For each group, the two compared bytes of the gram with each hash.
    expected: Vec<[[u8; 16]; 2]>,
}

impl Groups {
    /// Returns `None` if there are no grams, or if they would make too many groups.
    pub fn new(grams: impl Iterator<Item = Gram>) -> Option<Self> {
        let grams: BTreeSet<Gram> = grams.collect();
        let by_hash = |hash: NibbleHash| {
            let mut by_hash: [Vec<Gram>; 16] = Default::default();
            grams.iter().for_each(|&gram| by_hash[hash.of(gram)].push(gram));
            (by_hash.iter().map(Vec::len).max().unwrap_or(0), hash, by_hash)
        };
        let (groups, hash, by_hash) =
            NibbleHash::all().map(by_hash).min_by_key(|&(groups, ..)| groups)?;
        // A hash that has no gram left for a group expects one that passes anyway, or else a rare one.
        let share = |gram: &Gram| {
            rarity::of_byte(gram[hash.offsets[1]]) * rarity::of_byte(gram[hash.offsets[2]])
        };
        let any = grams
            .iter()
            .min_by(|a, b| share(a).total_cmp(&share(b)))
            .filter(|_| groups <= MAX_GROUPS)?;
        let expected = |group: usize| {
            let grams = by_hash.each_ref().map(|own| own.get(group).or(own.first()).unwrap_or(any));
            [1, 2].map(|index| grams.map(|gram| gram[hash.offsets[index]]))
        };
        Some(Self { hash, expected: (0..groups).map(expected).collect() })
    }

    /// Tests each position of a block for each of `masks`. `tile` must go on for a block more.
    #[inline(always)]
    pub fn look_up<I: Isa>(&self, isa: I, tile: &[u8], masks: &mut [u64]) {
        let (NibbleHash { offsets, shift }, vectors) = (self.hash, BLOCK / I::LANES);
        let [hashed, first, second] = offsets.map(|offset| tile[offset..].as_chunks::<BLOCK>().0);
        for (mask, (hashed, (first, second))) in
            masks.iter_mut().zip(hashed.iter().zip(first.iter().zip(second)))
        {
            prefetch(hashed.as_ptr().wrapping_add(PREFETCH_BYTES));
            // These have room for the narrowest vectors. The compiler drops what wider ones leave unused.
            let mut grams = [[isa.splat(0); GRAM_BYTES]; BLOCK / 16];
            let mut least = [isa.splat(0xff); BLOCK / 16];
            for (index, gram) in grams[..vectors].iter_mut().enumerate() {
                let lane = index * I::LANES;
                let hashes = hashes(isa, isa.load(&hashed[lane..]), shift);
                *gram = [hashes, isa.load(&first[lane..]), isa.load(&second[lane..])];
            }
            for [first, second] in &self.expected {
                let expected = [isa.table(first), isa.table(second)];
                for (least, &gram) in least[..vectors].iter_mut().zip(&grams) {
                    *least = isa.min(*least, differences(isa, gram, expected));
                }
            }
            *mask = 0;
            for (index, &least) in least[..vectors].iter().enumerate() {
                *mask |= isa.zero_lanes(least) << (index * I::LANES);
            }
        }
    }
}
