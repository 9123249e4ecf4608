//! Chooses the cheapest keys of scattered bytes for a literal.
//!
//! `k` errors change at most `k` bytes. So of `k + 1` *pieces* that share no byte one is exact, and each
//! piece is a key. An exact search has one piece.

use super::clusters::Clusters;
use super::cost::{self, Cost};
use super::literal::LiteralBytes;
use super::sample::{CORRELATION, Sample};
use crate::matcher::engine::shared::{Planes, ScatteredKey};
use crate::matcher::pattern::ByteTest;

const MAX_TESTS: usize = 8;
/// A key starts with its rarest bytes. After this many, the sample says which is best.
const GUESSED_TESTS: usize = 2;
const MAX_EXAMPLES: usize = 128;

pub struct ScatteredSelector<'a> {
    pub sample: &'a Sample,
    pub clusters: &'a Clusters,
    pub pieces: usize,
}

impl ScatteredSelector<'_> {
    /// The tests of each piece and their cost, if there are bytes enough.
    pub fn select(&self, literal_bytes: &LiteralBytes) -> Option<(Vec<Vec<ByteTest>>, Cost)> {
        let own = self.grow_pieces(literal_bytes, cost::LOAD)?;
        let cluster = self.clusters.cluster_of(literal_bytes);
        let shared = cluster.and_then(|(shared, members)| {
            self.grow_pieces(shared, cost::LOAD / f32::from(members))
        });
        // The members of a cluster that share a key all become candidates together, so sharing must
        // gain clearly.
        Some(shared.filter(|shared| shared.1 < own.1 / 2.0).unwrap_or(own))
    }

    /// Grows the pieces. The one that passes most often gets the next byte, for as long as a byte is
    /// worth its loads.
    fn grow_pieces(
        &self,
        literal_bytes: &LiteralBytes,
        load: Cost,
    ) -> Option<(Vec<Vec<ByteTest>>, Cost)> {
        let literal_bytes: Vec<ByteTest> =
            literal_bytes.iter().copied().map(ScatteredKey::whole_nibbles).collect();
        let shares: Vec<f32> =
            literal_bytes.iter().map(|test| self.sample.share_of_byte(test)).collect();
        let mut unused: Vec<ByteTest> =
            literal_bytes.iter().filter(|test| test.mask != 0).copied().collect();
        if unused.len() < self.pieces {
            return None;
        }
        unused.sort_by(|a, b| shares[a.offset].total_cmp(&shares[b.offset]));
        let first_tests = unused.drain(..self.pieces);
        let mut growing: Vec<KeyBuilder> =
            first_tests.map(|test| KeyBuilder::new(test, shares[test.offset])).collect();
        let (mut pieces, mut total) = (Vec::new(), 0.0);
        while let Some(worst) =
            (0..growing.len()).max_by(|&a, &b| growing[a].share().total_cmp(&growing[b].share()))
        {
            if !growing[worst].grow(&mut unused, &shares, self.sample, load) {
                let piece = growing.swap_remove(worst);
                total += (2 * piece.tests.len() + 1) as f32 * load
                    + piece.share() * cost::SCATTERED_CANDIDATE;
                pieces.push(piece.tests);
            }
        }
        Some((pieces, total))
    }
}

/// A scattered key that is being built.
struct KeyBuilder {
    tests: Vec<ByteTest>,
    /// The share of positions that should pass, estimated from the frequencies of single bytes.
    guessed: f32,
    /// Some places in the sample where the tests pass, and the share of the input that each stands for.
    examples: Vec<usize>,
    share_of_example: f32,
}

impl KeyBuilder {
    fn new(test: ByteTest, share: f32) -> Self {
        Self { tests: vec![test], guessed: share, examples: Vec::new(), share_of_example: 0.0 }
    }

    fn share(&self) -> f32 {
        self.guessed + self.examples.len() as f32 * self.share_of_example
    }

    /// Adds the best of the `unused` bytes. Returns false if none is worth its cost.
    fn grow(
        &mut self,
        unused: &mut Vec<ByteTest>,
        shares: &[f32],
        sample: &Sample,
        load: Cost,
    ) -> bool {
        let worth = self.share() - 2.0 * load / cost::SCATTERED_CANDIDATE;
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
            self.guessed * (share * CORRELATION).min((1.0 + share) / 2.0)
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
