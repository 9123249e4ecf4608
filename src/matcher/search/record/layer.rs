//! What the items inside a decoder read.
//!
//! Each time that the verifier enters a decoder, it makes a *layer* over the input or over an outer layer.
//! A layer's positions count on from where it starts. So they never exceed those of the input, and a limit
//! on a position in the input holds in every layer. A layer is decoded only as far as it is read.

use crate::matcher::bits::{BitBuffer, BitOrder};
use crate::matcher::decoder::{Decoder, LineCode, Run, Transform};
use crate::matcher::simd::Simd;

/// Decoding stops after this many stuffed units. Their list is then over any budget for memory.
const MAX_STUFFED: usize = 2 << 20;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct LayerId {
    /// One more than its index in [`Layers`], or 0 for the input.
    number: u32,
    /// Backtracking frees a number, but this is never used again for the same start.
    pub serial: u64,
}

impl LayerId {
    pub const INPUT: Self = Self { number: 0, serial: 0 };

    #[inline]
    pub fn is_input(self) -> bool {
        self.number == 0
    }
}

#[derive(Clone, Copy)]
pub struct Layer {
    /// The instruction that starts its decoder.
    pub op: usize,
    pub outer: LayerId,
    /// Where it starts in the outer layer.
    pub origin: u64,
    /// The number of other layers between it and the input.
    pub depth: usize,
}

#[derive(Default)]
pub struct Layers {
    layers: Vec<Layer>,
    last_serial: u64,
    /// For each depth, this is the layer that was last read there.
    pub decoded: Vec<Decoded>,
    /// How many bits have been decoded for this start.
    pub decoded_bits: u64,
}

impl Layers {
    #[inline]
    pub fn clear(&mut self) {
        if self.last_serial > 0 {
            self.layers.clear();
            self.decoded.iter_mut().for_each(|decoded| decoded.restart(0, BitOrder::default()));
            (self.last_serial, self.decoded_bits) = (0, 0);
        }
    }

    /// Adds a layer after the first `kept`. Any others belong to ways that have failed.
    pub fn push(&mut self, kept: u32, op: usize, outer: LayerId, origin: u64) -> LayerId {
        let depth = if outer.is_input() { 0 } else { self.get(outer).depth + 1 };
        self.decoded.resize_with(self.decoded.len().max(depth + 1), Decoded::default);
        self.layers.truncate(kept as usize);
        self.layers.push(Layer { op, outer, origin, depth });
        self.last_serial += 1;
        LayerId { number: kept + 1, serial: self.last_serial }
    }

    #[inline]
    pub fn get(&self, id: LayerId) -> Layer {
        self.layers[id.number as usize - 1]
    }

    /// About the memory that it takes, besides the decoded bits.
    #[inline]
    pub fn bytes(&self) -> usize {
        let stuffed = self.decoded.iter().map(|decoded| size_of_val(&decoded.stuffed[..]));
        size_of_val(&self.layers[..]) + stuffed.sum::<usize>()
    }
}

/// The start of a layer's output. Offsets here count from the layer's origin.
#[derive(Default)]
pub struct Decoded {
    pub serial: u64,
    pub bits: BitBuffer,
    /// How much input it has been given. The end of that may not be decoded yet.
    pub seen_bits: u64,
    /// Whether the input has ended, or has broken the decoder's rule.
    pub is_over: bool,
    /// How much input a line code has decoded, and the run that it ends with.
    taken_bits: u64,
    run: Run,
    /// Where the units that had stuffing start in the output.
    stuffed: Vec<u32>,
    /// The input that is decoded next.
    pub input: Vec<u8>,
}

impl Decoded {
    pub fn restart(&mut self, serial: u64, order: BitOrder) {
        self.bits.reset(order);
        self.stuffed.clear();
        (self.serial, self.seen_bits, self.taken_bits) = (serial, 0, 0);
        (self.is_over, self.run) = (false, Run::default());
    }

    pub fn len(&self) -> u64 {
        self.bits.len_bits() as u64
    }

    /// Where the next input must start.
    pub fn next_input(&self, decoder: &Decoder) -> u64 {
        let Decoder::Transform(transform) = decoder else { return self.taken_bits };
        let byte = (self.bits.len_bits() / 8).saturating_sub(transform.history_bytes());
        8 * (byte - byte % Transform::ALIGNMENT) as u64
    }

    /// Decodes `bits` of [`Decoded::input`]. `is_last` says that no more will come.
    pub fn extend(&mut self, decoder: &Decoder, bits: usize, is_last: bool, simd: Simd) {
        let first = self.next_input(decoder);
        (self.seen_bits, self.is_over) = (first + bits as u64, is_last);
        match decoder {
            Decoder::Transform(transform) => {
                let end = if is_last { bits } else { bits - bits % transform.word_bits() };
                transform.apply(&mut self.input, end, first / 8, self.bits.order(), simd);
                self.bits.push_range(&self.input, (self.len() - first) as usize..end);
            }
            Decoder::LineCode(code) => self.extend_by_units(*code, bits),
        }
    }

    fn extend_by_units(&mut self, code: LineCode, bits: usize) {
        let (order, (plain_bits, output_bits)) = (self.bits.order(), code.unit_bits());
        let (mut at, mut word, mut word_bits) = (0, 0, 0);
        loop {
            let input = order.word_at(&self.input, at);
            let (plain, run) =
                code.plain_bits(input, (bits - at).min(56 - word_bits), self.run, order);
            if plain > 0 {
                word |= order.delay(input & order.head_mask(plain), word_bits);
                self.bits
                    .push_word(std::mem::take(&mut word), std::mem::take(&mut word_bits) + plain);
                (at, self.run) = (at + plain, run);
                continue;
            }
            let unit = code.decode(input, self.run, order);
            if at + unit.input_bits > bits {
                break;
            } else if !unit.is_valid || self.stuffed.len() == MAX_STUFFED {
                self.is_over = true;
                break;
            } else if unit.input_bits > plain_bits {
                self.stuffed.push((self.bits.len_bits() + word_bits) as u32);
            }
            word |= order.delay(unit.output & order.head_mask(output_bits), word_bits);
            (at, word_bits, self.run) = (at + unit.input_bits, word_bits + output_bits, unit.run);
            if word_bits == 56 {
                self.bits.push_word(std::mem::take(&mut word), std::mem::take(&mut word_bits));
            }
        }
        self.bits.push_word(word, word_bits);
        self.taken_bits += at as u64;
    }

    /// How much input the first `bits` of output take. They must have been decoded.
    pub fn input_bits(&self, code: LineCode, bits: u64) -> u64 {
        let stuffed = self.stuffed.partition_point(|&start| u64::from(start) < bits);
        (code.input_bits(bits as usize).0 + stuffed * code.stuffed_bits()) as u64
    }
}
