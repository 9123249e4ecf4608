//! A filter for keys of a few scattered bytes, on the bit planes of the input.
//!
//! A tile of input is cut into eight segments, and turned into *rows* of one bit for each position:
//! bit `s` of a row's byte `i` speaks of byte `i` of segment `s`. There is a row for each value of
//! the low nibble and of the high nibble, which says where the input has it.
//!
//! In this layout the next position is the row's next byte. So a key is the AND of its nibbles' rows,
//! each loaded at its offset, and one vector decides eight times as many positions as it has lanes.
//! Rows run on past their segment by the greatest offset.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::ops::Range;

use super::{Batch, Candidate, CandidateSink};
use crate::flow::Flow;
use crate::matcher::pattern::ByteTest;
use crate::matcher::simd::{BLOCK, Isa, Kernel, Simd, first_or_padded, set_bits};

/// The results of one key for a segment this long fill half of AVX2's registers.
const SEGMENT: usize = 256;
const TILE: usize = 8 * SEGMENT;
const ROW: usize = SEGMENT + BLOCK;

#[derive(Clone)]
pub struct ScatteredKey {
    pub id: u32,
    /// Only whole nibbles are compared, and no offset may be over [`Planes::MAX_OFFSET`].
    pub tests: Vec<ByteTest>,
}

impl ScatteredKey {
    /// The part of `test` that the planes can compare.
    pub fn whole_nibbles(test: ByteTest) -> ByteTest {
        let mask = [0x0f, 0xf0].into_iter().filter(|nibble| test.mask & nibble == *nibble).sum();
        ByteTest { value: test.value & mask, mask, ..test }
    }
}

#[derive(Default)]
pub struct Planes {
    /// Each entry is the offsets in the rows of some loads, and the ids of the keys that have just
    /// these loads.
    keys: Vec<(Vec<u16>, Vec<u32>)>,
}

/// There are sixteen rows for the low nibble, and then sixteen for the high one.
#[repr(align(64))]
struct Rows([[u8; ROW]; 32]);

impl Planes {
    pub const MAX_OFFSET: usize = 32;

    pub fn new(keys: &[ScatteredKey]) -> Self {
        let mut distinct: BTreeMap<Vec<u16>, Vec<u32>> = BTreeMap::new();
        for key in keys {
            let loads_of = |&ByteTest { offset, value, mask }: &ByteTest| {
                assert!(offset <= Self::MAX_OFFSET);
                let rows = [(0x0f, value & 0xf), (0xf0, 16 + (value >> 4))];
                let compared = rows.into_iter().filter(move |&(nibble, _)| mask & nibble == nibble);
                compared.map(move |(_, row)| (usize::from(row) * ROW + offset) as u16)
            };
            let mut loads: Vec<u16> = key.tests.iter().flat_map(loads_of).collect();
            loads.sort_unstable();
            distinct.entry(loads).or_default().push(key.id);
        }
        Self { keys: distinct.into_iter().collect() }
    }

    /// The number of rows that are loaded for each tile.
    pub fn loads(&self) -> usize {
        self.keys.iter().map(|(loads, _)| loads.len()).sum()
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
        let (rows, mut padded) = (&mut Rows([[0; ROW]; 32]), [0; TILE + BLOCK]);
        for first in positions.clone().step_by(TILE) {
            let tile = first_or_padded(&input[first..], &mut padded);
            fill_rows(isa, tile, rows);
            for (loads, ids) in &planes.keys {
                let Some(verdicts) = test_key(isa, loads, rows) else { continue };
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

#[inline(always)]
fn fill_rows<I: Isa>(isa: I, tile: &[u8; TILE + BLOCK], rows: &mut Rows) {
    for vector in 0..(SEGMENT + Planes::MAX_OFFSET).div_ceil(I::LANES) {
        let at = vector * I::LANES;
        let mut bits = [isa.splat(0); 8];
        for (segment, bits) in bits.iter_mut().enumerate() {
            *bits = isa.load(&tile[segment * SEGMENT + at..]);
        }
        // Transposes each lane's 8 by 8 bits, by swapping ever larger squares across the diagonal.
        swap_squares::<I, 1>(isa, &mut bits, 0x55);
        swap_squares::<I, 2>(isa, &mut bits, 0x33);
        swap_squares::<I, 4>(isa, &mut bits, 0x0f);
        for (bits, rows) in bits.chunks(4).zip(rows.0.chunks_mut(16)) {
            let (lows, highs) = (values(isa, bits[0], bits[1]), values(isa, bits[2], bits[3]));
            for (nibble, row) in rows.iter_mut().enumerate() {
                isa.store(isa.and(lows[nibble % 4], highs[nibble / 4]), &mut row[at..]);
            }
        }
    }
}

/// For each of the four values of two bits, the places where `low` and `high` have it.
#[inline(always)]
fn values<I: Isa>(isa: I, low: I::Vector, high: I::Vector) -> [I::Vector; 4] {
    let (not_low, not_high) = (isa.xor(low, isa.splat(0xff)), isa.xor(high, isa.splat(0xff)));
    [isa.and(not_low, not_high), isa.and(low, not_high), isa.and(not_low, high), isa.and(low, high)]
}

#[inline(always)]
fn swap_squares<I: Isa, const SIDE: usize>(isa: I, bits: &mut [I::Vector; 8], mask: u8) {
    let uppers: [usize; 4] = from_fn(|index| index / SIDE * 2 * SIDE + index % SIDE);
    for upper in uppers {
        let (a, b) = (bits[upper], bits[upper + SIDE]);
        let different = isa.and(isa.xor(isa.shift_right(a, SIDE as u8), b), isa.splat(mask));
        bits[upper] = isa.xor(a, isa.shift_left(different, SIDE as u8));
        bits[upper + SIDE] = isa.xor(b, different);
    }
}

/// The row of the positions that pass, unless there are none.
#[inline(always)]
fn test_key<I: Isa>(isa: I, loads: &[u16], rows: &Rows) -> Option<[u8; SEGMENT]> {
    // This has room for the narrowest vectors. The compiler drops what wider ones leave unused.
    let mut passing = [isa.splat(0xff); SEGMENT / 16];
    let passing = &mut passing[..SEGMENT / I::LANES];
    for &load in loads {
        let row = &rows.0.as_flattened()[usize::from(load)..][..SEGMENT];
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
