//! Chooses the cheapest keys of scattered bytes for a literal.
//!
//! `k` errors change at most `k` bytes. So of `k + 1` *pieces* that share no byte one is exact, and each
//! piece is a key. An exact search has one piece.

use hashbrown::HashMap;

use super::clusters::Clusters;
use super::cost::{self, Cost};
use super::literal::LiteralBytes;
use super::sample::{CORRELATION, Sample};
use crate::matcher::engine::shared::Planes;
use crate::matcher::pattern::{ByteClass, ByteTest, ClassTest};

const MAX_TESTS: usize = 12;
/// A key starts with its rarest bytes. After this many, the sample says which is best.
const GUESSED_TESTS: usize = 2;
const MAX_EXAMPLES: usize = 128;
/// A key of its own hardly ever costs a literal less than two bytes do.
const LEAST_OWN_COST: Cost = 5.0 * cost::LOAD;

/// The tests of each piece, and the cost of all.
pub type Pieces = (Vec<Vec<ClassTest>>, Cost);

pub struct ScatteredSelector<'a> {
    sample: &'a Sample,
    clusters: &'a Clusters,
    pieces: usize,
    /// The keys that have been chosen for each cluster's core.
    by_cluster: HashMap<&'a LiteralBytes, Option<Pieces>>,
}

/// A test that a key may take.
#[derive(Clone, Copy)]
struct Offer {
    test: ClassTest,
    /// The share of input bytes that pass.
    share: f32,
    cost: Cost,
}

impl<'a> ScatteredSelector<'a> {
    pub fn new(sample: &'a Sample, clusters: &'a Clusters, pieces: usize) -> Self {
        Self { sample, clusters, pieces, by_cluster: HashMap::new() }
    }

    /// Returns `None` if there are not bytes enough.
    pub fn select(&mut self, literal_bytes: &LiteralBytes) -> Option<Pieces> {
        let cluster = self.clusters.cluster_of(literal_bytes);
        let shared = cluster.and_then(|(core, members)| self.select_for_cluster(core, members));
        // The members of a cluster that share a key all become candidates together, so sharing must
        // gain clearly.
        let beats = |own: Cost| shared.as_ref().is_some_and(|shared| shared.1 < own / 2.0);
        if beats(LEAST_OWN_COST) {
            return shared;
        }
        let own = self.grow_pieces(literal_bytes.iter().filter_map(whole_nibbles), cost::LOAD)?;
        if beats(own.1) { shared } else { Some(own) }
    }

    fn select_for_cluster(&mut self, core: &'a LiteralBytes, members: u16) -> Option<Pieces> {
        if !self.by_cluster.contains_key(core) {
            let tests = core.iter().filter_map(whole_nibbles);
            let pieces = self.grow_pieces(tests, cost::LOAD / f32::from(members));
            self.by_cluster.insert(core, pieces);
        }
        self.by_cluster[core].clone()
    }

    pub fn select_in_summary(&self, tests: &[ClassTest]) -> Option<Pieces> {
        let tests = tests.iter().filter(|test| test.class != ByteClass::ANY);
        self.grow_pieces(tests.copied(), cost::LOAD)
    }

    /// Grows the pieces. The one that passes most often gets the next byte, for as long as a byte is
    /// worth its loads.
    fn grow_pieces(&self, tests: impl Iterator<Item = ClassTest>, load: Cost) -> Option<Pieces> {
        let offer = |test: ClassTest| Offer {
            test,
            share: self.sample.share_of_class(&test.class),
            cost: Planes::loads_for(&test.class) as f32 * load,
        };
        let mut unused: Vec<Offer> = tests.map(offer).collect();
        if unused.len() < self.pieces {
            return None;
        }
        unused.sort_by(|a, b| a.share.total_cmp(&b.share));
        let mut growing: Vec<KeyBuilder> =
            unused.drain(..self.pieces).map(KeyBuilder::new).collect();
        let (mut pieces, mut total) = (Vec::new(), 0.0);
        while let Some(worst) =
            (0..growing.len()).max_by(|&a, &b| growing[a].share().total_cmp(&growing[b].share()))
        {
            if !growing[worst].grow(&mut unused, self.sample, load) {
                let piece = growing.swap_remove(worst);
                total += load + piece.cost + piece.share() * cost::SCATTERED_CANDIDATE;
                pieces.push(piece.tests);
            }
        }
        Some((pieces, total))
    }
}

/// The test of those nibbles that `test` compares in full, if there are any. Those need no row of their own.
fn whole_nibbles(test: &ByteTest) -> Option<ClassTest> {
    let mask = [0x0f, 0xf0].into_iter().filter(|nibble| test.mask & nibble == *nibble).sum();
    (mask != 0)
        .then(|| ClassTest { offset: test.offset, class: ByteClass::masked(test.value, mask) })
}

/// A scattered key that is being built.
struct KeyBuilder {
    tests: Vec<ClassTest>,
    /// The cost of their loads.
    cost: Cost,
    /// The share of positions that should pass, estimated from the frequencies of single bytes.
    guessed: f32,
    /// Some places in the sample where the tests pass, and the share of the input that each stands for.
    examples: Vec<usize>,
    share_of_example: f32,
}

impl KeyBuilder {
    fn new(Offer { test, share, cost }: Offer) -> Self {
        Self {
            tests: vec![test],
            cost,
            guessed: share,
            examples: Vec::new(),
            share_of_example: 0.0,
        }
    }

    fn share(&self) -> f32 {
        self.guessed + self.examples.len() as f32 * self.share_of_example
    }

    /// Adds the best of the `unused` bytes. Returns false if none is worth its cost.
    fn grow(&mut self, unused: &mut Vec<Offer>, sample: &Sample, load: Cost) -> bool {
        let candidates = self.share() * cost::SCATTERED_CANDIDATE;
        if self.tests.len() == MAX_TESTS || candidates <= load {
            return false;
        }
        let guess_with = |Offer { share, .. }: &Offer| {
            self.guessed * (share * CORRELATION).min((1.0 + share) / 2.0)
        };
        let cost_with = |offer: &Offer| {
            let left = self.examples.iter().filter(|&&at| sample.passes(&offer.test, at)).count();
            let share = guess_with(offer) + left as f32 * self.share_of_example;
            offer.cost + share * cost::SCATTERED_CANDIDATE
        };
        let is_in_reach = |test: &ClassTest| {
            self.tests.iter().all(|own| own.offset.abs_diff(test.offset) <= Planes::MAX_OFFSET)
        };
        let options = unused.iter().enumerate().filter(|(_, offer)| is_in_reach(&offer.test));
        let best = options
            .map(|(index, offer)| (index, cost_with(offer)))
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let Some((index, _)) = best.filter(|&(_, cost)| cost < candidates) else { return false };
        let offer = unused.remove(index);
        (self.guessed, self.cost) = (guess_with(&offer), self.cost + offer.cost);
        self.examples.retain(|&example| sample.passes(&offer.test, example));
        self.tests.push(offer.test);
        // A class's row is computed once, however often it is loaded.
        for other in unused.iter_mut().filter(|other| other.test.class == offer.test.class) {
            other.cost = other.cost.min(2.0 * load);
        }
        if self.tests.len() == GUESSED_TESTS && !sample.is_empty() {
            let (examples, count) = sample.passing(&self.tests, MAX_EXAMPLES);
            self.share_of_example =
                sample.share_of_one() * count as f32 / examples.len().max(1) as f32;
            self.examples = examples;
        }
        true
    }
}
