//! RZ-Byte: right to left, testing the first two bytes of the window.
//!
//! The table also holds every pair that starts with the pattern's last byte, which makes the
//! shift a whole pattern length.

use super::pairs::{AbsentPairs, pairs_of};
use super::windows::{Rules, Verifier};

pub struct RzByte {
    len: usize,
    pairs: AbsentPairs,
    /// Reverse Quick Search shifts, by the byte before the window.
    shifts: Box<[u16; 256]>,
}

impl RzByte {
    pub fn new(key: &[u8]) -> Self {
        let mut shifts = Box::new([key.len() as u16 + 1; 256]);
        for (index, &byte) in key.iter().enumerate().rev() {
            shifts[usize::from(byte)] = index as u16 + 1;
        }
        let overhanging = (0..=255).map(|next| [key[key.len() - 1], next]);
        Self { len: key.len(), pairs: AbsentPairs::new(pairs_of(key).chain(overhanging)), shifts }
    }
}

impl Rules for RzByte {
    const FORWARD: bool = false;

    fn pairs(&self) -> &AbsentPairs {
        &self.pairs
    }

    fn long_shift(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn examine(&self, input: &[u8], window: usize, verifier: &mut Verifier<'_>) -> usize {
        if self.pairs.lacks(input, window + 1) {
            return self.len - 1;
        }
        verifier.check(window * 8);
        window.checked_sub(1).map_or(1, |before| self.shifts[usize::from(input[before])].into())
    }
}
