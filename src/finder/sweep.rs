//! Finds all starts of a pattern at once, in time linear in the input however wide its gaps are.
//!
//! It works from the last item to the first, keeping a bit for each position from which the rest
//! of the pattern matches. That is slower than verifying a few candidates, and far faster than
//! verifying all of them, as gaps over zeros would demand.

use std::ops::Range;

use super::fixed;
use crate::bits::Haystack;
use crate::engine::{Engines, Flow, GO_ON, Planner, Sink};
use crate::pattern::{Item, Masked, Pattern};
use crate::simd::{Isa, Kernel, padded_block, set_bits};

/// With more positions than this to test, and more than one in 16, an engine is worth setting up.
const MIN_POSITIONS_FOR_ENGINE: usize = 4096;

/// A leaf of up to this many steps is tested at 64 positions at once, a step at a time.
const MAX_SHORT_STEPS: usize = 64;

/// `starts` must begin at a multiple of the pattern's step.
pub fn search(
    pattern: &Pattern,
    hay: Haystack<'_>,
    starts: Range<usize>,
    engines: &Engines,
    sink: Sink,
) -> Flow {
    let end = hay.len_bits.min(starts.end + pattern.span.max);
    let sweep = Sweep { hay, origin: starts.start, step_bits: pattern.step_bits, engines };
    let ends = Positions::all((end - starts.start) / pattern.step_bits + 1);
    let found = sweep.before(&pattern.items, ends);
    found
        .iter()
        .map(|index| sweep.bit(index))
        .take_while(|start| *start < starts.end)
        .try_for_each(sink)
}

struct Sweep<'a> {
    hay: Haystack<'a>,
    /// The bit that position 0 stands for.
    origin: usize,
    step_bits: usize,
    engines: &'a Engines,
}

impl Sweep<'_> {
    fn bit(&self, position: usize) -> usize {
        self.origin + position * self.step_bits
    }

    /// The positions from which `items` match and end at one of `ends`.
    fn before(&self, items: &[Item], ends: Positions) -> Positions {
        items.iter().rev().fold(ends, |ends, item| match item {
            _ if ends.count() == 0 => ends,
            Item::Choice(branches, _) => {
                branches.iter().fold(ends.emptied(), |mut starts, branch| {
                    starts.include(&self.before(branch, ends.clone()), 0);
                    starts
                })
            }
            Item::Gap(gap) => {
                let (stride, choices) =
                    (gap.step_bits / self.step_bits, gap.span.slack() / gap.step_bits + 1);
                let mut starts = ends.moved_back(gap.span.min / self.step_bits);
                // Each round doubles the number of gap lengths that are covered.
                let mut covered = 1;
                while covered < choices {
                    let more = covered.min(choices - covered);
                    starts.include(&starts.clone(), more * stride);
                    covered += more;
                }
                starts
            }
            leaf => self.where_matches(leaf, &ends.moved_back(leaf.span().min / self.step_bits)),
        })
    }

    fn where_matches(&self, leaf: &Item, possible: &Positions) -> Positions {
        let mut starts = possible.emptied();
        let len = possible.0.len() * 64;
        match leaf {
            Item::Bits(bits) | Item::Not(bits)
                if bits.len_bits() <= MAX_SHORT_STEPS * self.step_bits =>
            {
                let is_negated = matches!(leaf, Item::Not(_));
                return self.engines.simd.run(ShortLeaf {
                    sweep: self,
                    bits,
                    is_negated,
                    possible,
                });
            }
            Item::Bits(bits) if possible.count() > MIN_POSITIONS_FOR_ENGINE.max(len / 16) => {
                let planner = Planner::new(vec![bits.clone()], self.step_bits, self.engines);
                let step_shift = self.step_bits.ilog2();
                let _ = planner.search(self.hay, self.origin..self.bit(len), &mut |start| {
                    starts.insert((start - self.origin) >> step_shift);
                    GO_ON
                });
                starts.0.iter_mut().zip(&possible.0).for_each(|(word, possible)| *word &= possible);
            }
            _ => possible
                .iter()
                .filter(|&position| fixed::matches(leaf, self.hay, self.bit(position)))
                .for_each(|position| starts.insert(position)),
        }
        starts
    }
}

/// The positions among `possible` where `bits` match, or where they do not. The leaf must fit there.
struct ShortLeaf<'a> {
    sweep: &'a Sweep<'a>,
    bits: &'a Masked,
    is_negated: bool,
    possible: &'a Positions,
}

impl Kernel for ShortLeaf<'_> {
    type Output = Positions;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Positions {
        let Self { sweep, bits, is_negated, possible } = self;
        let (order, input) = (bits.order(), sweep.hay.bytes);
        let step_mask = order.head_mask(sweep.step_bits);
        let step = |bit: usize| {
            let (value, mask) = bits.word_at(bit);
            (bit, order.word_bytes(value & step_mask)[0], order.word_bytes(mask & step_mask)[0])
        };
        let steps: Vec<(usize, u8, u8)> = (0..bits.len_bits())
            .step_by(sweep.step_bits)
            .map(step)
            .filter(|&(_, _, mask)| mask != 0)
            .collect();
        let mut found = possible.clone();
        for (index, word) in found.0.iter_mut().enumerate() {
            let mut agreeing = *word;
            for &(offset, value, mask) in &steps {
                let at = sweep.bit(index * 64) + offset;
                if agreeing == 0 {
                    break;
                } else if sweep.step_bits == 1 {
                    let ones = order.first_lowest(order.word_at(input, at));
                    agreeing &= if value == 0 { !ones } else { ones };
                } else {
                    let mut block = padded_block(input.get(at / 8..).unwrap_or_default());
                    block.iter_mut().for_each(|byte| *byte &= mask);
                    agreeing &= isa.positions_of(value, &block);
                }
            }
            *word &= if is_negated { !agreeing } else { agreeing };
        }
        found
    }
}

#[derive(Clone)]
struct Positions(Vec<u64>);

impl Positions {
    fn all(len: usize) -> Self {
        let mut words = vec![u64::MAX; len / 64];
        words.push((1 << (len % 64)) - 1);
        Self(words)
    }

    fn emptied(&self) -> Self {
        Self(vec![0; self.0.len()])
    }

    fn moved_back(&self, distance: usize) -> Self {
        let mut moved = self.emptied();
        moved.include(self, distance);
        moved
    }

    /// Adds each position that lies `distance` before one of `other`.
    fn include(&mut self, other: &Self, distance: usize) {
        let (words, bits) = (other.0.get(distance / 64..).unwrap_or_default(), distance % 64);
        for (own, word) in self.0.iter_mut().zip(words) {
            *own |= word >> bits;
        }
        for (own, next) in self.0.iter_mut().zip(words.iter().skip(1)) {
            *own |= next << 1 << (63 - bits);
        }
    }

    fn insert(&mut self, position: usize) {
        self.0[position / 64] |= 1 << (position % 64);
    }

    fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    fn iter(&self) -> impl Iterator<Item = usize> {
        self.0
            .iter()
            .enumerate()
            .flat_map(|(index, &word)| set_bits(word).map(move |bit| index * 64 + bit))
    }
}
