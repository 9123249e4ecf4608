//! Binary types of value, such as `i16le`, and their decoding.

use std::str::FromStr;

use crate::commands::series::value::Value;
use crate::matcher::pattern::{Arrangement, NumberKind, split_type_name};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kind {
    pub(super) class: NumberKind,
    pub(super) bytes: usize,
    is_big_endian: bool,
}

impl FromStr for Kind {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, &'static str> {
        const UNKNOWN: &str = "the types are u8, i8, u16 to u64 and i16 to i64 in steps of 8, \
                               f16, f32 and f64; all but the first two end in le or be";
        let (class, bits, order) =
            split_type_name(name).filter(|(_, bits, _)| bits % 8 == 0).ok_or(UNKNOWN)?;
        let kind =
            Self::new(class, bits / 8, order == Some(Arrangement::BigEndian)).ok_or(UNKNOWN)?;
        if order.is_none() && bits > 8 {
            Err("this type needs a byte order: add le or be")
        } else {
            Ok(kind)
        }
    }
}

impl Kind {
    pub(super) fn new(class: NumberKind, bytes: usize, is_big_endian: bool) -> Option<Self> {
        let is_known =
            matches!(bytes, 2 | 4 | 8) || class != NumberKind::Float && matches!(bytes, 1..=8);
        is_known.then_some(Self { class, bytes, is_big_endian: is_big_endian && bytes > 1 })
    }

    /// Whether the file's bytes are already those of a `T`.
    pub(super) fn is_stored_as<T>(self) -> bool {
        self.bytes == size_of::<T>()
            && (self.bytes == 1 || self.is_big_endian == cfg!(target_endian = "big"))
    }

    /// Fills `values` from one channel of `frames`.
    pub(super) fn decode<T: Sample>(
        self,
        frames: &[u8],
        channels: usize,
        channel: usize,
        values: &mut [T],
    ) {
        let cells =
            frames.chunks_exact(self.bytes * channels).map(|frame| &frame[channel * self.bytes..]);
        if self.bytes == size_of::<T>() {
            return values
                .iter_mut()
                .zip(cells)
                .for_each(|(value, cell)| *value = T::read(cell, self.is_big_endian));
        }
        for (value, cell) in values.iter_mut().zip(cells) {
            let (cell, join) =
                (cell[..self.bytes].iter(), |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
            let bits =
                if self.is_big_endian { cell.fold(0, join) } else { cell.rev().fold(0, join) };
            let unused = 64 - 8 * self.bytes;
            let widened = match self.class {
                NumberKind::Unsigned => bits,
                NumberKind::Signed => ((bits << unused) as i64 >> unused) as u64,
                NumberKind::Float => half_to_single(bits as u16).to_bits().into(),
            };
            *value = T::read(&widened.to_le_bytes(), false);
        }
    }
}

fn half_to_single(half: u16) -> f32 {
    let (exponent, fraction) = (i32::from(half >> 10 & 31), f32::from(half & 1023));
    let size = match exponent {
        0 => fraction * 2f32.powi(-24),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        _ => (1024.0 + fraction) * 2f32.powi(exponent - 25),
    };
    if half >> 15 == 1 { -size } else { size }
}

/// A value that a file can hold as it is.
pub trait Sample: Value {
    /// Reads a value from the front of `bytes`.
    fn read(bytes: &[u8], is_big_endian: bool) -> Self;
}

macro_rules! samples {
    ($($type:ty),*) => {$(
        impl Sample for $type {
            #[inline(always)]
            fn read(bytes: &[u8], is_big_endian: bool) -> Self {
                let bytes = bytemuck::pod_read_unaligned(&bytes[..size_of::<Self>()]);
                if is_big_endian { Self::from_be_bytes(bytes) } else { Self::from_le_bytes(bytes) }
            }
        }
    )*};
}

samples!(u8, i8, u16, i16, u32, i32, u64, i64, f32, f64);
