//! RZ-Bit: RZ-Byte for a pattern at any bit offset.
//!
//! A window starts at the first byte boundary at or after the start of a match.
//!
//! Every match that covers the window's first two bytes shows them 16 of its bits, or its last few and
//! some padding. The table holds all of those, so a pair that it lacks rules all such matches out.

use super::pairs::AbsentPairs;
use super::windows::{Rules, Verifier};
use crate::matcher::pattern::Masked;
use crate::matcher::simd::set_bits;

pub struct RzBit {
    whole_bytes: usize,
    pairs: AbsentPairs,
    /// The paper's λ. Bit `q` of an entry says that this byte follows the pattern's first `q` bits.
    leads: Box<[u8; 256]>,
}

impl RzBit {
    /// Computes the shifts from the first `key_bits` bits of `needle`, which must be at least 16.
    pub fn new(needle: &Masked, key_bits: usize) -> Self {
        let (order, key) = (needle.order(), needle.slice(0..key_bits));
        // The pairs that are present are every 16 bits of the key, and each suffix longer than a byte
        // with every padding.
        let present = (0..key_bits - 8).flat_map(|bit| {
            let (value, mask) = key.word_at(bit);
            let ([first, second, ..], mask) = (order.word_bytes(value), order.word_bytes(mask)[1]);
            let seconds = if mask == 0xff { second..=second } else { 0..=255 };
            seconds.filter(move |padded| padded & mask == second).map(move |padded| [first, padded])
        });
        let mut leads = Box::new([0; 256]);
        for lead in 0..8 {
            leads[usize::from(order.byte_at(key.bytes(), lead))] |= 1 << lead;
        }
        Self { whole_bytes: key_bits / 8, pairs: AbsentPairs::new(present), leads }
    }
}

impl Rules for RzBit {
    const FORWARD: bool = false;

    fn pairs(&self) -> &AbsentPairs {
        &self.pairs
    }

    fn long_shift(&self) -> usize {
        self.whole_bytes - 1
    }

    #[inline(always)]
    fn examine(&self, input: &[u8], window: usize, verifier: &mut Verifier<'_>) -> usize {
        if self.whole_bytes > 2 && self.pairs.lacks(input, window + 1) {
            return self.whole_bytes - 2;
        }
        let leads = set_bits(self.leads[usize::from(input[window])].into());
        leads
            .filter_map(|lead| (window * 8).checked_sub(lead))
            .for_each(|start| verifier.check(start));
        1
    }
}
