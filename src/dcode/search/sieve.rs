//! Goes through all codewords of a block for those that may be in a set.
//!
//! Nothing is decoded. Boundaries are found a word at a time, codewords shorter than any in the set
//! are dropped the same way, and the bits of the rest are hashed into a table of flags. A slot is in
//! the set for as long as its zone has it stand for an entry that is.

use super::numbers::NumberSet;
use crate::bits::BitBuffer;
use crate::dcode::ORDER;
use crate::dcode::code::{Codebook, SHORT_BITS};
use crate::dcode::file::Block;
use crate::dcode::round::{Round, rounds};
use crate::dcode::stream::Codeword;
use crate::simd::{Isa, Kernel, Simd};

/// The flags stay in the first-level cache.
const HASH_BITS: u32 = 14;
/// The flags that an entry's own codeword and a slot set.
const OWN: u8 = 1;
const SLOT: u8 = 2;

pub struct Sieve {
    entries: NumberSet,
    flags: Box<[u8; 1 << HASH_BITS]>,
    /// Of the entries' own codewords.
    shortest: usize,
    slots: Vec<Hashed>,
}

#[derive(Clone, Copy)]
struct Hashed {
    hash: usize,
    len_bits: usize,
}

impl Sieve {
    pub fn new(book: &Codebook, slots: usize, entries: NumberSet) -> Self {
        let mut bits = BitBuffer::new(ORDER);
        // A longer codeword is hashed by its first bits, here as in the stream.
        let mut hashed = |number: u64| {
            bits.clear();
            book.push(number, &mut bits);
            let len_bits = bits.len_bits().clamp(2, SHORT_BITS);
            Hashed { hash: hash(bits.word_at(0), len_bits), len_bits }
        };
        let (mut flags, mut shortest) = (Box::new([0; _]), SHORT_BITS);
        for own in entries.iter().map(|entry| hashed(entry + slots as u64)) {
            (flags[own.hash], shortest) = (OWN, shortest.min(own.len_bits));
        }
        Self { slots: (0..slots as u64).map(hashed).collect(), entries, flags, shortest }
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
    fn enter_zone(&self, favoured: &[u32], flags: &mut [u8], flagged: &mut Vec<usize>) -> usize {
        flagged.drain(..).for_each(|hash| flags[hash] &= OWN);
        let mut shortest = self.shortest;
        for (slot, &entry) in self.slots.iter().zip(favoured) {
            if self.entries.contains(entry as usize) {
                flags[slot.hash] |= SLOT;
                flagged.push(slot.hash);
                shortest = shortest.min(slot.len_bits);
            }
        }
        shortest
    }
}

#[inline(always)]
fn hash(bits: u64, len: usize) -> usize {
    let closed = bits & !(u64::MAX << len) | 1 << len;
    (closed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - HASH_BITS)) as usize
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
    fn run<I: Isa>(self, _: I) {
        let Self { sieve, block, is_wanted, mut sink } = self;
        let (mut round, mut flags) = (Round::new(), *sieve.flags);
        let (mut flagged, mut wanted_from) = (Vec::new(), 0);
        for (bits, favoured) in block.zones() {
            let shortest = sieve.enter_zone(favoured, &mut flags, &mut flagged);
            for bits in rounds(bits) {
                round.load(block.stream, bits);
                round.drop_shorter_than(shortest);
                let mut passed = 0;
                for index in 0..round.list::<4>() {
                    let start = round.starts[index];
                    let (bits, len) = round.codeword_at(start);
                    if flags[hash(bits, len)] != 0 {
                        round.starts[passed] = start;
                        passed += 1;
                    }
                }
                for start in
                    round.starts[..passed].iter().map(|&start| round.base + usize::from(start))
                {
                    if start >= wanted_from
                        && let Some(found) = block.codewords(start).next()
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
