//! What is known of a list of searchers before any input is seen. Every index is built from it.

use std::ops::Range;

use super::clusters::Clusters;
use super::grams;
use super::literal::{KeyId, Literal, LiteralBytes, Needles};
use crate::matcher::engine::shared::Shape;
use crate::matcher::finder::searcher::Searcher;
use crate::matcher::pattern::{ClassTest, Item};

/// The bit that tells the two cases of an ASCII letter apart.
const CASE_BIT: u8 = 0x20;

pub struct List {
    /// The literals of all searchers, in the order of those.
    pub literals: Vec<Literal>,
    /// The number of each searcher's first literal, and one past the last of all.
    first_literals: Vec<u32>,
    pub short_literals: usize,
    pub clusters: Clusters,
    /// The shape of each table. If most patterns ignore case, so do the grams.
    pub shapes: [Shape; Shape::COUNT],
    /// The furthest that a key lies from the start of its match.
    pub reach_bytes: usize,
}

impl List {
    pub fn new(searchers: &[Searcher]) -> Self {
        let (mut literals, mut first_literals) = (Vec::with_capacity(searchers.len()), vec![0]);
        let (mut room, mut short_literals, mut reach_bytes) = (Vec::new(), 0, 0);
        for number in 0..searchers.len() {
            let needles = Needles::of(searchers, number);
            let mut add = |alignment: usize, literal_bytes: &LiteralBytes| {
                literals.push(Literal::new(number, &needles, alignment, literal_bytes));
                short_literals += usize::from(grams::is_short(literal_bytes));
                reach_bytes = reach_bytes.max(needles.lead().max.div_ceil(8) + literal_bytes.len());
            };
            needles.for_each_literal(&mut room, &mut add);
            if let Some(summary) = needles.summary() {
                add(0, &summary.iter().map(ClassTest::common_bits).collect::<Vec<_>>());
            }
            first_literals.push(literals.len() as u32);
        }
        let ignoring_case = searchers.iter().filter(|searcher| ignores_case(searcher)).count();
        let byte_mask = if ignoring_case * 2 > searchers.len() { !CASE_BIT } else { 0xff };
        let order = searchers.first().map(|first| first.pattern().order).unwrap_or_default();
        let (clusters, shapes) = (Clusters::new(searchers), Shape::all(byte_mask, order));
        Self { literals, first_literals, short_literals, clusters, shapes, reach_bytes }
    }

    /// The numbers of a searcher's literals.
    pub fn literals_of(&self, searcher: usize) -> Range<usize> {
        self.first_literals[searcher] as usize..self.first_literals[searcher + 1] as usize
    }

    /// The searcher that has this key.
    pub fn owner_of(&self, key: KeyId) -> usize {
        self.literals[key.literal()].searcher as usize
    }
}

fn ignores_case(searcher: &Searcher) -> bool {
    let pattern = searcher.pattern();
    let has_letter = |item: &Item| match item {
        Item::Bits(bits) => bits.mask_bytes().is_some_and(|mask| mask.contains(&!CASE_BIT)),
        _ => false,
    };
    pattern.step_bits == 8 && pattern.items.iter().any(has_letter)
}
