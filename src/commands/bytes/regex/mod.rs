//! The search for regular expressions, with the matches of one pass over the whole input.
//!
//! Each chunk is searched as if the pass began there, on any thread. The true pass comes to the chunk
//! where its last match ends. Unless a guessed match spans that place, both go on alike from there, and
//! the guesses stand. If one does, or a chunk leaves a start undecided, a [`Cursor`] reads on by itself.

mod cursor;
mod expression;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use anyhow::Result;

use self::cursor::{Cursor, REACH_BYTES};
pub use self::expression::Expression;
use self::expression::{LOOK_BEHIND_BYTES, Text};
use super::chunk::Chunk;
use super::sink::{Match, Sink};
use super::{CHUNK_BYTES, Setup};
use crate::buffer::ALIGNMENT;
use crate::flow::{Flow, GO_ON};
use crate::io::input::Input;
use crate::io::output::Report;
use crate::io::run::{Outcome, Search, Threads};
use crate::io::sys::HUGE_PAGE_BYTES;
use crate::matcher::bits::Haystack;
use crate::matcher::finder::{Fit, Source, Window};

/// A chunk is read with this much more, which decides most of its last starts.
const MARGIN_BYTES: u64 = 1024;
/// For all expressions in one chunk. The rest are left to the cursors.
const MAX_GUESSES: usize = 128 << 10;
const MAX_WORKERS: usize = 6;
/// How far before `--skip` a place is sought that no match spans.
const LOOK_BACK_BYTES: u64 = 1 << 20;

pub struct RegexSearch {
    pub expressions: Vec<Expression>,
    pub setup: Setup,
}

/// What is found in a chunk on the guess that the pass begins there.
#[derive(Default)]
struct Guesses {
    owned: Range<u64>,
    /// Counted from the start of what is owned.
    matches: Vec<Range<u32>>,
    /// For each expression: which of the matches are its own, and where its search goes on.
    shares: Vec<(Range<usize>, u64)>,
}

impl Search for RegexSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        if self.setup.has_made(input) {
            return Ok(Outcome::PassedOver);
        }
        let sink = Sink::new(input, &self.setup, report)?;
        let align = self.setup.align.unwrap_or(1);
        let cursors =
            self.expressions.iter().map(|expression| Cursor::new(expression, align)).collect();
        let mut pass = Pass { sink, cursors, due: BinaryHeap::new() };
        let searched = match self.setup.reads_by_offset(input) {
            true => self.search_file(input, threads, &mut pass),
            false => self.search_stream(&mut pass),
        };
        pass.sink.finish(searched).map(|()| Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", "regex".to_owned())]
    }
}

impl RegexSearch {
    fn search_file(&self, input: &Input, threads: &Threads, pass: &mut Pass) -> Result<()> {
        let (len, map) =
            (input.len.unwrap_or(0), self.setup.map(input, threads, MARGIN_BYTES as usize));
        let chunk_bytes = if map.is_some() { HUGE_PAGE_BYTES } else { CHUNK_BYTES } as u64;
        let mut rest = pass.skip_ahead()..self.setup.range.end.min(len);
        let chunks = rest.end.saturating_sub(rest.start).div_ceil(chunk_bytes);
        let next = |(chunk, _): &mut (Chunk, Guesses)| {
            chunk.owned = rest.start..rest.end.min(rest.start.saturating_add(chunk_bytes));
            let first = rest.start.saturating_sub(LOOK_BEHIND_BYTES);
            chunk.held = first - first % ALIGNMENT as u64..len.min(chunk.owned.end + MARGIN_BYTES);
            rest.start = chunk.owned.end;
            Ok(!chunk.owned.is_empty())
        };
        let work = |(chunk, guesses): &mut (Chunk, Guesses)| {
            let (owned, Range { start: offset, end }) = (chunk.owned.clone(), chunk.held.clone());
            let mut guess =
                |window: Option<Window<'_>>| self.guess(window, owned.clone(), end == len, guesses);
            let is_sound = match &map {
                Some(map) => {
                    let read = map.read(offset as usize..end as usize, |bytes| {
                        guess(Some(Window { hay: Haystack::new(bytes), offset }))
                    });
                    read.is_some() && input.file.iter().all(|file| file.check_not_shrunk().is_ok())
                }
                None => {
                    chunk.read_whole(input, &self.setup).map(|window| guess(Some(window))).is_some()
                }
            };
            if !is_sound {
                // The cursors meet the fault again, and deal with it.
                guess(None);
            }
            if !is_sound || map.is_some() {
                chunk.held = 0..0;
            }
            Ok(())
        };
        threads.in_order(MAX_WORKERS.min(chunks as usize), next, work, |(chunk, guesses)| {
            pass.sink.report.advance(chunk.owned.end - chunk.owned.start);
            pass.sink.tape.losses.report_before(chunk.owned.start, pass.sink.report);
            let flow = pass.take(guesses, (!chunk.held.is_empty()).then(|| chunk.window()));
            pass.sink.report.end_piece(input);
            Ok(flow)
        })
    }

    fn search_stream(&self, pass: &mut Pass) -> Result<()> {
        let mut guesses = Guesses::default();
        pass.sink.record(0, REACH_BYTES + CHUNK_BYTES as u64 + LOOK_BEHIND_BYTES)?;
        while let Some(start) = pass.least_from().filter(|&start| start < self.setup.range.end) {
            pass.sink.settle(start)?;
            let wanted = start.saturating_sub(LOOK_BEHIND_BYTES)..start + CHUNK_BYTES as u64;
            let window = pass.sink.look(wanted, start..start + 1);
            let end = self.setup.range.end.min(window.offset + window.hay.bytes.len() as u64);
            if end <= start {
                break;
            }
            self.guess(Some(window), start..end, false, &mut guesses);
            if pass.take(&mut guesses, None).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Without a window, all is left to the cursors.
    fn guess(
        &self,
        window: Option<Window<'_>>,
        owned: Range<u64>,
        is_all: bool,
        guesses: &mut Guesses,
    ) {
        let Guesses { matches, shares, .. } = guesses;
        matches.clear();
        shares.clear();
        for expression in &self.expressions {
            let first = matches.len();
            let resume = window.filter(|_| first < MAX_GUESSES).map_or(owned.start, |window| {
                let [start, end] =
                    [owned.start, owned.end].map(|byte| (byte - window.offset) as usize);
                let align = self.setup.align.unwrap_or(1);
                let text = Text { bytes: window.hay.bytes, offset: window.offset, align };
                let resume = expression.find_all(text, start..end, is_all, |found| {
                    matches.push((found.start - start) as u32..(found.end - start) as u32);
                    matches.len() < MAX_GUESSES
                });
                window.offset + resume as u64
            });
            shares.push((first..matches.len(), resume));
        }
        guesses.owned = owned;
    }
}

/// The true pass over one input.
struct Pass<'a, 'r> {
    sink: Sink<'a, 'r>,
    cursors: Vec<Cursor<'a>>,
    /// For each expression, its next match as start, expression and end. Without an end, its cursor
    /// has to be moved from that start, which is put off until no match comes before.
    due: BinaryHeap<Reverse<(u64, usize, Option<u64>)>>,
}

impl Pass<'_, '_> {
    fn least_from(&self) -> Option<u64> {
        self.cursors.iter().map(|cursor| cursor.from).min()
    }

    /// Brings the cursors near the range, as far as that changes no match. Gives the first of them.
    fn skip_ahead(&mut self) -> u64 {
        let end = self.sink.setup.range.start;
        if let Some(start) = end.checked_sub(LOOK_BACK_BYTES) {
            let window = self.sink.look(start..end, end - 1..end);
            for cursor in &mut self.cursors {
                let fresh = cursor.expression.fresh_start(window.hay.bytes);
                cursor.from = match window.hay.bytes.is_empty() {
                    true => end,
                    false => fresh.map_or(0, |index| window.offset + index as u64),
                };
            }
        }
        self.least_from().unwrap_or(end)
    }

    /// Takes the matches that start in a chunk.
    fn take(&mut self, guesses: &mut Guesses, window: Option<Window<'_>>) -> Flow {
        for pattern in 0..self.cursors.len() {
            guesses.keep_from(pattern, self.cursors[pattern].from);
            self.enqueue(pattern, guesses);
        }
        while self.due.peek().is_some_and(|next| next.0.0 < guesses.owned.end)
            && let Some(Reverse((start, pattern, end))) = self.due.pop()
        {
            match end {
                Some(end) => self.report(pattern, start..end, window)?,
                None => {
                    if let Some(found) =
                        self.cursors[pattern].step(guesses.owned.end, &mut self.sink)
                    {
                        self.due.push(Reverse((found.start, pattern, Some(found.end))));
                        continue;
                    }
                    self.sink.flow()?;
                }
            }
            self.enqueue(pattern, guesses);
        }
        self.sink.flow()
    }

    fn enqueue(&mut self, pattern: usize, guesses: &mut Guesses) {
        let (cursor, (share, resume)) = (&mut self.cursors[pattern], &mut guesses.shares[pattern]);
        if let Some(found) = share.next().map(|index| &guesses.matches[index]) {
            let [start, end] =
                [found.start, found.end].map(|at| guesses.owned.start + u64::from(at));
            cursor.from = end;
            return self.due.push(Reverse((start, pattern, Some(end))));
        }
        cursor.from = cursor.from.max(*resume);
        if cursor.from < guesses.owned.end {
            self.due.push(Reverse((cursor.from, pattern, None)));
        }
    }

    fn report(&mut self, pattern: usize, bytes: Range<u64>, window: Option<Window<'_>>) -> Flow {
        let (setup, start) = (self.sink.setup, u128::from(bytes.start) * 8);
        if !setup.range.contains(&bytes.start) || !self.sink.is_free(start) {
            return GO_ON;
        }
        let found = Match {
            start,
            pattern,
            fit: Fit::exact((bytes.end - bytes.start) as usize * 8),
            tracer: None,
        };
        let near = window
            .filter(|window| setup.format.context.is_none() && found.end() <= window.held().end);
        self.sink.take(found, near)
    }
}

impl Guesses {
    /// Drops an expression's guesses that do not hold, now that its search is known to go on at `from`.
    fn keep_from(&mut self, pattern: usize, from: u64) {
        let ((share, resume), from) =
            (&mut self.shares[pattern], from.saturating_sub(self.owned.start));
        share.start +=
            self.matches[share.clone()].partition_point(|found| u64::from(found.end) <= from);
        if self.matches[share.clone()].first().is_some_and(|found| u64::from(found.start) < from) {
            (*share, *resume) = (0..0, self.owned.start);
        }
    }
}
