//! The records of fixed size. Numbers are little-endian, and a header ends with its own CRC-32.

use anyhow::{Result, ensure};

use super::{damaged, has_checksum};
use crate::commands::dcode::Code;

pub const MAGIC: &[u8; 8] = b"\x89DCD\r\n\x1a\n";
pub const FILE_HEADER_BYTES: usize = 24;
const VERSION: u16 = 2;

/// The most text in a segment.
pub const MAX_SEGMENT_BYTES: usize = 48 << 20;
const MAX_PACKED_BLOCK_BYTES: u32 = 272 << 20;
const MAX_BLOCKS: u32 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileHeader {
    /// One code serves the whole file.
    Version1(Code),
    Version2,
}

impl FileHeader {
    pub fn version(self) -> u16 {
        match self {
            Self::Version1(_) => 1,
            Self::Version2 => 2,
        }
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let (family, delimiters) = match self {
            Self::Version1(code) => (family_of(code), code.delimiters()),
            Self::Version2 => (0, 0),
        };
        with_checksum(&[
            MAGIC,
            &self.version().to_le_bytes(),
            &[family, 0],
            &delimiters.to_le_bytes(),
        ])
    }

    pub fn parse(bytes: &[u8; FILE_HEADER_BYTES]) -> Result<Self> {
        let mut fields = Fields(&bytes[MAGIC.len()..]);
        let version = u16::from_le_bytes(fields.take());
        ensure!(
            version <= VERSION,
            "the file has format version {version}, and this bitsift reads up to version {VERSION}: \
             use a newer bitsift"
        );
        ensure!(has_valid_checksum(bytes), damaged("its header fails its checksum"));
        let ([family, _], delimiters) = (fields.take(), fields.u64());
        let header = if version == 2 {
            Some(Self::Version2)
        } else {
            code_of(family, delimiters).map(Self::Version1)
        };
        header
            .filter(|header| header.to_bytes() == bytes)
            .ok_or_else(|| damaged("its header is malformed"))
    }
}

pub fn family_of(code: Code) -> u8 {
    if code.is_reverse { b'R' } else { b'D' }
}

pub fn code_of(family: u8, delimiters: u64) -> Option<Code> {
    Code::new(family == b'R', delimiters).filter(|&code| family_of(code) == family)
}

/// The header of a segment. A segment with no text ends the file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SegmentHeader {
    /// Bytes and newlines in all the segments before.
    pub text_offset: u64,
    pub lines_before: u64,
    pub text_len: u32,
    pub blocks: u32,
    pub entries: u32,
    pub vocabulary_len: u32,
    /// Whether the last line goes on in the next segment.
    pub line_continues: bool,
    /// Whether the vocabulary and blocks are those of version 2.
    pub has_phrases: bool,
    /// The checksum of the block index and the vocabulary.
    pub tables_checksum: u32,
}

impl SegmentHeader {
    pub const BYTES: usize = 44;

    pub fn to_bytes(self) -> Vec<u8> {
        let Self { text_len, blocks, entries, vocabulary_len, tables_checksum, .. } = self;
        let words = [
            text_len,
            blocks,
            entries,
            vocabulary_len,
            u32::from(self.line_continues) | u32::from(self.has_phrases) << 1,
            tables_checksum,
        ];
        with_checksum(&[
            &self.text_offset.to_le_bytes(),
            &self.lines_before.to_le_bytes(),
            words.map(u32::to_le_bytes).as_flattened(),
        ])
    }

    /// A quick test that nearly all other bytes fail, for finding a header after damage.
    pub fn may_be(bytes: &[u8; Self::BYTES]) -> bool {
        matches!(bytes[32..36], [0..=3, 0, 0, 0]) && has_valid_checksum(bytes)
    }

    pub fn parse(bytes: &[u8; Self::BYTES], offset: u64) -> Result<Self> {
        let fault = |what: &str| damaged(format!("the segment header at byte {offset} {what}"));
        ensure!(has_valid_checksum(bytes), fault("fails its checksum"));
        let mut fields = Fields(bytes);
        let (text_offset, lines_before) = (fields.u64(), fields.u64());
        let [text_len, blocks, entries, vocabulary_len, flags, tables_checksum] =
            std::array::from_fn(|_| fields.u32());
        let is_possible = text_len as usize <= MAX_SEGMENT_BYTES
            && blocks <= text_len.min(MAX_BLOCKS)
            && entries <= text_len
            && vocabulary_len <= 2 * text_len + if flags & 2 == 0 { 4 } else { 4096 }
            && flags <= 3;
        ensure!(is_possible, fault("claims impossible sizes"));
        let (line_continues, has_phrases) = (flags & 1 != 0, flags & 2 != 0);
        Ok(Self {
            text_offset,
            lines_before,
            text_len,
            blocks,
            entries,
            vocabulary_len,
            line_continues,
            has_phrases,
            tables_checksum,
        })
    }
}

/// A block's entry in the index.
#[derive(Clone, Copy, Debug, Default)]
pub struct BlockEntry {
    pub marks_len: u32,
    pub stream_len: u32,
    pub text_len: u32,
    pub newlines: u32,
    /// The checksum of the marks and the stream.
    pub packed_checksum: u32,
    pub text_checksum: u32,
}

impl BlockEntry {
    pub const BYTES: usize = 24;

    pub fn to_bytes(self) -> Vec<u8> {
        let Self { marks_len, stream_len, text_len, newlines, packed_checksum, text_checksum } =
            self;
        [marks_len, stream_len, text_len, newlines, packed_checksum, text_checksum]
            .map(u32::to_le_bytes)
            .concat()
    }

    pub fn parse(bytes: &[u8; Self::BYTES]) -> Result<Self> {
        let mut fields = Fields(bytes);
        let [marks_len, stream_len, text_len, newlines, packed_checksum, text_checksum] =
            std::array::from_fn(|_| fields.u32());
        let is_possible =
            marks_len.saturating_add(stream_len) <= MAX_PACKED_BLOCK_BYTES && newlines <= text_len;
        ensure!(is_possible, damaged("the block index claims impossible sizes"));
        Ok(Self { marks_len, stream_len, text_len, newlines, packed_checksum, text_checksum })
    }

    pub fn packed_len(self) -> usize {
        self.marks_len as usize + self.stream_len as usize
    }
}

fn with_checksum(fields: &[&[u8]]) -> Vec<u8> {
    let mut bytes = fields.concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn has_valid_checksum(bytes: &[u8]) -> bool {
    bytes
        .split_last_chunk()
        .is_some_and(|(body, &checksum)| has_checksum(body, u32::from_le_bytes(checksum)))
}

/// Takes fields off a record that is known to be long enough.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn take<const N: usize>(&mut self) -> [u8; N] {
        let field = std::array::from_fn(|index| self.0[index]);
        self.0 = &self.0[N..];
        field
    }

    fn u32(&mut self) -> u32 {
        u32::from_le_bytes(self.take())
    }

    fn u64(&mut self) -> u64 {
        u64::from_le_bytes(self.take())
    }
}
