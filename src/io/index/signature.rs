//! The signatures of blocks.

use crate::matcher::pattern::Masked;

pub const GRAM_BYTES: usize = 4;
/// A gram hashes to one of this many rows.
pub const ROWS: usize = 1 << 16;
/// A block's signature also has the grams that start up to this far past its end. So the grams that lie this
/// near to the start of a match are all in the signature of one block.
pub const REACH_BYTES: usize = 1024;
/// The bytes after a block that its signature needs.
pub const OVERLAP_BYTES: usize = REACH_BYTES + GRAM_BYTES - 1;
pub const TILE_BLOCKS: usize = 8;
/// The hash leaves out the bit that tells ASCII letters' case, so that it serves `-i` too.
const HASHED_BITS: u8 = 0xdf;

#[inline(always)]
fn row_of(gram: [u8; GRAM_BYTES]) -> u16 {
    let hashed = u32::from_le_bytes(gram) & u32::from_le_bytes([HASHED_BITS; GRAM_BYTES]);
    (hashed.wrapping_mul(0x9e37_79b1) >> 16) as u16
}

/// The row of the gram at each byte of `bits`, if they start `shift` bits into their first byte. A gram with
/// a wildcard has none.
pub fn rows_of(bits: &Masked, shift: usize) -> Vec<Option<u16>> {
    let byte = |index: usize| {
        let (value, mask) = bits.input_byte(index, shift);
        (mask & HASHED_BITS == HASHED_BITS).then_some(value)
    };
    let bytes: Vec<Option<u8>> = (0..(shift + bits.len_bits()).div_ceil(8)).map(byte).collect();
    bytes
        .windows(GRAM_BYTES)
        .map(|gram| Some(row_of([gram[0]?, gram[1]?, gram[2]?, gram[3]?])))
        .collect()
}

/// The signatures of eight blocks in a row: a byte for each row, with a bit for each block.
pub struct Tile {
    pub rows: Box<[u8; ROWS]>,
    /// This is scratch space. Storing a byte for each gram is faster than setting a bit.
    seen: Box<[u8; ROWS]>,
}

impl Default for Tile {
    fn default() -> Self {
        Self { rows: Box::new([0; ROWS]), seen: Box::new([0; ROWS]) }
    }
}

impl Tile {
    /// `bytes` are those of the blocks, and as much of the overlap as there is.
    pub fn fill(&mut self, bytes: &[u8], block_bytes: usize) {
        self.rows.fill(0);
        for (block, start) in (0..bytes.len()).step_by(block_bytes).take(TILE_BLOCKS).enumerate() {
            self.mark(&bytes[start..bytes.len().min(start + block_bytes + OVERLAP_BYTES)]);
            for (row, seen) in self.rows.iter_mut().zip(self.seen.iter_mut()) {
                *row |= std::mem::take(seen) & 1 << block;
            }
        }
    }

    fn mark(&mut self, mut bytes: &[u8]) {
        let seen = &mut *self.seen;
        let mut mark_all = |bytes: &[u8]| {
            for gram in bytes.windows(GRAM_BYTES) {
                seen[usize::from(row_of([gram[0], gram[1], gram[2], gram[3]]))] = u8::MAX;
            }
        };
        // The compiler unrolls a loop of known length.
        while let Some(some) = bytes.first_chunk::<{ 16 + GRAM_BYTES - 1 }>() {
            mark_all(some);
            bytes = &bytes[16..];
        }
        mark_all(bytes);
    }

    /// Makes a block a candidate for every pattern, because some of its bytes are not known.
    pub fn saturate(&mut self, block: usize) {
        self.rows.iter_mut().for_each(|row| *row |= 1 << block);
    }
}
