//! Compiles a shape into one test for each value of a window, against at most two earlier values.

use std::collections::BTreeMap;

use crate::commands::series::value::{Number, Value};

/// The test of one value, given that those before it have the right shape. It names a lower and an
/// upper bound by how far back they are, or 0 for none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub below: usize,
    pub tie: Tie,
    pub above: usize,
}

/// Whether a value may equal its lower bound.
#[derive(Clone, Copy, Debug, Default)]
pub enum Tie {
    #[default]
    Allowed,
    Required,
    Forbidden,
}

impl Step {
    #[inline(always)]
    pub fn holds<T: Value>(self, values: &[T], at: usize, is_turned: bool) -> bool {
        let turned = |a: T, b: T| if is_turned { (b, a) } else { (a, b) };
        let (value, below) = turned(values[at], values[at - self.below]);
        // Without a lower bound a value is compared with itself, which only a gap fails.
        let clears_below = match self.tie {
            Tie::Allowed => below <= value,
            Tie::Required => below == value,
            Tie::Forbidden => below < value,
        };
        let (value, above) = turned(values[at], values[at - self.above]);
        clears_below && (self.above == 0 || value < above)
    }
}

/// A value joins the tree on its right spine: under its parent, and over the nodes it displaces.
pub fn cartesian_steps(pattern: &[Number], is_turned: bool) -> Vec<Step> {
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
pub fn order_steps(pattern: &[Number]) -> Vec<Step> {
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
