//! Compares the values of a series with their neighbours, a block at a time.

use crate::series::value::Value;
use crate::simd::{BLOCK, Isa, Kernel};

/// Sets bit `i` of `ups`, lowest first, where value `i + 1` is at least value `i`.
pub struct Compare<'a, T> {
    pub values: &'a [T],
    /// Then at most.
    pub is_turned: bool,
    pub ups: &'a mut Vec<u8>,
}

impl<T: Value> Kernel for Compare<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let pairs = self.values.len() - 1;
        self.ups.resize(pairs.div_ceil(BLOCK) * 8, 0);
        let (words, _) = self.ups.as_chunks_mut::<8>();
        let [(lefts, left_rest), (rights, right_rest)] = [self.is_turned, !self.is_turned]
            .map(|is_later| self.values[usize::from(is_later)..][..pairs].as_chunks::<BLOCK>());
        for ((left, right), word) in lefts.iter().zip(rights).zip(&mut *words) {
            // The compiler turns this into vector comparisons, whatever the type.
            let mut is_up = [0; BLOCK];
            for lane in 0..BLOCK {
                is_up[lane] = if left[lane] <= right[lane] { 0xff } else { 0 };
            }
            *word = isa.positions_of(0xff, &is_up).to_le_bytes();
        }
        if let Some(word) = words.get_mut(lefts.len()) {
            let rest = left_rest.iter().zip(right_rest).rev();
            *word = rest
                .fold(0u64, |bits, (left, right)| bits << 1 | u64::from(left <= right))
                .to_le_bytes();
        }
    }
}
