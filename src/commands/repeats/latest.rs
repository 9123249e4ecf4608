//! Finds, among the suffixes in their sorted order, those that start in a sliding window.

use std::ops::Range;

const FAN: usize = 32;

/// A tree over a suffix array. Each node has one more than the latest start below it that has been passed.
pub struct Latest<'a> {
    starts: &'a [u32],
    /// The lowest level has a node for every [`FAN`] ranks, and the highest has one node.
    levels: Vec<Vec<u32>>,
}

impl<'a> Latest<'a> {
    /// The starts before `now` count as passed.
    pub fn new(starts: &'a [u32], now: usize) -> Self {
        let mut levels: Vec<Vec<u32>> =
            vec![starts.chunks(FAN).map(|starts| latest_before(starts, now)).collect()];
        while let level @ [_, _, ..] = &levels[levels.len() - 1][..] {
            levels.push(level.chunks(FAN).map(greatest).collect());
        }
        Self { starts, levels }
    }

    /// Passes `start`, which has this rank. Starts are passed in order.
    #[inline]
    pub fn pass(&mut self, start: usize, mut rank: usize) {
        for level in &mut self.levels {
            rank /= FAN;
            level[rank] = start as u32 + 1;
        }
    }

    /// The latest start among `ranks` that has been passed, which all before `now` have.
    pub fn among(&self, mut ranks: Range<usize>, now: usize) -> Option<usize> {
        let scan = |level: usize, indexes: Range<usize>| match level {
            0 => latest_before(&self.starts[indexes], now),
            _ => greatest(&self.levels[level - 1][indexes]),
        };
        let (mut level, mut latest) = (0, 0);
        while ranks.len() > 2 * FAN {
            let parents = ranks.start.div_ceil(FAN)..ranks.end / FAN;
            let edges = [ranks.start..parents.start * FAN, parents.end * FAN..ranks.end];
            latest = edges.into_iter().fold(latest, |latest, edge| latest.max(scan(level, edge)));
            (level, ranks) = (level + 1, parents);
        }
        (latest.max(scan(level, ranks)) as usize).checked_sub(1)
    }

    /// The nearest rank before `rank`, or after it, whose start is in `recent`. That must end with the last
    /// start that was passed.
    pub fn neighbour<const IS_AFTER: bool>(
        &self,
        rank: usize,
        recent: &Range<usize>,
    ) -> Option<usize> {
        let (oldest, count) = (recent.start as u32, recent.len() as u32);
        // Level 0 is the suffix array itself, whose values are one less than those of the tree.
        let nearest = |level: usize, indexes: Range<usize>| {
            let values = level.checked_sub(1).map_or(self.starts, |level| &self.levels[level]);
            let mut values = values[indexes.start..indexes.end.min(values.len())].iter();
            let least = oldest + u32::from(level > 0);
            let is_recent = |value: &u32| value.wrapping_sub(least) < count;
            let found =
                if IS_AFTER { values.position(is_recent) } else { values.rposition(is_recent) };
            found.map(|index| indexes.start + index)
        };
        let mut index = rank;
        for level in 0..self.levels.len() {
            let first = index - index % FAN;
            if let Some(found) =
                nearest(level, if IS_AFTER { index + 1..first + FAN } else { first..index })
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

/// One more than the latest of `starts` before `now`, or zero.
fn latest_before(starts: &[u32], now: usize) -> u32 {
    starts
        .iter()
        .fold(0, |latest, &start| latest.max(if start < now as u32 { start + 1 } else { 0 }))
}

fn greatest(values: &[u32]) -> u32 {
    values.iter().fold(0, |greatest, &value| greatest.max(value))
}
