//! Cuts from an outline the keys that should cost least.
//!
//! `k` errors spoil at most `k` bytes. So of `k + 1` *pieces* that share no byte one is exact, and
//! each piece gets its keys. An exact search has one piece.

use super::clue::Outline;
use super::cost::{self, Cost};
use super::kinship::Kinship;
use super::sample::{Sample, with_any_bits};
use crate::engine::shared::{Planes, ScatteredKey, Shape};
use crate::pattern::ByteTest;

/// A gram gets a slot for each value of its wildcards. This bounds the slots of one piece.
const MAX_SLOTS: u32 = 16;
/// Bytes come together more often than chance would have it, by about this factor for each.
const CLUMPING: f32 = 2.5;
const MAX_TESTS: usize = 8;
/// A scattered key starts with its rarest bytes. After this many, the sample says which is best.
const GUESSED_TESTS: usize = 2;
const MAX_EXAMPLES: usize = 128;

/// Cuts keys, and keeps its buffers from one outline to the next.
pub struct Cutter<'a> {
    sample: &'a Sample,
    kinship: &'a Kinship,
    pieces: usize,
    /// For each byte of the outline, the share of the input that passes.
    shares: Vec<f32>,
    gram_costs: Vec<Cost>,
    /// For each number of pieces and each length of the outline, the least cost.
    least: Vec<Cost>,
}

impl<'a> Cutter<'a> {
    pub fn new(sample: &'a Sample, kinship: &'a Kinship, max_errors: u32) -> Self {
        let pieces = (max_errors as usize).saturating_add(1);
        Self {
            sample,
            kinship,
            pieces,
            shares: Vec::new(),
            gram_costs: Vec::new(),
            least: Vec::new(),
        }
    }

    /// Must come before any keys are cut from `outline`.
    pub fn look_at(&mut self, outline: &Outline) {
        self.shares.clear();
        self.shares.extend(outline.iter().map(|test| self.sample.share_of_byte(test)));
    }

    /// The cost of the best grams, which is infinite if there are none. `crowding` gives a factor
    /// for the gram of a hash.
    pub fn weigh_grams(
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
    pub fn cut_grams(&self, outline: &Outline, shape: Shape, mut enter: impl FnMut(usize, u32)) {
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

    /// The tests of each piece and their cost, if there are bytes enough.
    pub fn cut_scattered(&self, outline: &Outline) -> Option<(Vec<Vec<ByteTest>>, Cost)> {
        let own = self.grow_pieces(outline, cost::LOAD)?;
        let family = self.kinship.family_of(outline);
        let shared = family.and_then(|(shared, members)| {
            self.grow_pieces(shared, cost::LOAD / f32::from(members))
        });
        // Members that share their loads raise their alarms together, and so need a clear gain.
        Some(shared.filter(|shared| shared.1 < own.1 / 2.0).unwrap_or(own))
    }

    /// The piece that passes most often gets the next byte, for as long as one is worth its loads.
    fn grow_pieces(&self, outline: &Outline, load: Cost) -> Option<(Vec<Vec<ByteTest>>, Cost)> {
        let outline: Vec<ByteTest> =
            outline.iter().copied().map(ScatteredKey::whole_nibbles).collect();
        let shares: Vec<f32> = outline.iter().map(|test| self.sample.share_of_byte(test)).collect();
        let mut unused: Vec<ByteTest> =
            outline.iter().filter(|test| test.mask != 0).copied().collect();
        if unused.len() < self.pieces {
            return None;
        }
        unused.sort_by(|a, b| shares[a.offset].total_cmp(&shares[b.offset]));
        let first_tests = unused.drain(..self.pieces);
        let mut growing: Vec<Piece> =
            first_tests.map(|test| Piece::new(test, shares[test.offset])).collect();
        let (mut pieces, mut total) = (Vec::new(), 0.0);
        while let Some(worst) =
            (0..growing.len()).max_by(|&a, &b| growing[a].share().total_cmp(&growing[b].share()))
        {
            if !growing[worst].grow(&mut unused, &shares, self.sample, load) {
                let piece = growing.swap_remove(worst);
                total += (2 * piece.tests.len() + 1) as f32 * load + piece.share() * cost::ALARM;
                pieces.push(piece.tests);
            }
        }
        Some((pieces, total))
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

/// A scattered key in the making.
struct Piece {
    tests: Vec<ByteTest>,
    /// The share of positions that should pass, going by single bytes.
    guessed: f32,
    /// Places in the sample where an outline would pass, and the share that each stands for.
    examples: Vec<usize>,
    share_of_example: f32,
}

impl Piece {
    fn new(test: ByteTest, share: f32) -> Self {
        Self { tests: vec![test], guessed: share, examples: Vec::new(), share_of_example: 0.0 }
    }

    fn share(&self) -> f32 {
        self.guessed + self.examples.len() as f32 * self.share_of_example
    }

    /// Takes the best of the `unused` bytes, unless none is worth it.
    fn grow(
        &mut self,
        unused: &mut Vec<ByteTest>,
        shares: &[f32],
        sample: &Sample,
        load: Cost,
    ) -> bool {
        let worth = self.share() - 2.0 * load / cost::ALARM;
        if self.tests.len() == MAX_TESTS || worth <= 0.0 {
            return false;
        }
        let passes = |test: &ByteTest, example: usize| {
            sample
                .bytes()
                .get(example + test.offset)
                .is_some_and(|byte| byte & test.mask == test.value)
        };
        let guess_with = |test: &ByteTest| {
            let share = shares[test.offset];
            self.guessed * (share * CLUMPING).min((1.0 + share) / 2.0)
        };
        let share_with = |test: &ByteTest| {
            let left = self.examples.iter().filter(|&&example| passes(test, example)).count();
            guess_with(test) + left as f32 * self.share_of_example
        };
        let is_in_reach = |test: &ByteTest| {
            self.tests.iter().all(|own| own.offset.abs_diff(test.offset) <= Planes::MAX_OFFSET)
        };
        let options = unused.iter().enumerate().filter(|(_, test)| is_in_reach(test));
        let best = options
            .map(|(index, test)| (index, share_with(test)))
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let Some((index, _)) = best.filter(|&(_, share)| share < worth) else { return false };
        let test = unused.remove(index);
        self.guessed = guess_with(&test);
        self.examples.retain(|&example| passes(&test, example));
        self.tests.push(test);
        if self.tests.len() == GUESSED_TESTS && !sample.is_empty() {
            let (examples, count) = sample.passing(&self.tests, MAX_EXAMPLES);
            self.share_of_example =
                sample.share_of_one() * count as f32 / examples.len().max(1) as f32;
            self.examples = examples;
        }
        true
    }
}
