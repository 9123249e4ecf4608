//! 16-byte vectors as plain arrays, which the compiler vectorises as far as the target allows.

use std::array::from_fn;

use super::Isa;

type Bytes = [u8; 16];

#[derive(Clone, Copy)]
pub struct Portable;

impl Isa for Portable {
    type Vector = Bytes;
    const LANES: usize = 16;

    #[inline(always)]
    unsafe fn load_unchecked(self, from: *const u8) -> Bytes {
        // SAFETY: the caller vouches for the bytes, and a byte array needs no alignment.
        unsafe { from.cast::<Bytes>().read() }
    }

    #[inline(always)]
    fn store(self, vector: Bytes, bytes: &mut [u8]) {
        bytes[..Self::LANES].copy_from_slice(&vector);
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Bytes {
        [byte; 16]
    }

    #[inline(always)]
    fn table(self, entries: &Bytes) -> Bytes {
        *entries
    }

    #[inline(always)]
    fn lookup(self, table: Bytes, indices: Bytes) -> Bytes {
        from_fn(|lane| table[usize::from(indices[lane] & 15)])
    }

    #[inline(always)]
    fn shift_left(self, bytes: Bytes, bits: u8) -> Bytes {
        from_fn(|lane| bytes[lane] << bits)
    }

    #[inline(always)]
    fn shift_right(self, bytes: Bytes, bits: u8) -> Bytes {
        from_fn(|lane| bytes[lane] >> bits)
    }

    #[inline(always)]
    fn and(self, a: Bytes, b: Bytes) -> Bytes {
        from_fn(|lane| a[lane] & b[lane])
    }

    #[inline(always)]
    fn or(self, a: Bytes, b: Bytes) -> Bytes {
        from_fn(|lane| a[lane] | b[lane])
    }

    #[inline(always)]
    fn xor(self, a: Bytes, b: Bytes) -> Bytes {
        from_fn(|lane| a[lane] ^ b[lane])
    }

    #[inline(always)]
    fn min(self, a: Bytes, b: Bytes) -> Bytes {
        from_fn(|lane| a[lane].min(b[lane]))
    }

    #[inline(always)]
    fn add(self, a: Bytes, b: Bytes) -> Bytes {
        from_fn(|lane| a[lane].wrapping_add(b[lane]))
    }

    #[inline(always)]
    fn multiply_pairs(self, pairs: Bytes, factor: u16) -> Bytes {
        map_pairs(pairs, |pair| pair.wrapping_mul(factor))
    }

    #[inline(always)]
    fn shift_pairs_right(self, pairs: Bytes, bits: u8) -> Bytes {
        map_pairs(pairs, |pair| pair >> bits)
    }

    #[inline(always)]
    fn equal(self, a: Bytes, b: Bytes) -> Bytes {
        from_fn(|lane| if a[lane] == b[lane] { 0xff } else { 0 })
    }

    #[inline(always)]
    fn equal_lanes(self, a: Bytes, b: Bytes) -> u64 {
        let flags = u128::from_le_bytes(from_fn(|lane| u8::from(a[lane] == b[lane])));
        // The multiplication gathers the lowest bits of eight bytes into the top byte.
        let gather = |flags: u64| flags.wrapping_mul(0x0102_0408_1020_4080) >> 56;
        gather(flags as u64) | gather((flags >> 64) as u64) << 8
    }
}

#[inline(always)]
fn map_pairs(mut bytes: Bytes, map: impl Fn(u16) -> u16) -> Bytes {
    for pair in bytes.as_chunks_mut().0 {
        *pair = map(u16::from_le_bytes(*pair)).to_le_bytes();
    }
    bytes
}
