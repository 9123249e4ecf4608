//! Follows a match from its head across long gaps, reading on as far as it has to.
//!
//! Each gap and the part of the pattern after it is a *link*. For each link, a cache keeps ranges of
//! the input in which it does not start, and the match that ends each range. Heads come in order, so
//! the next one mostly asks about a range that is known. The input is thus searched about once for each
//! link, however many heads wait for a footer that never comes.

use std::ops::Range;

use crate::flow::{GO_ON, STOP};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::Engines;
use crate::matcher::finder::{Finder, Hit, Tolerance};
use crate::matcher::pattern::{Gap, Link, MAX_SPAN_BYTES, Span, SyntaxError};
use crate::matcher::position::{StreamBit, byte_of};
use crate::matcher::window::{Lookahead, Window};

/// A search looks this far at first, and twice as far each time after, up to the most.
const FIRST_LOOK_BYTES: u64 = 256;
const MOST_LOOK_BYTES: u64 = 256 << 10;
/// Each link keeps this many ranges, which is a few for each of the eight alignments.
const MAX_RANGES: usize = 32;

/// Searches for one link.
pub struct LinkFinder {
    /// Its index in a [`ChainCache`].
    id: usize,
    gap: Gap,
    span: Span,
    finder: Finder,
}

/// What is known of the links in one stream.
#[derive(Default)]
pub struct ChainCache {
    /// The ranges of each link. The one that was used last is at the end.
    searched: Vec<Vec<Searched>>,
    readable: Range<u64>,
    /// The byte of the first start that was given up at the limit of a match while the input went on.
    pub first_given_up: Option<u64>,
}

/// A range in which a link does not start: neither at `from`, nor at any step of its gap from there up
/// to `to`.
#[derive(Clone, Copy)]
struct Searched {
    from: StreamBit,
    to: StreamBit,
    next: Next,
}

/// What follows a range.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Unknown,
    NoInput,
    /// A match starts at the end of the range. Of all matches from there on, this one ends earliest.
    Match {
        start: StreamBit,
        end: StreamBit,
    },
}

impl ChainCache {
    /// The end of the shortest match that has a head at `head`.
    pub fn follow(
        &mut self,
        links: &[LinkFinder],
        head: Range<StreamBit>,
        lookahead: &mut dyn Lookahead,
    ) -> Option<StreamBit> {
        let (limit, mut end) = (head.start + MAX_SPAN_BYTES as u128 * 8, head.end);
        for link in links {
            let (first, last) = (end + link.gap.span.min as u128, end + link.gap.span.max as u128);
            let last_in_limit = last.min(limit - link.span.min as u128);
            match link.earliest_end(first, last_in_limit, self.ranges_of(link), lookahead) {
                Some(link_end) if link_end <= limit => end = link_end,
                None if last_in_limit == last => return None,
                _ => {
                    self.give_up(head.start, limit, lookahead);
                    return None;
                }
            }
        }
        let has_skipped = links.iter().any(|link| link.gap.span.min > 0);
        let bytes = byte_of(head.start)..end.div_ceil(8) as u64;
        (!has_skipped || self.is_readable(bytes, lookahead)).then_some(end)
    }

    /// The first start from `first` to `last` of a link whose length is fixed, in steps of its gap.
    pub fn first_start(
        &mut self,
        link: &LinkFinder,
        first: StreamBit,
        last: StreamBit,
        lookahead: &mut dyn Lookahead,
    ) -> Option<StreamBit> {
        Some(
            link.earliest_end(first, last, self.ranges_of(link), lookahead)?
                - link.span.min as u128,
        )
    }

    fn ranges_of(&mut self, link: &LinkFinder) -> &mut Vec<Searched> {
        if self.searched.len() <= link.id {
            self.searched.resize(link.id + 1, Vec::new());
        }
        &mut self.searched[link.id]
    }

    fn give_up(&mut self, start: StreamBit, limit: StreamBit, lookahead: &mut dyn Lookahead) {
        let beyond = byte_of(limit);
        let beyond = beyond..beyond.saturating_add(1);
        if self.first_given_up.is_none()
            && lookahead.look(beyond.clone(), beyond).held().contains(&limit)
        {
            self.first_given_up = Some(byte_of(start));
        }
    }

    /// Whether all of `bytes` can be read. A match must lie wholly outside bad sectors, its gaps
    /// included.
    fn is_readable(&mut self, bytes: Range<u64>, lookahead: &mut dyn Lookahead) -> bool {
        if !self.readable.contains(&bytes.start) {
            self.readable = bytes.start..bytes.start;
        }
        while self.readable.end < bytes.end {
            let next = self.readable.end..bytes.end.min(self.readable.end + MOST_LOOK_BYTES);
            let window = lookahead.look(next.clone(), next.clone());
            if !window.held().contains(&(u128::from(next.start) * 8)) {
                return false;
            }
            self.readable.end = window.held().end.div_ceil(8) as u64;
        }
        true
    }
}

impl LinkFinder {
    pub fn new(
        id: usize,
        link: &Link,
        inverted: bool,
        engines: &Engines,
    ) -> Result<Self, SyntaxError> {
        let pattern = if inverted { link.pattern.complement() } else { link.pattern.clone() };
        let finder = Finder::new(vec![pattern], Tolerance::default(), engines)?;
        Ok(Self { id, gap: link.gap, span: link.pattern.span, finder })
    }

    pub fn max_len_bits(&self) -> usize {
        self.span.max
    }

    fn is_in_step(&self, a: StreamBit, b: StreamBit) -> bool {
        (a ^ b) as usize & (self.gap.step_bits - 1) == 0
    }

    /// The earliest end of the matches that start from `first` to `last`, in steps of the gap.
    fn earliest_end(
        &self,
        first: StreamBit,
        last: StreamBit,
        known: &mut Vec<Searched>,
        lookahead: &mut dyn Lookahead,
    ) -> Option<StreamBit> {
        // Most heads have the same answer as the one before.
        match known.last().filter(|range| range.from <= first && self.is_in_step(range.from, first))
        {
            Some(&Searched { to, next: Next::Match { start, end }, .. })
                if first <= to && start <= last =>
            {
                return Some(end);
            }
            Some(&Searched { to, .. }) if last < to => return None,
            _ => {}
        }
        let take = |known: &mut Vec<Searched>, bit: StreamBit| {
            let covers = |range: &Searched| {
                (range.from..=range.to).contains(&bit) && self.is_in_step(range.from, bit)
            };
            known.iter().rposition(covers).map(|index| known.remove(index))
        };
        let mut own =
            take(known, first).unwrap_or(Searched { from: first, to: first, next: Next::Unknown });
        while own.next == Next::Unknown && own.to <= last {
            if let Some(joined) = take(known, own.to) {
                own = Searched { from: own.from, ..joined };
                continue;
            }
            let ahead = known
                .iter()
                .map(|range| range.from)
                .filter(|&from| from > own.to && self.is_in_step(from, own.to));
            let stop = ahead.min().unwrap_or(u128::MAX);
            self.extend(&mut own, last, stop, lookahead);
        }
        if known.len() == MAX_RANGES {
            known.remove(0);
        }
        known.push(own);
        match own.next {
            Next::Match { start, end } if start <= last => Some(end),
            Next::Match { .. } if own.to <= last => {
                let window = self.look(own.to, 0, lookahead);
                let holds_start = window.held().contains(&own.to);
                holds_start.then(|| self.best_from(window, own.to, last).end)
            }
            _ => None,
        }
    }

    /// Searches on until `range` has a match, passes `last`, or comes to `stop`.
    fn extend(
        &self,
        range: &mut Searched,
        last: StreamBit,
        stop: StreamBit,
        lookahead: &mut dyn Lookahead,
    ) {
        let mut bytes = FIRST_LOOK_BYTES;
        while range.next == Next::Unknown && range.to <= last && range.to < stop {
            let window = self.look(range.to, bytes.max(self.span.max as u64 / 8), lookahead);
            let held = window.held();
            if !held.contains(&range.to) {
                range.next = Next::NoInput;
                return;
            }
            let is_last = held.end < range.to + self.span.max as u128;
            let end =
                if is_last { held.end } else { held.end + 1 - self.span.max as u128 }.min(stop);
            match self.first_among(window, range.to..end) {
                Some(first) => {
                    let Range { start, end } = self.best_from(window, first, u128::MAX);
                    (range.to, range.next) = (first, Next::Match { start, end });
                }
                None if is_last && end == held.end => range.next = Next::NoInput,
                None => {
                    range.to +=
                        ((end - range.to) as usize).next_multiple_of(self.gap.step_bits) as u128
                }
            }
            bytes = MOST_LOOK_BYTES.min(bytes * 2);
        }
    }

    /// A window that holds the longest match from `start`, and `more` bytes if they are at hand.
    fn look<'s>(
        &self,
        start: StreamBit,
        more: u64,
        lookahead: &'s mut dyn Lookahead,
    ) -> Window<'s> {
        let needed = byte_of(start)..byte_of(start + self.span.max as u128 + 7);
        lookahead.look(needed.start..needed.end.saturating_add(more), needed)
    }

    fn first_among(&self, window: Window<'_>, starts: Range<StreamBit>) -> Option<StreamBit> {
        let mut first = None;
        let _ = self.finder.search(
            window.hay,
            window.local(starts.start)..window.local(starts.end),
            &mut |hit| {
                first = Some(window.held().start + hit.start.0 as u128)
                    .filter(|&start| self.is_in_step(start, starts.start));
                if first.is_some() { STOP } else { GO_ON }
            },
        );
        first
    }

    /// Of the matches that start from `first` to `last`, the one that ends earliest. One must start at
    /// `first`.
    fn best_from(
        &self,
        mut window: Window<'_>,
        mut first: StreamBit,
        last: StreamBit,
    ) -> Range<StreamBit> {
        loop {
            let end = first
                + self.finder.fit(window.hay, Hit::first_at(window.local(first))).len_bits as u128;
            // Cutting the window short leaves room only for a match that ends earlier.
            window.hay = Haystack::up_to(window.hay.bytes, window.local(end - 1));
            let starts = first + self.gap.step_bits as u128
                ..(end - self.span.min as u128).min(last.saturating_add(1));
            match Some(starts)
                .filter(|starts| !starts.is_empty())
                .and_then(|starts| self.first_among(window, starts))
            {
                Some(better) => first = better,
                None => return first..end,
            }
        }
    }
}
