//! A block: whole lines, as one bare stream or stored as they are.
//!
//! The codewords that a block hands out have been looked up in their zone. Their numbers are entries
//! of the vocabulary.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::{BlockEntry, Entries, Expansions, Zones, damaged, unknown_codeword};
use crate::commands::dcode::batch::{Batch, batches};
use crate::commands::dcode::stream::{Codeword, Stream};
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::simd::{Isa, Kernel, Simd};

/// A block whose checksum has held.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    /// The packed stream. If the block is stored, its bytes are the text itself.
    pub stream: Stream<'a>,
    pub is_stored: bool,
    pub entries: &'a Entries,
    pub zones: &'a Zones,
    pub entry: BlockEntry,
}

impl<'a> Block<'a> {
    /// The codewords from the boundary at `bit` on.
    #[inline(always)]
    pub fn codewords(self, bit: usize) -> impl Iterator<Item = Codeword> + 'a {
        self.with_entries(self.stream.codewords(bit))
    }

    /// The codewords before the boundary at `bit`, nearest first.
    #[inline(always)]
    pub fn codewords_before(self, bit: usize) -> impl Iterator<Item = Codeword> + 'a {
        self.with_entries(self.stream.codewords_before(bit))
    }

    #[inline(always)]
    fn with_entries(
        self,
        codewords: impl Iterator<Item = Codeword> + 'a,
    ) -> impl Iterator<Item = Codeword> + 'a {
        // The zone is looked for only when a slot turns up outside the last.
        let (mut bits, mut slot_entries): (Range<usize>, &[u32]) = (0..0, &[]);
        codewords.map(
            #[inline(always)]
            move |codeword| {
                if !bits.contains(&codeword.start) {
                    if let Some(number) = codeword.number.checked_sub(self.zones.slots) {
                        return Codeword { number, ..codeword };
                    }
                    (bits, slot_entries) = self.zone(self.zones.zone_at(codeword.start));
                }
                codeword.as_entry(slot_entries)
            },
        )
    }

    /// A zone's bits, and the entries in its slots.
    #[inline(always)]
    fn zone(self, zone: usize) -> (Range<usize>, &'a [u32]) {
        let end = self.zones.marks.get(zone + 1).map_or(self.stream.len_bits(), |next| next.bit);
        (self.zones.marks[zone].bit..end, self.zones.slot_entries_in(zone))
    }

    /// The bits and slot entries of each zone that overlaps `bits`, cut to that range.
    #[inline(always)]
    pub fn zones(self, bits: Range<usize>) -> impl Iterator<Item = (Range<usize>, &'a [u32])> {
        let zones = (self.zones.zone_at(bits.start)..self.zones.marks.len())
            .map(move |zone| self.zone(zone));
        let cut = zones.map(move |(own, slot_entries)| {
            (own.start.max(bits.start)..own.end.min(bits.end), slot_entries)
        });
        cut.take_while(|(bits, _)| !bits.is_empty())
    }

    /// Gives `take` the codewords that start in `bits` a batch at a time, with their entries.
    #[inline(always)]
    pub fn for_each_batch(
        self,
        bits: Range<usize>,
        batch: &mut Batch,
        mut take: impl FnMut(&Batch) -> Flow,
    ) {
        let (mut in_slot, slots) = ([0; 256], self.zones.slots as u32);
        for (bits, slot_entries) in self.zones(bits) {
            in_slot[..slot_entries.len()].copy_from_slice(slot_entries);
            for bits in batches(bits) {
                batch.load(self.stream, bits);
                let numbers = batch.number(self.stream);
                if slots > 0 {
                    for number in numbers {
                        let (slot_entries, other) =
                            (in_slot[*number as usize % 256], number.wrapping_sub(slots));
                        *number =
                            std::hint::select_unpredictable(*number < slots, slot_entries, other);
                    }
                }
                if take(batch).is_break() {
                    return;
                }
            }
        }
    }

    /// Appends the text of the codewords that start in `bits`, itself starting at a boundary.
    #[inline(always)]
    pub fn decode(self, bits: Range<usize>, text: &mut Vec<u8>) -> Result<()> {
        let codewords = self.codewords(bits.start).take_while(|codeword| codeword.start < bits.end);
        let (numbers, limit) =
            (codewords.map(|codeword| codeword.number), text.len() + self.entry.text_len as usize);
        match self.entries {
            Entries::Words(words) => words.append(numbers, limit, text),
            Entries::Phrases(phrases) => phrases.append(numbers, limit, text),
            Entries::None => Err(unknown_codeword()),
        }
    }

    /// Replaces `text` with all of the block's, and checks that against the index.
    pub fn restore(self, text: &mut Vec<u8>, simd: Simd) -> Result<()> {
        simd.run(Restore { block: self, text })?;
        let is_as_indexed = text.len() == self.entry.text_len as usize
            && crc32fast::hash(text) == self.entry.text_checksum
            && memchr::memchr_iter(b'\n', text).count() == self.entry.newlines as usize;
        ensure!(is_as_indexed, damaged("a block does not decode to the text that was packed"));
        Ok(())
    }

    #[inline(always)]
    fn copy_phrases(self, expansions: &Expansions, text: &mut Vec<u8>) -> Result<()> {
        text.resize(Expansions::room_for(self.entry.text_len as usize), 0);
        let mut end = Ok(0);
        self.for_each_batch(
            0..usize::MAX,
            &mut Batch::new(),
            #[inline(always)]
            |batch| {
                if let Ok(at) = end {
                    end = expansions.write(batch.numbers(), text, at);
                }
                if end.is_ok() { GO_ON } else { STOP }
            },
        );
        text.truncate(end?);
        Ok(())
    }
}

/// Decodes a whole block. It is a kernel so that it is compiled with the faster bit instructions.
struct Restore<'a> {
    block: Block<'a>,
    text: &'a mut Vec<u8>,
}

impl Kernel for Restore<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Result<()> {
        let Self { block, text } = self;
        match block.entries {
            _ if block.is_stored => {
                block.stream.bytes.clone_into(text);
                Ok(())
            }
            Entries::Phrases(phrases) => block.copy_phrases(phrases.expansions()?, text),
            _ => {
                text.clear();
                text.reserve(block.entry.text_len as usize + 32);
                block.decode(0..usize::MAX, text)
            }
        }
    }
}
