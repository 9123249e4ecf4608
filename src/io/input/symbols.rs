//! The forms in which an input can spell its stream out, and how their symbols are packed into bits.

use crate::matcher::bits::BitOrder;
use crate::matcher::simd::{BLOCK, Isa, Kernel};

/// A digit of a text form has this bit set if it stands for unknown bits.
pub const UNKNOWN_DIGIT: u8 = 0x10;

/// How an input holds the stream.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Encoding {
    /// The bytes are the stream.
    #[default]
    Bytes,
    /// Each byte holds one bit, in its lowest place.
    Unpacked,
    /// Each byte holds two bits in its lowest places, with the higher first.
    Dibits,
    /// Each little-endian float is one bit, which is set if the float is at least 0.
    SoftF32,
    SoftI8,
    /// The middle of these symbols is 128.
    SoftU8,
    /// The characters 0 and 1 are the bits.
    BitText,
    /// Pairs of hex digits are the bytes.
    HexText,
}

/// A stream has two planes, with a bit in each for each of its positions.
#[derive(Clone, Copy, PartialEq)]
pub enum Plane {
    Values,
    /// A bit is set where the input does not tell the value.
    Unknown,
}

impl Encoding {
    pub fn is_text(self) -> bool {
        matches!(self, Self::BitText | Self::HexText)
    }

    pub fn is_soft(self) -> bool {
        matches!(self, Self::SoftF32 | Self::SoftI8 | Self::SoftU8)
    }

    pub fn implies_bits(self) -> bool {
        !matches!(self, Self::Bytes | Self::HexText)
    }

    /// The bytes that one symbol takes, and the bits that it gives. Text is counted in digits.
    pub fn symbol_size(self) -> (usize, usize) {
        match self {
            Self::Bytes => (1, 8),
            Self::Unpacked | Self::SoftI8 | Self::SoftU8 | Self::BitText => (1, 1),
            Self::Dibits => (1, 2),
            Self::SoftF32 => (4, 1),
            Self::HexText => (2, 8),
        }
    }

    /// How many bytes of the file make one byte of the stream. For text it is only the least.
    pub fn spread(self) -> u64 {
        let (bytes, bits) = self.symbol_size();
        (8 * bytes / bits) as u64
    }
}

/// Packs one plane of whole symbols. It returns a warning if they look like another form.
pub struct Pack<'a> {
    pub encoding: Encoding,
    pub plane: Plane,
    /// A soft symbol is unknown if it is nearer to the middle than this.
    pub threshold: f32,
    pub order: BitOrder,
    pub symbols: &'a [u8],
    /// This has just the bytes that the bits need.
    pub packed: &'a mut [u8],
}

const NOT_UNPACKED: &str = "--from unpacked takes the lowest bit of each byte, and this input \
    has bytes above 1\nhint: soft decisions need --from soft-f32, soft-i8 or soft-u8, and packed bits need -b alone";
const NOT_DIBITS: &str =
    "--from dibits takes the lowest two bits of each byte, and this input has bytes above 3";

impl Kernel for Pack<'_> {
    type Output = Option<&'static str>;

    #[inline(always)]
    fn run<I: Isa>(mut self, isa: I) -> Self::Output {
        use {Encoding::*, Plane::*};
        let (Self { encoding, threshold, symbols, .. }, float) = (&self, f32::from_le_bytes);
        let (encoding, threshold, symbols) = (*encoding, *threshold, *symbols);
        let is_weak = |level: u8| f32::from(level.cast_signed()).abs() < threshold;
        match (encoding, self.plane) {
            (Bytes, _) => self.packed.copy_from_slice(symbols),
            (Unpacked, _) | (BitText, Values) => self.pack_bits(isa, |[byte]| byte & 1 == 1),
            (BitText, Unknown) => self.pack_bits(isa, |[digit]| digit == UNKNOWN_DIGIT),
            (Dibits, _) => self.pack_dibits(),
            (SoftF32, Values) => self.pack_bits(isa, |bytes| float(bytes) >= 0.0),
            (SoftF32, Unknown) => self.pack_bits(isa, |bytes| float(bytes).abs() < threshold),
            (SoftI8, Values) => self.pack_bits(isa, |[level]| level < 128),
            (SoftI8, Unknown) => self.pack_bits(isa, |[level]| is_weak(level)),
            (SoftU8, Values) => self.pack_bits(isa, |[level]| level >= 128),
            (SoftU8, Unknown) => self.pack_bits(isa, |[level]| is_weak(level ^ 128)),
            (HexText, Values) => self.pack_nibbles(|digit| digit & 0xf),
            (HexText, Unknown) => self.pack_nibbles(|digit| digit / UNKNOWN_DIGIT * 0xf),
        }
        let (greatest, warning) = match encoding {
            Unpacked => (1, NOT_UNPACKED),
            Dibits => (3, NOT_DIBITS),
            _ => return None,
        };
        (symbols.iter().fold(0, |all, byte| all | byte) > greatest).then_some(warning)
    }
}

impl Pack<'_> {
    #[inline(always)]
    fn pack_bits<I: Isa, const BYTES: usize>(&mut self, isa: I, bit: impl Fn([u8; BYTES]) -> bool) {
        let (blocks, tail) = self.symbols.as_chunks::<BYTES>().0.as_chunks::<BLOCK>();
        let (words, last) = self.packed.split_at_mut(8 * blocks.len());
        for (word, block) in words.as_chunks_mut().0.iter_mut().zip(blocks) {
            *word = pack_block(isa, block, self.order, &bit);
        }
        last.copy_from_slice(&pack_block(isa, tail, self.order, &bit)[..last.len()]);
    }

    #[inline(always)]
    fn pack_dibits(&mut self) {
        let order = self.order;
        let pack = |four: &[u8]| {
            let dibits = four.iter().zip([6, 4, 2, 0]);
            let byte = dibits.fold(0, |byte, (dibit, shift)| byte | (dibit & 3) << shift);
            if order == BitOrder::MsbFirst { byte } else { byte.reverse_bits() }
        };
        let (fours, tail) = self.symbols.as_chunks::<4>();
        let (whole, last) = self.packed.split_at_mut(fours.len());
        for (byte, four) in whole.iter_mut().zip(fours) {
            *byte = pack(four);
        }
        last.fill(pack(tail));
    }

    #[inline(always)]
    fn pack_nibbles(&mut self, nibble: impl Fn(u8) -> u8) {
        for (byte, &[high, low]) in self.packed.iter_mut().zip(self.symbols.as_chunks().0) {
            *byte = nibble(high) << 4 | nibble(low);
        }
    }
}

#[inline(always)]
fn pack_block<I: Isa, const BYTES: usize>(
    isa: I,
    symbols: &[[u8; BYTES]],
    order: BitOrder,
    bit: &impl Fn([u8; BYTES]) -> bool,
) -> [u8; 8] {
    let mut flags = [0; BLOCK];
    for (flag, &symbol) in flags.iter_mut().zip(symbols) {
        *flag = if bit(symbol) { 0xff } else { 0 };
    }
    order.word_bytes(order.first_lowest(isa.positions_of(0xff, &flags)))
}
