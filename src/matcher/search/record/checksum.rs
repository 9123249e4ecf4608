//! Applies a function to a span of the input.
//!
//! A gap that varies makes a span longer and longer. So the state after its whole bytes is kept, and the
//! next length goes on from there.

use std::ops::Range;

use super::layer::LayerId;
use super::reader::Reader;
use crate::matcher::bits::BitOrder;
use crate::matcher::pattern::record::Function;

const MAX_KEPT: usize = 8;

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
        let is_lowest_first = match function {
            Function::Len => return Some(bytes.into()),
            Function::Crc(crc) if whole_end == span.end => crc.is_reflected(),
            // A span that is not whole bytes goes in bit by bit, in the order of the stream.
            Function::Crc(_) => reader.source.order == BitOrder::LsbFirst,
            _ => false,
        };
        let call = (std::ptr::from_ref(function).addr(), reader.layer, is_lowest_first);
        let kept = self
            .kept
            .iter()
            .position(|kept| kept.call == call)
            .map(|index| self.kept.remove(index));
        let kept = kept.filter(|kept| kept.bits.start == span.start && kept.bits.end <= whole_end);
        let (from, mut state) =
            kept.map_or((span.start, function.start()), |kept| (kept.bits.end, kept.state));
        let is_odd = (from - span.start) / 8 % 2 == 1;
        self.bytes_read += (whole_end - from) / 8;
        reader.for_each_piece(from..whole_end, &mut self.scratch, |bytes| {
            state = function.update(state, bytes, is_lowest_first, is_odd)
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
        Some(function.finish(state) as i128)
    }
}
