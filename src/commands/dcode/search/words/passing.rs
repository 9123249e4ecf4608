//! Which codewords can stand for each piece of a query, from one pass over the vocabulary.

use crate::commands::dcode::file::{Expanded, WordList};
use crate::commands::dcode::search::literal::Test;
use crate::commands::dcode::search::numbers::NumberSet;
use crate::flow::GO_ON;
use crate::io::run::Threads;

/// Less of a vocabulary is scanned before a thread would have started.
const MIN_SLICES_PER_WORKER: usize = 8;

/// For each test, the entries that pass it.
pub fn numbers_passing(
    tests: &[&Test],
    vocabulary: &WordList,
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
