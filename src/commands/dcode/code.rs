//! The D and R codes of Anisimov and Zavadskyi, and their names.
//!
//! A code is a set of *delimiters*: the lengths of the runs of ones that begin an R codeword, or end a
//! D codeword, and occur nowhere else in it.

use std::fmt;
use std::str::FromStr;

use crate::matcher::pattern::SyntaxError;

/// A delimiter and the zeros around it must fit a word.
pub const MAX_DELIMITER: usize = 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// Whether this is an R code and not a D code.
    pub is_reverse: bool,
    /// Bit `k` says whether `k` is a delimiter. Bit 63 stands for all longer runs too.
    delimiters: u64,
}

impl Code {
    /// R2-inf, R2,3,5-inf, R2,4-inf, R3-inf and R4-inf, which suit ever flatter frequencies. Scans
    /// are compiled for each.
    pub const USUAL: [Self; 5] = [
        Self { is_reverse: true, delimiters: u64::MAX << 2 },
        Self { is_reverse: true, delimiters: u64::MAX << 5 | 0b1100 },
        Self { is_reverse: true, delimiters: u64::MAX << 4 | 0b100 },
        Self { is_reverse: true, delimiters: u64::MAX << 3 },
        Self { is_reverse: true, delimiters: u64::MAX << 4 },
    ];

    /// Calls `work` with this code, as a constant if it is a usual one. Loops over a constant's
    /// delimiters fold into a few instructions.
    #[inline(always)]
    pub fn specialise<T>(self, work: impl FnOnce(Self) -> T) -> T {
        match self {
            code if code == Self::USUAL[0] => work(Self::USUAL[0]),
            code if code == Self::USUAL[1] => work(Self::USUAL[1]),
            code if code == Self::USUAL[2] => work(Self::USUAL[2]),
            code if code == Self::USUAL[3] => work(Self::USUAL[3]),
            code if code == Self::USUAL[4] => work(Self::USUAL[4]),
            code => work(code),
        }
    }

    pub fn new(is_reverse: bool, delimiters: u64) -> Option<Self> {
        let is_valid = delimiters != 0 && delimiters & 1 == 0 && delimiters >> 62 != 0b10;
        is_valid.then_some(Self { is_reverse, delimiters })
    }

    pub fn delimiters(self) -> u64 {
        self.delimiters
    }

    #[inline(always)]
    pub fn is_delimiter(self, ones: usize) -> bool {
        self.delimiters >> ones.min(63) & 1 != 0
    }

    pub fn is_open_ended(self) -> bool {
        self.is_delimiter(63)
    }

    pub fn shortest_delimiter(self) -> usize {
        self.delimiters.trailing_zeros() as usize
    }

    /// The length from which either all runs are delimiters or none is.
    #[inline(always)]
    pub fn horizon(self) -> usize {
        let unlike_longest = if self.is_open_ended() { !self.delimiters } else { self.delimiters };
        64 - unlike_longest.leading_zeros() as usize
    }
}

impl FromStr for Code {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        let fault = |at: usize, message: &str| {
            SyntaxError::at(text.as_bytes(), at, message)
                .hint("codes are written D2, D2,3,5, D2,4-inf or R2-inf")
        };
        let list = text
            .strip_prefix(['D', 'd', 'R', 'r'])
            .ok_or_else(|| fault(0, "a code starts with D or R"))?;
        let (mut at, mut delimiters) = (1, 0u64);
        for part in list.split(',') {
            let length = |digits: &str| {
                let length =
                    digits.parse().ok().filter(|length| (1..=MAX_DELIMITER).contains(length));
                length.ok_or_else(|| fault(at, "expected a run length from 1 to 62"))
            };
            let (from, to) = part.split_once('-').unwrap_or((part, part));
            let (from, to) = (length(from)?, if to == "inf" { 63 } else { length(to)? });
            if from > to {
                return Err(fault(at, "this range runs backwards"));
            }
            delimiters |= u64::MAX << from & u64::MAX >> (63 - to);
            at += part.len() + 1;
        }
        Ok(Self { is_reverse: text.starts_with(['R', 'r']), delimiters })
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed = (1..self.horizon())
            .filter(|&ones| self.is_delimiter(ones))
            .map(|ones| ones.to_string());
        let parts: Vec<String> =
            listed.chain(self.is_open_ended().then(|| format!("{}-inf", self.horizon()))).collect();
        write!(f, "{}{}", if self.is_reverse { 'R' } else { 'D' }, parts.join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_names_are_refused() {
        for name in ["", "2", "D", "D0", "D63", "D2,", "Dinf", "D5-3", "D2-", "é2"] {
            assert!(name.parse::<Code>().is_err(), "{name}");
        }
    }
}
