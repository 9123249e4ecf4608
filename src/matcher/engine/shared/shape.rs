//! The kinds of gram that a table can hold, and their hashes.
//!
//! A filter is built from hashes alone. A gram of up to four bytes can be recovered from its hash. A *wide*
//! gram of eight bytes cannot, so its hash ends with the checksum that the filter needs.

use crate::matcher::bits::BitOrder;

/// Below these bits, the hash of a wide gram has its checksum.
pub(super) const MAX_TOP_BITS: u32 = 24;
const WIDE: usize = 8;
const WIDE_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const MULTIPLIER: u32 = 0x9e37_79b9;
/// Multiplying by this undoes a multiplication by [`MULTIPLIER`].
const INVERSE: u32 = 0x144c_bc89;
/// A gram that ends within a byte compares this many of its bits. With fewer, too many occur by chance.
const PARTIAL_BYTE_BITS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// The number of bytes in a gram.
    pub width: usize,
    pub stride: usize,
    /// The bits of each byte that are compared.
    byte_mask: u8,
    /// The bits of the last byte that are compared. Only a gram of three bytes leaves any out.
    pub last_mask: u8,
    /// Whether the table is meant for few grams, which are tested in [groups](super::groups).
    pub is_small: bool,
}

impl Shape {
    pub const COUNT: usize = 10;
    /// Every stride is a power of two up to this.
    pub const MAX_STRIDE: usize = 8;

    /// The shapes that there are kernels for, fastest first. A wider gram is rarer in the input, but a short
    /// needle has room for neither a wide gram nor a long stride.
    ///
    /// In a bit search, two bytes of a needle lie in three of the input. A gram that stops short of the third
    /// byte's end has fewer wildcards to fill in.
    pub fn all(byte_mask: u8, order: BitOrder) -> [Self; Self::COUNT] {
        let shape =
            |width, stride| Self { width, stride, byte_mask, last_mask: 0xff, is_small: false };
        [
            shape(4, 8),
            shape(WIDE, 4),
            shape(4, 4),
            shape(4, 2),
            shape(3, 2),
            shape(4, 1),
            shape(3, 1),
            Self {
                last_mask: order.word_bytes(order.head_mask(PARTIAL_BYTE_BITS))[0],
                ..shape(3, 1)
            },
            shape(2, 1),
            Self { is_small: true, ..shape(3, 1) },
        ]
    }

    /// The bits of a gram that are compared, with the first byte lowest.
    #[inline(always)]
    pub fn compared_bits(self) -> u64 {
        let bytes = u64::MAX >> 8 | u64::from(self.last_mask) << 56;
        (bytes & u64::from_ne_bytes([self.byte_mask; 8])) >> (64 - 8 * self.width)
    }

    /// Hashes a gram. `bytes` are the eight bytes from its start on, with the first lowest.
    #[inline(always)]
    pub fn hash(self, bytes: u64) -> u32 {
        hash(&(bytes & self.compared_bits()).to_le_bytes(), self.width, 0xff)
    }

    /// The gram that has this hash. It must not be wide.
    pub(super) fn gram_of(self, hash: u32) -> [u8; 4] {
        (hash.wrapping_mul(INVERSE) >> (32 - 8 * self.width)).to_le_bytes()
    }

    /// The sum of the first and the last byte of the gram that has this hash.
    pub(super) fn checksum_of(self, hash: u32) -> u8 {
        if self.width == WIDE {
            return hash as u8;
        }
        let gram = self.gram_of(hash);
        gram[0].wrapping_add(gram[self.width - 1])
    }

    /// The first `len` bytes of `input`, masked. It reads as zeros past its end.
    #[inline(always)]
    pub(super) fn prepare<'a>(
        self,
        input: &'a [u8],
        len: usize,
        room: &'a mut Vec<u8>,
    ) -> &'a [u8] {
        let (input, mask) = (&input[..input.len().min(len)], self.byte_mask);
        if mask == 0xff && input.len() == len {
            return input;
        }
        room.clear();
        room.extend(input.iter().map(|byte| byte & mask));
        room.resize(len, 0);
        room
    }
}

/// Hashes the gram at the start of `bytes`, of which there must be four at least. `last_mask` is that of
/// the [`Shape`].
#[inline(always)]
pub(super) fn hash(bytes: &[u8], width: usize, last_mask: u8) -> u32 {
    if width == WIDE {
        let gram: [u8; WIDE] = *bytes.first_chunk().expect("tiles are padded");
        let product = u64::from_le_bytes(gram).wrapping_mul(WIDE_MULTIPLIER);
        return (product >> 32) as u32 & !0xff | u32::from(gram[0].wrapping_add(gram[WIDE - 1]));
    }
    let bytes = u32::from_le_bytes(*bytes.first_chunk().expect("tiles are padded"));
    let mask = if width == 3 { u32::from(last_mask) << 16 | 0xffff } else { u32::MAX };
    // Shifting the multiplier pushes the bytes after the gram out of the product.
    (bytes & mask).wrapping_mul(MULTIPLIER << (32 - 8 * width))
}

/// The top `bits` of [`hash`], up to [`MAX_TOP_BITS`].
#[inline(always)]
pub(super) fn top_of_hash(bytes: &[u8], width: usize, last_mask: u8, bits: u32) -> usize {
    if width == WIDE {
        let gram = u64::from_le_bytes(*bytes.first_chunk().expect("tiles are padded"));
        return (gram.wrapping_mul(WIDE_MULTIPLIER) >> (64 - bits)) as usize;
    }
    (hash(bytes, width, last_mask) >> (32 - bits)) as usize
}
