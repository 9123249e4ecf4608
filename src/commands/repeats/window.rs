//! Parses a text of any length as LZ77 does: into the longest copies of what starts in a sliding window.
//!
//! The text is taken in blocks, and each gets a suffix array together with the window before it. Of the
//! suffixes in the window, the two that sort next to the current one share the most with it. A copy that
//! reaches past the sorted text ends its block, and is found by a linear search.

use std::ops::Range;

use anyhow::{Result, anyhow};

use super::compare::common_prefix;
use super::latest::Latest;
use super::repeated::{MAX_TESTED, keep_repeated};
use super::suffixes::sort;
use crate::flow::{Flow, GO_ON, STOP};
use crate::io::run::Threads;
use crate::io::sys::LargeArray;
use crate::matcher::simd::prefetch;

/// A smaller block would spend its time on setting up.
const MIN_BLOCK_SYMBOLS: usize = 512 << 10;

const AHEAD: usize = 32;

pub struct Copy {
    pub earlier: usize,
    pub start: usize,
    pub len: usize,
}

pub struct Parser {
    /// A copy is at most this long, and its source starts at most this much earlier.
    window: usize,
    min_len: usize,
    /// These are scratch space: the suffix array, and one more than the rank of each start in the block.
    starts: LargeArray<u32>,
    ranks: LargeArray<u32>,
}

impl Parser {
    pub fn new(window: usize, min_len: usize) -> Result<Self> {
        let (block, min_len) = (block_len(window), min_len.min(window + 1));
        let table = |len: usize| {
            LargeArray::zeroed(len)
                .map_err(|_| anyhow!("out of memory\nhint: a smaller --window needs less"))
        };
        Ok(Self {
            window,
            min_len,
            starts: table(window + block + min_len)?,
            ranks: table(block + 1)?,
        })
    }

    /// How much of the text from the current start on [`Parser::parse_block`] needs, unless it ends before.
    pub fn lookahead(&self) -> usize {
        block_len(self.window) + self.window + 1
    }

    /// Gives `take` the copies of the block that starts at `first`. `text` starts at most a window before that.
    /// Returns where the next block starts, unless `take` has stopped.
    pub fn parse_block(
        &mut self,
        text: &[u8],
        first: usize,
        threads: &Threads,
        mut take: impl FnMut(Copy) -> Flow,
    ) -> Result<Option<usize>> {
        let (window, min_len) = (self.window, self.min_len);
        let end = text.len().min(first + block_len(window));
        let sorted = &text[..text.len().min(end + min_len)];
        let kept = self.sort_repeated(sorted, first..end, threads)?;
        let (starts, ranks) = (&self.starts[..kept], &self.ranks[..]);
        let (mut latest, mut at) = (Latest::new(starts, first), first);
        // The suffix on each side shares at most one symbol less than that of the start before did.
        let (mut before, mut after) = (0, 0);
        while at < end {
            let Some(rank) = ranks[at - first].checked_sub(1).map(|rank| rank as usize) else {
                at += ranks[at - first..end - first].iter().take_while(|&&rank| rank == 0).count();
                (before, after) = (0, 0);
                continue;
            };
            ranks
                .get(at - first + AHEAD)
                .inspect(|&&rank| prefetch(starts.as_ptr().wrapping_add(rank as usize)));
            let (own, recent) =
                (&sorted[at..sorted.len().min(at + window)], at.saturating_sub(window)..at);
            let shared = |neighbour: Option<usize>, known: usize| {
                let skipped = if known > MAX_TESTED { known - 1 } else { 0 };
                neighbour.map_or(0, |rank| {
                    skipped
                        + common_prefix(&sorted[starts[rank] as usize + skipped..], &own[skipped..])
                })
            };
            before = shared(latest.neighbour::<false>(rank, &recent), before);
            after = shared(latest.neighbour::<true>(rank, &recent), after);
            let (len, mut next) = (before.max(after), at + 1);
            if len >= min_len {
                if at + len == sorted.len() && sorted.len() < text.len() {
                    let copy = self.search(text, at);
                    let next = at + copy.len;
                    return Ok((take(copy) == GO_ON).then_some(next));
                }
                let is_same = |&start: &u32| sorted[start as usize..].starts_with(&own[..len]);
                let earlier =
                    latest.among(equal_range(starts, rank, is_same), at).unwrap_or_default();
                if take(Copy { earlier, start: at, len }) == STOP {
                    return Ok(None);
                }
                (next, before, after) = (at + len, 0, 0);
            }
            for (start, &rank) in
                (at..next.min(end)).zip(&ranks[at - first..]).filter(|&(_, &rank)| rank != 0)
            {
                latest.pass(start, rank as usize - 1);
            }
            at = next;
        }
        Ok(Some(at))
    }

    /// Sorts the suffixes, keeps those that may be part of a copy, and notes the ranks of those in `block`.
    /// Returns how many are kept.
    fn sort_repeated(
        &mut self,
        text: &[u8],
        block: Range<usize>,
        threads: &Threads,
    ) -> Result<usize> {
        let starts = &mut self.starts[..text.len()];
        sort(text, starts)?;
        let kept = keep_repeated(text, starts, self.min_len.min(MAX_TESTED), threads);
        // The last entry takes the ranks of the starts outside the block, which spares a branch.
        let ranks = &mut self.ranks[..=block.len()];
        ranks.fill(0);
        for (&start, rank) in starts[..kept].iter().zip(1..) {
            ranks[(start as usize).wrapping_sub(block.start).min(block.len())] = rank;
        }
        Ok(kept)
    }

    /// Finds the copy at `start` by Gusfield's Z algorithm, in time linear in the window.
    fn search(&mut self, text: &[u8], start: usize) -> Copy {
        let own = &text[start..text.len().min(start + self.window)];
        let lens = &mut self.starts[..own.len()];
        // The text in `matched` is a prefix of `own`, so what is known of `own` holds there too.
        let extend = |lens: &[u32], text: &[u8], at: usize, matched: &mut Range<usize>| {
            let known = if at < matched.end {
                (lens[at - matched.start] as usize).min(matched.end - at)
            } else {
                0
            };
            if at + known < matched.end {
                return known;
            }
            *matched = at..at + known + common_prefix(&text[at + known..], &own[known..]);
            matched.len()
        };
        let mut matched = 0..0;
        for at in 1..own.len() {
            lens[at] = extend(lens, own, at, &mut matched) as u32;
        }
        matched = 0..0;
        let sources = (start.saturating_sub(self.window)..start)
            .map(|at| (extend(lens, text, at, &mut matched), at));
        let (len, earlier) = sources.max().unwrap_or_default();
        Copy { earlier, start, len }
    }
}

/// With blocks of this length, all arrays together take 20 bytes for each symbol of a large window.
fn block_len(window: usize) -> usize {
    (window + window / 2).max(MIN_BLOCK_SYMBOLS)
}

/// The range around `index` whose items are accepted. Its time grows with the logarithm of its own length.
fn equal_range(items: &[u32], index: usize, accept: impl Fn(&u32) -> bool) -> Range<usize> {
    let mut steps = [1; 2];
    while index.checked_sub(steps[0]).is_some_and(|other| accept(&items[other])) {
        steps[0] *= 2;
    }
    while items.get(index + steps[1]).is_some_and(&accept) {
        steps[1] *= 2;
    }
    let (before, after) = (index.saturating_sub(steps[0] - 1), index + steps[1] / 2 + 1);
    let start = before + items[before..index - steps[0] / 2].partition_point(|item| !accept(item));
    start..after + items[after..items.len().min(index + steps[1])].partition_point(accept)
}
