//! The bits that the verifier can read for one start: the input, and the [layers](super::layer) over it.
//!
//! Positions are in bits from that start. A pipe is waited for only as far as the answer needs, so a frame
//! is decided as soon as it is complete.

use std::ops::Range;

use super::layer::{Layer, LayerId, Layers};
use super::op::{DecoderOp, Op};
use crate::matcher::bits::{BitOrder, Haystack};
use crate::matcher::decoder::Decoder;
use crate::matcher::position::{StreamBit, byte_of};
use crate::matcher::simd::Simd;
use crate::matcher::window::{Lookahead, Window};

/// A long span is read this many bits at a time.
pub const PIECE_BITS: u64 = (64 << 10) * 8;
/// A layer is decoded this far ahead of what is wanted, if its input is at hand.
const AHEAD_BITS: u64 = 64;

/// Bits in memory, and the index of the first one that was wanted.
pub type Held<'a> = (Haystack<'a>, usize);

pub struct Source<'a> {
    /// What this holds needs no call to `lookahead`.
    pub window: Window<'a>,
    pub lookahead: &'a mut dyn Lookahead,
    pub start: StreamBit,
    pub order: BitOrder,
    pub simd: Simd,
    pub ops: &'a [Op],
    pub layers: &'a mut Layers,
}

impl<'a> Source<'a> {
    #[inline]
    pub fn in_stream(&self, at: u64) -> StreamBit {
        self.start + u128::from(at)
    }

    /// Returns bits that hold `wanted` as far as it has come. It waits for the first `needed` of them, and
    /// returns `None` if the layer lacks those.
    #[inline]
    pub fn look(&mut self, id: LayerId, wanted: Range<u64>, needed: u64) -> Option<Held<'_>> {
        if !id.is_input() {
            let Layer { origin, depth, .. } = self.layers.get(id);
            let first = wanted.start - origin;
            self.decode(id, wanted.end - origin, if needed > 0 { first + needed } else { 0 });
            let decoded = &self.layers.decoded[depth];
            return (first + needed <= decoded.len())
                .then(|| (decoded.bits.haystack(), first as usize));
        }
        let (first, end) = (self.in_stream(wanted.start), self.in_stream(wanted.end));
        let needed_end = first + u128::from(needed);
        let window = if self.window.holds(first..end) {
            self.window
        } else {
            if needed > 0 {
                self.lookahead.reach(needed_end);
            }
            self.lookahead
                .look(byte_of(first)..byte_of(end + 7), byte_of(first)..byte_of(needed_end))
        };
        window.holds(first..needed_end).then(|| (window.hay, window.local(first).0))
    }

    /// Returns `at`, or the end of the layer if that comes before.
    #[inline]
    pub fn reach(&mut self, id: LayerId, at: u64) -> u64 {
        if !id.is_input() {
            return self.reach_in_layer(id, at);
        }
        match self.in_stream(at) {
            bit if bit <= self.window.held().end => at,
            bit => self.lookahead.reach(bit).saturating_sub(self.start) as u64,
        }
    }

    fn reach_in_layer(&mut self, id: LayerId, at: u64) -> u64 {
        let (Layer { outer, origin, depth, .. }, op) = self.layer(id);
        if let Decoder::Transform(_) = op.decoder {
            return self.reach(outer, at);
        }
        self.decode(id, at - origin, at - origin);
        at.min(origin + self.layers.decoded[depth].len())
    }

    /// Returns the outer layer, and the position in it up to which this one has taken its input at `at`.
    pub fn leave(&mut self, id: LayerId, at: u64) -> (LayerId, u64) {
        let (Layer { outer, origin, depth, .. }, op) = self.layer(id);
        let Decoder::LineCode(code) = op.decoder else { return (outer, at) };
        self.decode(id, at - origin, at - origin);
        (outer, origin + self.layers.decoded[depth].input_bits(code, at - origin))
    }

    /// The position in the input that a position of a layer stands for.
    pub fn in_input(&mut self, mut id: LayerId, mut at: u64) -> u64 {
        while !id.is_input() {
            (id, at) = self.leave(id, at);
        }
        at
    }

    /// A word with a set bit for each of the `len` bits from `at` that is unknown. It takes at most 64, and
    /// every decoder on the way must have a stride.
    pub fn unknown(&mut self, mut id: LayerId, mut at: u64, len: usize) -> u64 {
        let mut stride: u64 = 1;
        while !id.is_input() {
            let (Layer { outer, origin, .. }, op) = self.layer(id);
            let own = op.decoder.stride().unwrap_or(1);
            (id, at, stride) = (outer, origin + (at - origin) * own, stride.saturating_mul(own));
        }
        let (first, order) = (self.in_stream(at), self.order);
        let mut read = |first: StreamBit, len: usize| {
            let (bits, mask) = (first..first + len as u128, order.head_mask(len));
            let window = self.lookahead.unknown(bits.clone());
            let word = || order.word_at(window.hay.bytes, window.local(first).0);
            if window.holds(bits) { word() & mask } else { 0 }
        };
        if stride == 1 {
            return read(first, len);
        }
        let bit =
            |index: usize| order.delay(read(first + index as u128 * u128::from(stride), 1), index);
        (0..len).map(bit).sum()
    }

    #[inline]
    fn layer(&self, id: LayerId) -> (Layer, &'a DecoderOp) {
        let (layer, ops) = (self.layers.get(id), self.ops);
        let Op::StartDecoding(op) = &ops[layer.op] else {
            unreachable!("a decoder starts a layer")
        };
        (layer, op)
    }

    /// Decodes the first `wanted` bits of a layer as far as its input has come, and waits for `needed`.
    #[inline]
    fn decode(&mut self, id: LayerId, wanted: u64, needed: u64) {
        let decoded = &self.layers.decoded[self.layers.get(id).depth];
        if decoded.serial != id.serial || decoded.len() < wanted && !decoded.is_over {
            self.decode_more(id, wanted, needed);
        }
    }

    /// This recurses on the nesting of the pattern, not on the input.
    fn decode_more(&mut self, id: LayerId, wanted: u64, needed: u64) {
        let (Layer { outer, origin, depth, .. }, DecoderOp { decoder, is_inverted, .. }) =
            self.layer(id);
        let mut decoded = std::mem::take(&mut self.layers.decoded[depth]);
        if decoded.serial != id.serial {
            decoded.restart(id.serial, self.order);
        }
        let ahead = decoder.input_bits((wanted + AHEAD_BITS) as usize).1 as u64;
        while decoded.len() < wanted && !decoded.is_over {
            let (first, seen) = (origin + decoded.next_input(decoder), origin + decoded.seen_bits);
            let end = origin.saturating_add(ahead).clamp(seen + 1, seen + PIECE_BITS);
            // A long frame may break its rule at any bit, so no more than the next one is waited for.
            let must_wait = decoded.len() < needed;
            let is_last = must_wait && self.reach(outer, seen + 1) <= seen;
            let (least, order) = (seen - first + u64::from(must_wait && !is_last), self.order);
            let Some((hay, at)) = self.look(outer, first..end, least) else { break };
            let bits = (hay.len_bits - at).min((end - first) as usize);
            if first + bits as u64 == seen && !is_last {
                break;
            }
            decoded.input.clear();
            let flip = if *is_inverted { 0xff } else { 0 };
            order.copy_aligned(hay.bytes, at..at + bits, flip, &mut decoded.input);
            let before = decoded.len();
            decoded.extend(decoder, bits, is_last, self.simd);
            self.layers.decoded_bits += decoded.len() - before;
        }
        self.layers.decoded[depth] = decoded;
    }
}
