//! The writers of version 1.

use super::push_varint;

pub const TOKENS_PER_MARK: usize = 512;
const PAGE_ENTRIES: usize = 32;
const MAX_NIBBLE: usize = 15;

#[derive(Default)]
pub struct WordListWriter<'a> {
    heads: Vec<u8>,
    long_lengths: Vec<u8>,
    suffixes: Vec<u8>,
    previous: &'a [u8],
}

impl<'a> WordListWriter<'a> {
    pub fn push(&mut self, token: &'a [u8]) {
        let previous =
            if self.heads.len().is_multiple_of(PAGE_ENTRIES) { &[] } else { self.previous };
        let sharable = token[..token.len() - 1].iter().take(MAX_NIBBLE);
        let shared = sharable.zip(previous).take_while(|(a, b)| a == b).count();
        let suffix = &token[shared..];
        if suffix.len() > MAX_NIBBLE {
            push_varint(&mut self.long_lengths, suffix.len());
        }
        self.heads
            .push((shared << 4 | if suffix.len() > MAX_NIBBLE { 0 } else { suffix.len() }) as u8);
        self.suffixes.extend_from_slice(suffix);
        self.previous = token;
    }

    pub fn finish(self) -> Vec<u8> {
        let long_len = (self.long_lengths.len() as u32).to_le_bytes();
        [&long_len[..], &self.heads, &self.long_lengths, &self.suffixes].concat()
    }
}

/// Codeword boundaries, each with the number of newlines before it, as differences.
#[derive(Default)]
pub struct Marks {
    pub bytes: Vec<u8>,
    last: (usize, usize),
}

impl Marks {
    pub fn push(&mut self, bit: usize, newlines: usize) {
        push_varint(&mut self.bytes, bit - self.last.0);
        push_varint(&mut self.bytes, newlines - self.last.1);
        self.last = (bit, newlines);
    }
}
