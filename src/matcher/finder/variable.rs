//! Verifies a pattern with gaps or uneven choices, from one start.
//!
//! It carries the set of positions reached so far from item to item, so that however many ways
//! lead to a position, it is tried once. Backtracking would be exponential.

use super::fixed;
use crate::matcher::bits::Haystack;
use crate::matcher::pattern::{Gap, Item, Span};

/// The slack of the first attempt. Each further one has four times as much.
const FIRST_SLACK_BITS: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    /// There is a match, and the shortest has this many bits.
    Match(usize),
    NoMatch,
    /// There is no match in the input so far, but one may end past it.
    NeedsInput,
    OverBudget,
}

pub struct GapVerifier<'a> {
    hay: Haystack<'a>,
    /// How many more positions may be visited.
    pub budget: usize,
    /// Whether a position was dropped for exceeding the slack of this attempt.
    pruned: bool,
    reached_end: bool,
    spare_sets: Vec<Vec<usize>>,
}

impl<'a> GapVerifier<'a> {
    pub fn new(hay: Haystack<'a>, budget: usize) -> Self {
        Self { hay, budget, pruned: false, reached_end: false, spare_sets: Vec::new() }
    }

    /// Short matches are tried first, so a match costs in proportion to its length, not to the gaps.
    pub fn verify(&mut self, items: &[Item], span: Span, start: usize) -> Verdict {
        if let Some(Item::Bits(head)) = items.first()
            && head.distance(self.hay, start, 0) > 0
        {
            return Verdict::NoMatch;
        }
        let mut slack = FIRST_SLACK_BITS;
        loop {
            (self.pruned, self.reached_end) = (false, false);
            let mut positions = self.empty_set();
            positions.push(start);
            let walked = self.advance(items, &mut positions, start + slack);
            let end = positions.first().copied();
            self.spare_sets.push(positions);
            match (walked, end) {
                (None, _) => return Verdict::OverBudget,
                (_, Some(end)) => return Verdict::Match(end - start),
                _ if self.pruned && slack < span.slack() => slack *= 4,
                _ if self.reached_end => return Verdict::NeedsInput,
                _ => return Verdict::NoMatch,
            }
        }
    }

    /// Moves the ascending `positions` past `items`. Positions after `latest` are dropped, and `latest`
    /// moves on by each item's least length. Returns `None` when the budget is spent.
    fn advance(
        &mut self,
        items: &[Item],
        positions: &mut Vec<usize>,
        mut latest: usize,
    ) -> Option<()> {
        for item in items {
            if positions.is_empty() {
                break;
            }
            debug_assert!(positions.is_sorted_by(|a, b| a < b));
            self.budget = self.budget.checked_sub(positions.len())?;
            let least = item.span().min;
            match item {
                Item::Gap(gap) => self.cross_gap(*gap, positions, latest + least)?,
                Item::Choice(branches, _) => {
                    self.cross_choice(branches, least, positions, latest)?
                }
                _ => self.cross_leaf(item, least, positions)?,
            }
            latest += least;
        }
        Some(())
    }

    fn cross_leaf(
        &mut self,
        leaf: &Item,
        len_bits: usize,
        positions: &mut Vec<usize>,
    ) -> Option<()> {
        self.budget = self.budget.checked_sub(positions.len() * (len_bits / 512))?;
        positions.retain_mut(|position| {
            let start = std::mem::replace(position, *position + len_bits);
            if *position <= self.hay.len_bits {
                return fixed::matches(leaf, self.hay, start);
            }
            self.reached_end |=
                fixed::errors(std::slice::from_ref(leaf), self.hay, start, 0).is_some();
            false
        });
        Some(())
    }

    fn cross_gap(&mut self, gap: Gap, positions: &mut Vec<usize>, latest: usize) -> Option<()> {
        let mut reached = self.empty_set();
        // Byte steps from different bit alignments never meet, so each alignment has its own mark.
        let mut first_unreached = [0; 8];
        for &position in positions.iter() {
            let last = position + gap.span.max;
            self.pruned |= last > latest;
            self.reached_end |= last > self.hay.len_bits;
            let unreached = &mut first_unreached[position % gap.step_bits];
            let first_new = (position + gap.span.min).max(*unreached);
            let last_wanted = last.min(latest).min(self.hay.len_bits);
            let new = (first_new..last_wanted + 1).step_by(gap.step_bits);
            self.budget = self.budget.checked_sub(new.len())?;
            *unreached = new.clone().next_back().map_or(*unreached, |last| last + gap.step_bits);
            reached.extend(new);
        }
        reached.sort_unstable();
        self.spare_sets.push(std::mem::replace(positions, reached));
        Some(())
    }

    fn cross_choice(
        &mut self,
        branches: &[Vec<Item>],
        least: usize,
        positions: &mut Vec<usize>,
        latest: usize,
    ) -> Option<()> {
        let (mut reached, mut own) = (self.empty_set(), self.empty_set());
        for branch in branches {
            let extra = Span::of(branch).min - least;
            own.extend(positions.iter().take_while(|&&position| position + extra <= latest));
            self.pruned |= own.len() < positions.len();
            self.advance(branch, &mut own, latest.saturating_sub(extra))?;
            reached.append(&mut own);
        }
        reached.sort_unstable();
        reached.dedup();
        self.spare_sets.extend([own, std::mem::replace(positions, reached)]);
        Some(())
    }

    fn empty_set(&mut self) -> Vec<usize> {
        let mut set = self.spare_sets.pop().unwrap_or_default();
        set.clear();
        set
    }
}
