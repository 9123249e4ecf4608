//! The kinds of gram that a table can hold, and their hashes.
//!
//! A gram of eight bytes is first *folded* into four. So are the bytes of the input, after which all
//! grams are looked up in the same way.

use crate::matcher::bits::BitOrder;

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
            shape(8, 4),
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

    /// The number of bytes in a folded gram.
    pub fn folded_width(self) -> usize {
        self.width.min(4)
    }

    /// Hashes a gram. `bytes` are the eight bytes from its start on, with the first lowest.
    #[inline(always)]
    pub fn hash(self, bytes: u64) -> u32 {
        let bytes = bytes & self.compared_bits();
        // This is `fold` on four pairs at once.
        let far = (bytes >> 32) as u32;
        let folded = bytes as u32 ^ (far << 3 & 0xf8f8_f8f8 | far >> 5 & 0x0707_0707);
        hash(&folded.to_le_bytes(), self.folded_width(), 0xff)
    }

    /// The folded gram that has this hash.
    pub(super) fn gram_of(self, hash: u32) -> [u8; 4] {
        (hash.wrapping_mul(INVERSE) >> (32 - 8 * self.folded_width())).to_le_bytes()
    }

    /// The first `len` bytes of `input`, masked and folded. It reads as zeros past its end.
    #[inline(always)]
    pub(super) fn prepare<'a>(
        self,
        input: &'a [u8],
        len: usize,
        room: &'a mut Vec<u8>,
    ) -> &'a [u8] {
        let (input, mask) = (&input[..input.len().min(len + 4)], self.byte_mask);
        if self.width <= 4 && mask == 0xff && input.len() >= len {
            return &input[..len];
        }
        room.clear();
        if self.width > 4 {
            let pairs = input.iter().zip(input.get(4..).unwrap_or_default());
            room.extend(pairs.map(|(near, far)| fold(near & mask, far & mask)));
        }
        room.extend(input[room.len()..].iter().map(|byte| byte & mask));
        room.resize(len, 0);
        room
    }
}

/// Folds a byte with the one that is four further on.
#[inline(always)]
fn fold(near: u8, far: u8) -> u8 {
    near ^ far.rotate_left(3)
}

/// Hashes the folded gram at the start of `bytes`, of which there must be four. Shifting the multiplier
/// pushes the bytes after the gram out of the product. `last_mask` is that of the [`Shape`].
#[inline(always)]
pub(super) fn hash(bytes: &[u8], width: usize, last_mask: u8) -> u32 {
    let bytes = u32::from_le_bytes(*bytes.first_chunk().expect("tiles are padded"));
    let mask = if width == 3 { u32::from(last_mask) << 16 | 0xffff } else { u32::MAX };
    (bytes & mask).wrapping_mul(MULTIPLIER << (32 - 8 * width))
}
