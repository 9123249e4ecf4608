//! Finds, among the suffixes in their sorted order, those that start in a sliding window.

use std::ops::Range;

const FAN: usize = 32;

/// A tree over a suffix array. Each node has one more than the latest start below it that has been passed.
pub struct Latest<'a> {
    starts: &'a [u32],
    /// The lowest level has a node for every [`FAN`] ranks, and the highest has one node.
    levels: Vec<Vec<u32>>,
    /// The starts before this have been passed.
    now: u32,
}

impl<'a> Latest<'a> {
    pub fn new(starts: &'a [u32], now: u32) -> Self {
        let mut tree = Self { starts, levels: Vec::new(), now };
        while let (level, len @ 2..) = (tree.levels.len(), tree.len(tree.levels.len())) {
            let parent = |first: usize| tree.scan(level, first..len.min(first + FAN));
            tree.levels.push((0..len).step_by(FAN).map(parent).collect());
        }
        tree
    }

    /// Passes the next start, whose rank is given if it is in the array.
    #[inline]
    pub fn pass(&mut self, rank: Option<usize>) {
        self.now += 1;
        let Some(mut index) = rank else { return };
        for level in &mut self.levels {
            index /= FAN;
            level[index] = self.now;
        }
    }

    /// Level 0 is the suffix array itself.
    fn len(&self, level: usize) -> usize {
        level.checked_sub(1).map_or(self.starts.len(), |level| self.levels[level].len())
    }

    #[inline]
    fn value(&self, level: usize, index: usize) -> u32 {
        match level {
            0 => Some(self.starts[index] + 1).filter(|&after| after <= self.now).unwrap_or(0),
            _ => self.levels[level - 1][index],
        }
    }

    fn scan(&self, level: usize, indexes: Range<usize>) -> u32 {
        indexes.fold(0, |latest, index| latest.max(self.value(level, index)))
    }

    /// The latest start among `ranks` that has been passed.
    pub fn among(&self, mut ranks: Range<usize>) -> Option<usize> {
        let (mut level, mut latest) = (0, 0);
        while ranks.len() > 2 * FAN {
            let parents = ranks.start.div_ceil(FAN)..ranks.end / FAN;
            let edges = [ranks.start..parents.start * FAN, parents.end * FAN..ranks.end];
            latest =
                edges.into_iter().fold(latest, |latest, edge| latest.max(self.scan(level, edge)));
            (level, ranks) = (level + 1, parents);
        }
        (latest.max(self.scan(level, ranks)) as usize).checked_sub(1)
    }

    /// The nearest rank before `rank`, or after it, whose start has been passed and is at least `oldest`.
    pub fn neighbour(&self, rank: usize, is_after: bool, oldest: usize) -> Option<usize> {
        let nearest = |level: usize, indexes: Range<usize>| {
            let mut indexes = indexes.start..indexes.end.min(self.len(level));
            let is_recent = |&index: &usize| self.value(level, index) as usize > oldest;
            if is_after { indexes.find(is_recent) } else { indexes.rfind(is_recent) }
        };
        let mut index = rank;
        for level in 0..self.levels.len() {
            let first = index - index % FAN;
            if let Some(found) =
                nearest(level, if is_after { index + 1..first + FAN } else { first..index })
            {
                return (0..level).try_rfold(found, |parent, level| {
                    nearest(level, parent * FAN..(parent + 1) * FAN)
                });
            }
            index /= FAN;
        }
        None
    }
}
