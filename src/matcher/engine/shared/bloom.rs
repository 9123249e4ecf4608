//! A blocked Bloom filter for grams.
//!
//! A gram has a byte of the table, in which it sets two bits. Vector instructions work out those bits and
//! test them. In a small table that is read at every position or every other, they also work out the bytes'
//! indices, so only the loads are left to do one by one.

use super::shape::{MAX_TOP_BITS, Shape, top_of_hash};
use crate::matcher::engine::PREFETCH_BYTES;
use crate::matcher::simd::{BLOCK, Isa, prefetch};

/// With this many bytes for each gram, about one position in a hundred passes by chance.
const BYTES_PER_GRAM: usize = 4;
/// A table has at least the first of these sizes, and is kept to the first that leaves enough bytes for each gram.
/// They suit the first cache, indices of 16 bits, and the second cache.
const TINY_BYTES: usize = 32 << 10;
const SMALL_BYTES: usize = 1 << 16;
const MEDIUM_BYTES: usize = 256 << 10;
/// The index that vectors compute comes from a gram's first and last two bytes, multiplied by these.
const FACTORS: [u16; 2] = [0x9e37, 0x2c93];
/// The bits that the low and the high nibble of a gram's checksum choose.
const BITS: [[u8; 16]; 2] = [
    [1, 2, 4, 8, 16, 32, 64, 128, 2, 4, 8, 16, 32, 64, 128, 1],
    [8, 128, 2, 64, 1, 16, 4, 32, 64, 1, 32, 4, 128, 8, 16, 2],
];

/// A block of input, and the rest of its last gram.
type Block = [u8; BLOCK + 8];
/// The indices of a block's even positions, and then of its odd ones.
type Indices = [[[u8; 4]; BLOCK / 4]; 2];

pub struct Bloom {
    /// Only the first `2^index_bits` bytes are used. There is room for every `u16` in any case.
    table: Vec<u8>,
    index_bits: u32,
    last_mask: u8,
}

impl Bloom {
    pub fn new(hashes: impl ExactSizeIterator<Item = u32>, shape: Shape) -> Self {
        let (grams, width) = (hashes.len(), shape.width);
        let most = match grams {
            _ if grams <= TINY_BYTES / 2 => TINY_BYTES,
            _ if grams <= SMALL_BYTES * 3 / 4 => SMALL_BYTES,
            _ => grams.clamp(MEDIUM_BYTES, 1 << MAX_TOP_BITS),
        };
        let len = (grams * BYTES_PER_GRAM).clamp(TINY_BYTES, most).next_power_of_two();
        let mut bloom = Self {
            table: vec![0; len.max(SMALL_BYTES)],
            index_bits: len.ilog2(),
            last_mask: shape.last_mask,
        };
        for hash in hashes {
            let index = if bloom.has_vector_indices(shape.stride) {
                let gram = shape.gram_of(hash);
                let pair = |at: usize| u16::from_le_bytes([gram[at], gram[at + 1]]);
                let last = if width > 2 { pair(width - 2).wrapping_mul(FACTORS[1]) } else { 0 };
                u32::from(pair(0).wrapping_mul(FACTORS[0]) ^ last) >> (16 - bloom.index_bits)
            } else {
                hash >> (32 - bloom.index_bits)
            };
            let checksum = usize::from(shape.checksum_of(hash));
            bloom.table[index as usize] |= BITS[0][checksum % 16] | BITS[1][checksum / 16];
        }
        bloom
    }

    #[inline(always)]
    fn has_vector_indices(&self, stride: usize) -> bool {
        stride <= 2 && self.index_bits <= 16
    }

    /// Tests every `STRIDE`th position of a block for each of `masks`. `tile` must go on for two blocks more.
    #[inline(always)]
    pub fn look_up<I: Isa, const WIDTH: usize, const STRIDE: usize>(
        &self,
        isa: I,
        tile: &[u8],
        masks: &mut [u64],
    ) {
        let block = |index: usize| -> &Block {
            tile[index * BLOCK..].first_chunk().expect("tiles are padded")
        };
        let last_mask = if WIDTH == 3 { self.last_mask } else { 0xff };
        if !self.has_vector_indices(STRIDE) {
            let (table, bits) = (&self.table[..], self.index_bits);
            for (mask, block) in masks.iter_mut().zip((0..).map(block)) {
                prefetch(block.as_ptr().wrapping_add(PREFETCH_BYTES));
                *mask = test_block::<I, WIDTH, STRIDE>(
                    isa,
                    block,
                    last_mask,
                    #[inline(always)]
                    |at| {
                        // SAFETY: the table has a byte for every number of `index_bits` bits.
                        unsafe {
                            *table.get_unchecked(top_of_hash(&block[at..], WIDTH, last_mask, bits))
                        }
                    },
                );
            }
            return;
        }
        let (table, shift) = (&self.table[..SMALL_BYTES], 16 - self.index_bits as u8);
        // The indices of a block are computed during the loads of the block before.
        let mut indices: [Indices; 2] = [[[[0; 4]; _]; 2]; 2];
        index_block::<I, WIDTH, STRIDE>(isa, block(0), last_mask, shift, &mut indices[0]);
        for (index, mask) in masks.iter_mut().enumerate() {
            let next = &mut indices[(index + 1) % 2];
            index_block::<I, WIDTH, STRIDE>(isa, block(index + 1), last_mask, shift, next);
            let indices = &indices[index % 2];
            *mask = test_block::<I, WIDTH, STRIDE>(
                isa,
                block(index),
                last_mask,
                #[inline(always)]
                |at| {
                    // Loads are the bottleneck, so two indices share one.
                    let pair = u32::from_le_bytes(indices[at % 2][at / 4]);
                    table[usize::from((pair >> (at / 2 % 2 * 16)) as u16)]
                },
            );
        }
    }
}

/// Computes the indices of the even positions and, if they are looked up, of the odd ones.
#[inline(always)]
fn index_block<I: Isa, const WIDTH: usize, const STRIDE: usize>(
    isa: I,
    block: &Block,
    last_mask: u8,
    shift: u8,
    indices: &mut Indices,
) {
    let pair_mask = isa.load([[0xff, last_mask]; BLOCK / 2].as_flattened());
    for (phase, indices) in indices[..if STRIDE == 1 { 2 } else { 1 }].iter_mut().enumerate() {
        for lane in (0..BLOCK / I::LANES).map(|vector| vector * I::LANES) {
            let bytes = &block[lane + phase..];
            let mut hashes = isa.multiply_pairs(isa.load(bytes), FACTORS[0]);
            if WIDTH > 2 {
                let last = isa.and(isa.load(&bytes[WIDTH - 2..]), pair_mask);
                hashes = isa.xor(hashes, isa.multiply_pairs(last, FACTORS[1]));
            }
            isa.store(
                isa.shift_pairs_right(hashes, shift),
                &mut indices.as_flattened_mut()[lane..],
            );
        }
    }
}

/// Returns a bit for each position of the block whose byte of the table has both bits of its gram.
#[inline(always)]
fn test_block<I: Isa, const WIDTH: usize, const STRIDE: usize>(
    isa: I,
    block: &Block,
    last_mask: u8,
    entry_at: impl Fn(usize) -> u8,
) -> u64 {
    let mut mask = 0;
    for lane in (0..BLOCK / I::LANES).map(|vector| vector * I::LANES) {
        // The positions in between have an empty entry, which never passes.
        let mut entries = [0; BLOCK];
        for at in (0..I::LANES / STRIDE).map(|lookup| lookup * STRIDE) {
            entries[at] = entry_at(lane + at);
        }
        let last = isa.and(isa.load(&block[lane + WIDTH - 1..]), isa.splat(last_mask));
        let checksums = isa.add(isa.load(&block[lane..]), last);
        let low = isa.lookup(isa.table(&BITS[0]), isa.low_nibbles(checksums));
        let bits = isa.or(low, isa.lookup(isa.table(&BITS[1]), isa.high_nibbles(checksums)));
        mask |= isa.equal_lanes(isa.and(isa.load(&entries), bits), bits) << lane;
    }
    mask
}
