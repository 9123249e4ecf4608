//! Typed numbers and ranges in a pattern: `u16le:513`, `f64be:1..2.5`, `u13:1500`.

use super::Field;
use super::field::{Arrangement, Kind};
use crate::matcher::bits::BitOrder;

/// The type of a number, such as the `u16le` of `u16le:513`.
pub struct NumberType {
    pub kind: Kind,
    len_bits: usize,
    arrangement: Arrangement,
}

/// The kind, the width in bits and the byte order that a name such as `i16le` gives. Patterns and series
/// allow different widths, so those are not checked here.
pub fn split_type_name(name: &str) -> Option<(Kind, usize, Option<Arrangement>)> {
    let (stem, arrangement) = match (name.strip_suffix("le"), name.strip_suffix("be")) {
        (Some(stem), _) => (stem, Some(Arrangement::LittleEndian)),
        (_, Some(stem)) => (stem, Some(Arrangement::BigEndian)),
        _ => (name, None),
    };
    let (letter, width) = stem.split_at_checked(1)?;
    Some((Kind::of_letter(letter.as_bytes()[0])?, width.parse().ok()?, arrangement))
}

impl NumberType {
    /// `None` if `name` is not meant as a type. `f4`, for one, is a byte in `f4:12`.
    pub fn parse(name: &str) -> Option<Result<Self, String>> {
        let stem = name.trim_end_matches(['l', 'b', 'e']);
        let (kind, len_bits, arrangement) = split_type_name(name)
            .filter(|&(kind, ..)| kind != Kind::Float || matches!(stem, "f32" | "f64"))?;
        let arrangement = match arrangement {
            _ if !(1..=64).contains(&len_bits) => Err("a number is 1 to 64 bits wide".to_owned()),
            None if len_bits > 8 && len_bits.is_multiple_of(8) => {
                Err(format!("{stem} needs a byte order: write {stem}le or {stem}be"))
            }
            Some(_) if !len_bits.is_multiple_of(8) => {
                Err(format!("a bit field follows the stream's bit order: write {stem}"))
            }
            _ => Ok(arrangement.unwrap_or(Arrangement::Packed)),
        };
        Some(arrangement.map(|arrangement| Self { kind, len_bits, arrangement }))
    }

    pub fn is_bit_field(&self) -> bool {
        !self.len_bits.is_multiple_of(8)
    }

    /// Parses the value or the range after the colon.
    pub fn field(&self, text: &str, order: BitOrder) -> Result<Field, String> {
        let ranges = match (self.kind, text.split_once("..")) {
            (Kind::Float, None) if text.eq_ignore_ascii_case("nan") => self.nan_ranges()?,
            (Kind::Float, None) => vec![self.float(text).map(|(_, bits)| (bits, bits))?],
            (Kind::Float, Some((low, high))) => self.float_ranges(low, high)?,
            (_, None) => self.integer_ranges(text, text)?,
            (_, Some((low, high))) => self.integer_ranges(low, high)?,
        };
        Ok(Field::new(order, self.arrangement, self.len_bits, ranges))
    }

    pub fn any_value(&self, order: BitOrder) -> Field {
        Field::new(
            order,
            self.arrangement,
            self.len_bits,
            vec![(0, u64::MAX >> (64 - self.len_bits))],
        )
    }

    fn integer_ranges(&self, low: &str, high: &str) -> Result<Vec<(u64, u64)>, String> {
        let (low, high) = (self.integer(low)?, self.integer(high)?);
        let encode = |value: i128| value as u64 & u64::MAX >> (64 - self.len_bits);
        if low > high {
            Err(format!("the range is backwards: write {high}..{low}"))
        } else if low < 0 && high >= 0 {
            Ok(vec![(0, encode(high)), (encode(low), encode(-1))])
        } else {
            Ok(vec![(encode(low), encode(high))])
        }
    }

    fn integer(&self, text: &str) -> Result<i128, String> {
        let plain = text.replace('_', "").to_ascii_lowercase();
        let unsigned = plain.strip_prefix(['-', '+']).unwrap_or(&plain);
        let (digits, radix) = match unsigned.split_at_checked(2) {
            Some(("0x", digits)) => (digits, 16),
            Some(("0b", digits)) => (digits, 2),
            _ => (unsigned, 10),
        };
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            return Err(format!("expected an integer, found '{text}'"));
        }
        let magnitude = i128::from_str_radix(digits, radix).unwrap_or(i128::MAX);
        let value = if plain.starts_with('-') { -magnitude } else { magnitude };
        let min = if self.kind == Kind::Signed { -1 << (self.len_bits - 1) } else { 0 };
        let max = min + (1 << self.len_bits) - 1;
        if (min..=max).contains(&value) {
            Ok(value)
        } else {
            Err(format!("{text} does not fit: this type holds {min} to {max}"))
        }
    }

    /// The encodings of a range of floats. They grow with the magnitude on each side of zero, and both
    /// zeros are in range if one is.
    fn float_ranges(&self, low: &str, high: &str) -> Result<Vec<(u64, u64)>, String> {
        let ((low, low_bits), (high, high_bits)) = (self.float(low)?, self.float(high)?);
        if low.is_nan() || high.is_nan() {
            return Err("NaN cannot be the end of a range".to_owned());
        }
        if low > high {
            return Err(format!("the range is backwards: write {high}..{low}"));
        }
        let sign = 1 << (self.len_bits - 1);
        let positive = (if low > 0.0 { low_bits } else { 0 }, high_bits & !sign);
        let negative = (if high < 0.0 { high_bits } else { sign }, low_bits | sign);
        let sides = [(high >= 0.0).then_some(positive), (low <= 0.0).then_some(negative)];
        Ok(sides.into_iter().flatten().collect())
    }

    /// The encodings of NaN, which are those past infinity's on each side of zero.
    fn nan_ranges(&self) -> Result<Vec<(u64, u64)>, String> {
        let (sign, (_, infinity)) = (1 << (self.len_bits - 1), self.float("inf")?);
        Ok([0, sign].map(|side| (side + infinity + 1, side + (sign - 1))).into())
    }

    /// The nearest value of this type, and its encoding.
    fn float(&self, text: &str) -> Result<(f64, u64), String> {
        let parsed = match self.len_bits {
            32 => text.parse().map(|value: f32| (value.into(), value.to_bits().into())),
            _ => text.parse().map(|value: f64| (value, value.to_bits())),
        };
        let (value, bits) = parsed.map_err(|_| format!("expected a number, found '{text}'"))?;
        let mut mantissa = text.bytes().take_while(|byte| !b"eE".contains(byte));
        let is_nonzero_numeral = mantissa.any(|byte| matches!(byte, b'1'..=b'9'));
        if is_nonzero_numeral && (value.is_infinite() || value == 0.0) {
            return Err(format!("{text} does not fit in f{}", self.len_bits));
        }
        Ok((value, bits))
    }
}
