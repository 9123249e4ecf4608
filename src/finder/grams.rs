//! One pass for many patterns: a hash table of a few bytes, a *gram*, from each.
//!
//! Every input position is hashed into a table of flags. A flagged position is compared with the
//! eight bytes that each pattern of its bucket wants there, and only then with the whole pattern.

use std::ops::Range;

use hashbrown::HashMap;

use super::anchor::Anchor;
use crate::bits::BitOrder;
use crate::engine::{Flow, GO_ON, rarity};
use crate::pattern::{Masked, Pattern};
use crate::simd::set_bits;

/// Gram lengths in bytes, best first. Each length in use costs a pass.
const WIDTHS: [usize; 3] = [4, 3, 2];
/// Wildcard bits that a gram of each width may hold. It gets an entry for each of their values.
const MAX_WILD_BITS: [u32; 3] = [4, 4, 8];
/// Bounds the memory when many patterns have many needles, or wildcards everywhere.
const MAX_ENTRIES: usize = 1 << 22;
/// Positions of a needle that are considered for its gram.
const MAX_GRAM_OFFSET: usize = 256;
/// A pattern with more slack than this is searched on its own wherever its gram occurs.
const MAX_VERIFIED_SLACK_BITS: usize = 512;

/// Gets a matcher and a start to verify, or `None` if the matcher should search by itself.
pub type GramSink<'a> = &'a mut dyn FnMut(usize, Option<usize>) -> Flow;

#[derive(Clone, Copy)]
struct Entry {
    /// The eight input bytes from the gram on, little-endian. The gram's own bits are all compared.
    value: u64,
    mask: u64,
    matcher: u32,
    /// From the start of the match to the gram, if that distance is known. A gram in the first,
    /// partial byte of a match lies before its start.
    lead_bits: Option<i32>,
}

#[derive(Default)]
pub struct GramIndex {
    tables: Vec<Table>,
    /// The furthest that a gram lies from the start of its match.
    reach_bytes: usize,
}

impl GramIndex {
    /// Also returns the patterns that have no usable gram.
    pub fn new<'a>(patterns: impl Iterator<Item = &'a Pattern>) -> (Self, Vec<usize>) {
        let mut entries: [Vec<Entry>; 3] = Default::default();
        let (mut uses, mut left_out, mut reach_bytes) = (HashMap::new(), Vec::new(), 0);
        for (matcher, pattern) in patterns.enumerate() {
            let anchor = Anchor::best(pattern);
            let alignments = (0..8).step_by(pattern.step_bits);
            let placings = anchor
                .needles
                .iter()
                .flat_map(|needle| alignments.clone().map(move |q| (needle, q)));
            let grams: Option<Vec<Gram>> =
                placings.map(|(needle, q)| Gram::best(needle, q, &mut uses)).collect();
            let has_room = entries.iter().map(Vec::len).sum::<usize>() < MAX_ENTRIES;
            let Some(grams) = grams.filter(|_| has_room) else {
                left_out.push(matcher);
                continue;
            };
            let verifiable =
                anchor.lead.is_fixed() && pattern.span.slack() <= MAX_VERIFIED_SLACK_BITS;
            for gram in grams {
                let lead_bits = verifiable.then_some(anchor.lead.min as i32 + gram.offset_bits);
                let mask = gram.mask | key_mask(WIDTHS[gram.kind]);
                let entry = |value| Entry { value, mask, matcher: matcher as u32, lead_bits };
                entries[gram.kind].extend(gram.values().map(entry));
            }
            reach_bytes = reach_bytes.max(anchor.lead.max / 8 + MAX_GRAM_OFFSET + 2);
        }
        let filled = entries.into_iter().zip(WIDTHS).filter(|(entries, _)| !entries.is_empty());
        let tables = filled.map(|(entries, width)| Table::new(entries, width)).collect();
        (Self { tables, reach_bytes }, left_out)
    }

    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
    }

    /// Reports what may match at one of `starts`, in no particular order.
    pub fn search(&self, input: &[u8], starts: Range<usize>, sink: GramSink) -> Flow {
        let positions = starts.start / 8..input.len().min(starts.end / 8 + self.reach_bytes);
        for table in &self.tables {
            for first in positions.clone().step_by(64) {
                for position in set_bits(table.flagged(&input[first..])).map(|lane| first + lane) {
                    let word = BitOrder::LsbFirst.word_at(input, position * 8);
                    for entry in
                        table.bucket(word).iter().filter(|entry| word & entry.mask == entry.value)
                    {
                        let start = entry
                            .lead_bits
                            .map(|lead| (position * 8).wrapping_add_signed(-lead as isize));
                        if start.is_none_or(|start| starts.contains(&start)) {
                            sink(entry.matcher as usize, start)?;
                        }
                    }
                }
            }
        }
        GO_ON
    }
}

/// A place in a needle at one alignment.
struct Gram {
    /// Indexes [`WIDTHS`].
    kind: usize,
    offset_bits: i32,
    value: u64,
    mask: u64,
}

impl Gram {
    /// The rarest gram of the best width. `uses` steers patterns with common parts to their own.
    fn best(needle: &Masked, alignment: usize, uses: &mut HashMap<u64, u32>) -> Option<Self> {
        let offsets = 0..(needle.len_bits() + alignment).div_ceil(8).min(MAX_GRAM_OFFSET);
        let best = (0..WIDTHS.len()).find_map(|kind| {
            let grams = offsets.clone().filter_map(|offset| {
                let (value, mask) = needle.input_bytes(offset, alignment);
                let shares =
                    (0..WIDTHS[kind]).map(|index| rarity::of_masked(value[index], mask[index]));
                let (value, mask) = (u64::from_le_bytes(value), u64::from_le_bytes(mask));
                let gram =
                    Gram { kind, offset_bits: (offset * 8) as i32 - alignment as i32, value, mask };
                (gram.wild().count_ones() <= MAX_WILD_BITS[kind]).then(|| {
                    let crowd = uses.get(&gram.key()).map_or(1.0, |&uses| (uses + 1) as f32);
                    (shares.product::<f32>() * crowd * crowd, gram)
                })
            });
            grams.min_by(|a, b| a.0.total_cmp(&b.0))
        });
        best.map(|(_, gram)| gram).inspect(|gram| *uses.entry(gram.key()).or_default() += 1)
    }

    fn key(&self) -> u64 {
        self.value & key_mask(WIDTHS[self.kind])
    }

    fn wild(&self) -> u64 {
        !self.mask & key_mask(WIDTHS[self.kind])
    }

    /// The value with the gram's wildcard bits filled in every way.
    fn values(&self) -> impl Iterator<Item = u64> {
        let wild = self.wild();
        let fillings =
            std::iter::successors(Some(wild), move |filling| Some(filling.checked_sub(1)? & wild));
        fillings.map(|filling| self.value | filling)
    }
}

fn key_mask(width: usize) -> u64 {
    (1 << (width * 8)) - 1
}

struct Table {
    /// Shifted left so that the bytes past the gram drop out of the product.
    multiplier: u32,
    /// 1 where some gram hashes. Large enough to be mostly 0, small enough to stay in cache.
    flags: Vec<u8>,
    flag_shift: u32,
    /// Where each bucket starts in `entries`, and where the last one ends.
    bounds: Vec<u32>,
    bucket_shift: u32,
    entries: Vec<Entry>,
}

impl Table {
    fn new(mut entries: Vec<Entry>, width: usize) -> Self {
        let multiplier = 0x9e37_79b1u32 << (32 - width * 8);
        let hash = |entry: &Entry| (entry.value as u32).wrapping_mul(multiplier);
        let bucket_bits = entries.len().next_power_of_two().ilog2() + 1;
        let flag_bits = (bucket_bits + 5).clamp(15, 22).min(width as u32 * 8);
        let (flag_shift, bucket_shift) = (32 - flag_bits, 32 - bucket_bits);
        entries.sort_unstable_by_key(hash);
        let (mut flags, mut bounds) = (vec![0; 1 << flag_bits], vec![0; (1 << bucket_bits) + 1]);
        for entry in &entries {
            flags[(hash(entry) >> flag_shift) as usize] = 1;
            bounds[(hash(entry) >> bucket_shift) as usize + 1] += 1;
        }
        for bucket in 1..bounds.len() {
            bounds[bucket] += bounds[bucket - 1];
        }
        Self { multiplier, flags, flag_shift, bounds, bucket_shift, entries }
    }

    /// A bit for each of the first 64 positions of `input` that may hold a gram.
    #[inline]
    fn flagged(&self, input: &[u8]) -> u64 {
        let Some(block) = input.first_chunk::<67>() else {
            return u64::MAX >> (64 - input.len().min(64));
        };
        let flag = |lane: usize| {
            let gram = u32::from_le_bytes(std::array::from_fn(|index| block[lane + index]));
            let index = gram.wrapping_mul(self.multiplier) >> self.flag_shift;
            // SAFETY: `flags` has an entry for every `u32` shifted right by `flag_shift`.
            u64::from(unsafe { *self.flags.get_unchecked(index as usize) })
        };
        (0..64).rev().fold(0, |flagged, lane| flagged * 2 + flag(lane))
    }

    #[inline]
    fn bucket(&self, word: u64) -> &[Entry] {
        let bucket = ((word as u32).wrapping_mul(self.multiplier) >> self.bucket_shift) as usize;
        &self.entries[self.bounds[bucket] as usize..self.bounds[bucket + 1] as usize]
    }
}
