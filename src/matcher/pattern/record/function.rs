//! The functions of a span: its length, its sums and its CRCs. Each takes its bytes in pieces.

use super::crc::Crc;

const ADLER_MODULUS: u64 = 65_521;

#[derive(Clone, Debug)]
pub enum Function {
    Len,
    Ones,
    Sum,
    Xor,
    Sum16Le,
    Sum16Be,
    Adler32,
    Fletcher8,
    Crc(Crc),
}

impl Function {
    /// The state before any input.
    pub fn start(&self) -> u128 {
        match self {
            Self::Crc(crc) => crc.start(),
            Self::Adler32 => 1,
            _ => 0,
        }
    }

    pub fn finish(&self, state: u128) -> u128 {
        if let Self::Crc(crc) = self { crc.finish(state) } else { state }
    }

    /// `is_odd` says that the first byte is the second of a word. There must be under 16 MiB of them.
    pub fn update(&self, state: u128, bytes: &[u8], is_lowest_first: bool, is_odd: bool) -> u128 {
        let sum = |first: usize, step: usize| -> u128 {
            bytes.iter().skip(first).step_by(step).map(|&byte| u64::from(byte)).sum::<u64>().into()
        };
        // Adler's and Fletcher's checksums are the sum of the bytes, and above it the sum of those sums.
        let two_sums = |bits: u32, modulus: u64| {
            let sums = (state as u64 % (1 << bits), state as u64 >> bits);
            let add = |(low, high): (u64, u64), &byte: &u8| {
                (low + u64::from(byte), high + low + u64::from(byte))
            };
            let (low, high) = bytes.iter().fold(sums, add);
            u128::from(((high % modulus) << bits) + low % modulus)
        };
        let (firsts, seconds) = (usize::from(is_odd), usize::from(!is_odd));
        match self {
            Self::Len => state + bytes.len() as u128,
            Self::Ones => {
                state + bytes.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>() as u128
            }
            Self::Sum => state + sum(0, 1),
            Self::Xor => state ^ u128::from(bytes.iter().fold(0, |all, byte| all ^ byte)),
            Self::Sum16Le => state + sum(firsts, 2) + (sum(seconds, 2) << 8),
            Self::Sum16Be => state + (sum(firsts, 2) << 8) + sum(seconds, 2),
            Self::Adler32 => two_sums(16, ADLER_MODULUS),
            Self::Fletcher8 => two_sums(8, 256),
            Self::Crc(crc) => crc.push_bytes(state, bytes, is_lowest_first),
        }
    }
}
