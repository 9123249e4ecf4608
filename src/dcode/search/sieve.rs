//! Goes through all codewords of a block for those that may be in a set.
//!
//! Nothing is decoded. Boundaries are found a word at a time, and codewords shorter than any in the set
//! are dropped the same way. Of the rest, a window of bits is looked up in a table, which flags all that
//! a window can show at a codeword of the set. A slot is in the set for as long as its zone has it stand
//! for an entry that is.

use std::sync::Arc;

use super::numbers::NumberSet;
use crate::bits::BitBuffer;
use crate::dcode::ORDER;
use crate::dcode::code::{Codebook, SHORT_BITS};
use crate::dcode::file::Block;
use crate::dcode::round::{Flags, MAX_SKIPPED_BITS, Round, WINDOW_BITS, rounds};
use crate::dcode::stream::Codeword;
use crate::simd::{Isa, Kernel, Simd};

/// The flags that an entry's own codeword and a slot set.
const OWN: u8 = 1;
const SLOT: u8 = 2;

pub struct Sieve {
    entries: NumberSet,
    flags: Arc<Flags>,
    /// A window starts after the bits that all codewords start with.
    skipped: usize,
    /// Of the entries' own codewords.
    shortest: usize,
    slots: Vec<Front>,
}

/// What a codeword puts in its window. A short one is followed by the skipped bits of the next.
#[derive(Clone, Copy)]
struct Front {
    bits: u16,
    len_bits: usize,
}

impl Front {
    fn windows(self) -> impl Iterator<Item = usize> {
        (usize::from(self.bits)..1 << WINDOW_BITS).step_by(1 << self.len_bits.min(WINDOW_BITS))
    }
}

impl Sieve {
    pub fn new(book: &Codebook, slots: usize, entries: NumberSet) -> Self {
        let common_bits = if book.code.is_reverse { 1 + book.code.shortest_delimiter() } else { 0 };
        let (skipped, mut bits) = (common_bits.min(MAX_SKIPPED_BITS), BitBuffer::new(ORDER));
        let mut front_of = |number: u64| {
            bits.clear();
            book.push(number, &mut bits);
            let len_bits = bits.len_bits().clamp(2, SHORT_BITS);
            bits.push_word(bits.word_at(0), skipped);
            Front { bits: (bits.word_at(0) >> skipped) as u16, len_bits }
        };
        let (mut flags, mut shortest) = ([0; _], SHORT_BITS);
        for own in entries.iter().map(|entry| front_of(entry + slots as u64)) {
            own.windows().for_each(|window| flags[window] = OWN);
            shortest = shortest.min(own.len_bits);
        }
        Self {
            slots: (0..slots as u64).map(front_of).collect(),
            entries,
            flags: Arc::new(flags),
            skipped,
            shortest,
        }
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
        simd.run(Sift { sieve: self, block, is_wanted, sink });
    }

    /// Flags the slots that stand for the set, and gives the length of its shortest codeword.
    #[inline(always)]
    fn enter_zone(
        &self,
        favoured: &[u32],
        flags: &mut Arc<Flags>,
        flagged: &mut Vec<Front>,
    ) -> usize {
        let mut change = |slot: Front, flag: u8| {
            // Most searches never get here, and share the table.
            let flags = Arc::make_mut(flags);
            slot.windows().for_each(|window| flags[window] = flags[window] & OWN | flag);
        };
        flagged.drain(..).for_each(|slot| change(slot, 0));
        let mut shortest = self.shortest;
        for (&slot, &entry) in self.slots.iter().zip(favoured) {
            if self.entries.contains(entry as usize) {
                change(slot, SLOT);
                flagged.push(slot);
                shortest = shortest.min(slot.len_bits);
            }
        }
        shortest
    }
}

struct Sift<'a, W, S> {
    sieve: &'a Sieve,
    block: Block<'a>,
    is_wanted: W,
    sink: S,
}

impl<W: Fn(Codeword) -> bool, S: FnMut(Codeword) -> Option<usize>> Kernel for Sift<'_, W, S> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { sieve, block, is_wanted, mut sink } = self;
        let (mut round, mut flags) = (Round::new(), Arc::clone(&sieve.flags));
        let (mut flagged, mut wanted_from) = (Vec::new(), 0);
        for (bits, favoured) in block.zones(0..usize::MAX) {
            let shortest = sieve.enter_zone(favoured, &mut flags, &mut flagged);
            for bits in rounds(bits) {
                round.load(block.stream, bits);
                round.drop_shorter_than(shortest);
                let passed = round.list_flagged(isa, &flags, sieve.skipped);
                for start in
                    round.starts[..passed].iter().map(|&start| round.base + usize::from(start))
                {
                    if start >= wanted_from
                        && let Some(found) = block.stream.codewords(start).next()
                        && let found = found.as_entry(favoured)
                        && sieve.entries.contains(found.number)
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
