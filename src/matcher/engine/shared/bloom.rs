//! A blocked Bloom filter for grams of up to four bytes.
//!
//! It is small enough to stay in the first-level cache. A gram has a byte of the table, in which it sets
//! two bits. Vector instructions work out the bytes' indices and test the bits, so only the loads are left
//! to do one by one.

use super::passed::Passed;
use crate::matcher::simd::{BLOCK, Isa};

/// With this many bytes for each gram, about one position in a hundred passes by chance.
const BYTES_PER_GRAM: usize = 4;
const MAX_BYTES: usize = 1 << 16;
/// A gram's index comes from its first and its last two bytes, which are multiplied by these.
const FACTORS: [u16; 2] = [0x9e37, 0x2c93];
/// The bits that the low and the high nibble of a gram's checksum choose.
const BITS: [[u8; 16]; 2] = [
    [1, 2, 4, 8, 16, 32, 64, 128, 2, 4, 8, 16, 32, 64, 128, 1],
    [8, 128, 2, 64, 1, 16, 4, 32, 64, 1, 32, 4, 128, 8, 16, 2],
];

/// A block of input, and the rest of its last gram.
type Block = [u8; BLOCK + 4];
/// The indices of a block's even positions, and then of its odd ones.
type Indices = [[[u8; 2]; BLOCK / 2]; 2];

pub struct Bloom {
    /// Only the first bytes are used. With room for every `u16`, no index needs a check.
    table: Box<[u8; MAX_BYTES]>,
    shift: u8,
}

impl Bloom {
    pub const MAX_GRAMS: usize = MAX_BYTES / 2;

    /// Only the first `width` bytes of each gram count.
    pub fn new(grams: impl ExactSizeIterator<Item = [u8; 4]>, width: usize) -> Self {
        let len = (grams.len() * BYTES_PER_GRAM).next_power_of_two().clamp(8 << 10, MAX_BYTES);
        let (mut table, shift) = (Box::new([0; MAX_BYTES]), 16 - len.ilog2() as u8);
        for gram in grams {
            let pair = |at: usize| u16::from_le_bytes([gram[at], gram[at + 1]]);
            let last = if width > 2 { pair(width - 2).wrapping_mul(FACTORS[1]) } else { 0 };
            let index = (pair(0).wrapping_mul(FACTORS[0]) ^ last) >> shift;
            let checksum = usize::from(gram[0].wrapping_add(gram[width - 1]));
            table[usize::from(index)] |= BITS[0][checksum % 16] | BITS[1][checksum / 16];
        }
        Self { table, shift }
    }

    /// Tests every `STRIDE`th of the first `len` positions. `tile` must go on for two blocks more.
    #[inline(always)]
    pub fn look_up<I: Isa, const WIDTH: usize, const STRIDE: usize>(
        &self,
        isa: I,
        tile: &[u8],
        len: usize,
        passed: &mut Passed,
    ) {
        let (table, shift) = (&*self.table, self.shift);
        let block = |index: usize| tile[index * BLOCK..].first_chunk().expect("tiles are padded");
        // The indices of a block are computed during the loads of the block before.
        let mut indices: [Indices; 2] = [[[[0; 2]; _]; 2]; 2];
        hash_block::<I, WIDTH, STRIDE>(isa, block(0), shift, &mut indices[0]);
        for index in 0..len.div_ceil(BLOCK) {
            let next = &mut indices[(index + 1) % 2];
            hash_block::<I, WIDTH, STRIDE>(isa, block(index + 1), shift, next);
            let (indices, mut mask) = (&indices[index % 2], 0);
            for lane in (0..BLOCK / I::LANES).map(|vector| vector * I::LANES) {
                // The positions in between have an empty entry, which never passes.
                let mut entries = [0; BLOCK];
                for at in (0..I::LANES / STRIDE).map(|lookup| lookup * STRIDE) {
                    let index = u16::from_le_bytes(indices[at % 2][(lane + at) / 2]);
                    entries[at] = table[usize::from(index)];
                }
                let bits = bits_of::<I, WIDTH>(isa, &block(index)[lane..]);
                mask |= isa.equal_lanes(isa.and(isa.load(&entries), bits), bits) << lane;
            }
            passed.push(index * BLOCK, mask);
        }
    }
}

/// Computes the indices of the even positions and, if they are looked up, of the odd ones.
#[inline(always)]
fn hash_block<I: Isa, const WIDTH: usize, const STRIDE: usize>(
    isa: I,
    block: &Block,
    shift: u8,
    indices: &mut Indices,
) {
    for (phase, indices) in indices[..if STRIDE == 1 { 2 } else { 1 }].iter_mut().enumerate() {
        for lane in (0..BLOCK / I::LANES).map(|vector| vector * I::LANES) {
            let bytes = &block[lane + phase..];
            let mut hashes = isa.multiply_pairs(isa.load(bytes), FACTORS[0]);
            if WIDTH > 2 {
                let last = isa.multiply_pairs(isa.load(&bytes[WIDTH - 2..]), FACTORS[1]);
                hashes = isa.xor(hashes, last);
            }
            isa.store(
                isa.shift_pairs_right(hashes, shift),
                &mut indices.as_flattened_mut()[lane..],
            );
        }
    }
}

/// The two bits of the gram at each of the first positions.
#[inline(always)]
fn bits_of<I: Isa, const WIDTH: usize>(isa: I, bytes: &[u8]) -> I::Vector {
    let checksums = isa.add(isa.load(bytes), isa.load(&bytes[WIDTH - 1..]));
    let low = isa.lookup(isa.table(&BITS[0]), isa.low_nibbles(checksums));
    isa.or(low, isa.lookup(isa.table(&BITS[1]), isa.high_nibbles(checksums)))
}
