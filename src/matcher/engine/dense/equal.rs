//! Tests at every start whether some bits are there, or are not.
//!
//! A byte search compares each byte of the needle with a vector of input. A bit search looks each input
//! byte up in a [`Probe`], whose eight lanes are the starts within that byte.

use super::{StartSet, WORDS_PER_BLOCK, retain_alignments};
use crate::matcher::engine::rarity;
use crate::matcher::engine::vector::Probe;
use crate::matcher::pattern::{ByteTest, Masked};
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd};

/// This many bytes are compared between two checks for whether any start is left.
const GROUP: usize = 4;

pub struct Equal {
    tests: Tests,
    /// All ones if the bits must not be there.
    flip: u64,
}

enum Tests {
    Bytes(Vec<ByteTest>),
    Bits(Vec<Probe>),
}

impl Equal {
    /// The time grows with the needle, and past this length witnesses are faster.
    pub const MAX_BITS: usize = 32 * 8;

    /// Whether this test suits a needle. Whole bytes of wildcards take no time, so they do not count.
    pub fn suits(needle: &Masked) -> bool {
        let wild_bytes =
            needle.mask_bytes().map_or(0, |mask| mask.iter().filter(|&&byte| byte == 0).count());
        needle.len_bits().saturating_sub(8 * wild_bytes) <= Self::MAX_BITS
    }

    /// `phase` is how many bits into a byte the origin will lie.
    pub fn new(needle: &Masked, step_bits: usize, phase: usize, is_negated: bool) -> Self {
        let mut shifted = Masked::wildcards(needle.order(), phase);
        shifted.append(needle);
        let last_alignment = 8 - step_bits;
        let is_compared = |&offset: &usize| {
            (0..8).step_by(step_bits).any(|alignment| shifted.input_byte(offset, alignment).1 != 0)
        };
        let mut bytes: Vec<ByteTest> = (0..(shifted.len_bits() + last_alignment).div_ceil(8))
            .filter(is_compared)
            .map(|offset| {
                let (value, mask) = shifted.input_byte(offset, 0);
                ByteTest { offset, value, mask }
            })
            .collect();
        let share = |test: &ByteTest| rarity::of_masked(test.value, test.mask);
        bytes.sort_by(|a, b| share(a).total_cmp(&share(b)));
        let tests = if step_bits == 8 {
            Tests::Bytes(bytes)
        } else {
            let needles = [shifted];
            Tests::Bits(bytes.iter().map(|test| Probe::new(&needles, 1, test.offset)).collect())
        };
        Self { tests, flip: if is_negated { u64::MAX } else { 0 } }
    }

    /// Makes the test of a byte search from the tests of its bytes.
    pub fn of_bytes(tests: Vec<ByteTest>) -> Self {
        Self { tests: Tests::Bytes(tests), flip: 0 }
    }

    pub fn retain(&self, start_set: StartSet<'_>, simd: Simd) {
        match &self.tests {
            Tests::Bytes(tests) => simd.run(AtBytes { tests, flip: self.flip, start_set }),
            Tests::Bits(probes) => simd.run(AtBits { probes, flip: self.flip, start_set }),
        }
    }
}

struct AtBytes<'a> {
    tests: &'a [ByteTest],
    flip: u64,
    start_set: StartSet<'a>,
}

impl Kernel for AtBytes<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        debug_assert!(self.flip == 0 || self.tests.len() == 1, "only one byte can be negated");
        let StartSet { input, origin_bit, words } = self.start_set;
        for group in self.tests.chunks(GROUP) {
            let first = origin_bit / 8;
            match *group {
                [a] => retain_equal(isa, [a], self.flip, input, first, words),
                [a, b] => retain_equal(isa, [a, b], 0, input, first, words),
                [a, b, c] => retain_equal(isa, [a, b, c], 0, input, first, words),
                [a, b, c, d] => retain_equal(isa, [a, b, c, d], 0, input, first, words),
                _ => unreachable!("a group has one to four tests"),
            }
        }
    }
}

#[inline(always)]
fn retain_equal<I: Isa, const N: usize>(
    isa: I,
    tests: [ByteTest; N],
    flip: u64,
    input: &[u8],
    first: usize,
    words: &mut [u64],
) {
    for (index, word) in words.iter_mut().enumerate() {
        if *word == 0 {
            continue;
        }
        let mut agreeing = 0;
        for lane in (0..BLOCK).step_by(I::LANES) {
            let mut different = isa.splat(0);
            for test in tests {
                let bytes = isa.load_padded(input, first + index * BLOCK + lane + test.offset);
                let compared = isa.and(bytes, isa.splat(test.mask));
                different = isa.or(different, isa.xor(compared, isa.splat(test.value)));
            }
            agreeing |= isa.zero_lanes(different) << lane;
        }
        *word &= agreeing ^ flip;
    }
}

struct AtBits<'a> {
    probes: &'a [Probe],
    flip: u64,
    start_set: StartSet<'a>,
}

impl Kernel for AtBits<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        debug_assert!(self.flip == 0 || self.probes.len() <= GROUP);
        let StartSet { input, origin_bit, words } = self.start_set;
        for group in self.probes.chunks(GROUP) {
            let first = origin_bit / 8;
            match *group {
                [a] => retain_probed(isa, [a], self.flip, input, first, words),
                [a, b] => retain_probed(isa, [a, b], self.flip, input, first, words),
                [a, b, c] => retain_probed(isa, [a, b, c], self.flip, input, first, words),
                [a, b, c, d] => retain_probed(isa, [a, b, c, d], self.flip, input, first, words),
                _ => unreachable!("a group has one to four probes"),
            }
        }
    }
}

#[inline(always)]
fn retain_probed<I: Isa, const N: usize>(
    isa: I,
    probes: [Probe; N],
    flip: u64,
    input: &[u8],
    mut first: usize,
    words: &mut [u64],
) {
    let (blocks, rest) = words.as_chunks_mut::<WORDS_PER_BLOCK>();
    for words in blocks {
        if words.iter().fold(0, |any, word| any | word) != 0 {
            retain_alignments(words, &alignments(isa, &probes, input, first), flip);
        }
        first += BLOCK;
    }
    retain_alignments(rest, &alignments(isa, &probes, input, first), flip);
}

/// For each byte of the block at `first`, the alignments that pass all of `probes`.
#[inline(always)]
fn alignments<I: Isa>(isa: I, probes: &[Probe], input: &[u8], first: usize) -> [u8; BLOCK] {
    // Room for the narrowest vectors; the compiler drops what wider ones leave unused.
    let mut passing = [isa.splat(0xff); BLOCK / 16];
    let passing = &mut passing[..BLOCK / I::LANES];
    for probe in probes {
        let (low, high) = (isa.table(&probe.low), isa.table(&probe.high));
        for (index, passing) in passing.iter_mut().enumerate() {
            let bytes = isa.load_padded(input, first + index * I::LANES + probe.offset);
            *passing = isa.and(*passing, isa.lookup(low, isa.low_nibbles(bytes)));
            *passing = isa.and(*passing, isa.lookup(high, isa.high_nibbles(bytes)));
        }
    }
    let mut verdicts = [0; BLOCK];
    for (index, &passing) in passing.iter().enumerate() {
        isa.store(passing, &mut verdicts[index * I::LANES..]);
    }
    verdicts
}
