//! Packs text a segment at a time: count the tokens, number them by frequency, write codewords.
//!
//! A segment has its own vocabulary and ends with a line where one fits, so memory is bounded and a search
//! seldom has to look across two. Tokens with codewords of one length can be numbered in any order at no
//! cost, and so are sorted, which makes the vocabulary small.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::io::{Read, Write};

use anyhow::{Context, Result};
use hashbrown::HashTable;

use super::code::{Code, Codebook, SHORT_BITS};
use super::file::{
    BlockEntry, FileHeader, MAX_SEGMENT_BYTES, Marks, SegmentHeader, TOKENS_PER_MARK,
    WordListWriter,
};
use super::{ORDER, tokens::tokens};
use crate::bits::BitBuffer;

/// Text in a block. Packed, it is about the size of read that is fastest.
const BLOCK_BYTES: usize = 512 << 10;
/// A segment ends early at this many different tokens: more would only slow every search down.
const ENOUGH_ENTRIES: usize = 1 << 20;
/// No segment can have more different tokens than this.
const MOST_ENTRIES: u64 = 1 << 24;
const MAX_PACKED_BITS: usize = (256 << 20) * 8;

pub fn pack(input: impl Read, output: &mut dyn Write, code: Code) -> Result<()> {
    // A code with long codewords gets short segments, so that a packed one always fits in memory.
    let longest =
        Codebook::new(code).len_bits(MOST_ENTRIES).context("this code has too few codewords")?;
    pack_in_pieces(
        input,
        output,
        code,
        MAX_SEGMENT_BYTES.min(MAX_PACKED_BITS / longest),
        BLOCK_BYTES,
    )
}

/// The same with chosen sizes, so that tests can cross many edges with little text.
pub fn pack_in_pieces(
    mut input: impl Read,
    output: &mut dyn Write,
    code: Code,
    segment_bytes: usize,
    block_bytes: usize,
) -> Result<()> {
    let book = Codebook::new(code);
    output.write_all(&FileHeader::Version1(code).to_bytes())?;
    let (mut text, mut header) = (Vec::new(), SegmentHeader::default());
    loop {
        // One byte more than a segment tells whether anything follows it.
        input.by_ref().take((segment_bytes + 1 - text.len()) as u64).read_to_end(&mut text)?;
        let held = &text[..text.len().min(segment_bytes)];
        // A line too long for a segment gets segments of its own.
        let line_end = match header.line_continues {
            true => memchr::memchr(b'\n', held),
            false if held.len() == text.len() => None,
            false => memchr::memrchr(b'\n', held),
        };
        header = SegmentHeader {
            text_offset: header.text_offset,
            lines_before: header.lines_before,
            ..Default::default()
        };
        if held.is_empty() {
            return Ok(output.write_all(&header.to_bytes())?);
        }
        header.line_continues = line_end.is_none() && held.len() < text.len();
        let counted = Counted::new(&held[..line_end.map_or(held.len(), |at| at + 1)], block_bytes);
        let (len, newlines) = counted.write(&book, header, output)?;
        header.text_offset += len as u64;
        header.lines_before += newlines;
        text.drain(..len);
    }
}

/// A different token.
#[derive(Clone, Copy)]
struct Entry {
    /// Its first eight bytes, which settle most comparisons without a look at the text.
    front: u64,
    start: u32,
    len: u32,
    count: u32,
    id: u32,
}

impl Entry {
    fn token<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        &text[self.start as usize..][..self.len as usize]
    }

    fn tail<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        self.token(text).get(8..).unwrap_or_default()
    }

    fn hash(&self, text: &[u8], hasher: &impl BuildHasher) -> u64 {
        if self.len <= 8 { hasher.hash_one(self.front) } else { hasher.hash_one(self.token(text)) }
    }
}

/// A segment's text as ids, which count the different tokens in order of appearance.
struct Counted<'a> {
    text: &'a [u8],
    entries: Vec<Entry>,
    blocks: Vec<(&'a [u8], Vec<u32>)>,
}

impl<'a> Counted<'a> {
    /// Takes as many blocks off the front of `text` as make a segment.
    fn new(text: &'a [u8], block_bytes: usize) -> Self {
        let (mut table, hasher) = (HashTable::<u32>::new(), foldhash::fast::RandomState::default());
        let (mut entries, mut blocks, mut at) = (Vec::<Entry>::new(), Vec::new(), 0);
        while at < text.len() && entries.len() < ENOUGH_ENTRIES {
            let least = text.len().min(at + block_bytes - 1);
            let end =
                memchr::memchr(b'\n', &text[least..]).map_or(text.len(), |len| least + len + 1);
            let ids = tokens(&text[at..end]).map(|range| {
                let (start, len) = (at + range.start, range.len());
                let order = crate::bits::BitOrder::MsbFirst;
                let front = order.word_at(text, start * 8) & order.head_mask(len * 8);
                let new = Entry {
                    front,
                    start: start as u32,
                    len: len as u32,
                    count: 0,
                    id: entries.len() as u32,
                };
                let is_same = |&id: &u32| {
                    let old = &entries[id as usize];
                    (old.front, old.len) == (front, new.len)
                        && (len <= 8 || old.tail(text) == new.tail(text))
                };
                let rehash = |&id: &u32| entries[id as usize].hash(text, &hasher);
                let id =
                    *table.entry(new.hash(text, &hasher), is_same, rehash).or_insert(new.id).get();
                if id == new.id {
                    entries.push(new);
                }
                entries[id as usize].count += 1;
                id
            });
            let mut ids: Vec<u32> = ids.collect();
            ids.shrink_to_fit();
            blocks.push((&text[at..end], ids));
            at = end;
        }
        Self { text: &text[..at], entries, blocks }
    }

    /// Gives frequent tokens short codewords, and sorts those of one length for front coding.
    fn rank(&mut self, book: &Codebook) {
        let text = self.text;
        let by_text = |a: &Entry, b: &Entry| {
            a.front.cmp(&b.front).then_with(|| a.token(text).cmp(b.token(text)))
        };
        self.entries.sort_unstable_by(|a, b| {
            Reverse(a.count).cmp(&Reverse(b.count)).then_with(|| by_text(a, b))
        });
        let mut first = 0;
        while first < self.entries.len() {
            let len_bits = book.len_bits(first as u64);
            let end = (first..self.entries.len())
                .find(|&number| book.len_bits(number as u64) != len_bits);
            let end = end.unwrap_or(self.entries.len());
            self.entries[first..end].sort_unstable_by(by_text);
            first = end;
        }
    }

    /// Writes the segment, and gives its length in bytes and newlines.
    fn write(
        mut self,
        book: &Codebook,
        mut header: SegmentHeader,
        output: &mut dyn Write,
    ) -> Result<(usize, u64)> {
        self.rank(book);
        let (mut vocabulary, mut codings) =
            (WordListWriter::default(), vec![Coding::default(); self.entries.len()]);
        let mut scratch = BitBuffer::new(ORDER);
        for (entry, number) in std::mem::take(&mut self.entries).iter().zip(0..) {
            vocabulary.push(entry.token(self.text));
            codings[entry.id as usize] =
                Coding::new(book, number, entry.token(self.text), &mut scratch);
        }
        let vocabulary = vocabulary.finish();
        let (index, packed): (Vec<BlockEntry>, Vec<Vec<u8>>) = self
            .blocks
            .into_iter()
            .map(|(text, ids)| encode_block(book, text, &ids, &codings))
            .unzip();
        let mut tables: Vec<u8> = index.iter().flat_map(|entry| entry.to_bytes()).collect();
        tables.extend_from_slice(&vocabulary);
        (header.text_len, header.blocks) = (self.text.len() as u32, index.len() as u32);
        (header.entries, header.vocabulary_len) = (codings.len() as u32, vocabulary.len() as u32);
        header.tables_checksum = crc32fast::hash(&tables);
        [header.to_bytes(), tables]
            .iter()
            .chain(&packed)
            .try_for_each(|bytes| output.write_all(bytes))?;
        Ok((self.text.len(), index.iter().map(|entry| u64::from(entry.newlines)).sum()))
    }
}

/// What to write for a token.
#[derive(Clone, Copy, Default)]
struct Coding {
    /// The codeword under a closing one bit, or zero if it is too long to keep.
    bits: u64,
    number: u32,
    newlines: u32,
}

impl Coding {
    fn new(book: &Codebook, number: u32, token: &[u8], scratch: &mut BitBuffer) -> Self {
        scratch.clear();
        book.push(number.into(), scratch);
        let bits = if scratch.len_bits() <= SHORT_BITS {
            scratch.word_at(0) | 1 << scratch.len_bits()
        } else {
            0
        };
        Self { bits, number, newlines: memchr::memchr_iter(b'\n', token).count() as u32 }
    }
}

fn encode_block(
    book: &Codebook,
    text: &[u8],
    ids: &[u32],
    codings: &[Coding],
) -> (BlockEntry, Vec<u8>) {
    let (mut stream, mut marks, mut newlines) = (BitBuffer::new(ORDER), Marks::default(), 0);
    for run in ids.chunks(TOKENS_PER_MARK) {
        if stream.len_bits() > 0 {
            marks.push(stream.len_bits(), newlines as usize);
        }
        for &id in run {
            let coding = codings[id as usize];
            newlines += coding.newlines;
            if let Some(len) = coding.bits.checked_ilog2() {
                stream.push_word(coding.bits, len as usize);
            } else {
                book.push(coding.number.into(), &mut stream);
            }
        }
    }
    book.finish(&mut stream);
    let packed = [&marks.bytes, stream.bytes()].concat();
    let entry = BlockEntry {
        marks_len: marks.bytes.len() as u32,
        stream_len: stream.bytes().len() as u32,
        text_len: text.len() as u32,
        newlines,
        packed_checksum: crc32fast::hash(&packed),
        text_checksum: crc32fast::hash(text),
    };
    (entry, packed)
}
