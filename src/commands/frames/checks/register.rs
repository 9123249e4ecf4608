//! Arithmetic on a CRC's register, which is a polynomial modulo that of the CRC.
//!
//! A CRC is linear. With the initial value i, the register after n bytes is the one that starts from zero,
//! plus i·x^(8n). So i can be solved for, and need not be searched.

use crate::matcher::pattern::record::{Crc, CrcParameters};

/// Returns the register whose reading is `value`, apart from any final XOR.
pub fn from_value(crc: &Crc, value: u64) -> u128 {
    let CrcParameters { width, refout, .. } = crc.parameters();
    let value = u128::from(value) & u128::MAX >> (128 - width);
    if refout { value.reverse_bits() } else { value << (128 - width) }
}

/// Returns x^(8·bytes).
pub fn power(crc: &Crc, bytes: usize) -> u128 {
    let one = 1 << (128 - crc.parameters().width);
    let (mut result, mut square) = (one, crc.push_bytes(one, &[0], false));
    for bit in 0..usize::BITS - bytes.leading_zeros() {
        if bytes >> bit & 1 == 1 {
            result = multiply(crc, result, square);
        }
        square = multiply(crc, square, square);
    }
    result
}

pub fn multiply(crc: &Crc, a: u128, b: u128) -> u128 {
    let step = |product: u128, bit: u32| {
        crc.push_bit(product, false) ^ a & ((b << bit) as i128 >> 127) as u128
    };
    (0..crc.parameters().width).fold(0, step)
}

/// Returns the initial value that adds `register` to the result after `bytes` bytes.
pub fn initial_value(crc: &Crc, register: u128, bytes: usize) -> u128 {
    let CrcParameters { width, poly, .. } = crc.parameters();
    let divide_by_x = |value: u128, _| {
        if value & 1 == 1 { (value ^ poly) >> 1 | 1 << (width - 1) } else { value >> 1 }
    };
    (0..8 * bytes).fold(register >> (128 - width), divide_by_x)
}
