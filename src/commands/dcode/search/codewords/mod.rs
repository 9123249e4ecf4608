//! Finds the codewords of a block that are in a set, without decoding.
//!
//! A prefilter passes the places where the bits could be a codeword of the set. Only these are turned into
//! numbers. A slot is in the set for as long as its
//! zone has it stand for a phrase that is.

mod nibbles;
mod windows;

use std::ops::Range;

use self::nibbles::NibbleFilter;
use self::windows::{WindowFilter, WindowSearch};
use super::numbers::NumberSet;
use crate::commands::dcode::ORDER;
use crate::commands::dcode::batch::Batch;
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
    filter: Filter,
}

/// The bits that are certain where a codeword starts: its own, and then the start of the next one.
#[derive(Clone, Copy)]
struct Prefix {
    bits: u64,
    /// The length of the codeword, and of the bits that all codewords start with.
    own_bits: usize,
    common_bits: usize,
}

enum Filter {
    Nibbles(NibbleFilter),
    Windows(WindowFilter),
}

trait PrefixFilter {
    /// Passes these slots from now on, and no others.
    fn set_slots(&mut self, slots: &[Prefix]);

    /// Gives `take` the codewords that start in `bits` and pass, in order. It answers with the bit before which no
    /// more are wanted, or `None` to stop. Returns the last answer, or else the first of `bits`.
    fn find<I: Isa>(
        &mut self,
        isa: I,
        stream: Stream<'_>,
        bits: Range<usize>,
        take: impl FnMut(Codeword) -> Option<usize>,
    ) -> Option<usize>;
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
            true => Filter::Nibbles(NibbleFilter::new(&own.collect::<Vec<Prefix>>())),
            false => Filter::Windows(WindowFilter::new(own, common_bits)),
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
        match &self.filter {
            Filter::Nibbles(filter) => simd.run(FindCodewords {
                codewords: self,
                filter: filter.clone(),
                block,
                is_wanted,
                sink,
            }),
            Filter::Windows(filter) => {
                let filter = WindowSearch(filter.clone(), Batch::new());
                simd.run(FindCodewords { codewords: self, filter, block, is_wanted, sink })
            }
        };
    }
}

struct FindCodewords<'a, F, W, S> {
    codewords: &'a CodewordFinder,
    filter: F,
    block: Block<'a>,
    is_wanted: W,
    sink: S,
}

impl<F: PrefixFilter, W: Fn(Codeword) -> bool, S: FnMut(Codeword) -> Option<usize>> Kernel
    for FindCodewords<'_, F, W, S>
{
    type Output = Option<()>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Option<()> {
        let Self { codewords, mut filter, block, is_wanted, mut sink } = self;
        let (mut slots, mut wanted_from) = (Vec::new(), 0);
        for (bits, slot_entries) in block.zones(0..usize::MAX) {
            slots.clear();
            for (prefixes, entries) in codewords.slots.chunks(64).zip(slot_entries.chunks(64)) {
                let wanted =
                    entries.iter().map(|&entry| codewords.entries.contains(entry as usize));
                slots.extend(set_bits(mask_of(wanted)).map(|slot| prefixes[slot]));
            }
            filter.set_slots(&slots);
            wanted_from = filter.find(
                isa,
                block.stream,
                bits.start.max(wanted_from)..bits.end,
                #[inline(always)]
                |codeword| match codeword.as_entry(slot_entries) {
                    found if codewords.entries.contains(found.number) && is_wanted(found) => {
                        sink(found)
                    }
                    _ => Some(codeword.end),
                },
            )?;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Passing<'a, F>(F, Stream<'a>, Range<usize>);

    impl<F: PrefixFilter> Kernel for Passing<'_, F> {
        type Output = Vec<(usize, usize)>;

        #[inline(always)]
        fn run<I: Isa>(self, isa: I) -> Self::Output {
            let (Self(mut filter, stream, bits), mut passed) = (self, Vec::new());
            filter.find(isa, stream, bits, |found| {
                passed.push((found.start, found.number));
                Some(found.end)
            });
            passed
        }
    }

    #[test]
    fn each_filter_passes_the_codewords_of_its_set_and_only_real_ones() {
        let codes = ["R2-inf", "R2,4-inf", "R2,3,5-inf", "R4-inf", "R1", "D2,3,5"];
        for (seed, code) in (0..24).zip(codes.iter().cycle()) {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (book, mut bits) = (Codebook::new(code.parse().unwrap()), BitBuffer::new(ORDER));
            let mut write = |_| {
                let (start, number) = (bits.len_bits(), rng.usize(..1 << 16) >> rng.u32(..16));
                book.push(number as u64, &mut bits).unwrap();
                (start, number)
            };
            let written: Vec<(usize, usize)> = (0..7000).map(&mut write).collect();
            book.finish(&mut bits);
            let stream = Stream { book: &book, bytes: bits.bytes() };
            let mut words = vec![0u64; 1 << 10];
            let some = rng.choose_multiple(&written, [1, 5, 40, 200][seed as usize / 6]);
            for &(_, number) in some.into_iter().chain(written.last()) {
                words[number / 64] |= 1 << (number % 64);
            }
            let range = rng.usize(..999)..stream.len_bits() - seed as usize % 2 * rng.usize(..999);
            for simd in Simd::available() {
                let entries = NumberSet::from_words(words.clone());
                let CodewordFinder { entries, filter, .. } =
                    CodewordFinder::new(&book, 0, entries, simd);
                let mut passed = match filter {
                    Filter::Nibbles(filter) => simd.run(Passing(filter, stream, range.clone())),
                    Filter::Windows(filter) => {
                        simd.run(Passing(WindowSearch(filter, Batch::new()), stream, range.clone()))
                    }
                };
                assert!(passed.iter().all(|found| written.binary_search(found).is_ok()), "{code}");
                passed.retain(|&(_, number)| entries.contains(number));
                let is_wanted =
                    |&&(start, number): &&_| range.contains(&start) && entries.contains(number);
                assert!(
                    passed.iter().eq(written.iter().filter(is_wanted)),
                    "seed {seed}, {simd:?}"
                );
            }
        }
    }
}
