//! Finds the maximal periodicities of a text, which the literature calls its *runs*.
//!
//! Every run has a period that is the longest Lyndon word at its place, under the order of the symbols or under
//! its reverse. That word ends where the next smaller suffix starts, or the next greater one. So each place
//! suggests two periods, and the common prefix of two suffixes shows whether one of them repeats.

use anyhow::Result;

use super::compare::{common_prefix, common_suffix};
use super::suffixes::{Suffixes, table};
use crate::io::run::Threads;
use crate::io::sys::LargeArray;

/// A common prefix is looked up only if it is longer than this, which is rare in most texts.
const COMPARED_SYMBOLS: usize = 64;
const BLOCK_RANKS: usize = 64;

#[derive(Clone, Copy)]
pub struct Periodicity {
    pub start: u32,
    pub len: u32,
    pub period: u32,
}

/// The runs of at least `min_len` symbols, in no order.
pub fn periodicities(text: &[u8], min_len: usize, threads: &Threads) -> Result<Vec<Periodicity>> {
    let prefixes = CommonPrefixes::new(text, Suffixes::new(text, threads)?)?;
    let in_order = |flip: u32, waiting: &mut Vec<u32>| {
        let (ranks, mut runs) = (&prefixes.ranks[..], Vec::new());
        // These places have not met a smaller suffix yet, so their ranks ascend.
        waiting.clear();
        for (end, &rank) in ranks.iter().enumerate() {
            while let Some(root) = waiting.pop_if(|root| ranks[*root as usize] ^ flip > rank ^ flip)
            {
                runs.extend(prefixes.run_of(root as usize, end, min_len));
            }
            waiting.push(end as u32);
        }
        runs
    };
    let mut both = threads.map([0, u32::MAX], in_order).into_iter();
    let mut runs = both.next().unwrap_or_default();
    runs.extend(both.flatten());
    Ok(runs)
}

/// Tells the length of the common prefix of any two suffixes, as the least of those of the neighbours between.
struct CommonPrefixes<'a> {
    text: &'a [u8],
    ranks: LargeArray<u32>,
    shared: LargeArray<u32>,
    /// Row `n` has the least value in the 2^n blocks of `shared` from each block on.
    minima: Vec<Vec<u32>>,
}

impl<'a> CommonPrefixes<'a> {
    fn new(text: &'a [u8], Suffixes { starts, shared, .. }: Suffixes) -> Result<Self> {
        let mut ranks = table(text.len())?;
        starts.iter().zip(0..).for_each(|(&start, rank)| ranks[start as usize] = rank);
        drop(starts);
        let mut minima = vec![shared.chunks(BLOCK_RANKS).map(least).collect::<Vec<u32>>()];
        while let (Some(row), half) = (minima.last(), 1 << (minima.len() - 1))
            && row.len() > half
        {
            minima.push(row.iter().zip(&row[half..]).map(|(&a, &b)| a.min(b)).collect());
        }
        Ok(Self { text, ranks, shared, minima })
    }

    /// `earlier` must be before `later`.
    fn between(&self, earlier: usize, later: usize) -> usize {
        let end = self.text.len().min(later + COMPARED_SYMBOLS);
        if let len @ ..COMPARED_SYMBOLS =
            common_prefix(&self.text[earlier..], &self.text[later..end])
        {
            return len;
        }
        let [a, b] = [earlier, later].map(|place| self.ranks[place] as usize + 1);
        let (first, end) = (a.min(b), a.max(b));
        let blocks = first.div_ceil(BLOCK_RANKS)..end / BLOCK_RANKS;
        let Some(level) = blocks.len().checked_ilog2() else {
            return least(&self.shared[first..end]) as usize;
        };
        let row = &self.minima[level as usize];
        let edges = [first..blocks.start * BLOCK_RANKS, blocks.end * BLOCK_RANKS..end];
        let [head, tail] = edges.map(|ranks| least(&self.shared[ranks]));
        least(&[head, tail, row[blocks.start], row[blocks.end - (1 << level)]]) as usize
    }

    /// The run whose first Lyndon word lies from `root` to `end`, if there is one.
    #[inline]
    fn run_of(&self, root: usize, end: usize, min_len: usize) -> Option<Periodicity> {
        let (text, period) = (self.text, end - root);
        let before =
            |most: usize| common_suffix(&text[root.saturating_sub(most)..root], &text[..end]);
        // The first word has less than a period before it, and so it must have something after it.
        if text[root] != text[end] || period <= COMPARED_SYMBOLS && before(period) == period {
            return None;
        }
        let after = self.between(root, end);
        // Looking back costs up to a period, so that waits until the word is known to repeat.
        let missing = period.saturating_sub(after);
        if missing > 0 && self.between(root.checked_sub(missing)?, end - missing) < period {
            return None;
        }
        let before = Some(before(period)).filter(|&before| before < period)?;
        let (start, len) = ((root - before) as u32, before + period + after);
        (len >= min_len).then_some(Periodicity { start, len: len as u32, period: period as u32 })
    }
}

fn least(values: &[u32]) -> u32 {
    values.iter().fold(u32::MAX, |least, &value| least.min(value))
}
