//! Which codewords can stand for each piece of a query, from one pass over the vocabulary.

use super::literal::Test;
use crate::dcode::file::{Expanded, Vocabulary};
use crate::flow::GO_ON;
use crate::run::Threads;
use crate::simd::set_bits;

/// Less of a vocabulary is scanned before a thread would have started.
const MIN_SLICES_PER_WORKER: usize = 8;

/// Codeword numbers.
#[derive(Clone, Default)]
pub struct NumberSet {
    words: Vec<u64>,
    pub len: usize,
}

impl NumberSet {
    /// Numbers must come in ascending order.
    fn push(&mut self, number: usize) {
        self.words.resize(number / 64 + 1, 0);
        self.words[number / 64] |= 1 << (number % 64);
        self.len += 1;
    }

    #[inline(always)]
    pub fn contains(&self, number: usize) -> bool {
        self.words.get(number / 64).is_some_and(|word| word >> (number % 64) & 1 != 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> {
        self.words
            .iter()
            .zip(0..)
            .flat_map(|(&word, index)| set_bits(word).map(move |bit| index * 64 + bit as u64))
    }
}

/// For each test, the entries that pass it.
pub fn numbers_passing(
    tests: &[&Test],
    vocabulary: &Vocabulary,
    threads: &Threads,
) -> anyhow::Result<Vec<NumberSet>> {
    #[derive(Default)]
    struct Slice {
        first: usize,
        entries: Expanded,
        passed: Vec<NumberSet>,
    }
    let (mut sets, mut slices) = (vec![NumberSet::default(); tests.len()], vocabulary.slices());
    threads.in_order(
        slices.len() / MIN_SLICES_PER_WORKER,
        |slice: &mut Slice| Ok(slices.next().map(|first| slice.first = first).is_some()),
        |Slice { first, entries, passed }| {
            vocabulary.expand_slice(*first, entries);
            *passed = vec![NumberSet::default(); tests.len()];
            for (test, passed) in tests.iter().zip(passed) {
                test.filter(entries.text(), &entries.bounds, |index| passed.push(index));
            }
            Ok(())
        },
        |slice| {
            for (set, passed) in sets.iter_mut().zip(&slice.passed) {
                passed.iter().for_each(|index| set.push(slice.first + index as usize));
            }
            Ok(GO_ON)
        },
    )?;
    Ok(sets)
}
