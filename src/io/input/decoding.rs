//! How the bytes of an input become its stream: first `--from`, and then `--decode`.

use std::ops::Range;
use std::sync::Arc;

use super::reader::Input;
use super::symbols::{Encoding, Pack, Plane};
use crate::matcher::bits::BitOrder;
use crate::matcher::decoder::Transform;
use crate::matcher::simd::Simd;

pub(super) const PART_OF_A_FLOAT: &str =
    "the input ends in the middle of a float, so it is cut short or is not soft-f32";

#[derive(Clone, Default)]
pub struct Decoding {
    pub encoding: Encoding,
    pub order: BitOrder,
    pub simd: Simd,
    pub transforms: Arc<[Transform]>,
    /// Whether the input may have unknown bits.
    pub has_unknown: bool,
    /// A soft symbol is unknown if it is nearer to the middle than this.
    pub threshold: f32,
}

impl Decoding {
    /// Whether the stream is the input itself.
    pub fn is_identity(&self) -> bool {
        self.encoding == Encoding::Bytes && self.transforms.is_empty()
    }

    /// Whether a hole in a file is zeros in the stream.
    pub fn keeps_zeros(&self) -> bool {
        !self.encoding.is_soft() && self.transforms.is_empty()
    }

    /// Packs whole `symbols` at the start of `room`, and returns the number of bits. They are from `input`,
    /// which is warned if they look wrong.
    pub(super) fn pack(
        &self,
        plane: Plane,
        symbols: &[u8],
        room: &mut [u8],
        input: &Input,
    ) -> usize {
        let &Self { encoding, order, threshold, .. } = self;
        let (symbol_bytes, symbol_bits) = encoding.symbol_size();
        let bits = symbols.len() / symbol_bytes * symbol_bits;
        let packed = &mut room[..bits.div_ceil(8)];
        let warning = self.simd.run(Pack { encoding, plane, threshold, order, symbols, packed });
        let is_cut = !symbols.len().is_multiple_of(symbol_bytes);
        if let Some(warning) = warning.or(is_cut.then_some(PART_OF_A_FLOAT)) {
            input.warn(warning);
        }
        bits
    }

    /// The bytes that must be transformed for `bytes` to come out right.
    pub(super) fn needed_for(&self, bytes: Range<u64>) -> Range<u64> {
        self.in_words(bytes.start.saturating_sub(self.history_bytes())..bytes.end)
    }

    /// The bytes that come out wrong if `bytes` go in wrong.
    pub(super) fn affected_by(&self, bytes: Range<u64>) -> Range<u64> {
        self.in_words(bytes.start..bytes.end + self.history_bytes())
    }

    fn history_bytes(&self) -> u64 {
        self.transforms.iter().map(|transform| transform.history_bytes() as u64).sum()
    }

    fn in_words(&self, Range { start, end }: Range<u64>) -> Range<u64> {
        let word = if self.transforms.is_empty() { 1 } else { Transform::ALIGNMENT as u64 };
        start - start % word..end.checked_next_multiple_of(word).unwrap_or(end)
    }

    /// Transforms the first `bits` of `bytes`, which lie at `offset` as [`Decoding::needed_for`] has given
    /// it. Zeros fill their last byte.
    pub(super) fn transform(&self, bytes: &mut [u8], bits: usize, offset: u64) {
        for transform in self.transforms.iter() {
            transform.apply(bytes, bits, offset, self.order, self.simd);
        }
        if let spare @ 1.. = bits % 8 {
            bytes[bits / 8] &= self.order.word_bytes(self.order.head_mask(spare))[0];
        }
    }
}
