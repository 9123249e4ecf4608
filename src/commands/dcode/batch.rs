//! Decodes a batch of a few thousand bits at once, with no branch for each codeword.
//!
//! The boundaries in all words of the batch are found first, and then listed. The number of an R
//! codeword is the first number of its length, plus a weight for each of its ones that no delimiter
//! follows. The weight depends only on the bit's position, so the sum is read from tables, eleven bits
//! at a time.

use std::ops::Range;

use super::ORDER;
use super::codebook::{Codebook, WEIGHED_BITS};
use super::stream::{Codeword, Stream, beside_delimiter};
use crate::matcher::simd::BLOCK;

const WORDS: usize = 256;
/// The size of the longest batch. Wherever it starts, it touches no more than [`WORDS`] words.
pub const BATCH_BITS: usize = (WORDS - 1) * 64;
/// Extra words are loaded, so that the rest of a codeword or a whole block of bytes can be read.
const LOADED_WORDS: usize = WORDS + BLOCK / 8;
/// A codeword can start at every second bit, and listing may write a little past the last.
const MAX_CODEWORDS: usize = WORDS * 32 + 64;

type Words = [u64; LOADED_WORDS];

pub struct Batch {
    /// The bit of the stream that all offsets count from.
    pub base: usize,
    /// The offsets of the listed codewords.
    pub starts: [u16; MAX_CODEWORDS],
    /// The numbers of the codewords, once they are computed. Only the first `numbered` are valid.
    numbers: Vec<u32>,
    numbered: usize,
    words: usize,
    bits: Words,
    boundaries: Words,
    /// A bit for the start of each codeword that is to be listed.
    wanted: Words,
}

impl Batch {
    pub fn new() -> Self {
        let (bits, boundaries, wanted) = ([0; _], [0; _], [0; _]);
        Self {
            base: 0,
            starts: [0; _],
            numbers: Vec::new(),
            numbered: 0,
            words: 0,
            bits,
            boundaries,
            wanted,
        }
    }

    /// Loads the codewords that start in `range`, which must not be empty.
    #[inline(always)]
    pub fn load(&mut self, stream: Stream<'_>, range: Range<usize>) {
        debug_assert!((1..=BATCH_BITS).contains(&range.len()));
        let first = range.start / 64;
        (self.base, self.words) = (first * 64, range.end.div_ceil(64) - first);
        let (bits, boundaries) = (&mut self.bits[..self.words + 3], &mut self.boundaries);
        match stream.bytes.as_chunks().0.get(first..first + bits.len()) {
            Some(eights) => bits
                .iter_mut()
                .zip(eights)
                .for_each(|(word, &eight)| *word = u64::from_le_bytes(eight)),
            None => bits
                .iter_mut()
                .zip(first..)
                .for_each(|(word, at)| *word = ORDER.word_at(stream.bytes, at * 64)),
        }
        if stream.book.code.is_reverse {
            stream.book.code.specialise(
                #[inline(always)]
                |code| {
                    for ((found, &here), &next) in boundaries.iter_mut().zip(&*bits).zip(&bits[1..])
                    {
                        *found = !here & beside_delimiter(code, here, next);
                    }
                },
            );
        } else {
            for (found, word) in boundaries[..self.words + 2].iter_mut().zip(first..) {
                *found = stream.boundaries_in(word);
            }
        }
        self.wanted[..self.words].copy_from_slice(&self.boundaries[..self.words]);
        self.wanted[self.words..][..BLOCK / 8].fill(0);
        self.wanted[0] &= u64::MAX << (range.start % 64);
        self.wanted[self.words - 1] &= u64::MAX >> (range.end.wrapping_neg() % 64);
    }

    /// Drops the codewords of fewer than `len_bits` bits. The length must be from 2 to 64.
    #[inline(always)]
    pub fn drop_shorter_than(&mut self, len_bits: usize) {
        // A position is covered if a boundary lies within `reach` bits after it. Each step doubles the
        // reach.
        let (mut covered, mut reach, words) = ([0; LOADED_WORDS], 1, self.words);
        for (covered, pair) in covered.iter_mut().zip(self.boundaries[..words + 2].windows(2)) {
            *covered = pair[0] >> 1 | pair[1] << 63;
        }
        while reach + 1 < len_bits {
            let step = reach.min(len_bits - 1 - reach);
            for at in 0..(words + 1).min(WORDS + 1) {
                covered[at] |= covered[at] >> step | covered[at + 1] << (64 - step);
            }
            reach += step;
        }
        self.wanted[..words]
            .iter_mut()
            .zip(&covered)
            .for_each(|(wanted, covered)| *wanted &= !covered);
    }

    /// Fills `starts`, and returns how many there are.
    #[inline(always)]
    fn list(&mut self) -> usize {
        const AT_ONCE: usize = 8;
        let mut len = 0;
        for (&word, offset) in self.wanted[..self.words].iter().zip((0u16..).step_by(64)) {
            // A fixed number of starts is written even if there are fewer, because a branch for each
            // would be mispredicted.
            let (mut left, mut written, count) = (word, 0, word.count_ones() as usize);
            loop {
                for start in &mut self.starts[len + written..][..AT_ONCE] {
                    *start = offset + left.trailing_zeros() as u16;
                    left &= left.wrapping_sub(1);
                }
                written += AT_ONCE;
                if written >= count {
                    break;
                }
            }
            len += count;
        }
        len
    }

    /// How many bytes from `base` on hold the starts.
    #[inline(always)]
    pub fn len_bytes(&self) -> usize {
        self.words * 8
    }

    /// Returns the starts and the stream's bits in the eight bytes from `first` on.
    #[inline(always)]
    pub fn eight_bytes_at(&self, first: usize) -> (u64, u64) {
        (eight_bytes_at(&self.wanted, first), eight_bytes_at(&self.bits, first))
    }

    /// Returns `None` at the last boundary of a stream, which starts no codeword.
    #[inline(always)]
    pub fn codeword_at(&self, stream: Stream<'_>, offset: u16) -> Option<Codeword> {
        let start = self.base + usize::from(offset);
        let later = eight_bytes_at(&self.boundaries, usize::from(offset / 8)) >> (offset % 8) >> 1;
        match start + 1 + later.trailing_zeros() as usize {
            end if later != 0 && end <= stream.len_bits() => Some(stream.codeword(start, end)),
            _ => stream.codewords(start).next(),
        }
    }

    /// Lists and numbers all the codewords. A number that is too large saturates.
    #[inline(always)]
    pub fn number(&mut self, stream: Stream<'_>) -> &mut [u32] {
        self.numbered = self.list();
        let listed = self.numbered;
        self.numbers.resize(self.numbers.len().max(listed), 0);
        let Some(last) = listed.checked_sub(1) else { return &mut [] };
        let (book, base): (&Codebook, usize) = (stream.book, self.base);
        let slowly = |start: u16| {
            let codeword = stream.codewords(base + usize::from(start)).next();
            codeword.map(|codeword| u32::try_from(codeword.number).unwrap_or(u32::MAX))
        };
        let (weighed, bits) = (&mut self.wanted, &self.bits[..self.words + 2]);
        book.code.specialise(
            #[inline(always)]
            |code| {
                for ((weighed, &here), &next) in weighed.iter_mut().zip(bits).zip(&bits[1..]) {
                    *weighed = here & !beside_delimiter(code, here, next);
                }
            },
        );
        let longest = if book.code.is_reverse { WEIGHED_BITS } else { 0 };
        for (number, pair) in self.numbers.iter_mut().zip(self.starts[..listed].windows(2)) {
            let len = usize::from(pair[1] - pair[0]);
            *number = match len <= longest {
                true => book
                    .weigh(eight_bytes_at(weighed, usize::from(pair[0] / 8)) >> (pair[0] % 8), len),
                false => slowly(pair[0]).unwrap_or(u32::MAX),
            };
        }
        // The last boundary of a stream starts no codeword.
        match slowly(self.starts[last]) {
            Some(number) => self.numbers[last] = number,
            None => self.numbered = last,
        }
        &mut self.numbers[..self.numbered]
    }

    /// Returns the last result of [`Self::number`].
    #[inline(always)]
    pub fn numbers(&self) -> &[u32] {
        &self.numbers[..self.numbered]
    }
}

#[inline(always)]
fn eight_bytes_at(words: &Words, byte: usize) -> u64 {
    let byte = byte % (WORDS * 8);
    if cfg!(target_endian = "little") {
        u64::from_le_bytes(
            *bytemuck::cast_slice::<u64, u8>(words)[byte..].first_chunk().unwrap_or(&[0; 8]),
        )
    } else {
        words[byte / 8] >> (byte % 8 * 8) | words[byte / 8 + 1] << 1 << (63 - byte % 8 * 8)
    }
}

/// Cuts `bits` into batches.
pub fn batches(bits: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    bits.clone().step_by(BATCH_BITS).map(move |start| start..bits.end.min(start + BATCH_BITS))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matcher::bits::BitBuffer;

    #[test]
    fn rounds_give_the_numbers_that_were_written() {
        let mut rng = fastrand::Rng::with_seed(9);
        for name in [
            "R2-inf",
            "R2,3,5-inf",
            "R2,4-inf",
            "R3-inf",
            "R4-inf",
            "R1",
            "R1-inf",
            "R60",
            "D2,3,5",
        ] {
            let (book, mut bits) = (Codebook::new(name.parse().unwrap()), BitBuffer::new(ORDER));
            let most = if name == "R1-inf" { 9999 } else { u32::MAX };
            let written: Vec<u32> = (0..5000).map(|_| rng.u32(..most) >> rng.u32(..32)).collect();
            written.iter().for_each(|&number| book.push(number.into(), &mut bits).unwrap());
            book.finish(&mut bits);
            let stream = Stream { book: &book, bytes: bits.bytes() };
            let (mut batch, mut read) = (Batch::new(), Vec::<u32>::new());
            let cut = rng.usize(1..stream.len_bits());
            for range in batches(0..cut).chain(batches(cut..stream.len_bits())) {
                batch.load(stream, range);
                read.extend(&*batch.number(stream));
            }
            assert!(read == written, "{name}");
        }
    }
}
