//! Looks for the keys of all searchers in a few passes: one for each table of grams, and one for the planes.

use std::collections::BTreeSet;
use std::ops::Range;

use super::cost::Cost;
use super::list::List;
use super::literal::KeyId;
use crate::flow::{Flow, GO_ON};
use crate::matcher::engine::shared::{CandidateSink, GramTable, Planes, ScatteredKey, Shape, Slot};
use crate::matcher::engine::{Engine, Engines};

const MAX_KEYS_OUTSIDE: usize = 2048;

#[derive(Default)]
pub struct Index {
    pub tables: [Option<GramTable>; Shape::COUNT],
    /// The keys that the planes were made from.
    pub scattered: Vec<ScatteredKey>,
    pub planes: Planes,
    /// The searchers with a pass of their own.
    pub unshared: Vec<usize>,
    /// The cost that a better index might save, candidates aside. That is all but the pass of one
    /// table.
    pub overhead: Cost,
}

impl Index {
    pub fn unshared_only(count: usize) -> Self {
        Self { unshared: (0..count).collect(), ..Self::default() }
    }

    pub fn slots(&self) -> usize {
        self.tables.iter().flatten().map(|table| table.slots().len()).sum()
    }

    /// The searchers that are not in the largest table, or none if there are many. Some may be listed
    /// twice.
    pub fn outside_largest_table(&self, list: &List) -> Vec<usize> {
        let mut tables: Vec<&[Slot]> = self.tables.iter().flatten().map(GramTable::slots).collect();
        tables.sort_by_key(|slots| slots.len());
        tables.pop();
        let slots = tables.iter().copied().flatten().map(|slot| slot.id);
        let (mut ids, mut keys) =
            (slots.chain(self.scattered.iter().map(|key| key.id)), BTreeSet::new());
        let are_few = |id: u32| !keys.insert(id) || keys.len() <= MAX_KEYS_OUTSIDE;
        if !ids.all(are_few) || keys.len() + self.unshared.len() > MAX_KEYS_OUTSIDE {
            return Vec::new();
        }
        keys.iter()
            .map(|&id| list.owner_of(KeyId(id)))
            .chain(self.unshared.iter().copied())
            .collect()
    }

    /// Reports a candidate for each match whose literal lies among `positions`.
    pub fn search(
        &self,
        input: &[u8],
        positions: Range<usize>,
        engines: &Engines,
        sink: CandidateSink,
    ) -> Flow {
        for table in self.tables.iter().flatten() {
            engines.record(Engine::Grams);
            table.search(input, positions.clone(), engines.simd, sink)?;
        }
        if self.planes.is_empty() {
            return GO_ON;
        }
        engines.record(Engine::Planes);
        self.planes.search(input, positions, engines.simd, sink)
    }
}
