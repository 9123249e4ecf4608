//! A filter for keys of a few scattered bytes, on the [bit planes](super::rows) of the input.
//!
//! A key is the AND of its bytes' rows, each loaded at its offset. A single byte is the AND of its two
//! nibbles' rows. Any other class gets a row of its own, and so does a byte that many keys have.

use std::collections::BTreeMap;
use std::ops::Range;

use super::rows::{NIBBLE_ROWS, ROW, Row, SEGMENT, TILE, Terms, fill_nibble_rows};
use super::{Batch, Candidate, CandidateSink};
use crate::flow::Flow;
use crate::matcher::pattern::{ByteClass, ClassTest};
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, first_or_padded, set_bits};

/// With more classes than this, the rows would not fit the first-level cache. The others are compared
/// only in the nibbles that all their bytes share.
const MAX_CLASS_ROWS: usize = 48;
/// Beyond its loads, computing a class's row takes as long as this many more.
const LOADS_PER_CLASS_ROW: usize = 3;

#[derive(Clone)]
pub struct ScatteredKey {
    pub id: u32,
    /// No offset may be over [`Planes::MAX_OFFSET`].
    pub tests: Vec<ClassTest>,
}

/// A row, and the offset at which it is read.
type Load = (u8, u8);

#[derive(Default)]
pub struct Planes {
    /// The classes whose rows follow those of the nibbles.
    classes: Vec<Terms>,
    /// Each entry is some loads, and the ids of the keys that have just these.
    keys: Vec<(Vec<Load>, Vec<u32>)>,
    /// The greatest offset.
    reach: usize,
}

impl Planes {
    pub const MAX_OFFSET: usize = ROW - SEGMENT;

    pub fn new(keys: &[ScatteredKey]) -> Self {
        let mut distinct: BTreeMap<Vec<(ByteClass, usize)>, Vec<u32>> = BTreeMap::new();
        for key in keys {
            let mut tests: Vec<_> =
                key.tests.iter().map(|test| (test.class, test.offset)).collect();
            tests.sort_unstable();
            distinct.entry(tests).or_default().push(key.id);
        }
        let tests = || distinct.keys().flatten();
        let reach = tests().map(|&(_, offset)| offset).max().unwrap_or(0);
        assert!(reach <= Self::MAX_OFFSET);
        let classes = worth_a_row(tests().map(|&(class, _)| class));
        let loads_of = |(class, offset): (ByteClass, usize)| {
            let rows = match classes.iter().position(|&own| own == class) {
                Some(index) => vec![NIBBLE_ROWS + index],
                None => Terms::of(class).common_rows().collect(),
            };
            rows.into_iter().map(move |row| (row as u8, offset as u8))
        };
        let key = |(tests, ids): (Vec<_>, _)| (tests.into_iter().flat_map(loads_of).collect(), ids);
        let keys = distinct.into_iter().map(key).collect();
        Self { classes: classes.into_iter().map(Terms::of).collect(), keys, reach }
    }

    /// The number of rows that one test of a class loads, if no other key has that class.
    pub fn loads_for(class: &ByteClass) -> usize {
        let terms = Terms::of(*class);
        terms.loads() + if terms.is_product() { 0 } else { LOADS_PER_CLASS_ROW + 1 }
    }

    /// The number of rows that are loaded for each tile.
    pub fn loads(&self) -> usize {
        let for_classes = self.classes.iter().map(|terms| terms.loads() + LOADS_PER_CLASS_ROW);
        self.keys.iter().map(|(loads, _)| loads.len()).chain(for_classes).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// Reports where the keys may be among `positions`. Input past the end reads as zeros.
    pub fn search(
        &self,
        input: &[u8],
        positions: Range<usize>,
        simd: Simd,
        sink: CandidateSink,
    ) -> Flow {
        simd.run(Scan { planes: self, input, positions, batch: &mut Batch::new(sink) })
    }
}

/// Chooses the classes that get a row, given the class of each test.
fn worth_a_row(classes: impl Iterator<Item = ByteClass>) -> Vec<ByteClass> {
    let mut uses: BTreeMap<ByteClass, usize> = BTreeMap::new();
    classes.for_each(|class| *uses.entry(class).or_default() += 1);
    let mut ranked = Vec::new();
    for (class, uses) in uses {
        let terms = Terms::of(class);
        if !terms.is_product() || uses * terms.loads() > uses + terms.loads() + LOADS_PER_CLASS_ROW
        {
            ranked.push((!terms.is_product(), uses, class));
        }
    }
    ranked.sort_unstable();
    ranked.into_iter().rev().take(MAX_CLASS_ROWS).map(|(.., class)| class).collect()
}

struct Scan<'a, 'b, 's> {
    planes: &'a Planes,
    input: &'a [u8],
    positions: Range<usize>,
    batch: &'a mut Batch<'b, 's>,
}

impl Kernel for Scan<'_, '_, '_> {
    type Output = Flow;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Flow {
        let Self { planes, input, positions, batch } = self;
        let mut rows = vec![Row([0; ROW]); NIBBLE_ROWS + planes.classes.len()];
        let mut padded = [0; TILE + BLOCK];
        for first in positions.clone().step_by(TILE) {
            let tile = first_or_padded(&input[first..], &mut padded);
            let (nibble_rows, class_rows) = rows.split_first_chunk_mut().expect("it has that many");
            fill_nibble_rows(isa, tile, planes.reach, nibble_rows);
            for (terms, row) in planes.classes.iter().zip(class_rows) {
                terms.fill(isa, nibble_rows, row);
            }
            for (loads, ids) in &planes.keys {
                let Some(verdicts) = test_key(isa, loads, &rows) else { continue };
                for (block, verdicts) in verdicts.as_chunks().0.iter().enumerate() {
                    for lane in set_bits(!isa.positions_of(0, verdicts)) {
                        for segment in set_bits(verdicts[lane].into()) {
                            let position = first + segment * SEGMENT + block * BLOCK + lane;
                            for (room, &id) in batch.room(ids.len())?.iter_mut().zip(ids) {
                                *room = Candidate { position, id };
                            }
                            batch.commit(if position < positions.end { ids.len() } else { 0 });
                        }
                    }
                }
            }
        }
        batch.flush()
    }
}

/// The row of the positions that pass, unless there are none.
#[inline(always)]
fn test_key<I: Isa>(isa: I, loads: &[Load], rows: &[Row]) -> Option<[u8; SEGMENT]> {
    // This has room for the narrowest vectors. The compiler drops what wider ones leave unused.
    let mut passing = [isa.splat(0xff); SEGMENT / 16];
    let passing = &mut passing[..SEGMENT / I::LANES];
    for &(row, offset) in loads {
        let row = &rows[usize::from(row)].0[usize::from(offset)..][..SEGMENT];
        for (index, passing) in passing.iter_mut().enumerate() {
            *passing = isa.and(*passing, isa.load(&row[index * I::LANES..]));
        }
    }
    let mut any = passing[0];
    for &passing in &passing[1..] {
        any = isa.or(any, passing);
    }
    if isa.nonzero_lanes(any) == 0 {
        return None;
    }
    let mut verdicts = [0; SEGMENT];
    for (index, &passing) in passing.iter().enumerate() {
        isa.store(passing, &mut verdicts[index * I::LANES..]);
    }
    Some(verdicts)
}
