//! Byte classes, and the classes that the bytes of a pattern's matches belong to.

use std::array::from_fn;

use super::{ByteTest, Item, Masked, Span};
use crate::matcher::simd::set_bits;

/// A set of byte values. Each high nibble has a bit for each low nibble.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ByteClass(pub [u16; 16]);

/// The input byte at `offset` must be in `class`.
#[derive(Clone, Copy)]
pub struct ClassTest {
    pub offset: usize,
    pub class: ByteClass,
}

impl ByteClass {
    pub const ANY: Self = Self([u16::MAX; 16]);
    const EMPTY: Self = Self([0; 16]);

    /// The bytes that equal `value` under `mask`.
    pub fn masked(value: u8, mask: u8) -> Self {
        let lows = (0..16).map(|low| u16::from((low ^ value) & mask & 0xf == 0) << low).sum();
        Self(from_fn(|high| if ((high as u8) << 4 ^ value) & mask & 0xf0 == 0 { lows } else { 0 }))
    }

    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte >> 4)] >> (byte & 0xf) & 1 == 1
    }

    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        let rows = self.0.into_iter().zip((0..=255).step_by(16));
        rows.flat_map(|(lows, high)| set_bits(lows.into()).map(move |low| high | low as u8))
    }

    fn union(self, other: Self) -> Self {
        Self(from_fn(|high| self.0[high] | other.0[high]))
    }

    fn intersection(self, other: Self) -> Self {
        Self(from_fn(|high| self.0[high] & other.0[high]))
    }
}

impl ClassTest {
    /// The test of the bits that all bytes of the class share.
    pub fn common_bits(&self) -> ByteTest {
        let (all, any) = self.class.bytes().fold((0xff, 0), |(all, any), b| (all & b, any | b));
        ByteTest { offset: self.offset, value: all & any, mask: !(all ^ any) }
    }
}

/// Tests for up to `limit` bytes, which every match of `items` passes that starts at a whole byte. They end
/// where the length of the matches begins to vary.
pub fn leading_classes(items: &[Item], limit: usize) -> Vec<ClassTest> {
    let mut classes = vec![ByteClass::ANY; Span::of(items).min.div_ceil(8).min(limit)];
    narrow(&mut classes, items, 0);
    classes.into_iter().zip(0..).map(|(class, offset)| ClassTest { offset, class }).collect()
}

/// Leaves in `classes` what `items` allow, when they start at `bit`.
fn narrow(classes: &mut [ByteClass], items: &[Item], mut bit: usize) {
    for item in items {
        let (first, end) = (bit / 8, (bit + item.span().min).div_ceil(8));
        let Some(own) = classes.get_mut(first..end.min(classes.len())) else { return };
        match item {
            Item::Bits(bits) => narrow_to_bits(own, bits, bit % 8),
            Item::Field(field) => narrow_to_any(own, &field.alternatives(), |own, bits| {
                narrow_to_bits(own, bits, bit % 8);
            }),
            Item::Choice(branches, _) => {
                narrow_to_any(own, branches, |own, branch| narrow(own, branch, bit % 8));
            }
            Item::Not(_) | Item::Gap(_) => {}
        }
        if !item.span().is_fixed() {
            return;
        }
        bit += item.span().min;
    }
}

fn narrow_to_bits(classes: &mut [ByteClass], bits: &Masked, alignment: usize) {
    for (index, class) in classes.iter_mut().enumerate() {
        let (value, mask) = bits.input_byte(index, alignment);
        *class = class.intersection(ByteClass::masked(value, mask));
    }
}

/// Leaves in `classes` what at least one of `alternatives` leaves.
fn narrow_to_any<T>(
    classes: &mut [ByteClass],
    alternatives: &[T],
    narrow_to: impl Fn(&mut [ByteClass], &T),
) {
    let before = classes.to_vec();
    classes.fill(ByteClass::EMPTY);
    for alternative in alternatives {
        let mut left = before.clone();
        narrow_to(&mut left, alternative);
        classes.iter_mut().zip(left).for_each(|(class, left)| *class = class.union(left));
    }
}
