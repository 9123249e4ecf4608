//! Finds the codewords of a block that are in a set, without decoding.
//!
//! Boundaries are found a word at a time, and a prefilter passes those where the bits could be a
//! codeword of the set. Only these are turned into numbers. A slot is in the set for as long as its
//! zone has it stand for a phrase that is.

mod nibbles;
mod windows;

use self::nibbles::NibbleFilter;
use self::windows::WindowFilter;
use super::numbers::NumberSet;
use crate::commands::dcode::ORDER;
use crate::commands::dcode::batch::{Batch, batches};
use crate::commands::dcode::codebook::{Codebook, SHORT_BITS};
use crate::commands::dcode::file::Block;
use crate::commands::dcode::stream::{Codeword, Stream};
use crate::matcher::bits::BitBuffer;
use crate::matcher::simd::{Isa, Kernel, Simd, mask_of, set_bits};

/// Up to this size, a smaller set is found faster. All larger sets take the same time.
pub const MAX_SMALL_SET: usize = 48;
/// At most this many of the bits that all codewords start with are used.
const MAX_COMMON_BITS: usize = 8;

pub struct CodewordFinder {
    entries: NumberSet,
    slots: Vec<Prefix>,
    filter: PrefixFilter,
}

/// The bits that are certain where a codeword starts: its own, and then the start of the next one.
#[derive(Clone, Copy)]
struct Prefix {
    bits: u64,
    /// The length of the codeword, and of the bits that all codewords start with.
    own_bits: usize,
    common_bits: usize,
}

#[derive(Clone)]
enum PrefixFilter {
    Nibbles(NibbleFilter),
    Windows(WindowFilter),
}

impl PrefixFilter {
    /// Passes these slots from now on, and no others.
    #[inline(always)]
    fn set_slots(&mut self, slots: &[Prefix]) {
        match self {
            Self::Nibbles(filter) => filter.set_slots(slots),
            Self::Windows(filter) => filter.set_slots(slots),
        }
    }

    /// Fills the batch's starts with those that pass, and gives how many there are.
    #[inline(always)]
    fn list(&self, isa: impl Isa, stream: Stream<'_>, batch: &mut Batch) -> usize {
        match self {
            Self::Nibbles(filter) => filter.list(isa, stream, batch),
            Self::Windows(filter) => filter.list(isa, batch),
        }
    }
}

impl CodewordFinder {
    pub fn new(book: &Codebook, slots: usize, entries: NumberSet, simd: Simd) -> Self {
        let common_bits = if book.code.is_reverse { 1 + book.code.shortest_delimiter() } else { 0 };
        let (common_bits, mut bits) = (common_bits.min(MAX_COMMON_BITS), BitBuffer::new(ORDER));
        let mut prefix_of = |number: u64| {
            bits.clear();
            book.push(number, &mut bits);
            let own_bits = bits.len_bits().clamp(2, SHORT_BITS);
            bits.push_word(bits.word_at(0), common_bits);
            Prefix { bits: bits.word_at(0), own_bits, common_bits }
        };
        let own = entries.iter().map(|entry| prefix_of(entry + slots as u64));
        let filter = match entries.len <= MAX_SMALL_SET && !simd.is_portable() {
            true => PrefixFilter::Nibbles(NibbleFilter::new(&own.collect::<Vec<Prefix>>())),
            false => PrefixFilter::Windows(WindowFilter::new(own, common_bits)),
        };
        Self { slots: (0..slots as u64).map(prefix_of).collect(), entries, filter }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.len == 0
    }

    /// Gives `sink` the codewords of the set that pass `is_wanted`, in order. It answers with the bit
    /// before which no more are wanted, or `None` to stop.
    #[inline(always)]
    pub fn find(
        &self,
        block: Block<'_>,
        simd: Simd,
        is_wanted: impl Fn(Codeword) -> bool,
        sink: impl FnMut(Codeword) -> Option<usize>,
    ) {
        simd.run(FindCodewords { codewords: self, block, is_wanted, sink });
    }
}

struct FindCodewords<'a, W, S> {
    codewords: &'a CodewordFinder,
    block: Block<'a>,
    is_wanted: W,
    sink: S,
}

impl<W: Fn(Codeword) -> bool, S: FnMut(Codeword) -> Option<usize>> Kernel
    for FindCodewords<'_, W, S>
{
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { codewords, block, is_wanted, mut sink } = self;
        let (mut batch, mut filter) = (Batch::new(), codewords.filter.clone());
        let (mut slots, mut wanted_from) = (Vec::new(), 0);
        for (bits, slot_entries) in block.zones(0..usize::MAX) {
            slots.clear();
            for (prefixes, entries) in codewords.slots.chunks(64).zip(slot_entries.chunks(64)) {
                let wanted =
                    entries.iter().map(|&entry| codewords.entries.contains(entry as usize));
                slots.extend(set_bits(mask_of(wanted)).map(|slot| prefixes[slot]));
            }
            filter.set_slots(&slots);
            for bits in batches(bits) {
                batch.load(block.stream, bits);
                let passed = filter.list(isa, block.stream, &mut batch);
                for &offset in &batch.starts[..passed] {
                    if batch.base + usize::from(offset) >= wanted_from
                        && let Some(found) = batch.codeword_at(block.stream, offset)
                        && let found = found.as_entry(slot_entries)
                        && codewords.entries.contains(found.number)
                        && is_wanted(found)
                    {
                        let Some(bit) = sink(found) else { return };
                        wanted_from = bit;
                    }
                }
            }
        }
    }
}
