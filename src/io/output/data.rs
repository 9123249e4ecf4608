//! Prints bits from a file as a pattern would spell them.

use std::ops::Range;

use super::{Report, hex_number};
use crate::matcher::bits::BitOrder;
use crate::matcher::position::Bit;

/// Puts `bits` in hex if they are whole bytes, and otherwise as a bit literal.
#[inline]
pub fn put_data(report: &mut Report, order: BitOrder, bytes: &[u8], bits: Range<Bit>) {
    if !(bits.end.0 - bits.start.0).is_multiple_of(8) {
        report.put(b"b:");
        return put_bits(report, order, bytes, bits);
    }
    let bits = bits.start.0..bits.end.0;
    for bit in bits.clone().step_by(64) {
        let eight = u64::from_be_bytes(order.word_bytes(order.word_at(bytes, bit)));
        report.put_prefix(&hex_number(eight), (bits.end - bit).min(64) / 4);
    }
}

/// Puts a 0 or a 1 for each of `bits`.
pub fn put_bits(report: &mut Report, order: BitOrder, bytes: &[u8], bits: Range<Bit>) {
    (bits.start.0..bits.end.0)
        .for_each(|bit| report.put(&[b'0' + u8::from(order.bit_at(bytes, bit))]));
}
