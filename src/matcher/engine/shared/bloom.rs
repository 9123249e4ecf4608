//! A blocked Bloom filter for grams of up to four bytes, which tests every position of the input.
//!
//! A table that is read at every position must fit the first-level cache. Here a gram has a byte of the
//! table, in which it sets two bits. Vector instructions work out the bytes' indices and test the bits, so
//! only the loads are left to do one by one.

use crate::matcher::simd::{BLOCK, Isa};

/// With this many bytes for each gram, about one position in a hundred passes by chance.
const BYTES_PER_GRAM: usize = 4;
const MAX_BYTES: usize = 1 << 16;
/// The bits that the low and the high nibble of a gram's checksum choose.
const BITS: [[u8; 16]; 2] = [
    [1, 2, 4, 8, 16, 32, 64, 128, 2, 4, 8, 16, 32, 64, 128, 1],
    [8, 128, 2, 64, 1, 16, 4, 32, 64, 1, 32, 4, 128, 8, 16, 2],
];

pub struct Bloom {
    /// Only the first bytes are used. With room for every `u16`, no index needs a check.
    table: Box<[u8; MAX_BYTES]>,
    shift: u32,
}

impl Bloom {
    pub const MAX_GRAMS: usize = MAX_BYTES / 2;

    /// Each gram is padded with zeros.
    pub fn new(grams: impl ExactSizeIterator<Item = [u8; 4]>) -> Self {
        let len = (grams.len() * BYTES_PER_GRAM).next_power_of_two().clamp(8 << 10, MAX_BYTES);
        let (mut table, shift) = (Box::new([0; MAX_BYTES]), 16 - len.ilog2());
        for [a, b, c, d] in grams {
            let checksum = usize::from(a.wrapping_add(b).wrapping_add(c).wrapping_add(d));
            table[usize::from(hash::<4>([a, b], [c, d]) >> shift)] |=
                BITS[0][checksum % 16] | BITS[1][checksum / 16];
        }
        Self { table, shift }
    }

    /// Sets a flag for each position that may have a gram, and clears the others. `input` must have eight
    /// bytes more than there are flags.
    #[inline(always)]
    pub fn look_up<I: Isa, const WIDTH: usize, const TILE: usize>(
        &self,
        isa: I,
        input: &[u8],
        flags: &mut [[u8; BLOCK]],
    ) {
        let (table, len) = (&*self.table, flags.len() * BLOCK / 2);
        // The even positions and the odd ones each have their pairs of bytes side by side.
        let mut indices = [[0; TILE]; 2];
        for (phase, indices) in indices.iter_mut().enumerate() {
            let pairs = input[phase..].as_chunks().0;
            for (index, (&low, &high)) in
                indices[..len].iter_mut().zip(pairs.iter().zip(&pairs[1..]))
            {
                *index = hash::<WIDTH>(low, high) >> self.shift;
            }
        }
        let [even, odd] = indices.each_ref().map(|indices| indices.as_chunks::<4>().0);
        let groups = flags.as_flattened_mut().as_chunks_mut::<8>().0;
        for (flags, (even, odd)) in groups.iter_mut().zip(even.iter().zip(odd)) {
            // One store for eight bytes is faster than eight.
            let byte = |index: u16| u64::from(table[usize::from(index)]);
            let pairs = (0..4).map(|pair| (byte(even[pair]) | byte(odd[pair]) << 8) << (16 * pair));
            *flags = pairs.fold(0, |bytes, pair| bytes | pair).to_le_bytes();
        }
        for (index, flags) in flags.as_flattened_mut().chunks_exact_mut(I::LANES).enumerate() {
            let (bytes, mut checksums) =
                (&input[index * I::LANES..][..I::LANES + WIDTH], isa.splat(0));
            for offset in 0..WIDTH {
                checksums = isa.add(checksums, isa.load(&bytes[offset..]));
            }
            let low = isa.lookup(isa.table(&BITS[0]), isa.low_nibbles(checksums));
            let bits = isa.or(low, isa.lookup(isa.table(&BITS[1]), isa.high_nibbles(checksums)));
            isa.store(isa.equal(isa.and(isa.load(flags), bits), bits), flags);
        }
    }
}

/// Hashes the first `WIDTH` of four bytes into the high bits.
#[inline(always)]
fn hash<const WIDTH: usize>(low: [u8; 2], high: [u8; 2]) -> u16 {
    let high = u16::from_le_bytes(high) & (0xffff_u32 >> (8 * (4 - WIDTH))) as u16;
    u16::from_le_bytes(low).wrapping_mul(0x9e37).wrapping_add(high.wrapping_mul(0x2c93))
}
