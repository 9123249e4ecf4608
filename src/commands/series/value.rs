//! The types of value in a series. A gap is a NaN, with which no comparison holds.

use std::fmt::{Display, LowerExp, Write};

use bytemuck::{Pod, Zeroable};

pub trait Value: Pod + Default + PartialOrd + Send + Sync {
    /// Appends the shortest form that reads back as the same value.
    fn write(self, text: &mut String);
    fn approximate(self) -> f64;
    fn to_number(self) -> Number;
    /// The difference, taken before rounding, so that a large offset in both values does not swallow
    /// it.
    fn minus(self, other: Self) -> f64;

    /// The value, if its type is an integer whose differences fit an `i64`.
    #[inline(always)]
    fn to_small_integer(self) -> Option<i64> {
        None
    }

    #[inline(always)]
    fn is_gap(self) -> bool {
        self.partial_cmp(&self).is_none()
    }
}

macro_rules! values {
    ($write:ident, $number:path, $wide:ty, $is_small:literal: $($type:ty),*) => {$(
        impl Value for $type {
            fn write(self, text: &mut String) {
                $write(self, text);
            }

            fn approximate(self) -> f64 {
                self as f64
            }

            fn to_number(self) -> Number {
                $number(self.into())
            }

            #[inline(always)]
            fn minus(self, other: Self) -> f64 {
                (self as $wide - other as $wide) as f64
            }

            #[inline(always)]
            fn to_small_integer(self) -> Option<i64> {
                $is_small.then_some(self as i64)
            }
        }
    )*};
}

values!(write_integer, Number::integer, f64, true: u8, i8, u16, i16, u32, i32);
values!(write_integer, Number::integer, i128, false: u64, i64);
values!(write_float, Number::float, f64, false: f32, f64);

fn write_integer(value: impl itoa::Integer, text: &mut String) {
    text.push_str(itoa::Buffer::new().format(value));
}

fn write_float(value: impl Value + Display + LowerExp, text: &mut String) {
    let size = value.approximate().abs();
    // Writing to a string cannot fail.
    let _ = if size == 0.0 || (1e-7..1e21).contains(&size) {
        write!(text, "{value}")
    } else {
        write!(text, "{value:e}")
    };
}

/// A number read from text: the nearest double, and what an integer differs from that by. So integers
/// compare exactly, with each other and with fractions.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Pod, Zeroable)]
#[repr(C)]
pub struct Number {
    nearest: f64,
    excess: i64,
}

impl Number {
    pub const GAP: Self = Self { nearest: f64::NAN, excess: 0 };
    /// From here on, not every integer is a double.
    pub const EXACT_BELOW: f64 = (1u64 << 53) as f64;

    pub fn float(nearest: f64) -> Self {
        Self { nearest, excess: 0 }
    }

    /// The result is exact for up to 34 digits.
    pub fn integer(value: i128) -> Self {
        let nearest = value as f64;
        Self {
            nearest,
            excess: if nearest.abs() < 1e34 { (value - nearest as i128) as i64 } else { 0 },
        }
    }
}

impl Value for Number {
    fn write(self, text: &mut String) {
        if self.excess != 0 || (Self::EXACT_BELOW..1e21).contains(&self.nearest.abs()) {
            write_integer(self.nearest as i128 + i128::from(self.excess), text);
        } else {
            self.nearest.write(text);
        }
    }

    fn approximate(self) -> f64 {
        self.nearest
    }

    fn to_number(self) -> Number {
        self
    }

    #[inline(always)]
    fn minus(self, other: Self) -> f64 {
        self.nearest - other.nearest + (self.excess - other.excess) as f64
    }
}
