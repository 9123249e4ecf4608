//! Chooses the cheapest grams of a literal as its keys.
//!
//! A table hashes every `stride`th position, so it sees a match at the offsets of one *phase*, and each
//! phase gets grams of its own. `k` errors change at most `k` bytes, so of `k + 1` *pieces* that share
//! no byte one is exact. A *fuzzy* gram is also entered with each bit flipped. Only two errors
//! can hide it, so it counts as two pieces, which lets a short pattern avoid its common bytes.

use super::cost::{self, Cost};
use super::literal::LiteralBytes;
use super::sample::{CORRELATION, Sample, with_any_bits};
use crate::matcher::engine::shared::Shape;
use crate::matcher::pattern::ByteTest;
use crate::matcher::simd::set_bits;

/// A gram gets a slot for each value of its wildcards. This bounds the slots of a piece in all phases.
const MAX_SLOTS: u32 = 16;
/// Four bytes with fewer ones or zeros than this are common in real data.
const MIN_VARIED_BITS: u32 = 6;
/// A *short* literal lacks four adjacent bytes that are varied and have no wildcard. It may have this many
/// slots, which allows a whole byte of wildcards.
const MAX_SLOTS_IF_SHORT: u32 = 512;
/// To bound the memory, the pieces of all short literals get equal parts of this many slots.
const MAX_SLOTS_OF_ALL_SHORT: usize = 1 << 20;
/// With more pieces than this among all literals, fuzzy grams would take too much memory.
const MAX_FUZZY_PIECES: usize = 8192;
/// The head of a literal has this many bytes for each piece.
const HEAD_BYTES: usize = 20;
/// Grams that cost no more than this many times the least possible are not worth improving on.
const GOOD_ENOUGH: f32 = 1.5;

pub fn is_short(literal_bytes: &LiteralBytes) -> bool {
    let is_varied = |gram: &[ByteTest]| {
        let ones: u32 = gram.iter().map(|test| test.value.count_ones()).sum();
        ones.min(32 - ones) >= MIN_VARIED_BITS
    };
    !literal_bytes.split(|test| test.mask != 0xff).any(|run| run.windows(4).any(is_varied))
}

/// Chooses grams, and keeps its buffers from one literal to the next.
pub struct GramSelector<'a> {
    sample: &'a Sample,
    pieces: usize,
    may_be_fuzzy: bool,
    max_slots_if_short: u32,
    /// The literal and then a wildcard, so that its last two bytes can begin a gram of three.
    padded: Vec<Byte>,
    is_short: bool,
    /// For each offset, the cost of its gram as one piece and as two.
    gram_costs: Vec<[Cost; 2]>,
    /// For each number of pieces and each offset, the best grams up to there in its phase.
    best: Vec<Choice>,
}

#[derive(Clone, Copy)]
struct Byte {
    value: u8,
    mask: u8,
    /// The share of the input that matches it.
    share: f32,
}

#[derive(Clone, Copy)]
struct Choice {
    cost: Cost,
    /// How many pieces the gram at this offset counts as. It is zero if the gram is not used.
    pieces: u8,
}

impl<'a> GramSelector<'a> {
    /// There are `literals` literals in all, `short` of which are short. Each needs this many `pieces`.
    pub fn new(sample: &'a Sample, pieces: usize, literals: usize, short: usize) -> Self {
        let may_be_fuzzy = pieces > 1 && pieces.saturating_mul(literals) <= MAX_FUZZY_PIECES;
        let part = MAX_SLOTS_OF_ALL_SHORT / pieces.saturating_mul(short).max(1);
        let max_slots_if_short = MAX_SLOTS_IF_SHORT.min(part as u32);
        let (padded, is_short, gram_costs, best) = Default::default();
        Self {
            sample,
            pieces,
            may_be_fuzzy,
            max_slots_if_short,
            padded,
            is_short,
            gram_costs,
            best,
        }
    }

    /// Starts on a new literal. This must be called before the other methods.
    pub fn start_literal(&mut self, literal_bytes: &LiteralBytes) {
        let byte = |test: &ByteTest| Byte {
            value: test.value,
            mask: test.mask,
            share: self.sample.share_of_byte(test),
        };
        self.padded.clear();
        self.padded.extend(literal_bytes.iter().map(byte));
        self.padded.push(Byte { value: 0, mask: 0, share: 1.0 });
        self.is_short = is_short(literal_bytes);
    }

    /// Returns the cost of the best grams, which is infinite if there are none. `collisions` scales the
    /// cost of a gram by how many others have its hash.
    pub fn estimate(&mut self, shape: Shape, collisions: impl Fn(u32) -> f32) -> Cost {
        // Weighing all of a long literal is slow, and its head is often about as good as any gram can be.
        let head = HEAD_BYTES.saturating_mul(self.pieces);
        if self.padded.len() / 2 >= head {
            let cost = self.weigh(head, shape, &collisions);
            let least = cost::slot(shape) + least_share(shape) * cost::CANDIDATE;
            if cost <= GOOD_ENOUGH * least * self.pieces as f32 {
                return cost;
            }
        }
        self.weigh(self.padded.len(), shape, &collisions)
    }

    /// Like [`Self::estimate`], for the first `len` bytes.
    fn weigh(&mut self, len: usize, shape: Shape, collisions: &impl Fn(u32) -> f32) -> Cost {
        let room = (len + 1).saturating_sub(shape.stride) / shape.width;
        if self.pieces > room * if self.may_be_fuzzy { 2 } else { 1 } {
            return Cost::INFINITY;
        }
        let (mut strict, slot_cost) = (Cost::INFINITY, cost::slot(shape));
        // Weighing a gram of many slots is slow, so that is done only if it could be the best.
        for most_slots in [MAX_SLOTS, self.max_slots_if_short] {
            let affordable = (strict / slot_cost * shape.stride as f32) as u32;
            self.weigh_exact(
                len,
                shape,
                affordable.min(most_slots / shape.stride as u32),
                collisions,
            );
            strict = self.choose(shape);
            let is_cheap = strict <= 2.0 * MAX_SLOTS as f32 * slot_cost;
            if is_cheap || self.max_slots_if_short <= MAX_SLOTS || !self.is_short {
                break;
            }
        }
        if !self.may_be_fuzzy || strict <= gram_cost(shape, 0.0, shape.compared_bits().count_ones())
        {
            return strict;
        }
        self.weigh_fuzzy(len, shape, collisions);
        self.choose(shape)
    }

    /// Fills in the cost of each gram as one piece.
    fn weigh_exact(
        &mut self,
        len: usize,
        shape: Shape,
        most_slots: u32,
        collisions: &impl Fn(u32) -> f32,
    ) {
        let (bytes, correlation, least_share) =
            (&self.padded[..len], correlation(shape), least_share(shape));
        // One piece takes the best gram of each phase. Others need not be looked for in the sample.
        let mut best_in_phase = [Cost::INFINITY; Shape::MAX_STRIDE];
        self.gram_costs.clear();
        self.gram_costs.resize(len + 1 - shape.width, [Cost::INFINITY; 2]);
        for (offset, gram) in Gram::all(bytes, shape).enumerate() {
            let Some(slots) = gram.slots().filter(|&slots| slots <= most_slots) else { continue };
            let guessed = self.share_of_bytes(&bytes[offset..][..shape.width], shape.last_mask);
            let guessed = (guessed * correlation).max(least_share * slots as f32);
            let best = &mut best_in_phase[offset & (shape.stride - 1)];
            if self.pieces > 1 || gram_cost(shape, guessed, slots) < *best {
                let share = guessed + self.sample.share_of_grams(shape, gram.hashes(shape));
                let cost = gram_cost(shape, share * collisions(shape.hash(gram.value)), slots);
                (self.gram_costs[offset][0], *best) = (cost, best.min(cost));
            }
        }
    }

    /// Fills in the cost of each gram as two pieces.
    fn weigh_fuzzy(&mut self, len: usize, shape: Shape, collisions: &impl Fn(u32) -> f32) {
        let (bytes, flips) = (&self.padded[..len], shape.compared_bits().count_ones());
        for (offset, gram) in Gram::all(bytes, shape).enumerate().filter(|(_, gram)| gram.wild == 0)
        {
            let guessed =
                self.share_with_one_flip(&bytes[offset..][..shape.width]) * correlation(shape);
            let share = guessed + self.sample.share_of_grams(shape, gram.flipped_hashes(shape));
            let [exact, fuzzy] = &mut self.gram_costs[offset];
            *fuzzy = *exact + gram_cost(shape, share * collisions(shape.hash(gram.value)), flips);
        }
    }

    /// The product of the shares of `bytes`, if the last is compared only under `last_mask`.
    #[inline]
    fn share_of_bytes(&self, bytes: &[Byte], last_mask: u8) -> f32 {
        let [others @ .., last] = bytes else { return 1.0 };
        let mask = last.mask & last_mask;
        let masked =
            || self.sample.share_of_byte(&ByteTest { offset: 0, value: last.value & mask, mask });
        let last = if mask == last.mask { last.share } else { masked() };
        others.iter().map(|byte| byte.share).product::<f32>() * last
    }

    /// Estimates the share of the input that differs from `bytes` in one bit, from the frequencies of
    /// single bytes.
    fn share_with_one_flip(&self, bytes: &[Byte]) -> f32 {
        let (mut exact, mut flipped) = (1.0, 0.0);
        for &Byte { value, share, .. } in bytes {
            flipped = flipped * share + exact * self.sample.share_of_neighbours(value);
            exact *= share;
        }
        flipped
    }

    /// Fills in `best`, and returns the total cost of all phases.
    fn choose(&mut self, shape: Shape) -> Cost {
        let (row, spacing) = (self.gram_costs.len(), spacing(shape));
        self.best.clear();
        for pieces in 1..=self.pieces {
            for (offset, &[exact, fuzzy]) in self.gram_costs.iter().enumerate() {
                let cost_before = |pieces: usize, distance: usize| match pieces {
                    0 => 0.0,
                    _ if offset < distance => Cost::INFINITY,
                    _ => self.best[(pieces - 1) * row + offset - distance].cost,
                };
                let options = [
                    Choice { cost: exact + cost_before(pieces - 1, spacing), pieces: 1 },
                    Choice {
                        cost: fuzzy + cost_before(pieces.saturating_sub(2), spacing),
                        pieces: 2,
                    },
                ];
                let left_out = Choice { cost: cost_before(pieces, shape.stride), pieces: 0 };
                let cheaper = |a: Choice, b: Choice| if b.cost < a.cost { b } else { a };
                self.best.push(options.into_iter().fold(left_out, cheaper));
            }
        }
        self.best[self.best.len() - shape.stride..].iter().map(|choice| choice.cost).sum()
    }

    /// Calls `enter` with the offset and the hash of each slot that [`Self::estimate`] last chose. That
    /// cost must be finite.
    pub fn select(&self, shape: Shape, mut enter: impl FnMut(usize, u32)) {
        let row = self.gram_costs.len();
        for mut offset in row - shape.stride..row {
            let mut wanted = self.pieces;
            while wanted > 0 {
                let Choice { cost, pieces } = self.best[(wanted - 1) * row + offset];
                debug_assert!(cost.is_finite());
                if pieces == 0 {
                    offset -= shape.stride;
                    continue;
                }
                let gram = Gram::all(&self.padded[offset..], shape).next().expect("it was weighed");
                gram.hashes(shape).for_each(|hash| enter(offset, hash));
                if pieces == 2 {
                    gram.flipped_hashes(shape).for_each(|hash| enter(offset, hash));
                }
                wanted = wanted.saturating_sub(pieces.into());
                offset = offset.saturating_sub(spacing(shape));
            }
        }
    }
}

/// The cost of a gram that is a candidate at this share of the positions.
fn gram_cost(shape: Shape, share: f32, slots: u32) -> Cost {
    (share * cost::CANDIDATE + slots as f32 * cost::slot(shape)) / shape.stride as f32
}

/// How much more often a gram occurs than the shares of its bytes suggest.
fn correlation(shape: Shape) -> f32 {
    CORRELATION.powi(shape.width as i32 - 1)
}

/// The gram that seems rarest is partly so by luck. None is much rarer than it is in noise.
fn least_share(shape: Shape) -> f32 {
    let bits = 8 * shape.width as u32 - shape.last_mask.count_zeros();
    1.0 / (2u64 << bits.min(62)) as f32
}

/// The least distance between grams of one phase that share no byte.
fn spacing(shape: Shape) -> usize {
    shape.width.next_multiple_of(shape.stride)
}

/// The bytes of one gram, the first lowest.
#[derive(Clone, Copy)]
struct Gram {
    value: u64,
    wild: u64,
}

impl Gram {
    /// The gram at each offset where one fits.
    fn all(bytes: &[Byte], shape: Shape) -> impl Iterator<Item = Gram> {
        let (mut gram, last) = (Gram { value: 0, wild: 0 }, 8 * (shape.width - 1));
        let compared = shape.compared_bits();
        let rolling = bytes.iter().map(move |byte| {
            gram.value = gram.value >> 8 | u64::from(byte.value) << last;
            gram.wild = gram.wild >> 8 | u64::from(!byte.mask) << last;
            Gram { wild: gram.wild & compared, ..gram }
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

    fn flipped_hashes(self, shape: Shape) -> impl Iterator<Item = u32> {
        set_bits(shape.compared_bits()).map(move |bit| shape.hash(self.value ^ 1 << bit))
    }
}
