//! The kinds of gram that a table can hold, and their hashes.
//!
//! A gram of eight bytes is first *folded* into four. So are the bytes of the input, after which all
//! grams are looked up in the same way.

const MULTIPLIER: u32 = 0x9e37_79b9;
/// Multiplying by this undoes a multiplication by [`MULTIPLIER`].
const INVERSE: u32 = 0x144c_bc89;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// The number of bytes in a gram. With `stride`, it is one of [`Shape::SIZES`].
    pub width: usize,
    pub stride: usize,
    /// The bits of each byte that are compared.
    pub byte_mask: u8,
    /// Whether the table is meant for few grams, which are tested in [groups](super::groups).
    pub is_small: bool,
}

impl Shape {
    /// The widths and strides that there are kernels for, fastest first. A wider gram is rarer in the
    /// input, but a short needle has room for neither a wide gram nor a long stride. The last is that of
    /// a small table.
    pub const SIZES: [(usize, usize); 9] =
        [(4, 8), (8, 4), (4, 4), (4, 2), (3, 2), (4, 1), (3, 1), (2, 1), (3, 1)];

    /// The shape with the size of this index.
    pub fn new(index: usize, byte_mask: u8) -> Self {
        let (width, stride) = Self::SIZES[index];
        Self { width, stride, byte_mask, is_small: index == Self::SIZES.len() - 1 }
    }

    /// The number of bytes in a folded gram.
    pub fn folded_width(self) -> usize {
        self.width.min(4)
    }

    /// Hashes a gram. `bytes` are the eight bytes from its start on, with the first lowest.
    #[inline(always)]
    pub fn hash(self, bytes: u64) -> u32 {
        let bytes = bytes & u64::from_ne_bytes([self.byte_mask; 8]);
        // This is `fold` on four pairs at once.
        let far = if self.width > 4 { (bytes >> 32) as u32 } else { 0 };
        let folded = bytes as u32 ^ (far << 3 & 0xf8f8_f8f8 | far >> 5 & 0x0707_0707);
        hash(&folded.to_le_bytes(), self.folded_width())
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
/// pushes the bytes after the gram out of the product.
#[inline(always)]
pub(super) fn hash(bytes: &[u8], width: usize) -> u32 {
    let bytes = u32::from_le_bytes(*bytes.first_chunk().expect("tiles are padded"));
    bytes.wrapping_mul(MULTIPLIER << (32 - 8 * width))
}
