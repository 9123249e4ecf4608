//! Reads a `.dc` file segment by segment, and lets nothing out that has not passed its checksum.

use anyhow::{Result, anyhow, ensure};

use super::layout::{FILE_HEADER_BYTES, MAGIC, parse_file_header};
use super::{Block, BlockEntry, SegmentHeader, Vocabulary, damaged, has_checksum};
use crate::dcode::code::Codebook;
use crate::dcode::stream::Stream;
use crate::flow::Flow;
use crate::input::{Buffer, Input, read_full};
use crate::run::{SLOTS_PER_WORKER, Threads};

/// The memory for all blocks in flight, packed and decoded.
const BUDGET_BYTES: usize = 64 << 20;

pub struct Reader<'a> {
    input: &'a Input,
    pub book: Codebook,
    /// Of the next segment: in the file, in the text, and in lines.
    offset: u64,
    text_offset: u64,
    lines_before: u64,
}

pub struct Segment {
    pub header: SegmentHeader,
    pub vocabulary: Vocabulary,
    index: Vec<BlockEntry>,
    blocks_offset: u64,
}

impl Segment {
    /// Where its first block starts in the file.
    pub fn blocks_offset(&self) -> u64 {
        self.blocks_offset
    }
}

/// A block on its way through the threads, with whatever the caller makes of it.
#[derive(Default)]
pub struct BlockSlot<T> {
    pub product: T,
    pub lines_before: u64,
    pub entry: BlockEntry,
    offset: u64,
    buffer: Buffer,
}

impl<'a> Reader<'a> {
    /// Gives `None` for a file of another kind.
    pub fn open(input: &'a Input) -> Result<Option<Self>> {
        let mut header = [0; FILE_HEADER_BYTES];
        let len = read_full(input, &mut header)?;
        if len == 0 || !MAGIC.starts_with(&header[..len.min(MAGIC.len())]) {
            return Ok(None);
        }
        ensure!(len == FILE_HEADER_BYTES, truncated(len as u64));
        let book = Codebook::new(parse_file_header(&header)?);
        Ok(Some(Self { input, book, offset: len as u64, text_offset: 0, lines_before: 0 }))
    }

    /// How much of the file the segments so far take up.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The blocks of a segment must be gone through before the next one is asked for.
    pub fn next_segment(&mut self) -> Result<Option<Segment>> {
        let (at, mut bytes) = (self.offset, [0; SegmentHeader::BYTES]);
        self.read_exact(&mut bytes, at)?;
        let header = SegmentHeader::parse(&bytes, at)?;
        let fault = |what: &str| damaged(format!("the segment at byte {at} {what}"));
        ensure!(
            (header.text_offset, header.lines_before) == (self.text_offset, self.lines_before),
            fault("is out of place")
        );
        self.offset += bytes.len() as u64;
        if header.text_len == 0 {
            ensure!(
                self.read(&mut [0], self.offset)? == 0,
                damaged(format!("other data follows its end, at byte {}", self.offset))
            );
            return Ok(None);
        }
        let index_len = header.blocks as usize * BlockEntry::BYTES;
        let tables_len = index_len + header.vocabulary_len as usize;
        self.check_fits(self.offset + tables_len as u64)?;
        let mut room = Vocabulary::room(tables_len)?;
        let tables = &mut room[..tables_len];
        self.read_exact(tables, self.offset)?;
        ensure!(has_checksum(tables, header.tables_checksum), fault("fails its checksum"));
        let index: Vec<BlockEntry> = tables[..index_len]
            .as_chunks()
            .0
            .iter()
            .map(BlockEntry::parse)
            .collect::<Result<_>>()?;
        let total = |field: fn(&BlockEntry) -> u64| index.iter().map(field).sum::<u64>();
        ensure!(
            total(|entry| entry.text_len.into()) == u64::from(header.text_len),
            fault("disagrees with its index")
        );
        let blocks_offset = self.offset + tables_len as u64;
        self.offset = blocks_offset + total(|entry| entry.packed_len() as u64);
        self.text_offset += u64::from(header.text_len);
        self.lines_before += total(|entry| entry.newlines.into());
        self.check_fits(self.offset)?;
        let vocabulary = Vocabulary::parse(
            room,
            index_len..tables_len,
            header.entries as usize,
            header.text_len as usize,
        )?;
        Ok(Some(Segment { header, vocabulary, index, blocks_offset }))
    }

    /// Gives a segment's blocks to `work` in parallel, and then to `consume` in order.
    pub fn for_each_block<T: Default + Send>(
        &self,
        segment: &Segment,
        threads: &Threads,
        work: impl Fn(Block<'_>, &mut T) -> Result<()> + Sync,
        consume: impl FnMut(&mut BlockSlot<T>) -> Result<Flow> + Send,
    ) -> Result<()> {
        let largest =
            segment.index.iter().map(|entry| entry.packed_len() + entry.text_len as usize).max();
        let workers =
            (BUDGET_BYTES / SLOTS_PER_WORKER / largest.unwrap_or(1)).min(segment.index.len());
        let mut entries = segment.index.iter();
        let (mut offset, mut lines_before) = (segment.blocks_offset, segment.header.lines_before);
        threads.in_order(
            self.input.max_workers(workers),
            |slot: &mut BlockSlot<T>| {
                let Some(&entry) = entries.next() else { return Ok(false) };
                (slot.entry, slot.offset, slot.lines_before) = (entry, offset, lines_before);
                offset += entry.packed_len() as u64;
                lines_before += u64::from(entry.newlines);
                Ok(true)
            },
            |slot| {
                let (entry, bytes) = (slot.entry, slot.buffer.room(slot.entry.packed_len()));
                self.read_exact(bytes, slot.offset)?;
                let fault =
                    |what: &str| damaged(format!("the block at byte {} {what}", slot.offset));
                ensure!(has_checksum(bytes, entry.packed_checksum), fault("fails its checksum"));
                let (marks, bytes) = bytes.split_at(entry.marks_len as usize);
                let stream = Stream { book: &self.book, bytes };
                ensure!(stream.is_boundary(0), fault("does not start with a codeword"));
                work(
                    Block { stream, vocabulary: &segment.vocabulary, entry, marks },
                    &mut slot.product,
                )
            },
            consume,
        )
    }

    /// All but a large file are read by one thread in order, so `offset` is where they stand.
    fn read(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        match self.input.large_len() {
            Some(_) => self.input.read_at(buffer, offset),
            None => Ok(read_full(self.input, buffer)?),
        }
    }

    fn read_exact(&self, buffer: &mut [u8], offset: u64) -> Result<()> {
        let len = self.read(buffer, offset)?;
        ensure!(len == buffer.len(), truncated(offset + len as u64));
        Ok(())
    }

    /// Refuses a size that the file cannot hold, before memory is set aside for it.
    fn check_fits(&self, end: u64) -> Result<()> {
        self.input.len.filter(|&len| len < end).map_or(Ok(()), |len| Err(truncated(len)))
    }
}

fn truncated(len: u64) -> anyhow::Error {
    anyhow!("the file is truncated: it ends after {len} bytes")
}
