//! A hash table of *grams*: keys of a few adjacent bytes.
//!
//! Every `stride`th position of the input is hashed. A needle that enters one gram for each remainder
//! of the offset by `stride` is therefore met exactly once, wherever it lies.
//!
//! Positions are weeded out in stages, each a loop with few branches over what the one before left:
//! by a table of flags or a [Bloom filter](super::bloom), by a second table, and by the whole hash in a bucket of slots.

use std::ops::Range;

use super::bloom::Bloom;
use super::{Batch, Candidate, CandidateSink};
use crate::flow::Flow;
use crate::matcher::engine::PREFETCH_BYTES;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, prefetch};

/// The table has this many flags for each slot. Fewer let more candidates through, and more miss the
/// cache more often.
const FLAGS_PER_SLOT: usize = 64;
/// Up to this many, the first flags are bytes, which are the fastest to test.
const MAX_BYTE_FLAGS: usize = 256 << 10;
const MIN_BYTE_FLAGS_PER_SLOT: usize = 8;
/// More flags than that are bits, and should still fit the second-level cache.
const MAX_BIT_FLAGS: usize = 8 * (256 << 10);
const MIN_BIT_FLAGS_PER_SLOT: usize = 8;
/// This many positions go through the stages together.
const TILE: usize = 1024;
const SPARE: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// The number of bytes in a gram. With `stride`, it is one of [`Shape::SIZES`].
    pub width: usize,
    pub stride: usize,
    /// The bits of each byte that are compared.
    pub byte_mask: u8,
}

impl Shape {
    /// The widths and strides that there are kernels for, fastest first. A wider gram is rarer in the
    /// input, but a short needle has room for neither a wide gram nor a long stride.
    pub const SIZES: [(usize, usize); 8] =
        [(4, 8), (8, 4), (4, 4), (4, 2), (3, 2), (4, 1), (3, 1), (2, 1)];

    /// Hashes a gram. `bytes` are the eight bytes from its start on, with the first lowest.
    #[inline(always)]
    pub fn hash(self, bytes: u64) -> u32 {
        hash(bytes & u64::from_ne_bytes([self.byte_mask; 8]), self.width)
    }
}

const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
/// Multiplying by this undoes a multiplication by the high half of [`MULTIPLIER`].
const INVERSE: u32 = 0x144c_bc89;

/// The gram of at most four bytes that has this hash.
fn gram_of(hash: u32, width: usize) -> [u8; 4] {
    (hash.wrapping_mul(INVERSE) >> (32 - 8 * width)).to_le_bytes()
}

/// Shifting the multiplier pushes the bytes after the gram out of the product.
#[inline(always)]
fn hash(bytes: u64, width: usize) -> u32 {
    match width {
        ..=4 => (bytes as u32).wrapping_mul(((MULTIPLIER >> 32) as u32) << (32 - 8 * width)),
        _ => (bytes.wrapping_mul(MULTIPLIER << (64 - 8 * width)) >> 32) as u32,
    }
}

#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub hash: u32,
    pub id: u32,
}

/// A flag for each value of a number's top bits, as a byte or as a bit.
struct Flags {
    bytes: Vec<u8>,
    shift: u32,
}

impl Flags {
    fn new(count: usize, are_bits: bool, numbers: impl Iterator<Item = u32>) -> Self {
        let count = count.next_power_of_two().max(4096);
        let (mut bytes, shift) =
            (vec![0; if are_bits { count / 8 } else { count }], 32 - count.ilog2());
        for index in numbers.map(|number| (number >> shift) as usize) {
            let (byte, bit) = if are_bits { (index / 8, index % 8) } else { (index, 0) };
            bytes[byte] |= 1 << bit;
        }
        Self { bytes, shift }
    }

    fn are_bits(&self) -> bool {
        self.bytes.len() <= (u32::MAX >> self.shift) as usize
    }

    fn view(&self) -> FlagView<'_> {
        FlagView { bytes: &self.bytes, shift: self.shift }
    }
}

/// A copy of [`Flags`] that stays in registers. The original's fields would be loaded again after each
/// store of a byte.
#[derive(Clone, Copy)]
struct FlagView<'a> {
    bytes: &'a [u8],
    shift: u32,
}

impl FlagView<'_> {
    /// The flag of `number`, as 0 or 1.
    ///
    /// # Safety
    ///
    /// `ARE_BITS` must be true if [`Flags::are_bits`] is.
    #[inline(always)]
    unsafe fn get<const ARE_BITS: bool>(self, number: u32) -> u8 {
        let index = (number >> self.shift) as usize;
        // SAFETY: there is a flag for every `u32` shifted right by `shift`.
        let byte = unsafe { *self.bytes.get_unchecked(if ARE_BITS { index / 8 } else { index }) };
        if ARE_BITS { (u32::from(byte) >> (index % 8) & 1) as u8 } else { byte }
    }
}

pub struct GramTable {
    shape: Shape,
    first_stage: FirstStage,
    /// These flags are always bits, and are indexed by [`rehash`].
    second_flags: Flags,
    /// Where each bucket starts in `slots`, and where the last ends.
    bounds: Vec<u32>,
    bucket_shift: u32,
    slots: Vec<Slot>,
}

enum FirstStage {
    Flags(Flags),
    /// This is for a stride of one.
    Bloom(Bloom),
}

/// Brings the low bits of a hash, which the first flags ignore, to the top.
#[inline(always)]
fn rehash(hash: u32) -> u32 {
    (hash ^ hash >> 16).wrapping_mul(0x2c92_77b5)
}

impl GramTable {
    pub fn new(shape: Shape, unsorted: &[Slot]) -> Self {
        let (len, hashes) = (unsorted.len(), || unsorted.iter().map(|slot| slot.hash));
        let possible_grams = 1 << (8 * shape.width).min(30);
        let are_bits = (len * MIN_BYTE_FLAGS_PER_SLOT).min(possible_grams) > MAX_BYTE_FLAGS;
        let most =
            if are_bits { MAX_BIT_FLAGS.max(len * MIN_BIT_FLAGS_PER_SLOT) } else { MAX_BYTE_FLAGS };
        let first_count = (len * FLAGS_PER_SLOT).min(most).min(possible_grams);
        let buckets = (len / 2).max(len.min(MAX_BYTE_FLAGS / 4)).max(2).next_power_of_two();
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
        Self {
            shape,
            first_stage: match shape.stride == 1 && len <= Bloom::MAX_GRAMS {
                true => {
                    FirstStage::Bloom(Bloom::new(hashes().map(|hash| gram_of(hash, shape.width))))
                }
                false => FirstStage::Flags(Flags::new(first_count, are_bits, hashes())),
            },
            second_flags: Flags::new(len * FLAGS_PER_SLOT / 4, true, hashes().map(rehash)),
            bounds,
            bucket_shift,
            slots,
        }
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

    /// The first `len` bytes of `rest`, masked for hashing, and with zeros past their end.
    #[inline(always)]
    fn tile<'a>(&self, rest: &'a [u8], len: usize, room: &'a mut Vec<u8>) -> &'a [u8] {
        let byte_mask = self.shape.byte_mask;
        if byte_mask == 0xff && rest.len() >= len {
            return &rest[..len];
        }
        room.clear();
        room.extend(rest[..len.min(rest.len())].iter().map(|byte| byte & byte_mask));
        room.resize(len, 0);
        room
    }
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
        let (mut flags, mut room) = ([[0; BLOCK]; TILE / BLOCK], Vec::new());
        let (mut suspects, mut hashes, mut buckets) =
            ([0; TILE + SPARE], [0; TILE], [(0, 0); TILE]);
        let second_flags = table.second_flags.view();
        for first in positions.clone().step_by(TILE * STRIDE) {
            let count = (positions.end - first).div_ceil(STRIDE).min(TILE);
            let flags = &mut flags[..count.div_ceil(BLOCK)];
            let tile = table.tile(&input[first..], flags.len() * BLOCK * STRIDE + 8, &mut room);
            match &table.first_stage {
                FirstStage::Bloom(bloom) if STRIDE == 1 => {
                    bloom.look_up::<I, WIDTH, { TILE / 2 }>(isa, tile, flags)
                }
                FirstStage::Bloom(_) => unreachable!("it is made for a stride of one"),
                FirstStage::Flags(first) if first.are_bits() => {
                    Self::look_up_first_flags::<true>(first, tile, flags)
                }
                FirstStage::Flags(first) => Self::look_up_first_flags::<false>(first, tile, flags),
            }
            flags.as_flattened_mut()[count..].fill(0);

            let (flagged, mut len) = (list_flagged(isa, flags, &mut suspects), 0);
            for index in 0..flagged {
                let suspect = suspects[index];
                let bytes = eight_bytes(tile, usize::from(suspect) * STRIDE);
                let hash = hash(bytes, WIDTH);
                (suspects[len], hashes[len]) = (suspect, hash);
                // SAFETY: reading flags as bits is always allowed.
                len += usize::from(unsafe { second_flags.get::<true>(rehash(hash)) });
            }
            for (&hash, bucket) in hashes[..len].iter().zip(&mut buckets) {
                let index = (hash >> table.bucket_shift) as usize;
                *bucket = (table.bounds[index], table.bounds[index + 1]);
                prefetch(table.slots.as_ptr().wrapping_add(bucket.0 as usize));
            }
            for ((&suspect, &hash), &(start, end)) in
                suspects[..len].iter().zip(&hashes).zip(&buckets)
            {
                let position = first + usize::from(suspect) * STRIDE;
                for slot in &table.slots[start as usize..end as usize] {
                    batch.push_if(slot.hash == hash, Candidate { position, id: slot.id })?;
                }
            }
        }
        batch.flush()
    }
}

impl<const WIDTH: usize, const STRIDE: usize> Scan<'_, '_, '_, WIDTH, STRIDE> {
    /// Looks every position up in the first flags. It is the only stage that all positions go through.
    #[inline(always)]
    fn look_up_first_flags<const ARE_BITS: bool>(
        first_flags: &Flags,
        tile: &[u8],
        flags: &mut [[u8; BLOCK]],
    ) {
        const GROUP: usize = 16;
        assert_eq!(first_flags.are_bits(), ARE_BITS);
        let first_flags = first_flags.view();
        let groups = flags.as_flattened_mut().as_chunks_mut::<GROUP>().0;
        for (index, flags) in groups.iter_mut().enumerate() {
            let bytes = &tile[index * GROUP * STRIDE..][..GROUP * STRIDE + 8];
            prefetch(bytes.as_ptr().wrapping_add(PREFETCH_BYTES));
            for (lane, flag) in flags.iter_mut().enumerate() {
                let hash = hash(eight_bytes(bytes, lane * STRIDE), WIDTH);
                // SAFETY: `ARE_BITS` was checked above.
                *flag = unsafe { first_flags.get::<ARE_BITS>(hash) };
            }
        }
    }
}

/// Writes the indices of the set flags to `list`, and gives their number.
///
/// It writes [`SPARE`] at a time whether there are so many or not, which makes its branch predictable.
#[inline(always)]
fn list_flagged<I: Isa>(isa: I, flags: &[[u8; BLOCK]], list: &mut [u16; TILE + SPARE]) -> usize {
    let mut len = 0;
    for (block, flags) in flags.iter().enumerate() {
        let mut flagged = !isa.positions_of(0, flags);
        let end = len + flagged.count_ones() as usize;
        loop {
            for entry in &mut list[len..][..SPARE] {
                *entry = (block * BLOCK) as u16 + flagged.trailing_zeros() as u16;
                flagged &= flagged.wrapping_sub(1);
            }
            if flagged == 0 {
                break;
            }
            len += SPARE;
        }
        len = end;
    }
    len
}

#[inline(always)]
fn eight_bytes(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*bytes[at..].first_chunk().expect("tiles are padded"))
}
