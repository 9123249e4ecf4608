//! Finds the windows that have a pattern's shape.
//!
//! Windows of one shape go up and down in the same places. So neighbours are compared into a stream
//! of bits, the bit engine finds the pattern's bits in it, and only those windows are verified.

use std::collections::BTreeMap;

use super::value::{Number, Value};
use crate::bits::{BitBuffer, BitOrder, Haystack};
use crate::engine::{Engine, Engines, Planner};
use crate::flow::{GO_ON, STOP};
use crate::pattern::Masked;
use crate::simd::{BLOCK, Isa, Kernel};

/// What finding a candidate costs, in steps of verification.
const STEPS_PER_CANDIDATE: usize = 8;
/// The linear matcher takes about this many steps for each value.
const STEPS_PER_VALUE: usize = 3;
const STEPS_FORGIVEN: usize = 1024;

/// What two windows must have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Likeness {
    /// The Cartesian tree whose root is the least value.
    MinTree,
    /// The same with the greatest. It is the first with every comparison turned round.
    MaxTree,
    /// How every pair of values compares.
    Order,
}

/// What a value must satisfy, given that those before it in the window have the right shape. It is
/// pinned by two of them, which are so many places back, or 0 for none.
#[derive(Clone, Copy, Debug, Default)]
struct Step {
    below: usize,
    tie: Tie,
    above: usize,
}

/// Whether a value may equal the one below it.
#[derive(Clone, Copy, Debug, Default)]
enum Tie {
    #[default]
    Allowed,
    Required,
    Forbidden,
}

impl Step {
    #[inline(always)]
    fn holds<T: Value>(self, values: &[T], at: usize, is_turned: bool) -> bool {
        let turned = |a: T, b: T| if is_turned { (b, a) } else { (a, b) };
        let (value, below) = turned(values[at], values[at - self.below]);
        // With nothing below, a value meets itself, which only a gap fails.
        let clears_below = match self.tie {
            Tie::Allowed => below <= value,
            Tie::Required => below == value,
            Tie::Forbidden => below < value,
        };
        let (value, above) = turned(values[at], values[at - self.above]);
        clears_below && (self.above == 0 || value < above)
    }
}

pub struct Shape {
    steps: Vec<Step>,
    is_turned: bool,
    /// For each length matched, the longest shorter one that is then matched too.
    fallbacks: Vec<usize>,
    ups: [Masked; 1],
    /// Finds the pattern's ups and downs, if it has any.
    planner: Option<Planner>,
    engines: Engines,
}

impl Shape {
    /// The pattern must have a value, and no gap.
    pub fn new(pattern: &[Number], likeness: Likeness, engines: &Engines) -> Self {
        let is_turned = likeness == Likeness::MaxTree;
        let mut ups = BitBuffer::new(BitOrder::LsbFirst);
        pattern.windows(2).for_each(|pair| {
            ups.push_bit(pair[usize::from(is_turned)] <= pair[usize::from(!is_turned)])
        });
        let ups = [Masked::exact(ups)];
        let planner = (pattern.len() > 1).then(|| Planner::new(&ups, 1, engines));
        let steps = if likeness == Likeness::Order {
            order_steps(pattern)
        } else {
            cartesian_steps(pattern, is_turned)
        };
        let mut shape = Self {
            steps,
            is_turned,
            fallbacks: vec![0, 0],
            ups,
            planner,
            engines: engines.clone(),
        };
        for at in 1..pattern.len() {
            shape.fallbacks.push(shape.extend(shape.fallbacks[at], pattern, at));
        }
        shape
    }

    pub fn window_len(&self) -> usize {
        self.steps.len()
    }

    /// Appends the start of each matching window. `ups` is working memory.
    pub fn find<T: Value>(&self, values: &[T], ups: &mut Vec<u8>, starts: &mut Vec<usize>) {
        let Some(planner) = self.planner.as_ref().filter(|_| values.len() >= self.steps.len())
        else {
            return self.find_linear(values, 0, starts);
        };
        self.engines.simd.run(Compare { values, is_turned: self.is_turned, ups });
        let hay = Haystack { bytes: ups, len_bits: values.len() - 1 };
        let (mut spent, mut resume_at) = (0, 0);
        let flow = planner.search(&self.ups, hay, 0..hay.len_bits, &mut |start| {
            let failed = self
                .steps
                .iter()
                .zip(start..)
                .position(|(step, at)| !step.holds(values, at, self.is_turned));
            if failed.is_none() {
                starts.push(start);
            }
            spent += STEPS_PER_CANDIDATE + failed.unwrap_or(self.steps.len());
            resume_at = start + 1;
            let linear_cost = (start + self.steps.len()) * STEPS_PER_VALUE;
            if spent > STEPS_FORGIVEN + linear_cost { STOP } else { GO_ON }
        });
        if flow.is_break() {
            self.engines.record(Engine::Linear);
            self.find_linear(values, resume_at, starts);
        }
    }

    /// Knuth-Morris-Pratt on shapes, for flat or monotone data where most windows are candidates.
    pub fn find_linear<T: Value>(&self, values: &[T], from: usize, starts: &mut Vec<usize>) {
        let mut matched = 0;
        for at in from..values.len() {
            matched = self.extend(matched, values, at);
            if matched == self.steps.len() {
                starts.push(at + 1 - matched);
                matched = self.fallbacks[matched];
            }
        }
    }

    /// The length matched up to and with the value `at`, given the length matched before it.
    #[inline(always)]
    fn extend<T: Value>(&self, mut matched: usize, values: &[T], at: usize) -> usize {
        while !self.steps[matched].holds(values, at, self.is_turned) {
            if matched == 0 {
                return 0;
            }
            debug_assert!(self.fallbacks[matched] < matched);
            matched = self.fallbacks[matched];
        }
        matched + 1
    }
}

/// A value joins the tree on its right spine: under its parent, and over the nodes it displaces.
fn cartesian_steps(pattern: &[Number], is_turned: bool) -> Vec<Step> {
    let mut spine: Vec<usize> = Vec::new();
    let step = |at: usize| {
        let mut step = Step::default();
        while let Some(displaced) = spine.pop_if(|earlier| {
            if is_turned {
                pattern[*earlier] < pattern[at]
            } else {
                pattern[*earlier] > pattern[at]
            }
        }) {
            step.above = at - displaced;
        }
        step.below = spine.last().map_or(0, |parent| at - parent);
        spine.push(at);
        step
    };
    (0..pattern.len()).map(step).collect()
}

/// A value lies between its two neighbours in sorted order.
fn order_steps(pattern: &[Number]) -> Vec<Step> {
    let mut sorted = pattern.to_vec();
    sorted.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let mut place_of_rank = BTreeMap::<usize, usize>::new();
    let step = |at: usize| {
        let rank = sorted.partition_point(|&value| value < pattern[at]);
        let above = place_of_rank.range(rank + 1..).next().map_or(0, |(_, place)| at - place);
        let (below, tie) = match place_of_rank.range(..=rank).next_back() {
            None => (0, Tie::Allowed),
            Some((&other, place)) => {
                (at - place, if other == rank { Tie::Required } else { Tie::Forbidden })
            }
        };
        place_of_rank.insert(rank, at);
        Step { below, tie, above }
    };
    (0..pattern.len()).map(step).collect()
}

/// Sets bit `i` of `ups`, lowest first, where value `i + 1` is at least value `i`.
struct Compare<'a, T> {
    values: &'a [T],
    /// Then at most.
    is_turned: bool,
    ups: &'a mut Vec<u8>,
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
