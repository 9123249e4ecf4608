//! Reads a `.dc` file segment by segment, and lets nothing out that has not passed its checksum.
//!
//! Files end to end are *members* of one text. Damage costs no more than it touches: a block, or the
//! segment whose header or tables it is in. Each later header says where it lies in its member, so
//! offsets and line numbers stay true after a loss.

use std::sync::Arc;

use anyhow::{Error, Result, ensure};

use super::layout::{FILE_HEADER_BYTES, MAGIC};
use super::packed::{MAX_STEP_BACK, PackedFile, truncated};
use super::segment::{BlockSlot, Extent, Segment, in_segment};
use super::words::WordList;
use super::{Block, BlockEntry, FileHeader, SegmentHeader, Vocabulary, damaged, has_checksum};
use crate::commands::dcode::codebook::Codebook;
use crate::flow::Flow;
use crate::io::input::{Input, padding_len};
use crate::io::run::Threads;
use crate::io::sys::LargeArray;
use crate::matcher::simd::Simd;

pub struct Reader<'a> {
    source: PackedFile<'a>,
    simd: Simd,
    member: FileHeader,
    /// The latest codebook, which the next segment is likely to need too.
    book: Option<Arc<Codebook>>,
    /// The offset in the file of what is read next.
    offset: u64,
    expected: Expected,
    /// The text of the members before this one, and of this one so far.
    earlier: Extent,
    own: Extent,
}

#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Segment,
    /// After damage, the next header that is sound is wanted, wherever it lies.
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

impl<'a> Reader<'a> {
    /// Gives `None` for a file of another kind.
    pub fn open(input: &'a Input, simd: Simd) -> Result<Option<Self>> {
        let source = PackedFile::new(input)?;
        Ok(read_file_header(&source, 0)?.map(|member| Self {
            source,
            simd,
            member,
            book: None,
            offset: FILE_HEADER_BYTES as u64,
            expected: Expected::Segment,
            earlier: Extent::default(),
            own: Extent::default(),
        }))
    }

    /// How much of the file the parts so far take up.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The format version of the member that is being read.
    pub fn version(&self) -> u16 {
        self.member.version()
    }

    /// Reads the next segment, or a piece of damage. After an error, nothing more can be read.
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
        let mut bytes = [0; 4096];
        loop {
            let len = self.source.read(&mut bytes, self.offset)?;
            if len == 0 {
                self.expected = Expected::Nothing;
                return Ok(());
            }
            let padding = padding_len(&bytes[..len]);
            self.offset += padding as u64;
            if padding < len {
                break;
            }
        }
        let other_data = || damaged(format!("other data follows its end, at byte {}", self.offset));
        self.member = read_file_header(&self.source, self.offset)?.ok_or_else(other_data)?;
        self.earlier = self.earlier.plus(self.own.bytes, self.own.newlines);
        self.own = Extent::default();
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
                    self.expected = Expected::Segment;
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
        let mut room = LargeArray::zeroed(tables_len)?;
        self.source.read_exact(&mut room, self.offset)?;
        self.offset += tables_len as u64;
        let (index, vocabulary) = match self.parse_tables(&room, header, at) {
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

        self.book = Some(Arc::clone(&vocabulary.book));
        let segment = Segment { header, vocabulary, offset: at, index, before, blocks_offset };
        Ok(Some(Part::Segment(Box::new(segment))))
    }

    fn parse_tables(
        &self,
        room: &[u8],
        header: SegmentHeader,
        offset: u64,
    ) -> Result<(Vec<BlockEntry>, Vocabulary)> {
        let fault = |what: &str| damaged(format!("the segment at byte {offset} {what}"));
        ensure!(has_checksum(room, header.tables_checksum), fault("fails its checksum"));
        let index_len = header.blocks as usize * BlockEntry::BYTES;
        let (records, _) = room[..index_len].as_chunks();
        let index: Vec<BlockEntry> =
            records.iter().map(BlockEntry::parse).collect::<Result<_>>()?;
        let text_len: u64 = index.iter().map(|entry| u64::from(entry.text_len)).sum();
        ensure!(text_len == u64::from(header.text_len), fault("disagrees with its index"));
        let vocabulary = match self.member {
            _ if header.has_phrases => {
                Vocabulary::parse_phrases(&room[index_len..], header, self.book.as_ref(), self.simd)
            }
            FileHeader::Version1(code) => {
                WordList::parse(&room[index_len..], header.entries as usize, text_len as usize).map(
                    |words| Vocabulary::of_words(Codebook::shared(code, self.book.as_ref()), words),
                )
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
        segment.for_each_block(&self.source, threads, work, consume)
    }
}

/// `None` if what is at `offset` is no `.dc` file.
fn read_file_header(source: &PackedFile<'_>, offset: u64) -> Result<Option<FileHeader>> {
    let mut header = [0; FILE_HEADER_BYTES];
    let len = source.read(&mut header, offset)?;
    if len == 0 || !MAGIC.starts_with(&header[..len.min(MAGIC.len())]) {
        return Ok(None);
    }
    ensure!(len == FILE_HEADER_BYTES, truncated(offset + len as u64));
    FileHeader::parse(&header).map(Some)
}
