//! The search of one input, window by window.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::{Bound, Range, RangeBounds};

use super::found::Found;
use super::source::Source;
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::bits::BitOrder;
use crate::matcher::position::StreamBit;
use crate::matcher::search::{Match, Matcher, Pass, Query, Sink, TooLong};
use crate::matcher::window::{Lookahead, Window};

/// A window owns the starts in this many bytes, or in four times its margin if that is more.
pub(super) const WINDOW_BYTES: usize = 1 << 20;
/// The matches that have been found ahead take about this much memory at most.
const MAX_BATCH_BYTES: usize = 4 << 20;
/// A search may look this far back, apart from its margin.
const KEPT_BYTES: u64 = 64 << 10;
/// A regular expression looks this far before its range for a place to start.
const LOOK_BACK_BYTES: u64 = 1 << 20;

type Progress<'a> = Box<dyn FnMut(u64) -> io::Result<()> + Send + 'a>;

/// The matches in one input, in ascending order. They are found as they are asked for.
///
/// An error is the last item. It comes from the reader, or says that a limit was passed.
#[must_use]
pub struct Search<'a, R = io::Empty> {
    matcher: &'a Matcher,
    query: Query,
    /// The search's state and its next byte, once it has begun.
    pass: Option<(Pass<'a>, u64)>,
    batch: Batch<'a, R>,
    /// A copy of the window, which lets a reader's buffer move while it is searched.
    window: Vec<u8>,
    progress: Option<Progress<'a>>,
    has_ended: bool,
}

impl<'a, R: Read> Search<'a, R> {
    pub(super) fn new(
        matcher: &'a Matcher,
        query: Query,
        source: Source<'a, R>,
        order: BitOrder,
    ) -> Self {
        let batch = Batch {
            source,
            order,
            reads_data: true,
            only_counts: false,
            matches: VecDeque::new(),
            size: 0,
            // A search for regular expressions cannot stop within a window.
            room: if matches!(matcher, Matcher::Regexes(_)) { usize::MAX } else { 1 },
            count: 0,
            undecided: None,
            error: None,
        };
        Self {
            matcher,
            query,
            pass: None,
            batch,
            window: Vec::new(),
            progress: None,
            has_ended: false,
        }
    }

    /// Keeps only the matches that start in these bytes, as `--skip` and `--length` do. The matches of
    /// adjacent ranges add up to those of the whole input. It has no effect once the search has begun.
    ///
    /// ```
    /// let searcher = bitsift::Searcher::new(["00 00"])?;
    /// assert_eq!(searcher.search(&[0; 10]).range(2..5).count_matches()?, 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn range(mut self, bytes: impl RangeBounds<u64>) -> Self {
        let start = match bytes.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match bytes.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        };
        if self.pass.is_none() {
            self.query.range = start..end.max(start);
        }
        self
    }

    /// Calls `progress` with the offset that the search has come to, about once for each MiB. An error
    /// from it ends the search.
    pub fn on_progress(mut self, progress: impl FnMut(u64) -> io::Result<()> + Send + 'a) -> Self {
        self.progress = Some(Box::new(progress));
        self
    }

    /// Counts the matches that are left. This is much faster than taking them, if none has been taken.
    pub fn count_matches(&mut self) -> io::Result<u64> {
        if self.pass.is_none() {
            (self.query.only_counts, self.query.reads_fields) = (true, false);
        }
        self.batch.only_counts = true;
        while !self.has_ended {
            self.step();
        }
        let count =
            std::mem::take(&mut self.batch.count) + self.batch.matches.drain(..).len() as u64;
        self.batch.error.take().map_or(Ok(count), Err)
    }

    /// Returns the first byte so far at which a match could have been longer than the limit that
    /// [`Options::max_span`](super::Options::max_span) sets. It was sought only that far.
    pub fn undecided(&self) -> Option<u64> {
        self.batch.undecided
    }

    pub(super) fn without_data(mut self) -> Self {
        (self.batch.reads_data, self.query.reads_fields) = (false, false);
        self
    }

    /// Searches the next window, or a part of it.
    fn step(&mut self) {
        let Self { matcher, query, batch, .. } = self;
        let (before, after) = matcher.margins();
        let (pass, start) = self.pass.get_or_insert_with(|| {
            let (mut pass, mut start) = (matcher.pass(query), matcher.first_start(query));
            if batch.source.can_seek() && start < query.range.start {
                batch.source.pass_over(query.range.start.saturating_sub(LOOK_BACK_BYTES));
                start = pass.skip_ahead(batch);
            }
            batch.source.pass_over(start.saturating_sub(before as u64));
            (pass, start)
        });
        let end = start.saturating_add(WINDOW_BYTES.max(4 * after) as u64).min(query.range.end);
        let held = start.saturating_sub(before as u64)..end.saturating_add(after as u64);
        batch.source.release(held.start.saturating_sub(KEPT_BYTES));
        let offset = held.start;
        let bytes = match batch.source.slice() {
            Some(all) => {
                &all[held.start.min(all.len() as u64) as usize
                    ..held.end.min(all.len() as u64) as usize]
            }
            None => {
                self.window.clear();
                self.window.extend_from_slice(batch.source.look(held.clone(), held).hay.bytes);
                &self.window
            }
        };
        if *start >= end.min(offset.saturating_add(bytes.len() as u64)) {
            pass.finish(batch);
            self.has_ended = true;
        } else if pass.search(Window::new(bytes, offset), &(*start..end), batch) == GO_ON {
            *start = end;
        }
        let cancelled = self.progress.as_mut().and_then(|progress| progress(*start).err());
        batch.error = batch.error.take().or(batch.source.error.take()).or(cancelled);
        self.has_ended |= batch.error.is_some();
    }
}

impl<R: Read> Iterator for Search<'_, R> {
    type Item = io::Result<Found>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.batch.matches.is_empty() && !self.has_ended {
            self.batch.size = 0;
            self.step();
        }
        self.batch.matches.pop_front().map(Ok).or_else(|| self.batch.error.take().map(Err))
    }

    /// The lower bound is the number of matches that have been found ahead.
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.batch.matches.len(), None)
    }
}

impl<R> std::fmt::Debug for Search<'_, R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Search").finish_non_exhaustive()
    }
}

/// Collects the next matches, and stops the search when they take `room` bytes. The room grows, so the
/// first match comes at once and later ones in bulk.
struct Batch<'a, R> {
    source: Source<'a, R>,
    order: BitOrder,
    reads_data: bool,
    only_counts: bool,
    matches: VecDeque<Found>,
    size: usize,
    room: usize,
    count: u64,
    undecided: Option<u64>,
    error: Option<io::Error>,
}

impl<R: Read> Sink for Batch<'_, R> {
    fn take(&mut self, found: &Match<'_>, window: Option<Window<'_>>) -> Flow {
        if self.only_counts {
            return self.count(1);
        }
        let window = self
            .reads_data
            .then(|| window.unwrap_or_else(|| self.source.look(found.bytes(), found.bytes())));
        if window.is_some_and(|window| !window.holds(found.start..found.end())) {
            self.error = Some(Source::<R>::lost(found.bytes().start));
            return STOP;
        }
        let found = Found::new(found, window, self.order);
        self.size += found.size();
        self.matches.push_back(found);
        if self.size < self.room {
            return self.count(0);
        }
        self.room = MAX_BATCH_BYTES.min(8 * self.size);
        STOP
    }

    fn count(&mut self, matches: u64) -> Flow {
        self.count += matches;
        if self.error.is_some() { STOP } else { GO_ON }
    }

    fn too_long(&mut self, start: u64, outcome: TooLong) {
        let message = match outcome {
            TooLong::Undecided => return self.undecided = self.undecided.or(Some(start)),
            TooLong::CutShort | TooLong::LeftOut => {
                format!("the match at byte {start} is longer than the limit of 16 MiB")
            }
            TooLong::TooManyLayouts => format!("the pattern has too many layouts at byte {start}"),
        };
        self.error.get_or_insert_with(|| io::Error::other(message));
    }
}

impl<R: Read> Lookahead for Batch<'_, R> {
    fn look(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_> {
        self.source.look(wanted, needed)
    }

    fn reach(&mut self, bit: StreamBit) -> StreamBit {
        self.source.reach(bit)
    }
}
