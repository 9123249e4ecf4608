//! Parses a text of any length as LZ77 does: into the longest copies of what starts in a sliding window.
//!
//! The text is taken in blocks, and each gets a suffix array together with the window before it. Of the
//! suffixes in the window, the two that sort next to the current one share the most with it. A copy that
//! reaches past the sorted text ends its block, and is found by a linear search.

use std::ops::Range;

use anyhow::Result;

use super::compare::common_prefix;
use super::latest::Latest;
use super::suffixes::{sort, table};
use crate::flow::{Flow, GO_ON, STOP};
use crate::io::sys::LargeArray;
use crate::matcher::simd::prefetch;

/// A smaller block would spend its time on setting up.
const MIN_BLOCK_SYMBOLS: usize = 512 << 10;
/// A suffix is dropped unless it shares this much, or the least length of a copy, with one next to it.
const TESTED_SYMBOLS: usize = 32;
const AHEAD: usize = 16;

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
        Ok(Self { window, min_len, starts: table(window + block + min_len)?, ranks: table(block)? })
    }

    /// How much of the text from the current start on [`Parser::parse_block`] needs, unless it ends before.
    pub fn lookahead(&self) -> usize {
        self.ranks.len() + self.window + 1
    }

    /// Gives `take` the copies of the block that starts at `first`. `text` starts at most a window before that.
    /// Returns where the next block starts, unless `take` has stopped.
    pub fn parse_block(
        &mut self,
        text: &[u8],
        first: usize,
        mut take: impl FnMut(Copy) -> Flow,
    ) -> Result<Option<usize>> {
        let (window, min_len) = (self.window, self.min_len);
        let end = text.len().min(first + self.ranks.len());
        let sorted = &text[..text.len().min(end + min_len)];
        let kept = self.sort_repeated(sorted, first..end)?;
        let (starts, ranks) = (&self.starts[..kept], &self.ranks[..]);
        let rank_at = |at: usize| (ranks[at - first] as usize).checked_sub(1);
        // The suffix on each side shares at most one symbol less than that of the start before did.
        let (mut latest, mut at, mut known) =
            (Latest::new(starts, first as u32), first, [0usize; 2]);
        while at < end {
            let own = &sorted[at..sorted.len().min(at + window)];
            for (known, is_after) in known.iter_mut().zip([false, true]) {
                let skipped =
                    known.checked_sub(1).filter(|&len| len >= TESTED_SYMBOLS).unwrap_or(0);
                let neighbour = rank_at(at)
                    .and_then(|rank| latest.neighbour(rank, is_after, at.saturating_sub(window)));
                let shared = |rank: usize| {
                    common_prefix(&sorted[starts[rank] as usize + skipped..], &own[skipped..])
                };
                *known = neighbour.map_or(0, |rank| skipped + shared(rank));
            }
            let (len, mut next) = (known[0].max(known[1]), at + 1);
            if let Some(rank) = rank_at(at).filter(|_| len >= min_len) {
                if at + len == sorted.len() && sorted.len() < text.len() {
                    let copy = self.search(text, at);
                    let next = at + copy.len;
                    return Ok((take(copy) == GO_ON).then_some(next));
                }
                let is_same = |&start: &u32| sorted[start as usize..].starts_with(&own[..len]);
                let earlier = latest.among(equal_range(starts, rank, is_same)).unwrap_or_default();
                if take(Copy { earlier, start: at, len }) == STOP {
                    return Ok(None);
                }
                (next, known) = (at + len, [0; 2]);
            }
            (at..next.min(end)).for_each(|passed| latest.pass(rank_at(passed)));
            at = next;
        }
        Ok(Some(at))
    }

    /// Sorts the suffixes, keeps those that may be part of a copy, and notes the ranks of those in `block`.
    /// Returns how many are kept.
    fn sort_repeated(&mut self, text: &[u8], block: Range<usize>) -> Result<usize> {
        let (starts, tested) = (&mut self.starts[..text.len()], self.min_len.min(TESTED_SYMBOLS));
        sort(text, starts)?;
        self.ranks[..block.len()].fill(0);
        let head = |start: u32| text[start as usize..].get(..tested);
        let (mut kept, mut is_like_previous) = (0, false);
        for rank in 0..starts.len() {
            starts.get(rank + AHEAD).inspect(|&&start| prefetch(&text[start as usize]));
            let start = starts[rank];
            let next = starts.get(rank + 1).and_then(|&next| head(next));
            let is_like_next =
                head(start).zip(next).is_some_and(|(own, next)| common_prefix(own, next) == tested);
            if std::mem::replace(&mut is_like_previous, is_like_next) || is_like_next {
                (starts[kept], kept) = (start, kept + 1);
                if block.contains(&(start as usize)) {
                    self.ranks[start as usize - block.start] = kept as u32;
                }
            }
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
