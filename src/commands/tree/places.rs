//! Computes lines and columns for many offsets, in one pass over a text.

use crate::io::text::Position;
use crate::matcher::simd::{BLOCK, Isa, Kernel, padded_block};

/// A position relative to a chunk, whose own position in the file is not known yet.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub offset: u32,
    newlines_before: u32,
    line_start: u32,
}

impl Place {
    pub fn at(offset: u32) -> Self {
        Self { offset, ..Self::default() }
    }

    /// Returns the position in the file, given that the chunk starts at `first`.
    pub fn position(self, first: Position) -> Position {
        let first_column = if self.newlines_before == 0 { first.column } else { 1 };
        Position {
            line: first.line + u64::from(self.newlines_before),
            column: first_column + u64::from(self.offset - self.line_start),
        }
    }
}

/// Fills in the lines and columns of places whose offsets ascend.
pub struct Locate<'a, P> {
    pub text: &'a [u8],
    pub places: P,
}

impl<'p, P: Iterator<Item = &'p mut Place>> Kernel for Locate<'_, P> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let (blocks, tail) = self.text.as_chunks::<BLOCK>();
        let (tail, mut reached) = (padded_block(tail), Place::default());
        let past = |from: Place, newlines: u64| Place {
            offset: from.offset + BLOCK as u32,
            newlines_before: from.newlines_before + newlines.count_ones(),
            line_start: if newlines == 0 {
                from.line_start
            } else {
                from.offset + BLOCK as u32 - newlines.leading_zeros()
            },
        };
        for place in self.places {
            let (index, lane) = (place.offset as usize / BLOCK, place.offset as usize % BLOCK);
            for block in &blocks[reached.offset as usize / BLOCK..index] {
                reached = past(reached, isa.positions_of(b'\n', block));
            }
            let newlines = isa.positions_of(b'\n', blocks.get(index).unwrap_or(&tail));
            *place = Place { offset: place.offset, ..past(reached, newlines & ((1 << lane) - 1)) };
        }
    }
}
