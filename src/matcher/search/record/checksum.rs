//! The functions of a span: its length, its sums and its CRCs.
//!
//! A gap that varies makes a span longer and longer. So the state after its whole bytes is kept, and the
//! next length goes on from there.

use std::ops::Range;

use super::layer::LayerId;
use super::reader::Reader;
use crate::matcher::bits::BitOrder;
use crate::matcher::pattern::record::Function;

const MAX_KEPT: usize = 8;
const ADLER_MODULUS: u64 = 65_521;

/// The states that are kept for one start.
#[derive(Default)]
pub struct Checksums {
    kept: Vec<Progress>,
    scratch: Vec<u8>,
    /// How many bytes have been read since this was last cleared.
    pub bytes_read: u64,
}

struct Progress {
    /// The address of the function in its expression, the layer of its span, and whether it takes each
    /// byte's lowest bit first.
    call: (usize, LayerId, bool),
    bits: Range<u64>,
    state: u128,
}

impl Checksums {
    pub fn clear(&mut self) {
        self.kept.clear();
        self.bytes_read = 0;
    }

    /// Returns `None` if the span cannot be read.
    pub fn value(
        &mut self,
        function: &Function,
        span: Range<u64>,
        reader: &mut Reader<'_>,
    ) -> Option<i128> {
        let bytes = (span.end - span.start) / 8;
        let whole_end = span.start + 8 * bytes;
        let (first_state, is_lowest_first) = match function {
            Function::Len => return Some(bytes.into()),
            Function::Crc(crc) if whole_end == span.end => (crc.start(), crc.is_reflected()),
            // A span that is not whole bytes goes in bit by bit, in the order of the stream.
            Function::Crc(crc) => (crc.start(), reader.source.order == BitOrder::LsbFirst),
            Function::Adler32 => (1, false),
            _ => (0, false),
        };
        let call = (std::ptr::from_ref(function).addr(), reader.layer, is_lowest_first);
        let kept = self
            .kept
            .iter()
            .position(|kept| kept.call == call)
            .map(|index| self.kept.remove(index));
        let kept = kept.filter(|kept| kept.bits.start == span.start && kept.bits.end <= whole_end);
        let (from, mut state) =
            kept.map_or((span.start, first_state), |kept| (kept.bits.end, kept.state));
        let is_odd = (from - span.start) / 8 % 2 == 1;
        self.bytes_read += (whole_end - from) / 8;
        reader.for_each_piece(from..whole_end, &mut self.scratch, |bytes| {
            state = update(function, state, bytes, is_lowest_first, is_odd)
        })?;
        self.kept.drain(..self.kept.len() / MAX_KEPT);
        self.kept.push(Progress { call, bits: span.start..whole_end, state });
        for at in whole_end..span.end {
            match function {
                Function::Crc(crc) => state = crc.push_bit(state, reader.bit(at)?),
                Function::Ones => state += u128::from(reader.bit(at)?),
                _ => {}
            }
        }
        Some(if let Function::Crc(crc) = function { crc.finish(state) } else { state } as i128)
    }
}

/// `is_odd` says that the first byte is the second of a word. There must be under 16 MiB of them.
fn update(
    function: &Function,
    state: u128,
    bytes: &[u8],
    is_lowest_first: bool,
    is_odd: bool,
) -> u128 {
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
    match function {
        Function::Len => state + bytes.len() as u128,
        Function::Ones => {
            state + bytes.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>() as u128
        }
        Function::Sum => state + sum(0, 1),
        Function::Xor => state ^ u128::from(bytes.iter().fold(0, |all, byte| all ^ byte)),
        Function::Sum16Le => state + sum(firsts, 2) + (sum(seconds, 2) << 8),
        Function::Sum16Be => state + (sum(firsts, 2) << 8) + sum(seconds, 2),
        Function::Adler32 => two_sums(16, ADLER_MODULUS),
        Function::Fletcher8 => two_sums(8, 256),
        Function::Crc(crc) => crc.push_bytes(state, bytes, is_lowest_first),
    }
}
