//! A hash table of *grams*: keys of a few adjacent bytes.
//!
//! Every `stride`th position of the input is hashed. A needle that enters one gram for each remainder
//! of the offset by `stride` is therefore met exactly once, wherever it lies.
//!
//! Positions are filtered in stages: by a [Bloom filter](super::bloom) or by [groups](super::groups), by a
//! bitmap of other bits, and by the whole hash in a bucket of slots. Each stage is a loop over what the one
//! before left, and does not branch on what it finds, since that branch would often be mispredicted.

use std::ops::Range;

use super::bitmap::Bitmap;
use super::bloom::Bloom;
use super::groups::Groups;
use super::passed::{Passed, TILE};
use super::shape::{Shape, hash};
use super::{Batch, Candidate, CandidateSink};
use crate::flow::{Flow, GO_ON};
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, mask_of, prefetch, set_bits};

/// The bitmap has this many bits for each slot.
const BITS_PER_SLOT: usize = 16;
/// Up to this many slots each have a bucket. In a larger table two share one, which saves memory.
const MAX_UNSHARED_BUCKETS: usize = 64 << 10;
/// A tile is followed by this many bytes, for the filter to read ahead.
const PADDING: usize = 3 * BLOCK;

#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub hash: u32,
    pub id: u32,
}

pub struct GramTable {
    shape: Shape,
    filter: Filter,
    /// This holds the [`rehash`] of each slot.
    bitmap: Bitmap,
    /// Where each bucket starts in `slots`, and where the last ends.
    bounds: Vec<u32>,
    bucket_shift: u32,
    slots: Vec<Slot>,
}

enum Filter {
    Bloom(Bloom),
    Groups(Groups),
}

/// Brings the low bits of a hash, which the Bloom filter may ignore, to the top.
#[inline(always)]
fn rehash(hash: u32) -> u32 {
    (hash ^ hash >> 16).wrapping_mul(0x2c92_77b5)
}

impl GramTable {
    pub fn new(shape: Shape, unsorted: &[Slot]) -> Self {
        let (len, hashes) = (unsorted.len(), || unsorted.iter().map(|slot| slot.hash));
        let buckets = (len / 2).max(len.min(MAX_UNSHARED_BUCKETS)).max(2).next_power_of_two();
        let (mut bounds, bucket_shift) = (vec![0; buckets + 1], 32 - buckets.ilog2());
        hashes().for_each(|hash| bounds[(hash >> bucket_shift) as usize] += 1);
        for bucket in 1..=buckets {
            bounds[bucket] += bounds[bucket - 1];
        }
        // Filling each bucket from its end leaves its bound at its start.
        let mut slots = vec![Slot::default(); len];
        for &slot in unsorted {
            let bound = &mut bounds[(slot.hash >> bucket_shift) as usize];
            *bound -= 1;
            slots[*bound as usize] = slot;
        }
        let grams = hashes().map(|hash| shape.gram_of(hash)).map(|[a, b, c, _]| [a, b, c]);
        let filter = match shape.is_small.then(|| Groups::new(grams)).flatten() {
            Some(groups) => Filter::Groups(groups),
            None => Filter::Bloom(Bloom::new(hashes(), shape)),
        };
        let bitmap = Bitmap::new(len * BITS_PER_SLOT, hashes().map(rehash));
        Self { shape, filter, bitmap, bounds, bucket_shift, slots }
    }

    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// Looks at every `stride`th of `positions`. Input past the end reads as zeros.
    pub fn search(
        &self,
        input: &[u8],
        positions: Range<usize>,
        simd: Simd,
        sink: CandidateSink,
    ) -> Flow {
        let search = match (self.shape.width, self.shape.stride) {
            (4, 8) => Self::search_with::<4, 8>,
            (8, 4) => Self::search_with::<8, 4>,
            (4, 4) => Self::search_with::<4, 4>,
            (4, 2) => Self::search_with::<4, 2>,
            (3, 2) => Self::search_with::<3, 2>,
            (4, 1) => Self::search_with::<4, 1>,
            (3, 1) => Self::search_with::<3, 1>,
            (2, 1) => Self::search_with::<2, 1>,
            size => unreachable!("{size:?} is not among the sizes"),
        };
        search(self, input, positions, simd, sink)
    }

    fn search_with<const WIDTH: usize, const STRIDE: usize>(
        &self,
        input: &[u8],
        positions: Range<usize>,
        simd: Simd,
        sink: CandidateSink,
    ) -> Flow {
        simd.run(Scan::<WIDTH, STRIDE> {
            table: self,
            input,
            positions,
            batch: &mut Batch::new(sink),
        })
    }

    /// Reports the slots that have the hash of a probe. Each round takes one slot of every bucket.
    #[inline(never)]
    fn compare_slots(&self, mut probes: &mut [Probe], first: usize, batch: &mut Batch) -> Flow {
        let (bounds, shift, slots) = (&self.bounds[..], self.bucket_shift, &self.slots[..]);
        for probe in &mut *probes {
            let bucket = (probe.hash >> shift) as usize;
            probe.slots = [bounds[bucket], bounds[bucket + 1]];
            prefetch(slots.as_ptr().wrapping_add(probe.slots[0] as usize));
        }
        while !probes.is_empty() {
            let (candidates, mut found, mut unfinished) = (batch.room(probes.len())?, 0, 0);
            for index in 0..probes.len() {
                let probe @ Probe { offset, hash, slots: [next, end] } = probes[index];
                // An empty bucket leads to a slot of another, whose hash is different.
                let slot = slots[(next as usize).min(slots.len() - 1)];
                candidates[found] = Candidate { position: first + offset as usize, id: slot.id };
                found += usize::from(slot.hash == hash);
                probes[unfinished] = Probe { slots: [next + 1, end], ..probe };
                unfinished += usize::from(next + 1 < end);
            }
            batch.commit(found);
            probes = &mut probes[..unfinished];
        }
        GO_ON
    }
}

/// A position that is being looked up.
#[derive(Clone, Copy, Default)]
struct Probe {
    offset: u32,
    hash: u32,
    /// The start and the end of the slots that are yet to be compared.
    slots: [u32; 2],
}

struct Scan<'a, 'b, 's, const WIDTH: usize, const STRIDE: usize> {
    table: &'a GramTable,
    input: &'a [u8],
    positions: Range<usize>,
    batch: &'a mut Batch<'b, 's>,
}

impl<const WIDTH: usize, const STRIDE: usize> Kernel for Scan<'_, '_, '_, WIDTH, STRIDE> {
    type Output = Flow;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Flow {
        let Self { table, input, positions, batch } = self;
        let (mut passed, mut probes) = (Passed::new(), Vec::new());
        let (is_in_bitmap, mut room) = (table.bitmap.tester(), Vec::new());
        for first in positions.clone().step_by(TILE) {
            let len = (positions.end - first).min(TILE);
            let tile = table.shape.prepare(&input[first..], len + PADDING, &mut room);
            let blocks = len.div_ceil(BLOCK);
            let masks = &mut passed.masks[..blocks];
            match &table.filter {
                Filter::Bloom(bloom) => bloom.look_up::<I, WIDTH, STRIDE>(isa, tile, masks),
                Filter::Groups(groups) if (WIDTH, STRIDE) == (3, 1) => {
                    groups.look_up(isa, tile, masks)
                }
                Filter::Groups(_) => unreachable!("a small table has one size"),
            }
            passed.masks[blocks - 1] &= u64::MAX >> (blocks * BLOCK - len);
            let hash_at = |offset: u16| hash(&tile[offset.into()..], WIDTH, table.shape.last_mask);
            probes.clear();
            for offsets in passed.list(blocks).chunks(u64::BITS as usize) {
                let mut hashes = [0; u64::BITS as usize];
                let likely = mask_of(offsets.iter().zip(&mut hashes).map(|(&offset, hash)| {
                    *hash = hash_at(offset);
                    // For grams of two bytes, the Bloom filter is as good as exact.
                    WIDTH == 2 || is_in_bitmap(rehash(*hash))
                }));
                for index in set_bits(likely) {
                    probes.push(Probe {
                        offset: offsets[index].into(),
                        hash: hashes[index],
                        slots: [0; 2],
                    });
                }
            }
            table.compare_slots(&mut probes, first, batch)?;
        }
        batch.flush()
    }
}
