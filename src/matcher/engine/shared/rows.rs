//! The bit planes of a tile of input, as *rows* of one bit for each position.
//!
//! A tile is cut into eight segments, and bit `s` of a row's byte `i` speaks of byte `i` of segment `s`.
//! There is a row for each value of the low nibble and of the high nibble, which says where the input has
//! it. The row of any byte class is a sum of products of those.
//!
//! In this layout the next position is the row's next byte, and one vector holds eight times as many
//! positions as it has lanes. Rows run on past their segment, so that they can be read at an offset.

use std::array::from_fn;
use std::collections::BTreeMap;

use crate::matcher::pattern::ByteClass;
use crate::matcher::simd::{BLOCK, Isa, set_bits};

/// The results of one key for a segment this long fill half of AVX2's registers.
pub const SEGMENT: usize = 256;
pub const TILE: usize = 8 * SEGMENT;
pub const ROW: usize = SEGMENT + BLOCK;
/// There are sixteen rows for the low nibble, and then sixteen for the high one.
pub const NIBBLE_ROWS: usize = 32;

#[derive(Clone)]
#[repr(align(64))]
pub struct Row(pub [u8; ROW]);

/// A class as a sum of products. Each *term* has the rows of its low nibbles and of its high ones, or
/// none if it allows all sixteen.
pub struct Terms(Vec<[Vec<usize>; 2]>);

impl Terms {
    pub fn of(class: ByteClass) -> Self {
        let mut highs_by_lows: BTreeMap<u16, u16> = BTreeMap::new();
        for (high, lows) in class.0.into_iter().enumerate().filter(|&(_, lows)| lows != 0) {
            *highs_by_lows.entry(lows).or_default() |= 1 << high;
        }
        let rows = |nibbles: u16, first: usize| match nibbles {
            u16::MAX => Vec::new(),
            _ => set_bits(nibbles.into()).map(|nibble| first + nibble).collect(),
        };
        Self(highs_by_lows.iter().map(|(&lows, &highs)| [rows(lows, 0), rows(highs, 16)]).collect())
    }

    /// The number of rows that it reads.
    pub fn loads(&self) -> usize {
        self.0.iter().flatten().map(Vec::len).sum()
    }

    /// Rows that every byte of the class has set.
    pub fn common_rows(&self) -> impl Iterator<Item = usize> {
        let common = |half: usize| {
            let [row] = self.0.first()?[half][..] else { return None };
            self.0.iter().all(|term| term[half] == [row]).then_some(row)
        };
        [common(0), common(1)].into_iter().flatten()
    }

    /// Whether the class is just the product of [`Self::common_rows`].
    pub fn is_product(&self) -> bool {
        self.0.len() == 1 && self.common_rows().count() == self.loads()
    }

    /// Computes the class's row.
    #[inline(always)]
    pub fn fill<I: Isa>(&self, isa: I, nibble_rows: &[Row], row: &mut Row) {
        // Half a row at a time leaves room in the registers for a sum, a product and a factor.
        const HALF: usize = ROW / 2;
        let vectors = HALF.div_ceil(I::LANES);
        for first in [0, ROW - vectors * I::LANES] {
            // These have room for the narrowest vectors. The compiler drops what wider ones leave unused.
            let mut sum = [isa.splat(0); HALF / 16];
            for term in &self.0 {
                let mut product = [isa.splat(0xff); HALF / 16];
                for rows in term.iter().filter(|rows| !rows.is_empty()) {
                    let mut factor = [isa.splat(0); HALF / 16];
                    for &row in rows {
                        let row = &nibble_rows[row].0[first..];
                        for (index, factor) in factor[..vectors].iter_mut().enumerate() {
                            *factor = isa.or(*factor, isa.load(&row[index * I::LANES..]));
                        }
                    }
                    for (product, &factor) in product[..vectors].iter_mut().zip(&factor) {
                        *product = isa.and(*product, factor);
                    }
                }
                for (sum, &product) in sum[..vectors].iter_mut().zip(&product) {
                    *sum = isa.or(*sum, product);
                }
            }
            for (index, &sum) in sum[..vectors].iter().enumerate() {
                isa.store(sum, &mut row.0[first + index * I::LANES..]);
            }
        }
    }
}

/// Computes the rows of the nibbles, as far as `reach` bytes past each segment.
#[inline(always)]
pub fn fill_nibble_rows<I: Isa>(
    isa: I,
    tile: &[u8; TILE + BLOCK],
    reach: usize,
    rows: &mut [Row; NIBBLE_ROWS],
) {
    for vector in 0..(SEGMENT + reach.min(BLOCK)).div_ceil(I::LANES) {
        let at = vector * I::LANES;
        let mut bits = [isa.splat(0); 8];
        for (segment, bits) in bits.iter_mut().enumerate() {
            *bits = isa.load(&tile[segment * SEGMENT + at..]);
        }
        // Transposes each lane's 8 by 8 bits, by swapping ever larger squares across the diagonal.
        swap_squares::<I, 1>(isa, &mut bits, 0x55);
        swap_squares::<I, 2>(isa, &mut bits, 0x33);
        swap_squares::<I, 4>(isa, &mut bits, 0x0f);
        for (bits, rows) in bits.chunks(4).zip(rows.chunks_mut(16)) {
            let (lows, highs) = (values(isa, bits[0], bits[1]), values(isa, bits[2], bits[3]));
            for (nibble, row) in rows.iter_mut().enumerate() {
                isa.store(isa.and(lows[nibble % 4], highs[nibble / 4]), &mut row.0[at..]);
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
