//! Inputs that spell their stream out: a bit a byte, or digits as text.

use std::io::Read;

use anyhow::Result;

use super::reader::Input;
use crate::buffer::Buffer;
use crate::io::text::{Position, TextReader};
use crate::matcher::bits::{BitBuffer, BitOrder};
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, padded_block};

const MAX_READ_BYTES: usize = 256 << 10;

/// How an input holds the stream.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Encoding {
    /// The bytes are the stream.
    #[default]
    Bytes,
    /// Each byte holds one bit, in its lowest place.
    Unpacked,
    /// The characters 0 and 1 are the bits.
    BitText,
    /// Pairs of hex digits are the bytes.
    HexText,
}

impl Encoding {
    pub fn is_text(self) -> bool {
        matches!(self, Self::BitText | Self::HexText)
    }

    /// How many bytes of the file make one byte of the stream. It does not apply to text.
    pub fn spread(self) -> u64 {
        if self == Self::Unpacked { 8 } else { 1 }
    }

    pub fn implies_bits(self) -> bool {
        matches!(self, Self::Unpacked | Self::BitText)
    }
}

/// All that is needed to decode an input.
#[derive(Clone, Copy, Default)]
pub struct Decoding {
    pub encoding: Encoding,
    pub order: BitOrder,
    pub simd: Simd,
}

impl Decoding {
    /// Packs bytes of one bit each, in place. They are from `input`, which is warned of any other bits.
    pub(super) fn pack<'b>(self, bytes: &'b mut [u8], input: &Input) -> &'b [u8] {
        if self.simd.run(PackInPlace { bytes, order: self.order }) {
            input.warn(HIGH_BITS_IGNORED);
        }
        &bytes[..bytes.len().div_ceil(8)]
    }
}

const HIGH_BITS_IGNORED: &str = "--from unpacked takes the lowest bit of each byte, and this input \
    has bytes above 1\nhint: soft decisions must be sliced to 0 and 1 first, and packed bits need -b alone";

/// Gathers the lowest bit of each of `bytes` at their start. Returns whether any had other bits set.
struct PackInPlace<'a> {
    bytes: &'a mut [u8],
    order: BitOrder,
}

impl Kernel for PackInPlace<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> bool {
        let Self { bytes, order } = self;
        let mut seen = [0; BLOCK];
        for start in (0..bytes.len()).step_by(BLOCK) {
            let mut block = padded_block(&bytes[start..]);
            for (byte, seen) in block.iter_mut().zip(&mut seen) {
                (*seen, *byte) = (*seen | *byte, *byte & 1);
            }
            let packed = order.word_bytes(order.first_lowest(isa.positions_of(1, &block)));
            match bytes[start / 8..].first_chunk_mut() {
                Some(eight) => *eight = packed,
                None => bytes[0] = packed[0],
            }
        }
        seen.iter().any(|&byte| byte > 1)
    }
}

/// Decodes an input as it is read.
pub struct Decoder {
    input: Input,
    reader: Box<dyn Read + Send>,
    decoding: Decoding,
    raw: Buffer,
    decoded: BitBuffer,
    /// The first hex digit of a byte whose second is to come.
    high_digit: Option<u8>,
    position: Position,
}

impl Decoder {
    pub fn new(input: Input, decoding: Decoding) -> Result<Self> {
        let reader: Box<dyn Read + Send> = if decoding.encoding.is_text() {
            Box::new(TextReader::new(input.clone())?)
        } else {
            Box::new(input.clone())
        };
        let (raw, decoded) = (Buffer::default(), BitBuffer::new(decoding.order));
        Ok(Self {
            input,
            reader,
            decoding,
            raw,
            decoded,
            high_digit: None,
            position: Position::START,
        })
    }

    /// Reads once, up to `max_bytes`, and returns how many bytes came. What precedes an error is still
    /// decoded.
    pub fn read(&mut self, max_bytes: usize) -> Result<usize> {
        let encoding = self.decoding.encoding;
        let raw = self.raw.room(max_bytes.min(MAX_READ_BYTES));
        let len = self.reader.read(raw)?;
        if len == 0 && self.high_digit.is_some() {
            anyhow::bail!(
                "the text ends in the middle of a byte: it has an odd number of hex digits"
            );
        }
        let (mut kept, mut fault) = (len, None);
        if encoding.is_text() {
            let radix = if encoding == Encoding::HexText { 16 } else { 2 };
            let values: [u8; 256] = std::array::from_fn(|byte| digit_value(byte as u8, radix));
            let valid = raw[..len].iter().position(|&byte| values[usize::from(byte)] == INVALID);
            self.position = self.position.after(&raw[..valid.unwrap_or(len)]);
            fault = valid.map(|at| raw[at]);
            kept = 0;
            for at in 0..valid.unwrap_or(len) {
                raw[kept] = values[usize::from(raw[at])];
                kept += usize::from(raw[kept] != SPACE);
            }
        }
        if encoding == Encoding::HexText {
            let mut bytes = 0;
            for at in 0..kept {
                let Some(high) = self.high_digit.take() else {
                    self.high_digit = Some(raw[at]);
                    continue;
                };
                raw[bytes] = high << 4 | raw[at];
                bytes += 1;
            }
            self.decoded.push_bits(raw, bytes * 8);
        } else {
            self.decoded.push_bits(self.decoding.pack(&mut raw[..kept], &self.input), kept);
        }
        let expected = if encoding == Encoding::HexText { "a hex digit" } else { "0 or 1" };
        fault.map_or(Ok(len), |byte| {
            Err(self.position.error(format!("'{}' is not {expected}", byte.escape_ascii())))
        })
    }

    /// Moves the decoded bits to `room`, and returns their number. An incomplete last byte is given
    /// again next time.
    pub fn take(&mut self, room: &mut [u8]) -> usize {
        let bits = self.decoded.len_bits();
        room[..bits.div_ceil(8)].copy_from_slice(self.decoded.bytes());
        self.decoded.drain_whole_bytes();
        bits
    }
}

const SPACE: u8 = 0xfe;
const INVALID: u8 = 0xff;

fn digit_value(byte: u8, radix: u32) -> u8 {
    match char::from(byte).to_digit(radix) {
        Some(value) => value as u8,
        None if byte.is_ascii_whitespace() || byte == 0x0b => SPACE,
        None => INVALID,
    }
}
