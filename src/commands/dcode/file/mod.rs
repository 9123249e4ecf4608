//! The `.dc` file, as `docs/dc-format.md` specifies it.

mod block;
mod grammar;
mod layout;
mod numbers;
mod packed;
mod phrases;
mod reader;
mod segment;
mod vocabulary;
mod words;
mod zones;

pub use self::block::Block;
pub use self::grammar::{
    Fold, Grammar, GrammarWriter, MAX_PHRASE_BYTES, Phrase, max_expanded_bytes,
};
pub use self::layout::{BlockEntry, FileHeader, MAX_SEGMENT_BYTES, SegmentHeader};
pub use self::phrases::{Expansions, Phrases};
pub use self::reader::{Part, Reader};
pub use self::segment::{BlockSlot, Extent, Segment};
pub use self::vocabulary::{Entries, Vocabulary, phrase_vocabulary};

pub use self::zones::{Mark, Slots, Zones};

#[cold]
fn unknown_codeword() -> anyhow::Error {
    damaged("a codeword is not in the vocabulary")
}

/// The error for a file whose contents cannot be right.
fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow::anyhow!("the file is damaged: {cause}")
}

/// Checks a CRC-32. In a fuzzing build it always passes, so that the fuzzer reaches the code behind it.
fn has_checksum(bytes: &[u8], checksum: u32) -> bool {
    cfg!(fuzzing) || crc32fast::hash(bytes) == checksum
}

/// Appends `number` seven bits a byte, lowest first.
fn push_varint(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Takes a number of up to 28 bits off the front.
#[inline]
fn take_varint(bytes: &mut &[u8]) -> Option<usize> {
    let mut number = 0;
    for shift in [0, 7, 14, 21] {
        let byte = *bytes.split_off_first()?;
        number |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}
