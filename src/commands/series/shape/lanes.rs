//! Compares the values of a series with their neighbours, a block at a time.

use super::steps::{Step, Tie};
use crate::commands::series::value::Value;
use crate::matcher::simd::{BLOCK, Isa, Kernel, set_bits};

/// Sets bit `i` of `ups`, lowest first, where value `i + 1` is at least value `i`.
pub struct Compare<'a, T> {
    pub values: &'a [T],
    /// Whether to test for "at most" instead.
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
            *word = lanes_where(isa, left, right, T::le).to_le_bytes();
        }
        if let Some(word) = words.get_mut(lefts.len()) {
            let rest = left_rest.iter().zip(right_rest).rev();
            *word = rest
                .fold(0u64, |bits, (left, right)| bits << 1 | u64::from(left <= right))
                .to_le_bytes();
        }
    }
}

/// Applies each step to a block of windows at once, and appends the starts of those that pass all.
/// Returns the first window that is left over.
pub struct Sweep<'a, T> {
    pub steps: &'a [Step],
    pub is_turned: bool,
    pub values: &'a [T],
    pub from: usize,
    pub starts: &'a mut Vec<usize>,
}

impl<T: Value> Kernel for Sweep<'_, T> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let Self { steps, is_turned, values, from: mut first, starts } = self;
        let block = |at: usize| values[at..].first_chunk().expect("the windows are whole");
        let turned = |a: usize, b: usize| {
            if is_turned { (block(b), block(a)) } else { (block(a), block(b)) }
        };
        while first + BLOCK + steps.len() - 1 <= values.len() {
            let mut passing = u64::MAX;
            for (step, at) in steps.iter().zip(first..) {
                let (below, value) = turned(at - step.below, at);
                passing &= match step.tie {
                    Tie::Allowed => lanes_where(isa, below, value, T::le),
                    Tie::Required => lanes_where(isa, below, value, T::eq),
                    Tie::Forbidden => lanes_where(isa, below, value, T::lt),
                };
                if step.above > 0 {
                    let (value, above) = turned(at, at - step.above);
                    passing &= lanes_where(isa, value, above, T::lt);
                }
                if passing == 0 {
                    break;
                }
            }
            starts.extend(set_bits(passing).map(|lane| first + lane));
            first += BLOCK;
        }
        first
    }
}

/// The compiler turns this into vector comparisons, whatever the type.
#[inline(always)]
fn lanes_where<I: Isa, T>(
    isa: I,
    left: &[T; BLOCK],
    right: &[T; BLOCK],
    holds: impl Fn(&T, &T) -> bool,
) -> u64 {
    let mut verdicts = [0; BLOCK];
    for lane in 0..BLOCK {
        verdicts[lane] = if holds(&left[lane], &right[lane]) { 0xff } else { 0 };
    }
    isa.positions_of(0xff, &verdicts)
}
