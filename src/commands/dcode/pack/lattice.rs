//! Lists all the ways to parse each zone and each body. They do not depend on the prices, so they are
//! found once.

use std::ops::Range;

use anyhow::Result;

use super::draft::Draft;
use super::lists::Lists;
use super::trie::{Ending, Trie};
use crate::io::run::Threads;

/// One job for a thread has this many bodies.
const BATCH: usize = 4096;

pub struct Lattice {
    pub endings: Vec<Ending>,
    /// For each unit of a zone, the longest symbol that ends there.
    pub zones: Vec<Vec<u32>>,
    /// The same for the bodies of each range of symbols. The units of a word are its bytes.
    pub bodies: Vec<(Range<usize>, Lists)>,
}

impl Lattice {
    /// Builds the lattice. No word of `draft` may be a part of another word yet.
    pub fn new(draft: &Draft, threads: &Threads) -> Result<Self> {
        let expansions = expand(draft);
        let trie = Trie::new(&expansions, &draft.lens)?;
        let zones = threads.map(&draft.zones, |zone, units: &mut Vec<u32>| {
            units.clear();
            for &symbol in &zone.path {
                match draft.is_unit[symbol as usize] {
                    true => units.push(symbol),
                    false => units.extend_from_slice(&expansions[symbol as usize]),
                }
            }
            trie.mark_endings(draft.len(), units);
            units.clone()
        });
        let batches =
            (0..draft.len()).step_by(BATCH).map(|first| first..draft.len().min(first + BATCH));
        let bodies = threads.map(batches, |symbols, (): &mut ()| {
            let mut lists = Lists::default();
            for symbol in symbols.clone() {
                let start = lists.items.len();
                lists.push(&expansions[symbol]);
                trie.mark_endings(draft.len(), &mut lists.items[start..]);
            }
            (symbols, lists)
        });
        Ok(Self { endings: trie.endings, zones, bodies })
    }
}

/// Expands each symbol's body into units.
fn expand(draft: &Draft) -> Lists {
    let mut expansions = Lists::default();
    for body in draft.bodies.iter() {
        for &part in body {
            match draft.is_unit[part as usize] {
                true => expansions.items.push(part),
                false => expansions.repeat(part as usize),
            }
        }
        expansions.close();
    }
    expansions
}
