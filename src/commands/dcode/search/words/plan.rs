//! A query in terms of one segment's codewords, and the two ways of finding those in a block.
//!
//! A text is a set of codewords for each of its tokens. Only the rarest set is looked for: as bit
//! needles if it is small, or else by sifting all codewords. Bits can turn up across a boundary, and the
//! sieve passes too much, so each find is checked to be a codeword of the set with the others around it.

use super::passing::numbers_passing;
use super::pieces::runs_of;
use crate::commands::dcode::ORDER;
use crate::commands::dcode::codebook::Codebook;
use crate::commands::dcode::file::{Block, WordList};
use crate::commands::dcode::search::literal::Test;
use crate::commands::dcode::search::numbers::NumberSet;
use crate::commands::dcode::search::query::Required;
use crate::commands::dcode::search::sieve::Sieve;
use crate::commands::dcode::stream::{Codeword, Stream};
use crate::flow::{GO_ON, STOP};
use crate::io::run::Threads;
use crate::matcher::bits::{BitBuffer, Haystack};
use crate::matcher::engine::{Engine, Engines};
use crate::matcher::finder::{Finder, Tolerance};
use crate::matcher::pattern::{Masked, Pattern};
use crate::matcher::position::Bit;

/// Nanoseconds for each byte of stream: to find one needle with the bit engine, and to scan all
/// codewords. Then the nanoseconds to check one hit.
const PASS_COST: f64 = 0.1;
const SCAN_COST: f64 = 0.6;
const HIT_COST: f64 = 40.0;

/// A text as the codewords allowed at consecutive places.
struct Sequence {
    sets: Vec<NumberSet>,
    /// The place whose codewords are looked for. The others are checked from there.
    anchor: usize,
}

impl Sequence {
    /// Whether the sequence is there, given that the codeword at its anchor is `found`.
    #[inline(always)]
    fn is_around(&self, stream: Stream<'_>, found: Codeword) -> bool {
        let (before, after) = (&self.sets[..self.anchor], &self.sets[self.anchor + 1..]);
        self.sets[self.anchor].contains(found.number)
            && (after.is_empty() || all_in(after.iter(), stream.codewords(found.end)))
            && (before.is_empty()
                || all_in(before.iter().rev(), stream.codewords_before(found.start)))
    }

    /// The bits to find for each codeword at `anchor`: itself, and what is certain to follow.
    fn needles(&self, anchor: usize, book: &Codebook) -> impl Iterator<Item = BitBuffer> {
        let certain = self.sets[anchor + 1..].iter().take_while(|set| set.len == 1);
        // Every R codeword starts with the bits of codeword 0, and one always follows.
        let following = certain.flat_map(NumberSet::iter).chain(book.code.is_reverse.then_some(0));
        let mut tail = BitBuffer::new(ORDER);
        following.for_each(|number| _ = book.push(number, &mut tail));
        self.sets[anchor].iter().map(move |number| {
            let mut needle = BitBuffer::new(ORDER);
            book.push(number, &mut needle);
            needle.push_bits(tail.bytes(), tail.len_bits());
            needle
        })
    }

    fn bit_engine_cost(&self, anchor: usize, book: &Codebook) -> f64 {
        let passes = self.sets[anchor].len as f64 * PASS_COST;
        if passes > SCAN_COST {
            return f64::INFINITY;
        }
        passes
            + self
                .needles(anchor, book)
                .map(|needle| 8.0 * HIT_COST * odds(needle.len_bits()))
                .sum::<f64>()
    }

    fn scan_cost(&self, anchor: usize, book: &Codebook) -> f64 {
        self.sets[anchor].iter().filter_map(|number| book.len_bits(number)).map(odds).sum::<f64>()
            * HIT_COST
    }

    /// The best anchor by `cost`, and its cost.
    fn cheapest(&self, cost: impl Fn(usize) -> f64) -> (usize, f64) {
        let costs = (0..self.sets.len()).map(|anchor| (anchor, cost(anchor)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }
}

/// In a good code, so many bits turn up about as often as they would in noise.
fn odds(len_bits: usize) -> f64 {
    0.5f64.powi(len_bits as i32)
}

#[inline(always)]
fn all_in<'a>(
    mut sets: impl Iterator<Item = &'a NumberSet>,
    mut codewords: impl Iterator<Item = Codeword>,
) -> bool {
    sets.all(|set| codewords.next().is_some_and(|codeword| set.contains(codeword.number)))
}

enum Method {
    /// A word of every text is missing from the vocabulary.
    Nowhere,
    /// The needles of all sequences, and the sequence of each.
    Bits(Box<Finder>, Vec<usize>),
    Scan(Sieve),
}

pub struct WordPlan {
    sequences: Vec<Sequence>,
    method: Method,
    /// Whether each find is a match.
    pub is_decisive: bool,
    /// The tokens that hold a newline.
    pub line_ends: NumberSet,
    engines: Engines,
}

impl WordPlan {
    /// `None` if decoding everything is as good.
    pub fn new(
        required: &Required,
        vocabulary: &WordList,
        book: &Codebook,
        engines: &Engines,
        threads: &Threads,
    ) -> anyhow::Result<Option<Self>> {
        let Some(runs) = runs_of(required)? else { return Ok(None) };
        let newline = Test::newline();
        let tests: Vec<&Test> =
            [&newline].into_iter().chain(runs.iter().flat_map(|run| &run.pieces)).collect();
        let mut sets = numbers_passing(&tests, vocabulary, threads)?.into_iter();
        let line_ends = sets.next().unwrap_or_default();
        let sequences = runs.iter().map(|run| Sequence {
            sets: sets.by_ref().take(run.pieces.len()).collect(),
            anchor: 0,
        });
        let mut sequences: Vec<Sequence> =
            sequences.filter(|sequence| sequence.sets.iter().all(|set| set.len > 0)).collect();
        let method = choose_method(&mut sequences, book, engines)?;
        let is_decisive = required.is_enough && runs.iter().all(|run| run.is_decided_by_pieces);
        Ok(Some(Self { sequences, method, is_decisive, line_ends, engines: engines.clone() }))
    }

    /// Gives `sink` one codeword of each place where a text's tokens stand, in order. It answers
    /// with the bit before which no more are wanted, or `None` to stop.
    #[inline(always)]
    pub fn find(&self, block: Block<'_>, mut sink: impl FnMut(Codeword) -> Option<usize>) {
        let stream = block.stream;
        match &self.method {
            Method::Nowhere => {}
            Method::Bits(finder, owners) => {
                let mut wanted_from = 0;
                let _ = finder.search(
                    Haystack::new(stream.bytes),
                    Bit(0)..Bit(stream.len_bits()),
                    &mut |hit| {
                        if hit.start.0 >= wanted_from
                            && stream.is_boundary(hit.start.0)
                            && let Some(found) = stream.codewords(hit.start.0).next()
                            && self.sequences[owners[hit.pattern]].is_around(stream, found)
                        {
                            let Some(bit) = sink(found) else { return STOP };
                            wanted_from = bit;
                        }
                        GO_ON
                    },
                );
            }
            Method::Scan(sieve) => {
                self.engines.record(Engine::Scan);
                let is_wanted =
                    |found| self.sequences.iter().any(|sequence| sequence.is_around(stream, found));
                sieve.find(block, self.engines.simd, is_wanted, sink);
            }
        }
    }
}

fn choose_method(
    sequences: &mut [Sequence],
    book: &Codebook,
    engines: &Engines,
) -> anyhow::Result<Method> {
    if sequences.is_empty() {
        return Ok(Method::Nowhere);
    }
    let mut cost = 0.0;
    for sequence in &mut *sequences {
        let (anchor, its_cost) = sequence.cheapest(|anchor| sequence.bit_engine_cost(anchor, book));
        (sequence.anchor, cost) = (anchor, cost + its_cost);
    }
    if cost < SCAN_COST {
        let needles = sequences.iter().enumerate().flat_map(|(owner, sequence)| {
            sequence
                .needles(sequence.anchor, book)
                .map(move |needle| (Pattern::from_bits(Masked::exact(needle), 1), owner))
        });
        let (patterns, owners) = needles.unzip();
        return Ok(Method::Bits(
            Box::new(Finder::new(patterns, Tolerance::default(), engines)?),
            owners,
        ));
    }
    for sequence in &mut *sequences {
        sequence.anchor = sequence.cheapest(|anchor| sequence.scan_cost(anchor, book)).0;
    }
    let anchors =
        NumberSet::union(sequences.iter().map(|sequence| &sequence.sets[sequence.anchor]));
    Ok(Method::Scan(Sieve::new(book, 0, anchors, engines.simd)))
}
