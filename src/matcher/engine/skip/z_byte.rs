//! Z-Byte: left to right, testing the last two bytes of the window.
//!
//! If the pattern lacks that pair, no match can cover both bytes, so the next window starts at the
//! second. The table of pairs may wrongly say "present", which costs a step, but never "absent".

use super::pairs::{AbsentPairs, pairs_of};
use super::windows::{Rules, Verifier};

pub struct ZByte {
    len: usize,
    pairs: AbsentPairs,
    /// Quick Search shifts, by the byte after the window.
    shifts: Box<[u16; 256]>,
}

impl ZByte {
    pub fn new(key: &[u8]) -> Self {
        let mut shifts = Box::new([key.len() as u16 + 1; 256]);
        for (index, &byte) in key.iter().enumerate() {
            shifts[usize::from(byte)] = (key.len() - index) as u16;
        }
        Self { len: key.len(), pairs: AbsentPairs::new(pairs_of(key)), shifts }
    }
}

impl Rules for ZByte {
    const FORWARD: bool = true;

    fn pairs(&self) -> &AbsentPairs {
        &self.pairs
    }

    fn pair_offset(&self) -> usize {
        self.len - 2
    }

    fn long_shift(&self) -> usize {
        self.len - 1
    }

    #[inline(always)]
    fn examine(&self, input: &[u8], window: usize, verifier: &mut Verifier<'_>) -> usize {
        if self.len > 2 && self.pairs.lacks(input, window + self.len - 3) {
            return self.len - 2;
        }
        verifier.check(window * 8);
        input.get(window + self.len).map_or(1, |&next| self.shifts[usize::from(next)].into())
    }
}
