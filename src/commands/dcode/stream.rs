//! Finds codeword boundaries, 64 positions at a time.
//!
//! An R codeword starts at each zero that a delimiter follows, and a D codeword ends after each
//! zero that a delimiter precedes. So the bits nearby decide, and a stream can be entered anywhere.

use super::ORDER;
use super::code::Code;
use super::codebook::Codebook;

/// A stream of codewords in memory. It is read as if zeros came before and after it.
#[derive(Clone, Copy)]
pub struct Stream<'a> {
    pub book: &'a Codebook,
    pub bytes: &'a [u8],
}

impl<'a> Stream<'a> {
    pub fn len_bits(self) -> usize {
        self.bytes.len() * 8
    }

    /// Bit `i` of the result says whether bit `64 * word + i` is a boundary.
    #[inline(always)]
    pub fn boundaries_in(self, word: usize) -> u64 {
        let load = |word: usize| match self.bytes.as_chunks().0.get(word) {
            Some(&eight) => u64::from_le_bytes(eight),
            None => ORDER.word_at(self.bytes, word * 64),
        };
        let here = load(word);
        match self.book.code {
            code if code.is_reverse => {
                let next = load(word + 1);
                code.specialise(
                    #[inline(always)]
                    |code| boundaries(code, here, next),
                )
            }
            code => {
                boundaries(code, here, word.checked_sub(1).map_or(0, load)) | u64::from(word == 0)
            }
        }
    }

    #[inline]
    pub fn is_boundary(self, bit: usize) -> bool {
        bit <= self.len_bits() && self.boundaries_in(bit / 64) >> (bit % 64) & 1 != 0
    }

    /// The boundaries from `bit` on.
    #[inline(always)]
    pub fn boundaries(self, bit: usize) -> Boundaries<'a> {
        Boundaries {
            stream: self,
            word: bit / 64,
            pending: self.boundaries_in(bit / 64) & u64::MAX << (bit % 64),
        }
    }

    /// The boundaries before `bit`, nearest first.
    #[inline(always)]
    pub fn boundaries_before(self, bit: usize) -> impl Iterator<Item = usize> {
        let mut word = bit / 64;
        let mut pending = self.boundaries_in(word) & !(u64::MAX << (bit % 64));
        std::iter::from_fn(move || {
            while pending == 0 {
                word = word.checked_sub(1)?;
                pending = self.boundaries_in(word);
            }
            let highest = pending.ilog2() as usize;
            pending ^= 1 << highest;
            Some(word * 64 + highest)
        })
    }

    /// The codewords from the boundary at `bit` on.
    #[inline(always)]
    pub fn codewords(self, bit: usize) -> Codewords<'a> {
        Codewords { ends: self.boundaries(bit + 1), start: bit }
    }

    /// The codeword that starts at `bit`, if one does.
    #[inline(always)]
    pub fn codeword_from(self, bit: usize) -> Option<Codeword> {
        let mut boundaries = self.boundaries(bit);
        boundaries.next().filter(|&start| start == bit)?;
        Some(self.codeword(bit, boundaries.next()?))
    }

    /// The codewords before the boundary at `bit`, nearest first.
    #[inline(always)]
    pub fn codewords_before(self, mut bit: usize) -> impl Iterator<Item = Codeword> {
        self.boundaries_before(bit)
            .map(move |start| self.codeword(start, std::mem::replace(&mut bit, start)))
    }

    #[inline(always)]
    pub fn codeword(self, start: usize, end: usize) -> Codeword {
        debug_assert!(start < end && end <= self.len_bits());
        let number =
            self.book.number(self.bytes, start, end).and_then(|number| number.try_into().ok());
        Codeword { start, end, number: number.unwrap_or(usize::MAX) }
    }
}

/// Finds the boundaries in the word `here`. The word `beside` follows it in an R stream and precedes it
/// in a D stream.
#[inline(always)]
fn boundaries(code: Code, here: u64, beside: u64) -> u64 {
    let zeros = if code.is_reverse { !here } else { !(here << 1 | beside >> 63) };
    zeros & beside_delimiter(code, here, beside)
}

/// The positions that would be boundaries if the bit that marks them were a zero.
#[inline(always)]
pub fn beside_delimiter(code: Code, here: u64, beside: u64) -> u64 {
    // For each position, this is the bit at a given distance from the zero that would mark it.
    let away = |places: usize| match code.is_reverse {
        true => here >> places | beside << 1 << (63 - places),
        false => here << 1 << places | beside >> (63 - places),
    };
    let (mut runs, mut found) = (u64::MAX, 0);
    for ones in 1..code.horizon() + 1 {
        if code.is_delimiter(ones - 1) {
            found |= runs & !away(ones);
        }
        runs &= away(ones);
    }
    if code.is_open_ended() { found | runs } else { found }
}

#[derive(Clone, Copy)]
pub struct Codeword {
    pub start: usize,
    pub end: usize,
    /// The number saturates, but only far beyond the size of any vocabulary.
    pub number: usize,
}

impl Codeword {
    /// Replaces the number with that of its entry. `slot_entries` lists the entries in the zone's slots.
    #[inline(always)]
    pub fn as_entry(self, slot_entries: &[u32]) -> Self {
        let number = slot_entries
            .get(self.number)
            .map_or(self.number.wrapping_sub(slot_entries.len()), |&entry| entry as usize);
        Self { number, ..self }
    }
}

pub struct Boundaries<'a> {
    stream: Stream<'a>,
    word: usize,
    pending: u64,
}

impl Iterator for Boundaries<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.pending == 0 {
            self.word += 1;
            if self.word * 64 > self.stream.len_bits() {
                return None;
            }
            self.pending = self.stream.boundaries_in(self.word);
        }
        let bit = self.word * 64 + self.pending.trailing_zeros() as usize;
        self.pending &= self.pending - 1;
        (bit <= self.stream.len_bits()).then_some(bit)
    }
}

pub struct Codewords<'a> {
    ends: Boundaries<'a>,
    start: usize,
}

impl Iterator for Codewords<'_> {
    type Item = Codeword;

    #[inline(always)]
    fn next(&mut self) -> Option<Codeword> {
        let end = self.ends.next()?;
        Some(self.ends.stream.codeword(std::mem::replace(&mut self.start, end), end))
    }
}
