//! Finds the windows that have a pattern's shape.
//!
//! Windows of one shape go up and down in the same places. So neighbours are compared into a stream
//! of bits, the bit engine finds the pattern's bits in it, and only those windows are verified. Where
//! they are too many, a short pattern is tested on all windows in vector steps, and a long one goes to a
//! linear matcher.

mod lanes;
mod steps;

use self::lanes::{Compare, Sweep};
use self::steps::{Step, cartesian_steps, order_steps};
use super::value::{Number, Value};
use crate::flow::{GO_ON, STOP};
use crate::matcher::bits::{BitBuffer, BitOrder, Haystack};
use crate::matcher::engine::{Engine, Engines, Planner};
use crate::matcher::pattern::Masked;
use crate::matcher::simd::BLOCK;

/// What finding a candidate costs, in steps of verification.
const STEPS_PER_CANDIDATE: usize = 8;
/// The linear matcher takes about this many steps for a block of values.
const LINEAR_STEPS: usize = 3 * BLOCK;
/// A sweep takes a step for this many bytes of values at once.
const SWEPT_BYTES: usize = 32;
const STEPS_FORGIVEN: usize = 1024;

/// What two windows must have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Equivalence {
    /// The Cartesian tree whose root is the least value.
    MinTree,
    /// The Cartesian tree whose root is the greatest value. It is the same with every comparison
    /// reversed.
    MaxTree,
    /// The order of every pair of values.
    Order,
}

pub struct Shape {
    steps: Vec<Step>,
    is_turned: bool,
    /// The failure function: for each matched length, the longest shorter one that is matched too.
    failure: Vec<usize>,
    ups: [Masked; 1],
    /// Finds the pattern's ups and downs, if it has any.
    planner: Option<Planner>,
    engines: Engines,
}

impl Shape {
    /// Compiles a pattern, which must have at least one value and no gap.
    pub fn new(pattern: &[Number], equivalence: Equivalence, engines: &Engines) -> Self {
        let is_turned = equivalence == Equivalence::MaxTree;
        let mut ups = BitBuffer::new(BitOrder::LsbFirst);
        pattern.windows(2).for_each(|pair| {
            ups.push_bit(pair[usize::from(is_turned)] <= pair[usize::from(!is_turned)])
        });
        let ups = [Masked::exact(ups)];
        let planner = (pattern.len() > 1).then(|| Planner::new(&ups, 1, engines));
        let steps = if equivalence == Equivalence::Order {
            order_steps(pattern)
        } else {
            cartesian_steps(pattern, is_turned)
        };
        let mut shape =
            Self { steps, is_turned, failure: vec![0, 0], ups, planner, engines: engines.clone() };
        for at in 1..pattern.len() {
            shape.failure.push(shape.extend(shape.failure[at], pattern, at));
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
        let sweep_steps = self.steps.len() * size_of::<[T; BLOCK]>() / SWEPT_BYTES;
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
            let unfiltered = (start + self.steps.len()) * sweep_steps.min(LINEAR_STEPS) / BLOCK;
            if spent > STEPS_FORGIVEN + unfiltered { STOP } else { GO_ON }
        });
        if flow.is_continue() {
            return;
        }
        if sweep_steps < LINEAR_STEPS {
            self.engines.record(Engine::Sweep);
            let (steps, is_turned, from) = (&self.steps[..], self.is_turned, resume_at);
            resume_at = self.engines.simd.run(Sweep { steps, is_turned, values, from, starts });
        } else {
            self.engines.record(Engine::Linear);
        }
        self.find_linear(values, resume_at, starts);
    }

    /// Knuth-Morris-Pratt on shapes, for flat or monotone data where most windows are candidates.
    pub fn find_linear<T: Value>(&self, values: &[T], from: usize, starts: &mut Vec<usize>) {
        let mut matched = 0;
        for at in from..values.len() {
            matched = self.extend(matched, values, at);
            if matched == self.steps.len() {
                starts.push(at + 1 - matched);
                matched = self.failure[matched];
            }
        }
    }

    /// Returns the matched length after the value at `at`, given the matched length before it.
    #[inline(always)]
    fn extend<T: Value>(&self, mut matched: usize, values: &[T], at: usize) -> usize {
        while !self.steps[matched].holds(values, at, self.is_turned) {
            if matched == 0 {
                return 0;
            }
            debug_assert!(self.failure[matched] < matched);
            matched = self.failure[matched];
        }
        matched + 1
    }
}
