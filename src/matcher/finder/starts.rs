//! The bits at which matches may start.

use std::ops::Range;

use crate::matcher::position::Bit;

/// The bit `first_bit`, and every `every_bits` bits after it up to `end_bit`, which is left out.
#[derive(Clone, Copy, Debug)]
pub struct Starts {
    pub(super) first_bit: usize,
    pub(super) end_bit: usize,
    /// This is 1 or a multiple of 8. In the second case `first_bit` is a multiple of 8 too.
    pub(super) every_bits: usize,
}

impl From<Range<Bit>> for Starts {
    fn from(bits: Range<Bit>) -> Self {
        Self { first_bit: bits.start.0, end_bit: bits.end.0, every_bits: 1 }
    }
}

impl Starts {
    /// The starts among `bits` that begin a byte at a multiple of `align`. The slice lies `offset`
    /// bytes into its stream.
    pub fn aligned(bits: Range<Bit>, offset: u64, align: u64) -> Self {
        let bits = bits.start.0..bits.end.0;
        // A distance past the end is as good as any greater one, and cannot overflow.
        let capped_bits = |bytes: u64| bytes.min(bits.end as u64 / 8 + 1) as usize * 8;
        let first_bit = capped_bits((align - offset % align) % align);
        Self { first_bit, end_bit: bits.end, every_bits: capped_bits(align) }.within(bits)
    }

    pub(super) fn within(self, bits: Range<usize>) -> Self {
        let skipped = bits.start.saturating_sub(self.first_bit).next_multiple_of(self.every_bits);
        Self { first_bit: self.first_bit + skipped, end_bit: self.end_bit.min(bits.end), ..self }
    }

    /// The starts from `bit` on.
    pub(super) fn onward_from(self, bit: usize) -> Self {
        self.within(bit..self.end_bit)
    }

    /// The starts before `bit`.
    pub(super) fn before(self, bit: usize) -> Self {
        Self { end_bit: self.end_bit.min(bit), ..self }
    }

    /// The same starts, counted in the part of the slice that begins at `bit`.
    pub(super) fn counted_from(self, bit: usize) -> Self {
        Self { first_bit: self.first_bit - bit, end_bit: self.end_bit - bit, ..self }
    }

    /// Moves the first start up to a multiple of a pattern's step.
    pub(super) fn on_step(self, step_bits: usize) -> Self {
        Self { first_bit: self.first_bit.next_multiple_of(step_bits), ..self }
    }

    pub(super) fn bits(self) -> Range<usize> {
        self.first_bit..self.end_bit
    }

    pub(super) fn len(self) -> usize {
        self.bits().len().div_ceil(self.every_bits)
    }

    /// The number of bytes that hold a start. The range must begin and end at whole bytes.
    pub(super) fn bytes(self) -> usize {
        self.bits().len().div_ceil(self.every_bits.max(8))
    }

    pub(super) fn is_empty(self) -> bool {
        self.first_bit >= self.end_bit
    }

    #[inline]
    pub(super) fn contains(self, bit: usize) -> bool {
        self.bits().contains(&bit)
            && (self.every_bits == 1 || (bit - self.first_bit).is_multiple_of(self.every_bits))
    }
}
