//! Reads a `.dc` file segment by segment, and lets nothing out that has not passed its checksum.
//!
//! Files end to end are *members* of one text. Damage costs no more than it touches: a block, or the
//! segment whose header or tables it is in. Each later header says where it lies in its member, so
//! offsets and line numbers stay true after a loss.

use std::sync::Arc;

use anyhow::{Error, Result, anyhow, ensure};

use super::layout::{FILE_HEADER_BYTES, MAGIC};
use super::source::{MAX_STEP_BACK, Source, truncated};
use super::words::WIDE;
use super::{
    Block, BlockEntry, FileHeader, SegmentHeader, Vocabulary, WordList, Zones, damaged,
    has_checksum,
};
use crate::dcode::codebook::Codebook;
use crate::dcode::stream::Stream;
use crate::flow::Flow;
use crate::input::{Buffer, Input};
use crate::run::{SLOTS_PER_WORKER, Threads};
use crate::simd::Simd;
use crate::sys::Table;

/// The memory for all blocks in flight, packed and decoded.
const BUDGET_BYTES: usize = 64 << 20;

/// How much text there is, or comes before some place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extent {
    pub bytes: u64,
    pub newlines: u64,
}

impl Extent {
    fn plus(self, bytes: u64, newlines: u64) -> Self {
        // A header found after damage may claim any place. This leaves room to count on from it.
        let capped = |own: u64, more: u64| own.saturating_add(more).min(u64::MAX / 2);
        Self { bytes: capped(self.bytes, bytes), newlines: capped(self.newlines, newlines) }
    }
}

pub struct Reader<'a> {
    source: Source<'a>,
    simd: Simd,
    member: FileHeader,
    /// The latest, which the next segment is likely to need too.
    book: Option<Arc<Codebook>>,
    /// Of what is read next.
    offset: u64,
    expected: Expected,
    /// The text of the members before this one, and of this one so far.
    earlier: Extent,
    own: Extent,
    is_resumed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Segment,
    /// After damage: the next header that is sound, wherever it lies.
    AnyHeader,
    MemberOrEnd,
    Nothing,
}

pub enum Part {
    Segment(Box<Segment>),
    /// Some text is lost here. `ends_mid_line` says that it is known to end inside a line.
    Damage {
        cause: Error,
        ends_mid_line: bool,
    },
}

pub struct Segment {
    pub header: SegmentHeader,
    pub vocabulary: Vocabulary,
    /// Whether it has no code of its own and was found by searching past damage. It may then be of a
    /// later member, so only the checksum of a block's text proves what the block holds.
    pub is_code_in_doubt: bool,
    /// Where its header is in the file.
    offset: u64,
    index: Vec<BlockEntry>,
    before: Extent,
    blocks_offset: u64,
}

impl Segment {
    /// Where its first block starts in the file.
    pub fn blocks_offset(&self) -> u64 {
        self.blocks_offset
    }

    /// Adds the place to what is wrong with its vocabulary.
    pub fn blame(&self, cause: Error) -> Error {
        in_segment(cause, self.offset)
    }
}

/// A block on its way through the threads, with whatever the caller makes of it.
#[derive(Default)]
pub struct BlockSlot<T> {
    /// Not to be used if there is damage.
    pub product: T,
    pub damage: Option<Error>,
    pub before: Extent,
    pub entry: BlockEntry,
    offset: u64,
    buffer: Buffer,
    zones: Zones,
}

impl<'a> Reader<'a> {
    /// Gives `None` for a file of another kind.
    pub fn open(input: &'a Input, simd: Simd) -> Result<Option<Self>> {
        let source = Source::new(input);
        Ok(read_file_header(&source, 0)?.map(|member| Self {
            source,
            simd,
            member,
            book: None,
            offset: FILE_HEADER_BYTES as u64,
            expected: Expected::Segment,
            earlier: Extent::default(),
            own: Extent::default(),
            is_resumed: false,
        }))
    }

    /// How much of the file the parts so far take up.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Of the member that is being read.
    pub fn version(&self) -> u16 {
        self.member.version()
    }

    /// An error is one that nothing after can be read for.
    pub fn next_part(&mut self) -> Result<Option<Part>> {
        loop {
            match self.expected {
                Expected::Nothing => return Ok(None),
                Expected::MemberOrEnd => self.begin_member()?,
                Expected::AnyHeader => self.find_header()?,
                Expected::Segment => {
                    if let Some(part) = self.read_segment()? {
                        return Ok(Some(part));
                    }
                }
            }
        }
    }

    fn begin_member(&mut self) -> Result<()> {
        if self.source.read(&mut [0], self.offset)? == 0 {
            self.expected = Expected::Nothing;
            return Ok(());
        }
        let other_data = || damaged(format!("other data follows its end, at byte {}", self.offset));
        self.member = read_file_header(&self.source, self.offset)?.ok_or_else(other_data)?;
        self.earlier = self.earlier.plus(self.own.bytes, self.own.newlines);
        (self.own, self.is_resumed) = (Extent::default(), false);
        self.offset += FILE_HEADER_BYTES as u64;
        self.expected = Expected::Segment;
        Ok(())
    }

    /// Moves on to a member, or to a segment that could follow those read.
    fn find_header(&mut self) -> Result<()> {
        let mut bytes = vec![0; MAX_STEP_BACK];
        loop {
            let len = self.source.read(&mut bytes, self.offset)?;
            if len < SegmentHeader::BYTES {
                self.expected = Expected::Nothing;
                return Ok(());
            }
            for candidate in
                bytes[..len].windows(SegmentHeader::BYTES).filter_map(<[u8]>::first_chunk)
            {
                if candidate.starts_with(MAGIC) {
                    self.expected = Expected::MemberOrEnd;
                    return Ok(());
                }
                if SegmentHeader::may_be(candidate)
                    && let Ok(header) = SegmentHeader::parse(candidate, self.offset)
                    && header.text_offset >= self.own.bytes
                    && header.lines_before >= self.own.newlines
                {
                    self.own = Extent { bytes: header.text_offset, newlines: header.lines_before };
                    (self.expected, self.is_resumed) = (Expected::Segment, true);
                    return Ok(());
                }
                self.offset += 1;
            }
        }
    }

    /// Gives `None` at the end of a member.
    fn read_segment(&mut self) -> Result<Option<Part>> {
        let (at, mut bytes) = (self.offset, [0; SegmentHeader::BYTES]);
        self.source.read_exact(&mut bytes, at)?;
        let in_place = |header: SegmentHeader| {
            let claimed = Extent { bytes: header.text_offset, newlines: header.lines_before };
            ensure!(
                claimed == self.own,
                damaged(format!("the segment at byte {at} is out of place"))
            );
            Ok(header)
        };
        let header = match SegmentHeader::parse(&bytes, at).and_then(in_place) {
            Ok(header) => header,
            Err(cause) => {
                // A sound header that is out of place may be the first after a missing segment.
                self.expected = Expected::AnyHeader;
                return Ok(Some(Part::Damage { cause, ends_mid_line: false }));
            }
        };
        self.offset += bytes.len() as u64;
        if header.text_len == 0 {
            self.expected = Expected::MemberOrEnd;
            return Ok(None);
        }
        let tables_len =
            header.blocks as usize * BlockEntry::BYTES + header.vocabulary_len as usize;
        self.source.check_fits(self.offset + tables_len as u64)?;
        let mut room = Table::zeroed(tables_len + WIDE)?;
        self.source.read_exact(&mut room[..tables_len], self.offset)?;
        self.offset += tables_len as u64;
        let (index, vocabulary) = match self.parse_tables(room, tables_len, header, at) {
            Ok(tables) => tables,
            Err(cause) => {
                self.expected = Expected::AnyHeader;
                return Ok(Some(Part::Damage { cause, ends_mid_line: header.line_continues }));
            }
        };
        let (before, blocks_offset) =
            (self.earlier.plus(self.own.bytes, self.own.newlines), self.offset);
        for entry in &index {
            self.offset += entry.packed_len() as u64;
            self.own = self.own.plus(entry.text_len.into(), entry.newlines.into());
        }
        let is_code_in_doubt = self.is_resumed && !header.has_phrases;
        self.book = Some(Arc::clone(&vocabulary.book));
        let segment = Segment {
            header,
            vocabulary,
            is_code_in_doubt,
            offset: at,
            index,
            before,
            blocks_offset,
        };
        Ok(Some(Part::Segment(Box::new(segment))))
    }

    fn parse_tables(
        &self,
        room: Table<u8>,
        len: usize,
        header: SegmentHeader,
        offset: u64,
    ) -> Result<(Vec<BlockEntry>, Vocabulary)> {
        let fault = |what: &str| damaged(format!("the segment at byte {offset} {what}"));
        ensure!(has_checksum(&room[..len], header.tables_checksum), fault("fails its checksum"));
        let index_len = header.blocks as usize * BlockEntry::BYTES;
        let (records, _) = room[..index_len].as_chunks();
        let index: Vec<BlockEntry> =
            records.iter().map(BlockEntry::parse).collect::<Result<_>>()?;
        let text_len: u64 = index.iter().map(|entry| u64::from(entry.text_len)).sum();
        ensure!(text_len == u64::from(header.text_len), fault("disagrees with its index"));
        let vocabulary = match self.member {
            _ if header.has_phrases => Vocabulary::parse_phrases(
                &room[index_len..len],
                header,
                self.book.as_ref(),
                self.simd,
            ),
            FileHeader::Version1(code) => {
                WordList::parse(room, index_len..len, header.entries as usize, text_len as usize)
                    .map(|words| {
                        Vocabulary::of_words(Codebook::shared(code, self.book.as_ref()), words)
                    })
            }
            FileHeader::Version2 => return Err(fault("is of a file whose header is lost")),
        };
        Ok((index, vocabulary.map_err(|cause| in_segment(cause, offset))?))
    }

    /// Gives the blocks of the latest segment to `work` in parallel, and then to `consume` in order.
    /// `work` is told whether a block is the segment's first, and its error counts as damage.
    pub fn for_each_block<T: Default + Send>(
        &self,
        segment: &Segment,
        threads: &Threads,
        work: impl Fn(Block<'_>, bool, &mut T) -> Result<()> + Sync,
        consume: impl FnMut(&mut BlockSlot<T>) -> Result<Flow> + Send,
    ) -> Result<()> {
        let largest =
            segment.index.iter().map(|entry| entry.packed_len() + entry.text_len as usize).max();
        let workers =
            (BUDGET_BYTES / SLOTS_PER_WORKER / largest.unwrap_or(1)).min(segment.index.len());
        let (mut entries, mut offset, mut before) =
            (segment.index.iter(), segment.blocks_offset, segment.before);
        let next = |slot: &mut BlockSlot<T>| {
            let Some(&entry) = entries.next() else { return Ok(false) };
            (slot.entry, slot.offset, slot.before) = (entry, offset, before);
            offset += entry.packed_len() as u64;
            before = before.plus(entry.text_len.into(), entry.newlines.into());
            Ok(true)
        };
        let read_and_work = |slot: &mut BlockSlot<T>| {
            let BlockSlot { entry, offset, .. } = *slot;
            self.source.check_fits(offset + entry.packed_len() as u64)?;
            let bytes = slot.buffer.room(entry.packed_len());
            let outcome = self.source.read_exact(bytes, offset);
            if outcome.is_err() {
                // Only a bad sector can be got past, and only by reading at an offset.
                if self.source.input.large_len().is_none() {
                    return outcome;
                }
                self.source.input.check_not_shrunk()?;
            }
            let is_first = offset == segment.blocks_offset;
            let block = outcome
                .and_then(|()| checked_block(bytes, entry, offset, segment, &mut slot.zones));
            slot.damage = block.and_then(|block| work(block, is_first, &mut slot.product)).err();
            Ok(())
        };
        threads.in_order(self.source.input.max_workers(workers), next, read_and_work, consume)
    }
}

/// `None` if what is at `offset` is no `.dc` file.
fn read_file_header(source: &Source<'_>, offset: u64) -> Result<Option<FileHeader>> {
    let mut header = [0; FILE_HEADER_BYTES];
    let len = source.read(&mut header, offset)?;
    if len == 0 || !MAGIC.starts_with(&header[..len.min(MAGIC.len())]) {
        return Ok(None);
    }
    ensure!(len == FILE_HEADER_BYTES, truncated(offset + len as u64));
    FileHeader::parse(&header).map(Some)
}

fn in_segment(cause: Error, offset: u64) -> Error {
    anyhow!("{cause}, in the segment at byte {offset}")
}

fn checked_block<'a>(
    bytes: &'a [u8],
    entry: BlockEntry,
    offset: u64,
    segment: &'a Segment,
    zones: &'a mut Zones,
) -> Result<Block<'a>> {
    let fault = |what: &str| damaged(format!("the block at byte {offset} {what}"));
    ensure!(has_checksum(bytes, entry.packed_checksum), fault("fails its checksum"));
    let Vocabulary { book, slots, entries } = &segment.vocabulary;
    let (marks, bytes) = bytes.split_at(entry.marks_len as usize);
    let (stream, is_stored) =
        (Stream { book, bytes }, segment.header.has_phrases && marks.is_empty());
    let read = match segment.header.has_phrases && !is_stored {
        true => zones.read(marks, stream.len_bits(), slots),
        false => zones.read_marks(marks, stream.len_bits()),
    };
    read.ok_or_else(|| fault("has malformed marks"))?;
    ensure!(is_stored || stream.is_boundary(0), fault("does not start with a codeword"));
    Ok(Block { stream, is_stored, entries, zones, entry })
}
