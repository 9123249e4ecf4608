//! Numbers a segment's entries, and writes its vocabulary and blocks.

use std::borrow::Cow;
use std::io::Write;

use anyhow::Result;

use super::blocks::BlockText;
use super::draft::Zone;
use super::lists::Lists;
use super::refine::Plan;
use super::slots::in_slots;
use crate::commands::dcode::ORDER;
use crate::commands::dcode::codebook::{Codebook, SHORT_BITS};
use crate::commands::dcode::file::{
    BlockEntry, GrammarWriter, Mark, SegmentHeader, Slots, Zones, phrase_vocabulary,
};
use crate::io::run::Threads;
use crate::matcher::bits::BitBuffer;

/// Each round of sorting settles one more level of first parts. Deeper ones are too few to matter.
const SORTING_ROUNDS: usize = 24;

pub struct PackedSegment<'a> {
    entries: usize,
    vocabulary: Vec<u8>,
    blocks: Vec<PackedBlock<'a>>,
}

struct PackedBlock<'a> {
    entry: BlockEntry,
    bytes: Cow<'a, [u8]>,
}

impl<'a> PackedBlock<'a> {
    fn new(text: &[u8], marks_len: usize, bytes: Cow<'a, [u8]>) -> Self {
        let entry = BlockEntry {
            marks_len: marks_len as u32,
            stream_len: (bytes.len() - marks_len) as u32,
            text_len: text.len() as u32,
            newlines: count_newlines(text) as u32,
            packed_checksum: crc32fast::hash(&bytes),
            text_checksum: crc32fast::hash(text),
        };
        Self { entry, bytes }
    }

    fn stored(text: &'a [u8]) -> Self {
        Self::new(text, 0, text.into())
    }
}

impl<'a> PackedSegment<'a> {
    pub fn stored(text: &'a [u8], pieces: &[BlockText]) -> Self {
        let blocks =
            pieces.iter().map(|piece| PackedBlock::stored(&text[piece.text.clone()])).collect();
        Self { entries: 0, vocabulary: Vec::new(), blocks }
    }

    pub fn coded(
        text: &'a [u8],
        pieces: &[BlockText],
        plan: &Plan<'_>,
        may_store: bool,
        threads: &Threads,
    ) -> Result<Self> {
        let (numbers, grammar) = number_entries(plan);
        let coder = Coder::new(plan, numbers);
        let mut zones_by_block = plan.draft.zones.chunk_by(|a, b| a.block == b.block);
        let jobs = pieces.iter().map(|piece| {
            (&text[piece.text.clone()], (!piece.is_noise).then(|| zones_by_block.next()).flatten())
        });
        let blocks = threads.map(jobs, |(text, zones), slot_of| {
            let max_bytes = if may_store { text.len() } else { usize::MAX };
            zones
                .and_then(|zones| coder.encode(text, zones, max_bytes, slot_of))
                .unwrap_or_else(|| PackedBlock::stored(text))
        });
        let vocabulary = phrase_vocabulary(plan.book.code, plan.slots, grammar)?;
        Ok(Self { entries: plan.ranking.symbols.len(), vocabulary, blocks })
    }

    /// Returns the size of the vocabulary and the blocks in bytes.
    pub fn len(&self) -> usize {
        self.vocabulary.len() + self.blocks.iter().map(|block| block.bytes.len()).sum::<usize>()
    }

    /// Writes the segment, which lies at `place` in the text. Returns the length of its text in bytes
    /// and in newlines.
    pub fn write(self, place: SegmentHeader, output: &mut dyn Write) -> Result<(usize, u64)> {
        let index = || self.blocks.iter().map(|block| block.entry);
        let tables: Vec<u8> =
            index().flat_map(BlockEntry::to_bytes).chain(self.vocabulary.iter().copied()).collect();
        let header = SegmentHeader {
            text_len: index().map(|entry| entry.text_len).sum(),
            blocks: self.blocks.len() as u32,
            entries: self.entries as u32,
            vocabulary_len: self.vocabulary.len() as u32,
            has_phrases: true,
            tables_checksum: crc32fast::hash(&tables),
            ..place
        };
        output.write_all(&header.to_bytes())?;
        output.write_all(&tables)?;
        self.blocks.iter().try_for_each(|block| output.write_all(&block.bytes))?;
        Ok((header.text_len as usize, index().map(|entry| u64::from(entry.newlines)).sum()))
    }
}

/// Returns each symbol's number. Entries whose codewords are equally long can be in any order at no
/// cost. They are sorted by the numbers of their first parts, which makes the vocabulary small.
fn number_entries(plan: &Plan<'_>) -> (Vec<u32>, GrammarWriter) {
    let Plan { draft, uses, ranking, .. } = plan;
    let ranks = ranking.ranks(draft.len());
    let (mut parts, mut entries) = (Lists::default(), Vec::new());
    for &symbol in &ranking.symbols {
        draft.entries_of(&draft.bodies[symbol as usize], uses, &mut entries);
        parts.items.extend(entries.iter().map(|&part| ranks[part as usize]));
        parts.close();
    }
    // Symbols are identified by their ranks here.
    let firsts: Vec<Option<u32>> = parts.iter().map(|parts| parts.first().copied()).collect();
    let lengths: Vec<u16> =
        plan.book.lengths().skip(plan.slots.into()).take(firsts.len()).collect();
    let mut numbers: Vec<u32> = (0..firsts.len() as u32).collect();
    let mut order: Vec<(u32, u32)> = numbers.iter().map(|&rank| (0, rank)).collect();
    for _ in 0..SORTING_ROUNDS {
        for (key, rank) in &mut order {
            *key = firsts[*rank as usize]
                .map_or_else(|| ranking.symbols[*rank as usize], |first| numbers[first as usize]);
        }
        let (mut start, mut is_settled) = (0, true);
        for len in lengths.chunk_by(|a, b| a == b).map(<[u16]>::len) {
            let class = &mut order[start..start + len];
            if !class.is_sorted_by_key(|&(key, _)| key) {
                class.sort_by_key(|&(key, _)| key);
                class
                    .iter()
                    .zip(start as u32..)
                    .for_each(|(&(_, rank), number)| numbers[rank as usize] = number);
                is_settled = false;
            }
            start += len;
        }
        if is_settled {
            break;
        }
    }
    parts.items.iter_mut().for_each(|part| *part = numbers[*part as usize]);
    let mut grammar = GrammarWriter::default();
    for &(_, rank) in &order {
        match &parts[rank as usize] {
            [] => grammar.push_byte(ranking.symbols[rank as usize] as u8),
            parts => grammar.push_parts(parts),
        }
    }
    (ranks.iter().map(|&rank| numbers[rank as usize]).collect(), grammar)
}

struct Coder<'a> {
    plan: &'a Plan<'a>,
    slots: Slots,
    /// The number of each symbol's entry.
    numbers: Vec<u32>,
    /// Each codeword with a one bit above it to mark its length, or zero if it is too long for that.
    codewords: Vec<u64>,
}

impl<'a> Coder<'a> {
    fn new(plan: &'a Plan<'a>, numbers: Vec<u32>) -> Self {
        let mut bits = BitBuffer::new(ORDER);
        let closed = |(number, len): (usize, u16)| match usize::from(len) <= SHORT_BITS {
            true => {
                bits.clear();
                plan.book.push(number as u64, &mut bits);
                bits.word_at(0) | 1 << len
            }
            false => 0,
        };
        let count = usize::from(plan.slots) + plan.ranking.symbols.len();
        let codewords = plan.book.lengths().enumerate().take(count).map(closed).collect();
        Self { plan, slots: Slots::new(plan.slots, plan.book), numbers, codewords }
    }

    /// Encodes a block. Returns `None` if it would take `max_bytes` or more. `codeword_of` is scratch
    /// space.
    fn encode(
        &self,
        text: &[u8],
        zones: &[Zone],
        max_bytes: usize,
        codeword_of: &mut Vec<u32>,
    ) -> Option<PackedBlock<'static>> {
        let (Plan { draft, uses, book, .. }, slots) = (self.plan, self.slots.count() as u32);
        if codeword_of.is_empty() {
            codeword_of.extend(slots..self.codewords.len() as u32);
        }
        let mut table = Zones { slots: self.slots.count(), ..Zones::default() };
        let (mut stream, mut entries, mut rest, mut newlines) =
            (BitBuffer::new(ORDER), Vec::new(), text, 0);
        for zone in zones {
            table.marks.push(Mark { bit: stream.len_bits(), newlines });
            newlines += count_newlines(rest.split_off(..zone.text_len)?);
            let slot_entries = in_slots(
                zone.slot_entries.iter().map(|&symbol| self.numbers[symbol as usize]),
                &self.slots,
            );
            slot_entries
                .iter()
                .zip(0..slots)
                .rev()
                .for_each(|(&entry, slot)| codeword_of[entry as usize] = slot);
            draft.entries_of(&zone.path, uses, &mut entries);
            entries
                .iter_mut()
                .for_each(|entry| *entry = codeword_of[self.numbers[*entry as usize] as usize]);
            self.push_codewords(&entries, book, &mut stream);
            slot_entries.iter().for_each(|&entry| codeword_of[entry as usize] = slots + entry);
            table.slot_entries.extend(slot_entries);
            if stream.bytes().len() >= max_bytes {
                return None;
            }
        }
        book.finish(&mut stream);
        let marks = table.to_bytes(&self.slots);
        let bytes = [&marks, stream.bytes()].concat();
        (bytes.len() < max_bytes).then(|| PackedBlock::new(text, marks.len(), bytes.into()))
    }

    fn push_codewords(&self, numbers: &[u32], book: &Codebook, stream: &mut BitBuffer) {
        for &number in numbers {
            let closed = self.codewords[number as usize];
            match closed.checked_ilog2() {
                Some(len) => stream.push_word(closed, len as usize),
                None => drop(book.push(number.into(), stream)),
            }
        }
    }
}

fn count_newlines(text: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', text).count()
}
