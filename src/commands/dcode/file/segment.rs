//! Reads the blocks of one segment, in parallel. Damage to one costs no other.

use anyhow::{Error, Result, anyhow, ensure};

use super::packed::PackedFile;
use super::{Block, BlockEntry, SegmentHeader, Vocabulary, Zones, damaged, has_checksum};
use crate::buffer::Buffer;
use crate::commands::dcode::stream::Stream;
use crate::flow::Flow;
use crate::io::run::{SLOTS_PER_WORKER, Threads};

/// The memory for all blocks in flight, packed and decoded.
const BUDGET_BYTES: usize = 64 << 20;

/// An amount of text, or the amount before some place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extent {
    pub bytes: u64,
    pub newlines: u64,
}

impl Extent {
    pub fn plus(self, bytes: u64, newlines: u64) -> Self {
        // A header found after damage may claim any place. This leaves room to count on from it.
        let capped = |own: u64, more: u64| own.saturating_add(more).min(u64::MAX / 2);
        Self { bytes: capped(self.bytes, bytes), newlines: capped(self.newlines, newlines) }
    }
}

pub struct Segment {
    pub header: SegmentHeader,
    pub vocabulary: Vocabulary,

    /// Where its header is in the file.
    pub(super) offset: u64,
    pub(super) index: Vec<BlockEntry>,
    pub(super) before: Extent,
    pub(super) blocks_offset: u64,
}

impl Segment {
    /// Where its first block starts in the file.
    pub fn blocks_offset(&self) -> u64 {
        self.blocks_offset
    }

    /// Adds the place to what is wrong with its vocabulary.
    pub fn locate_error(&self, cause: Error) -> Error {
        in_segment(cause, self.offset)
    }

    pub(super) fn for_each_block<T: Default + Send>(
        &self,
        source: &PackedFile<'_>,
        threads: &Threads,
        work: impl Fn(Block<'_>, bool, &mut T) -> Result<()> + Sync,
        consume: impl FnMut(&mut BlockSlot<T>) -> Result<Flow> + Send,
    ) -> Result<()> {
        let largest =
            self.index.iter().map(|entry| entry.packed_len() + entry.text_len as usize).max();
        let workers =
            (BUDGET_BYTES / SLOTS_PER_WORKER / largest.unwrap_or(1)).min(self.index.len());
        let (mut entries, mut offset, mut before) =
            (self.index.iter(), self.blocks_offset, self.before);
        let next = |slot: &mut BlockSlot<T>| {
            let Some(&entry) = entries.next() else { return Ok(false) };
            (slot.entry, slot.offset, slot.before) = (entry, offset, before);
            offset += entry.packed_len() as u64;
            before = before.plus(entry.text_len.into(), entry.newlines.into());
            Ok(true)
        };
        let read_and_work = |slot: &mut BlockSlot<T>| {
            let BlockSlot { entry, offset, .. } = *slot;
            source.check_fits(offset + entry.packed_len() as u64)?;
            // Blocks differ a little in size, and each new buffer costs page faults.
            let bytes = &mut slot.buffer.blank_room(entry.packed_len().next_power_of_two())
                [..entry.packed_len()];
            let outcome = source.read_exact(bytes, offset);
            if outcome.is_err() {
                // Reading can go on after a bad sector, but only in a file that is read by offset.
                let Some((file, _)) = source.input.large_file() else { return outcome };
                file.check_not_shrunk()?;
            }
            let is_first = offset == self.blocks_offset;
            let block =
                outcome.and_then(|()| checked_block(bytes, entry, offset, self, &mut slot.zones));
            slot.damage = block.and_then(|block| work(block, is_first, &mut slot.product)).err();
            Ok(())
        };
        threads.in_order(source.input.max_workers(workers), next, read_and_work, consume)
    }
}

/// A block on its way through the threads, with whatever the caller makes of it.
#[derive(Default)]
pub struct BlockSlot<T> {
    /// The caller's result. It is not valid if there is damage.
    pub product: T,
    pub damage: Option<Error>,
    pub before: Extent,
    pub entry: BlockEntry,
    offset: u64,
    buffer: Buffer,
    zones: Zones,
}

pub(super) fn in_segment(cause: Error, offset: u64) -> Error {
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
