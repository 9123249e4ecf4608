//! The two frame formats of LZ4. `lz4_flex` decodes the blocks.
//!
//! The crate's own frame reader takes an empty block for the end of a frame, and refuses legacy blocks
//! that did not shrink. Both are valid, so the frames are read here.

use std::hash::Hasher;

use twox_hash::XxHash32;

use super::step::{Codec, Step};

const LEGACY_MAGIC: u32 = 0x184c_2102;
const LEGACY_BLOCK_BYTES: usize = 8 << 20;
/// The compressed size of a legacy block that does not shrink. Every magic number is larger.
const MAX_LEGACY_SIZE: usize = LEGACY_BLOCK_BYTES + LEGACY_BLOCK_BYTES / 255 + 16;
/// A block may copy from this far back in the blocks before it.
const HISTORY_BYTES: usize = 64 << 10;

// The flags of a frame's descriptor.
const INDEPENDENT_BLOCKS: u8 = 0x20;
const BLOCK_CHECKSUMS: u8 = 0x10;
const CONTENT_SIZE: u8 = 0x08;
const CONTENT_CHECKSUM: u8 = 0x04;
const DICTIONARY: u8 = 0x01;
/// This bit of a block's size says that the block is not compressed.
const STORED: u32 = 1 << 31;

/// The part of a frame that is read next.
#[derive(Clone, Copy, Default, PartialEq)]
enum Field {
    #[default]
    Magic,
    Flags,
    RestOfDescriptor,
    BlockSize,
    Block {
        len: usize,
        is_stored: bool,
    },
    ContentChecksum,
    End,
}

#[derive(Default)]
pub struct Lz4 {
    next: Field,
    /// The bytes of the next field that have come so far.
    field: Vec<u8>,
    is_legacy: bool,
    /// The descriptor's first two bytes: its flags, and its code for the size of a block.
    flags: [u8; 2],
    content_size: Option<u64>,
    /// Holds the last decoded block. Its part `unread` has not been given out yet.
    block: Vec<u8>,
    unread: std::ops::Range<usize>,
    history: Vec<u8>,
    decoded_bytes: u64,
    checksum: XxHash32,
}

impl Codec for Lz4 {
    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let written = self.unread.len().min(output.len());
        if written > 0 {
            output[..written].copy_from_slice(&self.block[self.unread.start..][..written]);
            self.unread.start += written;
            return Step { read: 0, written, outcome: Ok(false) };
        }
        let read = match self.is_legacy && self.next == Field::BlockSize {
            true => Ok(input.first_chunk().map_or(0, |&size| self.read_legacy_size(size))),
            false => self.read_field(input),
        };
        match read {
            Ok(read) => Step { read, written: 0, outcome: Ok(self.next == Field::End) },
            Err(cause) => Step { read: 0, written: 0, outcome: Err(cause.to_owned()) },
        }
    }

    fn may_end(&self) -> bool {
        self.is_legacy && self.next == Field::BlockSize
    }
}

impl Lz4 {
    fn has(&self, flag: u8) -> bool {
        self.flags[0] & flag != 0
    }

    /// A legacy frame has no end mark. It ends before the first word that cannot be a block's size.
    /// Returns the number of bytes that belong to this frame.
    fn read_legacy_size(&mut self, size: [u8; 4]) -> usize {
        let len = u32::from_le_bytes(size) as usize;
        let is_block_size = (1..=MAX_LEGACY_SIZE).contains(&len);
        // The Linux build appends the decoded size. Only the last block of a frame can be short.
        let is_decoded_size = len == self.decoded_bytes as u32 as usize
            && (self.unread.end < LEGACY_BLOCK_BYTES || !is_block_size);
        self.next = match is_block_size && !is_decoded_size {
            true => Field::Block { len, is_stored: false },
            false => Field::End,
        };
        if is_block_size || is_decoded_size { size.len() } else { 0 }
    }

    /// Collects the next field, and acts on it once it is whole. Returns the number of bytes taken.
    fn read_field(&mut self, input: &[u8]) -> Result<usize, &'static str> {
        let optional = |flag: u8, len: usize| if self.has(flag) { len } else { 0 };
        let len = match self.next {
            Field::Flags => 2,
            Field::RestOfDescriptor => optional(CONTENT_SIZE, 8) + optional(DICTIONARY, 4) + 1,
            Field::Block { len, .. } => len + optional(BLOCK_CHECKSUMS, 4),
            Field::Magic | Field::BlockSize | Field::ContentChecksum | Field::End => 4,
        };
        let mut field = std::mem::take(&mut self.field);
        let taken = input.len().min(len - field.len());
        field.extend_from_slice(&input[..taken]);
        if field.len() == len {
            self.next = self.parse(&field)?;
            field.clear();
        }
        self.field = field;
        Ok(taken)
    }

    /// Acts on a whole field, and returns the one that follows it.
    fn parse(&mut self, field: &[u8]) -> Result<Field, &'static str> {
        let word = field.last_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes));
        Ok(match self.next {
            Field::Magic if word == LEGACY_MAGIC => {
                (self.is_legacy, self.flags) = (true, [INDEPENDENT_BLOCKS, 0]);
                self.block = vec![0; LEGACY_BLOCK_BYTES];
                Field::BlockSize
            }
            Field::Magic => Field::Flags,
            Field::Flags => {
                self.flags = [field[0], field[1]];
                Field::RestOfDescriptor
            }
            Field::RestOfDescriptor => {
                self.parse_descriptor(field)?;
                Field::BlockSize
            }
            Field::BlockSize if word == 0 => {
                let is_whole = self.content_size.is_none_or(|size| size == self.decoded_bytes);
                check(is_whole, "its size differs from the one in its header")?;
                if self.has(CONTENT_CHECKSUM) { Field::ContentChecksum } else { Field::End }
            }
            Field::BlockSize => match (word & !STORED) as usize {
                0 if !self.has(BLOCK_CHECKSUMS) => Field::BlockSize,
                len => {
                    check(len <= self.block.len(), "a block is larger than its header allows")?;
                    Field::Block { len, is_stored: word & STORED != 0 }
                }
            },
            Field::Block { len, is_stored } => {
                let is_sound =
                    !self.has(BLOCK_CHECKSUMS) || XxHash32::oneshot(0, &field[..len]) == word;
                check(is_sound, "a block fails its checksum")?;
                self.decode_block(&field[..len], is_stored)?;
                Field::BlockSize
            }
            Field::ContentChecksum | Field::End => {
                check(self.checksum.finish_32() == word, "it fails its checksum")?;
                Field::End
            }
        })
    }

    fn parse_descriptor(&mut self, rest: &[u8]) -> Result<(), &'static str> {
        let (options, checksum) = rest.split_at(rest.len() - 1);
        let hash = XxHash32::oneshot(0, &[&self.flags, options].concat());
        check(checksum == [(hash >> 8) as u8], "its header fails its checksum")?;
        let [flags, size_code] = self.flags;
        check(flags & 0xc2 == 0x40 && size_code & 0xcf == 0x40, "its header is of no known kind")?;
        check(!self.has(DICTIONARY), "it needs a dictionary")?;
        self.content_size = options.first_chunk().map(|&bytes| u64::from_le_bytes(bytes));
        self.block = vec![0; 1 << (8 + 2 * (size_code >> 4))];
        Ok(())
    }

    fn decode_block(&mut self, data: &[u8], is_stored: bool) -> Result<(), &'static str> {
        use lz4_flex::block::{decompress_into, decompress_into_with_dict};
        let len = if is_stored {
            self.block[..data.len()].copy_from_slice(data);
            Ok(data.len())
        } else if self.history.is_empty() {
            decompress_into(data, &mut self.block)
        } else {
            decompress_into_with_dict(data, &mut self.block, &self.history)
        };
        let decoded = &self.block[..len.map_err(|_| "invalid data")?];
        if self.has(CONTENT_CHECKSUM) {
            self.checksum.write(decoded);
        }
        if !self.has(INDEPENDENT_BLOCKS) {
            let recent = &decoded[decoded.len().saturating_sub(HISTORY_BYTES)..];
            self.history.drain(..(self.history.len() + recent.len()).saturating_sub(HISTORY_BYTES));
            self.history.extend_from_slice(recent);
        }
        self.decoded_bytes += decoded.len() as u64;
        self.unread = 0..decoded.len();
        Ok(())
    }
}

fn check(holds: bool, cause: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(cause) }
}
