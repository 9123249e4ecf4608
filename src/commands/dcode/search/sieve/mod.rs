//! Finds the codewords of a block that are in a set, without decoding.
//!
//! Boundaries are found a word at a time, and a prefilter passes those where the bits could be a
//! codeword of the set. Only these are turned into numbers. A slot is in the set for as long as its
//! zone has it stand for a phrase that is.

mod nibbles;
mod windows;

use self::nibbles::NibbleMesh;
use self::windows::WindowMesh;
use super::numbers::NumberSet;
use crate::commands::dcode::ORDER;
use crate::commands::dcode::codebook::{Codebook, SHORT_BITS};
use crate::commands::dcode::file::Block;
use crate::commands::dcode::round::{Round, rounds};
use crate::commands::dcode::stream::{Codeword, Stream};
use crate::matcher::bits::BitBuffer;
use crate::matcher::simd::{Isa, Kernel, Simd};

/// Up to this size, a smaller set is found faster. All larger sets take the same time.
pub const MAX_SMALL_SET: usize = 48;
/// At most this many of the bits that all codewords start with are used.
const MAX_COMMON_BITS: usize = 8;

pub struct Sieve {
    entries: NumberSet,
    slots: Vec<Front>,
    mesh: Mesh,
}

/// The bits that are certain where a codeword starts: its own, and then the start of the next one.
#[derive(Clone, Copy)]
struct Front {
    bits: u64,
    /// The length of the codeword, and of the bits that all codewords start with.
    own_bits: usize,
    common_bits: usize,
}

#[derive(Clone)]
enum Mesh {
    Nibbles(NibbleMesh),
    Windows(WindowMesh),
}

impl Mesh {
    /// Passes these slots from now on, and no others.
    #[inline(always)]
    fn set_slots(&mut self, slots: &[Front]) {
        match self {
            Self::Nibbles(mesh) => mesh.set_slots(slots),
            Self::Windows(mesh) => mesh.set_slots(slots),
        }
    }

    /// Fills the round's starts with those that pass, and gives how many there are.
    #[inline(always)]
    fn list(&self, isa: impl Isa, stream: Stream<'_>, round: &mut Round) -> usize {
        match self {
            Self::Nibbles(mesh) => mesh.list(isa, stream, round),
            Self::Windows(mesh) => mesh.list(isa, round),
        }
    }
}

impl Sieve {
    pub fn new(book: &Codebook, slots: usize, entries: NumberSet, simd: Simd) -> Self {
        let common_bits = if book.code.is_reverse { 1 + book.code.shortest_delimiter() } else { 0 };
        let (common_bits, mut bits) = (common_bits.min(MAX_COMMON_BITS), BitBuffer::new(ORDER));
        let mut front_of = |number: u64| {
            bits.clear();
            book.push(number, &mut bits);
            let own_bits = bits.len_bits().clamp(2, SHORT_BITS);
            bits.push_word(bits.word_at(0), common_bits);
            Front { bits: bits.word_at(0), own_bits, common_bits }
        };
        let own = entries.iter().map(|entry| front_of(entry + slots as u64));
        let mesh = match entries.len <= MAX_SMALL_SET && !simd.is_portable() {
            true => Mesh::Nibbles(NibbleMesh::new(&own.collect::<Vec<Front>>())),
            false => Mesh::Windows(WindowMesh::new(own, common_bits)),
        };
        Self { slots: (0..slots as u64).map(front_of).collect(), entries, mesh }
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
        let (mut round, mut mesh) = (Round::new(), sieve.mesh.clone());
        let (mut slots, mut wanted_from) = (Vec::new(), 0);
        for (bits, favoured) in block.zones(0..usize::MAX) {
            slots.clear();
            for (&slot, &entry) in sieve.slots.iter().zip(favoured) {
                if sieve.entries.contains(entry as usize) {
                    slots.push(slot);
                }
            }
            mesh.set_slots(&slots);
            for bits in rounds(bits) {
                round.load(block.stream, bits);
                let passed = mesh.list(isa, block.stream, &mut round);
                for &offset in &round.starts[..passed] {
                    if round.base + usize::from(offset) >= wanted_from
                        && let Some(found) = round.codeword_at(block.stream, offset)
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
