//! The sequences that additive scramblers XOR with a stream, from any offset on.
//!
//! A step of a shift register is linear over GF(2), and so are 64 steps. So a table for each byte of the
//! register gives a whole word of output at once, and squaring that step's matrix jumps to any word.

use std::sync::{Arc, OnceLock};

use crate::matcher::bits::BitOrder;
use crate::matcher::simd::set_bits;

/// A short key is repeated to this length, so that XORing it is vector code.
const MIN_KEY_BYTES: usize = 1024;
/// A register that returns to its seed within this many words is kept as a repeating key.
const MAX_PERIOD_WORDS: usize = 512;

#[derive(Clone, Debug)]
pub enum Keystream {
    Zeros,
    Repeating(Arc<[u8]>),
    Lfsr(Arc<Lfsr>),
}

#[derive(Debug)]
pub struct Lfsr {
    /// A seed may be wider than the register, so the first word is not linear in it.
    first: Step,
    /// What each value of each byte of the register adds to a step.
    tables: Vec<[Step; 256]>,
    /// The matrices that advance the register by 1, 2, 4 and so on words. Each is a list of its columns.
    jumps: OnceLock<Vec<Vec<u64>>>,
}

/// Eight bytes of output, with the first lowest, and the register after them.
#[derive(Clone, Copy, Debug, Default)]
struct Step {
    output: u64,
    register: u64,
}

impl Keystream {
    pub fn repeating(key: &[u8]) -> Self {
        Self::Repeating(key.repeat(MIN_KEY_BYTES.div_ceil(key.len())).into())
    }

    /// A Fibonacci register as GNU Radio has it, whose feedback goes to bit `len`.
    pub fn lfsr(mask: u64, seed: u64, len: u64, order: BitOrder) -> Option<Self> {
        let width = (len < 64).then(|| len as usize + 1)?;
        let step = |mut register: u64| {
            let mut word = 0;
            for bit in 0..64 {
                word |= (register & 1) << bit;
                register = register >> 1 | u64::from((register & mask).count_ones() % 2) << len;
            }
            Step {
                output: u64::from_le_bytes(order.word_bytes(order.first_lowest(word))),
                register,
            }
        };
        let steps = std::iter::successors(Some(step(seed)), |last| Some(step(last.register)));
        let steps: Vec<Step> = steps.take(MAX_PERIOD_WORDS).collect();
        if let Some(last) = steps.iter().position(|step| step.register == seed) {
            let key: Vec<u8> =
                steps[..=last].iter().flat_map(|step| step.output.to_le_bytes()).collect();
            return Some(Self::repeating(&key));
        }
        let table = |byte: usize| std::array::from_fn(|value| step((value as u64) << (8 * byte)));
        let tables = (0..width.div_ceil(8)).map(table).collect();
        Some(Self::Lfsr(Arc::new(Lfsr { first: step(seed), tables, jumps: OnceLock::new() })))
    }

    /// XORs `bytes` with the sequence from byte `offset` on, which is a multiple of 8.
    #[inline(always)]
    pub fn apply(&self, bytes: &mut [u8], offset: u64) {
        match self {
            Self::Zeros => {}
            Self::Repeating(key) => {
                let rest = &key[(offset % key.len() as u64) as usize..];
                let (first, others) = bytes.split_at_mut(rest.len().min(bytes.len()));
                xor(first, rest);
                for part in others.chunks_mut(key.len()) {
                    xor(part, key);
                }
            }
            Self::Lfsr(lfsr) => {
                let (mut step, (words, tail)) = (lfsr.step_at(offset / 8), bytes.as_chunks_mut());
                for word in words {
                    *word = (u64::from_le_bytes(*word) ^ step.output).to_le_bytes();
                    step = lfsr.step(step.register);
                }
                xor(tail, &step.output.to_le_bytes());
            }
        }
    }
}

impl Lfsr {
    #[inline(always)]
    fn step(&self, register: u64) -> Step {
        let mut sum = Step::default();
        for (index, table) in self.tables.iter().enumerate() {
            let part = table[usize::from((register >> (8 * index)) as u8)];
            sum = Step { output: sum.output ^ part.output, register: sum.register ^ part.register };
        }
        sum
    }

    fn step_at(&self, word: u64) -> Step {
        let Some(skipped) = word.checked_sub(1) else { return self.first };
        let jumps = self.jumps.get_or_init(|| {
            let one = (0..8 * self.tables.len()).map(|bit| self.step(1 << bit).register).collect();
            let squared = |matrix: &Vec<u64>| {
                Some(matrix.iter().map(|&column| product(matrix, column)).collect())
            };
            std::iter::successors(Some(one), squared).take(64).collect()
        });
        let jump = |register: u64, power: usize| product(&jumps[power], register);
        self.step(set_bits(skipped).fold(self.first.register, jump))
    }
}

fn product(matrix: &[u64], vector: u64) -> u64 {
    set_bits(vector).fold(0, |sum, bit| sum ^ matrix[bit])
}

#[inline(always)]
fn xor(bytes: &mut [u8], key: &[u8]) {
    for (byte, key) in bytes.iter_mut().zip(key) {
        *byte ^= key;
    }
}
