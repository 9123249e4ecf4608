//! Whether a long needle with wildcards is there, at every start.
//!
//! A *witness* is a place in the input that refuted one start. Laid against the needle, it shows
//! which of 64 neighbouring starts it refutes too, and it goes on doing so until the starts have passed
//! it. A needle is therefore compared from its end, where the longest-lived witnesses are. Only a
//! start that no witness refutes is compared in full, so none is lost and none invented.

use super::StartSet;
use crate::matcher::pattern::Masked;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd};

/// A witness spares the starts that put a wildcard on it, so it takes a few to refute them all.
const WITNESSES: usize = 8;

/// Keeps the starts at which `needle` is there. It must have wildcards, and fit at each of them.
pub fn retain_long(needle: &Masked, step_bits: usize, start_set: StartSet<'_>, simd: Simd) {
    let mask = needle.mask_bytes().expect("an exact needle has a linear engine");
    let StartSet { input, origin_bit, words } = start_set;
    simd.run(Scan { comparer: Comparer { needle, mask, step_bits, input }, origin_bit, words });
}

struct Scan<'a> {
    comparer: Comparer<'a>,
    origin_bit: usize,
    words: &'a mut [u64],
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { comparer, origin_bit, words } = self;
        // The newest witness comes first. Any place in the input is a valid witness, if seldom a useful
        // one.
        let mut witnesses = [0; WITNESSES];
        for (index, word) in words.iter_mut().enumerate() {
            let first = origin_bit + index * 64 * comparer.step_bits;
            for &witness in &witnesses {
                if *word == 0 {
                    break;
                }
                *word &= !comparer.refuted_by(isa, witness, first);
            }
            let mut undecided = *word;
            while undecided != 0 {
                let lane = undecided.trailing_zeros() as usize;
                undecided &= undecided - 1;
                if let Some(witness) =
                    comparer.late_mismatch(isa, first + lane * comparer.step_bits)
                {
                    let refuted = comparer.refuted_by(isa, witness, first);
                    debug_assert!(refuted >> lane & 1 == 1);
                    *word &= !refuted;
                    undecided &= !refuted;
                    witnesses.rotate_right(1);
                    witnesses[0] = witness;
                }
            }
        }
    }
}

/// Compares a needle with the input. Places are bits of the input, and in a byte search a witness is
/// the byte that holds its bit.
struct Comparer<'a> {
    needle: &'a Masked,
    mask: &'a [u8],
    step_bits: usize,
    input: &'a [u8],
}

impl Comparer<'_> {
    /// A bit for each of the 64 starts from `first` that the input at `witness` contradicts.
    #[inline(always)]
    fn refuted_by<I: Isa>(&self, isa: I, witness: usize, first: usize) -> u64 {
        let Some(distance) = witness.checked_sub(first) else { return 0 };
        // The first start lays this step of the needle on the witness, and later ones earlier steps.
        let last = if self.step_bits == 8 { distance / 8 } else { distance };
        let from = last.saturating_sub(63);
        let mut conflicts = 0;
        if self.step_bits == 8 {
            let seen = isa.splat(self.input[witness / 8]);
            for lane in (0..BLOCK).step_by(I::LANES) {
                conflicts |= self.conflicts(isa, from + lane, seen) << lane;
            }
        } else {
            let (order, (value, mask)) = (self.needle.order(), self.needle.word_at(from));
            let seen = if order.bit_at(self.input, witness) { u64::MAX } else { 0 };
            conflicts = order.first_lowest((value ^ seen) & mask);
        }
        conflicts.reverse_bits() >> (63 - (last - from))
    }

    /// A place near the end of the needle where the input contradicts a match at `start`.
    #[inline(always)]
    fn late_mismatch<I: Isa>(&self, isa: I, start: usize) -> Option<usize> {
        let len_bits = self.needle.len_bits();
        if self.step_bits == 1 {
            let mut words = (0..len_bits).step_by(64).rev().map(|bit| bit..len_bits.min(bit + 64));
            let bit = words.find_map(|bits| self.needle.mismatch_in(bits, self.input, start))?;
            return Some(start + bit);
        }
        for offset in (0..len_bits / 8).step_by(I::LANES).rev() {
            let seen = isa.load_padded(self.input, start / 8 + offset);
            if let Some(lane) = self.conflicts(isa, offset, seen).checked_ilog2() {
                return Some(start + (offset + lane as usize) * 8);
            }
        }
        None
    }

    /// A bit for each byte of the needle from `offset` that does not allow its lane of `seen`.
    #[inline(always)]
    fn conflicts<I: Isa>(&self, isa: I, offset: usize, seen: I::Vector) -> u64 {
        let different = isa.xor(isa.load_padded(self.needle.bytes(), offset), seen);
        isa.nonzero_lanes(isa.and(different, isa.load_padded(self.mask, offset)))
    }
}
