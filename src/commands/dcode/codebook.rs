//! Converts numbers to codewords and back.
//!
//! An R codeword is a series of *groups* `0 1^k`, of which only the first has a delimiter for its `k`.
//! Its index among the codewords of its length is a sum with one term for each group, and that term
//! depends only on `k` and on where the group ends. A D codeword is an R codeword read backwards.

use std::sync::Arc;

use super::{Code, ORDER};
use crate::matcher::bits::BitBuffer;

/// The longest codeword. Only codes such as `1-inf` come near it, because their lengths grow as a root
/// and not as a logarithm.
pub const MAX_CODEWORD_BITS: usize = 8192;
/// A codeword up to this long can be loaded from any bit offset with one read.
pub const SHORT_BITS: usize = 56;
/// The start of a codeword is looked up whole, and only the groups after it are summed.
const TABLE_BITS: usize = 16;
/// The longest codeword for [`Codebook::weigh`]. Its number fits 32 bits.
pub const WEIGHED_BITS: usize = 32;
const WEIGHT_TABLE_BITS: usize = 11;

/// A code with the tables that number its codewords.
pub struct Codebook {
    pub code: Code,
    /// How many codewords there are of each length.
    counts: Vec<u128>,
    /// The number of the first codeword of each length, and of the first one past the table.
    firsts: Vec<u128>,
    /// These tables hold [`Self::term`] and `firsts` for short codewords, whose numbers fit 64 bits.
    short_terms: Box<[[u64; 64]; 64]>,
    short_firsts: [u64; 64],
    /// The index of each short R codeword, by its bits. Trailing zeros add nothing, so the length does
    /// not matter.
    indices: Vec<u16>,
    /// What the ones in each eleven bits of an R codeword add to its index.
    weights: Box<[[u32; 1 << WEIGHT_TABLE_BITS]; 3]>,
}

impl Codebook {
    pub fn new(code: Code) -> Self {
        let (counts, firsts) = (vec![0], vec![0, 0]);
        let (short_terms, indices) = (Box::new([[0; 64]; 64]), vec![0; 1 << TABLE_BITS]);
        let (short_firsts, weights) = ([0; 64], Box::new([[0; _]; _]));
        let mut book = Self { code, counts, firsts, short_terms, short_firsts, indices, weights };
        while book.counts.len() <= MAX_CODEWORD_BITS
            && book.firsts[book.counts.len()] <= u64::MAX.into()
        {
            let len = book.counts.len();
            let count = book.term(len, len - 1) + u128::from(code.is_delimiter(len - 1));
            book.counts.push(count);
            book.firsts.push(book.firsts[len] + count);
        }
        for end in 1..=SHORT_BITS {
            book.short_firsts[end] = book.firsts[end] as u64;
            for ones in 1..end {
                let skipped =
                    if code.is_delimiter(ones - 1) { 0 } else { book.counts[end - ones] as u64 };
                book.short_terms[end][ones] = book.short_terms[end][ones - 1] + skipped;
            }
        }
        for ones in (1..TABLE_BITS).filter(|&ones| code.is_delimiter(ones)) {
            book.tabulate(0, 0, ones, 0);
        }
        for (table, counts) in book.weights.iter_mut().zip(book.counts.chunks(WEIGHT_TABLE_BITS)) {
            for (place, &count) in counts.iter().enumerate() {
                let (without, with) = table.split_at_mut(1 << place);
                with.iter_mut()
                    .zip(without)
                    .for_each(|(with, without)| *with = *without + count as u32);
            }
        }
        book
    }

    /// Returns `known` if it is for this code, and otherwise builds a codebook.
    pub fn shared(code: Code, known: Option<&Arc<Self>>) -> Arc<Self> {
        known.filter(|book| book.code == code).cloned().unwrap_or_else(|| Arc::new(Self::new(code)))
    }

    /// Computes the number of an R codeword from its ones that no delimiter follows.
    #[inline(always)]
    pub fn weigh(&self, ones: u64, len: usize) -> u32 {
        debug_assert!(len <= WEIGHED_BITS);
        let ones = (ones & !(u64::MAX << len)) as usize;
        let weight = |table: usize| {
            self.weights[table][(ones >> (table * WEIGHT_TABLE_BITS)) % (1 << WEIGHT_TABLE_BITS)]
        };
        self.short_firsts[len % 64] as u32 + weight(0) + weight(1) + weight(2)
    }

    /// What a group of `ones` ones that ends at bit `end` adds to the index: the number of
    /// codewords of that length whose last group is shorter.
    fn term(&self, end: usize, ones: usize) -> u128 {
        let ones = if self.code.is_open_ended() { ones.min(self.code.horizon()) } else { ones };
        (0..ones).filter(|&k| !self.code.is_delimiter(k)).map(|k| self.counts[end - k - 1]).sum()
    }

    /// Enters in the table the codeword `bits` with a group added at `start`, and all codewords that
    /// begin with it.
    fn tabulate(&mut self, bits: usize, start: usize, ones: usize, index: u64) {
        let end = start + 1 + ones;
        let (bits, index) =
            (bits | ((1 << ones) - 1) << (start + 1), index + self.short_terms[end][ones]);
        self.indices[bits] = index as u16;
        for next in 0..TABLE_BITS - end {
            if !self.code.is_delimiter(next) {
                self.tabulate(bits, end, next, index);
            }
        }
    }

    /// Returns the length of a codeword, or `None` if it is over [`MAX_CODEWORD_BITS`].
    pub fn len_bits(&self, number: u64) -> Option<usize> {
        Some(self.firsts.partition_point(|&first| first <= number.into()) - 1)
            .filter(|&len| len < self.counts.len())
    }

    /// The lengths of the codewords in order.
    pub fn lengths(&self) -> impl Iterator<Item = u16> {
        let repeated = |(&count, len): (&u128, u16)| {
            std::iter::repeat_n(len, count.try_into().unwrap_or(usize::MAX))
        };
        self.counts.iter().zip(0..).flat_map(repeated)
    }

    /// Appends a codeword. Returns `None` if it is over [`MAX_CODEWORD_BITS`].
    pub fn push(&self, number: u64, stream: &mut BitBuffer) -> Option<()> {
        let len = self.len_bits(number)?;
        let (mut end, mut index) = (len, u128::from(number) - self.firsts[len]);
        let (mut short, mut long) = ([0; 8], Vec::new());
        let bytes: &mut [u8] = if len <= 64 {
            &mut short
        } else {
            long.resize(len.div_ceil(8), 0);
            &mut long
        };
        while end > 0 {
            let mut ones = 0;
            while ones < end - 1 {
                let count =
                    if self.code.is_delimiter(ones) { 0 } else { self.counts[end - ones - 1] };
                let Some(rest) = index.checked_sub(count) else { break };
                let bit = if self.code.is_reverse { end - ones - 1 } else { len - end + ones };
                bytes[bit / 8] |= ORDER.bit_mask(bit);
                (index, ones) = (rest, ones + 1);
            }
            end -= ones + 1;
        }
        stream.push_bits(bytes, len);
        Some(())
    }

    /// Ends a bare stream.
    pub fn finish(&self, stream: &mut BitBuffer) {
        if self.code.is_reverse {
            self.push(0, stream);
        }
        stream.pad_to_byte();
    }

    /// Returns the number of the codeword between two adjacent boundaries, or `None` if that needs over
    /// 64 bits.
    #[inline(always)]
    pub fn number(&self, bytes: &[u8], start: usize, end: usize) -> Option<u64> {
        let len = end - start;
        if len > SHORT_BITS {
            return self.long_number(bytes, start, end);
        }
        let word = short_word_at(bytes, start);
        let mut bits = if self.code.is_reverse {
            word & !(u64::MAX << len)
        } else {
            (word << (64 - len)).reverse_bits()
        };
        let mut number = self.short_firsts[len];
        while bits >= 1 << TABLE_BITS {
            let unused = bits.leading_zeros();
            let ones = (bits << unused).leading_ones();
            number += self.short_terms[(64 - unused as usize) % 64][ones as usize % 64];
            bits &= u64::MAX >> (unused + ones);
        }
        Some(number + u64::from(self.indices[bits as usize]))
    }

    #[cold]
    fn long_number(&self, bytes: &[u8], start: usize, end: usize) -> Option<u64> {
        let len = Some(end - start).filter(|&len| len < self.counts.len())?;
        let is_one = |bit: usize| {
            bit < len
                && ORDER
                    .bit_at(bytes, if self.code.is_reverse { start + bit } else { end - 1 - bit })
        };
        let (mut number, mut ones) = (self.firsts[len], 0);
        for bit in 1..=len {
            if is_one(bit) {
                ones += 1;
            } else {
                number += self.term(bit, std::mem::take(&mut ones));
            }
        }
        number.try_into().ok()
    }
}

/// Loads at least [`SHORT_BITS`] bits from `bit` on.
#[inline(always)]
pub fn short_word_at(bytes: &[u8], bit: usize) -> u64 {
    match bytes.get(bit / 8..bit / 8 + 8).and_then(|eight| eight.try_into().ok()) {
        Some(eight) => u64::from_le_bytes(eight) >> (bit % 8),
        None => ORDER.word_at(bytes, bit),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn codeword(book: &Codebook, number: u64) -> String {
        let mut bits = BitBuffer::new(ORDER);
        book.push(number, &mut bits).unwrap();
        assert_eq!(book.number(bits.bytes(), 0, bits.len_bits()), Some(number), "{}", book.code);
        (0..bits.len_bits())
            .map(|bit| if ORDER.bit_at(bits.bytes(), bit) { '1' } else { '0' })
            .collect()
    }

    fn first(code: &str, count: u64) -> Vec<String> {
        let book = Codebook::new(code.parse().unwrap());
        (0..count).map(|number| codeword(&book, number)).collect()
    }

    #[test]
    fn the_numbering_is_zavadskyis() {
        assert_eq!(
            first("R2,4-inf", 10).join(" "),
            "011 0110 01100 01101 01111 011000 011010 011110 011001 011111"
        );
        assert_eq!(first("D2,4-inf", 5).join(" "), "110 0110 00110 10110 11110");
    }

    #[test]
    fn codewords_follow_the_definition() {
        for name in ["R1", "R2", "R2,3,5", "R1-inf", "R2-inf", "R3,5-inf", "R1,3-inf"] {
            let code: Code = name.parse().unwrap();
            let mut by_length: Vec<Vec<String>> = vec![vec![]];
            for len in 1..=19 {
                let group = |ones: usize| format!("0{}", "1".repeat(ones));
                let extended = (0..len).filter(|&ones| !code.is_delimiter(ones)).flat_map(|ones| {
                    by_length[len - ones - 1].iter().map(move |head| head.clone() + &group(ones))
                });
                by_length.push(
                    extended.chain(code.is_delimiter(len - 1).then(|| group(len - 1))).collect(),
                );
            }
            let expected = by_length.concat();
            assert_eq!(first(name, expected.len() as u64), expected);
        }
    }

    #[test]
    fn every_magnitude_round_trips() {
        let mut rng = fastrand::Rng::with_seed(4);
        for name in
            ["D1", "R2", "D2,3,5", "R2-inf", "D2,4-inf", "R62", "D62-inf", "R1,2,3,4,5,7-inf"]
        {
            let book = Codebook::new(name.parse().unwrap());
            assert_eq!(book.code.to_string(), name);
            for number in (0..64).map(|shift| rng.u64(..) >> shift).chain([u64::MAX]) {
                assert_eq!(Some(codeword(&book, number).len()), book.len_bits(number));
            }
        }
        assert_eq!(Codebook::new("R1-inf".parse().unwrap()).len_bits(1 << 40), None);
    }
}
