//! Decodes an input as it is read, in pieces of any size.

use std::io::Read;

use anyhow::{Result, ensure};

use super::decoding::{Decoding, PART_OF_A_FLOAT};
use super::reader::Input;
use super::symbols::{Encoding, Plane, UNKNOWN_DIGIT};
use crate::buffer::Buffer;
use crate::io::text::{Position, TextReader};
use crate::matcher::bits::BitBuffer;

const MAX_READ_BYTES: usize = 256 << 10;
const SPACE: u8 = 0xfe;
const INVALID: u8 = 0xff;

pub struct DecodingReader {
    input: Input,
    reader: Box<dyn Read + Send>,
    decoding: Decoding,
    /// Between reads, this holds only a symbol whose rest is to come.
    symbols: Buffer,
    symbols_len: usize,
    position: Position,
    scratch: Buffer,
    /// The input of the transforms from byte `recent_offset` on, of which `transformed_bits` are history.
    recent: BitBuffer,
    recent_offset: u64,
    transformed_bits: usize,
    /// The planes of the stream from the first byte that has not been removed.
    planes: [BitBuffer; 2],
}

impl DecodingReader {
    /// `input` is at byte `offset` of its stream, as [`Decoding::needed_for`] has given it.
    pub fn new(input: Input, decoding: Decoding, offset: u64) -> Result<Self> {
        let reader: Box<dyn Read + Send> = if decoding.encoding.is_text() {
            Box::new(TextReader::new(input.clone())?)
        } else {
            Box::new(input.clone())
        };
        let empty = BitBuffer::new(decoding.order);
        Ok(Self {
            input,
            reader,
            decoding,
            symbols: Buffer::default(),
            symbols_len: 0,
            position: Position::START,
            scratch: Buffer::default(),
            recent: empty.clone(),
            recent_offset: offset,
            transformed_bits: 0,
            planes: [empty.clone(), empty],
        })
    }

    /// What has been decoded and not yet removed.
    pub fn plane(&self, plane: Plane) -> &BitBuffer {
        &self.planes[plane as usize]
    }

    pub fn remove_bytes(&mut self, count: usize) {
        self.planes.iter_mut().for_each(|plane| plane.remove_bytes(count));
    }

    /// Reads once, for about `wanted` bytes of the stream, and returns how many bytes of input came. What
    /// precedes an error is still decoded.
    pub fn read(&mut self, wanted: usize) -> Result<usize> {
        let read = self.read_symbols(wanted);
        let (symbol_bytes, _) = self.decoding.encoding.symbol_size();
        let whole = self.symbols_len - self.symbols_len % symbol_bytes;
        let (symbols, packed) = (self.symbols.room(self.symbols_len), self.scratch.room(whole));
        let [values, unknown] = &mut self.planes;
        let values = if self.decoding.transforms.is_empty() { values } else { &mut self.recent };
        let planes = [(Plane::Values, values), (Plane::Unknown, unknown)];
        for (plane, buffer) in planes.into_iter().take(1 + usize::from(self.decoding.has_unknown)) {
            let bits = self.decoding.pack(plane, &symbols[..whole], packed, &self.input);
            buffer.push_bits(packed, bits);
        }
        symbols.copy_within(whole.., 0);
        self.symbols_len -= whole;
        self.transform(!matches!(read, Ok(1..)));
        if matches!(read, Ok(0)) && self.symbols_len > 0 {
            ensure!(
                self.decoding.encoding != Encoding::HexText,
                "the text ends in the middle of a byte: it has an odd number of hex digits"
            );
            self.input.warn(PART_OF_A_FLOAT);
        }
        read
    }

    /// Reads once, and appends to the symbols. Of text it keeps only the values of the digits.
    fn read_symbols(&mut self, wanted: usize) -> Result<usize> {
        let Decoding { encoding, has_unknown, .. } = self.decoding;
        let wanted = wanted.saturating_mul(encoding.spread() as usize).min(MAX_READ_BYTES);
        let room = &mut self.symbols.room(self.symbols_len + wanted)[self.symbols_len..];
        let len = self.reader.read(room)?;
        if !encoding.is_text() {
            self.symbols_len += len;
            return Ok(len);
        }
        let radix = if encoding == Encoding::HexText { 16 } else { 2 };
        let values: [u8; 256] =
            std::array::from_fn(|byte| digit_value(byte as u8, radix, has_unknown));
        let valid = room[..len].iter().position(|&byte| values[usize::from(byte)] == INVALID);
        self.position = self.position.after(&room[..valid.unwrap_or(len)]);
        let (fault, mut kept) = (valid.map(|at| room[at]), 0);
        for at in 0..valid.unwrap_or(len) {
            room[kept] = values[usize::from(room[at])];
            kept += usize::from(room[kept] != SPACE);
        }
        self.symbols_len += kept;
        let Some(byte) = fault else { return Ok(len) };
        let expected = if encoding == Encoding::HexText { "a hex digit" } else { "0 or 1" };
        let hint = match digit_value(byte, radix, true) {
            UNKNOWN_DIGIT => "\nhint: if it stands for unknown bits, search with --unknown N",
            _ => "",
        };
        Err(self.position.error(format!("'{}' is not {expected}{hint}", byte.escape_ascii())))
    }

    /// Puts the new bits through the transforms. A part of a word waits for its rest, unless it `is_last`.
    fn transform(&mut self, is_last: bool) {
        let words = self.decoding.transforms.iter().map(|transform| transform.word_bits());
        let Some(word_bits) = words.max() else { return };
        let bits = self.recent.len_bits();
        let bits = if is_last { bits } else { bits - bits % word_bits };
        let bytes = self.scratch.room(self.recent.bytes().len());
        bytes.copy_from_slice(self.recent.bytes());
        self.decoding.transform(bytes, bits, self.recent_offset);
        self.planes[Plane::Values as usize].push_range(bytes, self.transformed_bits..bits);
        let done = bits as u64 / 8;
        let unneeded = self.decoding.needed_for(done..done).start;
        self.recent.remove_bytes(unneeded as usize);
        self.recent_offset += unneeded;
        self.transformed_bits = bits - 8 * unneeded as usize;
    }
}

fn digit_value(byte: u8, radix: u32, has_unknown: bool) -> u8 {
    match char::from(byte).to_digit(radix) {
        Some(value) => value as u8,
        None if byte.is_ascii_whitespace() || byte == 0x0b => SPACE,
        None if has_unknown && b"?xX".contains(&byte) => UNKNOWN_DIGIT,
        None => INVALID,
    }
}
