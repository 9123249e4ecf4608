//! Tests at every start whether some bits are there, or are not.
//!
//! A byte search compares each byte of the needle with a vector of input. A bit search looks each input
//! byte up in a [`Probe`], whose eight lanes are the starts within that byte.

use super::StartSet;
use super::blocks::{BlockTest, Retain, Verdicts};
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
        let share = |test: &ByteTest| rarity::at_any_alignment(&shifted, test.offset, step_bits);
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
            Tests::Bits(probes) => retain_probed(probes, self.flip as u8, start_set, simd),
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

fn retain_probed(probes: &[Probe], flip: u8, start_set: StartSet<'_>, simd: Simd) {
    debug_assert!(flip == 0 || probes.len() <= GROUP);
    for group in probes.chunks(GROUP) {
        let starts = StartSet { words: &mut *start_set.words, ..start_set };
        match *group {
            [a] => simd.run(Retain(AllOf { probes: [a], flip }, starts)),
            [a, b] => simd.run(Retain(AllOf { probes: [a, b], flip }, starts)),
            [a, b, c] => simd.run(Retain(AllOf { probes: [a, b, c], flip }, starts)),
            [a, b, c, d] => simd.run(Retain(AllOf { probes: [a, b, c, d], flip }, starts)),
            _ => unreachable!("a group has one to four probes"),
        }
    }
}

struct AllOf<const N: usize> {
    probes: [Probe; N],
    flip: u8,
}

impl<const N: usize> BlockTest for AllOf<N> {
    fn reach(&self) -> usize {
        self.probes.iter().map(|probe| probe.offset).max().unwrap_or(0)
    }

    #[inline(always)]
    fn verdicts<I: Isa>(&self, isa: I, input: &[u8]) -> Verdicts<I> {
        let (mut passing, vectors) = ([isa.splat(0xff); _], BLOCK / I::LANES);
        for probe in &self.probes {
            let (low, high) = (isa.table(&probe.low), isa.table(&probe.high));
            let block = &input[probe.offset..probe.offset + BLOCK];
            for (index, passing) in passing[..vectors].iter_mut().enumerate() {
                let bytes = isa.load(&block[index * I::LANES..]);
                *passing = isa.and(*passing, isa.lookup(low, isa.low_nibbles(bytes)));
                *passing = isa.and(*passing, isa.lookup(high, isa.high_nibbles(bytes)));
            }
        }
        for passing in &mut passing[..vectors] {
            *passing = isa.xor(*passing, isa.splat(self.flip));
        }
        passing
    }
}
