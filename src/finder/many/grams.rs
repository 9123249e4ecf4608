//! Cuts from an outline the grams that should cost least.
//!
//! `k` errors spoil at most `k` bytes. So of `k + 1` *pieces* that share no byte one is exact, and
//! each piece gets its grams. An exact search has one piece.

use super::clue::Outline;
use super::cost::{self, Cost};
use super::sample::{CLUMPING, Sample, with_any_bits};
use crate::engine::shared::Shape;

/// A gram gets a slot for each value of its wildcards. This bounds the slots of one piece.
const MAX_SLOTS: u32 = 16;

/// Cuts grams, and keeps its buffers from one outline to the next.
pub struct GramCutter<'a> {
    sample: &'a Sample,
    pieces: usize,
    /// For each byte of the outline, the share of the input that passes.
    shares: Vec<f32>,
    gram_costs: Vec<Cost>,
    /// For each number of pieces and each length of the outline, the least cost.
    least: Vec<Cost>,
}

impl<'a> GramCutter<'a> {
    pub fn new(sample: &'a Sample, pieces: usize) -> Self {
        Self { sample, pieces, shares: Vec::new(), gram_costs: Vec::new(), least: Vec::new() }
    }

    /// Must come before any grams are cut from `outline`.
    pub fn look_at(&mut self, outline: &Outline) {
        self.shares.clear();
        self.shares.extend(outline.iter().map(|test| self.sample.share_of_byte(test)));
    }

    /// The cost of the best grams, which is infinite if there are none. `crowding` gives a factor
    /// for the gram of a hash.
    pub fn weigh(
        &mut self,
        outline: &Outline,
        shape: Shape,
        crowding: impl Fn(u32) -> f32,
    ) -> Cost {
        // A piece is the grams at `stride` neighbouring offsets.
        let piece_bytes = shape.width + shape.stride - 1;
        if piece_bytes.saturating_mul(self.pieces) > outline.len() {
            return Cost::INFINITY;
        }
        let clumping = CLUMPING.powi(shape.width as i32 - 1);
        self.gram_costs.clear();
        for (gram, shares) in Gram::all(outline, shape).zip(self.shares.windows(shape.width)) {
            let slots = gram.slots().filter(|slots| slots * shape.stride as u32 <= MAX_SLOTS);
            self.gram_costs.push(slots.map_or(Cost::INFINITY, |slots| {
                let mut share = shares.iter().product::<f32>() * clumping;
                if !self.sample.is_empty() {
                    let seen =
                        gram.hashes(shape).map(|hash| self.sample.share_of_gram(shape, hash));
                    share += seen.sum::<f32>();
                }
                let alarms = share * cost::ALARM * crowding(shape.hash(gram.value));
                (alarms + slots as f32 * cost::SLOT) / shape.stride as f32
            }));
        }
        let row = outline.len() + 1;
        self.least.clear();
        self.least.resize(row, 0.0);
        for piece in 0..self.pieces {
            let mut least = Cost::INFINITY;
            self.least.resize((piece + 1) * row + piece_bytes, least);
            for (first, grams) in self.gram_costs.windows(shape.stride).enumerate() {
                let cost = self.least[piece * row + first] + grams.iter().sum::<Cost>();
                least = if cost < least { cost } else { least };
                self.least.push(least);
            }
        }
        self.least[self.least.len() - 1]
    }

    /// Gives the offset and hash of each gram that the last weighing chose. Its cost must be finite.
    pub fn cut(&self, outline: &Outline, shape: Shape, mut enter: impl FnMut(usize, u32)) {
        let (piece_bytes, mut len) = (shape.width + shape.stride - 1, outline.len());
        for least in self.least.chunks(outline.len() + 1).skip(1).rev() {
            debug_assert!(least[len].is_finite());
            // The piece ends where the cost last fell.
            len = least[..len].partition_point(|&cost| cost > least[len]) - piece_bytes;
            let grams = Gram::all(&outline[len..][..piece_bytes], shape);
            for (gram, offset) in grams.zip(len..) {
                gram.hashes(shape).for_each(|hash| enter(offset, hash));
            }
        }
    }
}

/// The bytes of one gram, the first lowest.
#[derive(Clone, Copy)]
struct Gram {
    value: u64,
    wild: u64,
}

impl Gram {
    /// At each offset of `outline` where one fits.
    fn all(outline: &Outline, shape: Shape) -> impl Iterator<Item = Gram> {
        let (mut gram, last) = (Gram { value: 0, wild: 0 }, 8 * (shape.width - 1));
        let rolling = outline.iter().map(move |test| {
            gram.value = gram.value >> 8 | u64::from(test.value) << last;
            gram.wild = gram.wild >> 8 | u64::from(!test.mask & shape.byte_mask) << last;
            gram
        });
        rolling.skip(shape.width - 1)
    }

    fn slots(self) -> Option<u32> {
        if self.wild == 0 {
            Some(1)
        } else {
            1u16.checked_shl(self.wild.count_ones()).map(u32::from)
        }
    }

    fn hashes(self, shape: Shape) -> impl Iterator<Item = u32> {
        with_any_bits(self.value, self.wild).map(move |bytes| shape.hash(bytes))
    }
}
