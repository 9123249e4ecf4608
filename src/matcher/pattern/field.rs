//! A number in the input that must lie in a range, and may have a name to be printed under.

use std::fmt;

use super::{Item, Masked};
use crate::matcher::bits::BitOrder;

/// How a number's bits are arranged in the stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrangement {
    LittleEndian,
    BigEndian,
    /// A bit field: its bits follow the stream's own order.
    Packed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Unsigned,
    Signed,
    Float,
}

impl Kind {
    /// The kind that `u`, `i` or `f` stands for.
    pub fn of_letter(letter: u8) -> Option<Self> {
        let index = b"uif".iter().position(|&own| own == letter)?;
        Some([Self::Unsigned, Self::Signed, Self::Float][index])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub name: String,
    /// Where a record's verifier keeps its value.
    pub register: usize,
    pub kind: Kind,
}

/// The number that a field holds in one match.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Integer(i128),
    Single(f32),
    Double(f64),
}

impl Value {
    pub fn is_finite(self) -> bool {
        match self {
            Self::Integer(_) => true,
            Self::Single(value) => value.is_finite(),
            Self::Double(value) => value.is_finite(),
        }
    }
}

impl fmt::Display for Value {
    /// A float gets the fewest digits that read back as the same value, and an exponent if it is extreme.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => f.write_str(itoa::Buffer::new().format(*value)),
            Self::Single(value) => write!(f, "{value:?}"),
            Self::Double(value) => write!(f, "{value:?}"),
        }
    }
}

/// A number in a range. A signed or floating-point range is stored as the one or two unsigned ranges of
/// its encodings.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    order: BitOrder,
    arrangement: Arrangement,
    len_bits: usize,
    ranges: Vec<(u64, u64)>,
    label: Option<Box<Label>>,
}

impl Field {
    pub fn new(
        order: BitOrder,
        arrangement: Arrangement,
        len_bits: usize,
        ranges: Vec<(u64, u64)>,
    ) -> Self {
        Self { order, arrangement, len_bits, ranges, label: None }
    }

    pub fn labelled(self, label: Label) -> Self {
        Self { label: Some(Box::new(label)), ..self }
    }

    pub fn label(&self) -> Option<&Label> {
        self.label.as_deref()
    }

    /// The item that matches the same and is quickest to search for. It has no label.
    pub fn simplified(self) -> Item {
        match <[_; 1]>::try_from(self.alternatives()) {
            Ok([bits]) => Item::Bits(bits),
            Err(_) => Item::Field(Self { label: None, ..self }),
        }
    }

    /// The field's label and its value at bit `start`, if it has a name.
    #[inline]
    pub fn value_at(
        &self,
        input: &[u8],
        start: usize,
        is_inverted: bool,
    ) -> Option<(&Label, Value)> {
        let (label, unused) = (self.label()?, 64 - self.len_bits);
        let bits = self.read(input, start) ^ if is_inverted { u64::MAX >> unused } else { 0 };
        let value = match (label.kind, self.len_bits) {
            (Kind::Unsigned, _) => Value::Integer(bits.into()),
            (Kind::Signed, _) => Value::Integer(((bits << unused) as i64 >> unused).into()),
            (Kind::Float, 32) => Value::Single(f32::from_bits(bits as u32)),
            (Kind::Float, _) => Value::Double(f64::from_bits(bits)),
        };
        Some((label, value))
    }

    /// The least and the greatest integer that it can hold.
    pub fn bounds(&self, kind: Kind) -> (i128, i128) {
        let (least, most) = self
            .ranges
            .iter()
            .fold((u64::MAX, 0), |(least, most), &(low, high)| (low.min(least), high.max(most)));
        let half = 1 << (self.len_bits - 1);
        if kind == Kind::Signed { (-half, half - 1) } else { (least.into(), most.into()) }
    }

    pub fn len_bits(&self) -> usize {
        self.len_bits
    }

    /// The ranges of the encodings that match. Both ends of each are included.
    pub fn ranges(&self) -> &[(u64, u64)] {
        &self.ranges
    }

    /// How far into the field the bit of this significance lies in the stream.
    pub fn place_of_bit(&self, significance: usize) -> usize {
        let (_, mask) = self.encode(0, 1 << significance).word_at(0);
        self.order.first_set(mask)
    }

    pub fn complement(&self) -> Self {
        let max = u64::MAX >> (64 - self.len_bits);
        let ranges = self.ranges.iter().map(|&(low, high)| (max - high, max - low)).collect();
        Self { ranges, label: None, ..*self }
    }

    #[inline]
    pub fn matches(&self, input: &[u8], start: usize) -> bool {
        let value = self.read(input, start);
        self.ranges.iter().any(|&(low, high)| low <= value && value <= high)
    }

    /// The fewest bits to flip to bring the number at `start` into range.
    pub fn distance(&self, input: &[u8], start: usize) -> u32 {
        let value = self.read(input, start);
        let distances = self.blocks().map(|(first, mask)| ((value ^ first) & mask).count_ones());
        distances.min().unwrap_or(u32::MAX)
    }

    /// Bit strings that together match exactly what the field does.
    pub fn alternatives(&self) -> Vec<Masked> {
        self.blocks().map(|(first, mask)| self.encode(first, mask)).collect()
    }

    #[inline]
    fn read(&self, input: &[u8], start: usize) -> u64 {
        let bytes = self.order.word_bytes(self.order.word_at(input, start));
        let unused = 64 - self.len_bits;
        match (self.arrangement, self.order) {
            (Arrangement::BigEndian, _) | (Arrangement::Packed, BitOrder::MsbFirst) => {
                u64::from_be_bytes(bytes) >> unused
            }
            _ => u64::from_le_bytes(bytes) << unused >> unused,
        }
    }

    fn encode(&self, value: u64, mask: u64) -> Masked {
        let bytes = |number: u64| match (self.arrangement, self.order) {
            (Arrangement::BigEndian, _) | (Arrangement::Packed, BitOrder::MsbFirst) => {
                (number << (64 - self.len_bits)).to_be_bytes().to_vec()
            }
            _ => number.to_le_bytes().to_vec(),
        };
        Masked::with_mask(self.order, bytes(value), bytes(mask)).slice(0..self.len_bits)
    }

    /// Cuts the ranges into aligned blocks of a power of two: each a first value and the mask of
    /// the bits that all of its values share.
    fn blocks(&self) -> impl Iterator<Item = (u64, u64)> {
        self.ranges.iter().flat_map(|&(low, high)| {
            let (mut next, end) = (u128::from(low), u128::from(high) + 1);
            std::iter::from_fn(move || {
                let free_bits = next.trailing_zeros().min((end - next).checked_ilog2()?);
                let block = (next as u64, (u128::MAX << free_bits) as u64);
                next += 1 << free_bits;
                Some(block)
            })
        })
    }
}
