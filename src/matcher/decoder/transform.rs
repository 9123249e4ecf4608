//! The decoders that give one bit for each that they take.
//!
//! They work in place on whole bytes. Each byte of output depends only on its own word of input and on
//! [`Transform::history_bytes`] before it, so a part of a stream decodes like the whole after that many bytes.

use super::keystream::Keystream;
use crate::matcher::bits::BitOrder;
use crate::matcher::simd::{Isa, Kernel, Simd};

/// Each tap is added to this many vectors at a time, which share the work of preparing its shifts.
const VECTORS: usize = 8;

#[derive(Clone, Debug)]
pub enum Transform {
    /// XORs each bit with those that are `taps` before it, and with a key.
    Linear { taps: Vec<usize>, key: Keystream },
    /// Reverses the bytes of each word of this many.
    Swap(usize),
}

impl Transform {
    /// Decoding starts at a multiple of this many bytes.
    pub const ALIGNMENT: usize = 8;

    /// This is a multiple of [`Transform::ALIGNMENT`].
    pub fn history_bytes(&self) -> usize {
        let Self::Linear { taps, .. } = self else { return 0 };
        taps.iter().max().map_or(0, |bits| bits.div_ceil(8).next_multiple_of(Self::ALIGNMENT))
    }

    /// No bit of a word of this length can be decoded until it is complete, or the stream has ended.
    pub fn word_bits(&self) -> usize {
        if let Self::Swap(bytes) = self { 8 * bytes } else { 1 }
    }

    /// Decodes the first `bits` of `bytes`, which lie at byte `offset` of the stream, with zeros as their
    /// history. The rest of their last byte is left undefined.
    pub fn apply(&self, bytes: &mut [u8], bits: usize, offset: u64, order: BitOrder, simd: Simd) {
        debug_assert!(offset.is_multiple_of(Self::ALIGNMENT as u64));
        let len = if self.word_bits() == 1 { bits.div_ceil(8) } else { bits / 8 };
        simd.run(Apply { transform: self, bytes: &mut bytes[..len], offset, order });
    }

    /// Does what [`Decoder::encode`](super::Decoder::encode) says.
    pub(super) fn encode(
        &self,
        output: &[Option<bool>],
        order: BitOrder,
        has_errors: bool,
    ) -> Vec<Option<bool>> {
        let mut input = vec![None; output.len()];
        match self {
            // One wrong bit would make all later ones wrong.
            Self::Linear { taps, .. } if has_errors && !taps.is_empty() => {}
            Self::Linear { taps, key } => {
                let mut key_bytes = vec![0; output.len().div_ceil(8)];
                key.apply(&mut key_bytes, 0);
                for (at, bit) in output.iter().enumerate() {
                    let mut earlier = taps.iter().filter_map(|&tap| at.checked_sub(tap));
                    let sum = earlier.try_fold(false, |sum, earlier| Some(sum ^ input[earlier]?));
                    input[at] =
                        bit.zip(sum).map(|(bit, sum)| bit ^ sum ^ order.bit_at(&key_bytes, at));
                }
            }
            // Whether a last part of a word is swapped depends on where the input ends.
            Self::Swap(bytes) => {
                for at in 0..output.len() - output.len() % self.word_bits() {
                    input[at] = output[at ^ (8 * (bytes - 1))];
                }
            }
        }
        input
    }
}

struct Apply<'a> {
    transform: &'a Transform,
    bytes: &'a mut [u8],
    offset: u64,
    order: BitOrder,
}

impl Kernel for Apply<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { transform, bytes, offset, order } = self;
        match transform {
            Transform::Linear { taps, key } => {
                add_taps(isa, bytes, taps, order);
                key.apply(bytes, offset);
            }
            Transform::Swap(2) => swap::<2>(bytes),
            Transform::Swap(4) => swap::<4>(bytes),
            Transform::Swap(_) => swap::<8>(bytes),
        }
    }
}

/// It goes from the end to the start, so that the earlier bytes are still the input's when they are read.
#[inline(always)]
fn add_taps<I: Isa>(isa: I, bytes: &mut [u8], taps: &[usize], order: BitOrder) {
    let Some(reach) = taps.iter().map(|tap| tap / 8 + 1).max() else { return };
    let mut end = bytes.len();
    while end >= reach + VECTORS * I::LANES {
        end -= VECTORS * I::LANES;
        add_taps_to_block::<I, VECTORS>(isa, bytes, end, taps, order);
    }
    while end >= reach + I::LANES {
        end -= I::LANES;
        add_taps_to_block::<I, 1>(isa, bytes, end, taps, order);
    }
    for at in (0..end).rev() {
        let byte_before = |distance: usize| at.checked_sub(distance).map_or(0, |at| bytes[at]);
        let delayed = |tap: &usize| {
            order.byte_at(&[byte_before(tap / 8 + 1), byte_before(tap / 8)], 8 - tap % 8)
        };
        bytes[at] = taps.iter().map(delayed).fold(bytes[at], |sum, byte| sum ^ byte);
    }
}

#[inline(always)]
fn add_taps_to_block<I: Isa, const COUNT: usize>(
    isa: I,
    bytes: &mut [u8],
    first: usize,
    taps: &[usize],
    order: BitOrder,
) {
    let mut sums = [isa.splat(0); COUNT];
    for tap in taps {
        let (input, bits) = (&bytes[first - tap / 8 - 1..][..=COUNT * I::LANES], (tap % 8) as u8);
        for (index, sum) in sums.iter_mut().enumerate() {
            let (far, near) =
                (isa.load(&input[index * I::LANES..]), isa.load(&input[index * I::LANES + 1..]));
            let delayed = match order {
                _ if bits == 0 => near,
                BitOrder::MsbFirst => {
                    isa.or(isa.shift_right(near, bits), isa.shift_left(far, 8 - bits))
                }
                BitOrder::LsbFirst => {
                    isa.or(isa.shift_left(near, bits), isa.shift_right(far, 8 - bits))
                }
            };
            *sum = isa.xor(*sum, delayed);
        }
    }
    for (part, sum) in bytes[first..][..COUNT * I::LANES].chunks_exact_mut(I::LANES).zip(sums) {
        isa.store(isa.xor(sum, isa.load(part)), part);
    }
}

#[inline(always)]
fn swap<const BYTES: usize>(bytes: &mut [u8]) {
    for word in bytes.as_chunks_mut::<BYTES>().0 {
        word.reverse();
    }
}
