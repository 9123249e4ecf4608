//! The search loop, for patterns and regular expressions in files and pipes.
//!
//! Chunks are searched on all idle threads, and their matches are reported in order. A thread must not wait
//! for a pipe while another could end the search. So a pause of the pipe ends a round of the threads, and
//! one thread waits for the next. A pipe gets more threads only while it comes faster than one can search.

use std::ops::Range;

use anyhow::{Error, Result};

use super::actions::Actions;
use super::setup::Setup;
use crate::flow::{Flow, GO_ON, STOP};
use crate::io::index::{Candidates, FileCandidates};
use crate::io::input::plan::{self, Plan};
use crate::io::input::{Chunk, Chunker, Image, Input, READ_BYTES, Stream};
use crate::io::output::Report;
use crate::io::run::{Outcome, SLOTS_PER_WORKER, Search, Threads, Workers};
use crate::io::sys::{HUGE_PAGE_BYTES, Map};
use crate::matcher::position::{Bit, byte_of};
use crate::matcher::search::{Findings, Matcher, Pass, Query, Sink};
use crate::matcher::window::Window;

/// The memory for all chunks in flight.
const BUDGET_BYTES: usize = 32 << 20;
/// One thread at a time reads a pipe, and that feeds no more workers than this.
const MAX_PIPE_WORKERS: usize = 8;
/// A smaller file is read before a map would have paid for itself.
const MIN_MAPPED_BYTES: u64 = 32 << 20;
/// A mapped chunk may be copied, and with a wider margin that would take too much memory.
const MAX_MAPPED_MARGIN: usize = 4 << 20;
/// Mapped chunks are large, and the budget holds only enough for this many threads.
const MAX_MAPPING_THREADS: usize = 5;

pub struct ByteSearch {
    pub matcher: Matcher,
    pub setup: Setup,
    /// Where an index says that matches may start.
    pub candidates: Option<Candidates>,
}

impl Search for ByteSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        if self.setup.has_made(input) {
            return Ok(Outcome::Omitted);
        }
        let patterns = if self.setup.needs_all { self.setup.format.extensions.len() } else { 0 };
        let mut missing = (0..patterns).collect();
        let mut search = |input: &Input, report: &mut Report| {
            let job = Job::new(self, input, threads, report)?;
            let mut actions = Actions::new(&job.stream, &self.setup, &mut missing, report)?;
            let searched = job.run(threads, &mut actions);
            actions.finish(searched)
        };
        let Some(format) = self.setup.image else {
            return search(input, report).map(|()| Outcome::Searched);
        };
        let mut segments = Image::read(input, format)?.segments(input);
        while let Some(segment) = segments.next().filter(|_| report.flow().is_continue()) {
            search(&segment, report)?;
        }
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        let is_regex = matches!(self.matcher, Matcher::Regexes(_));
        let engine = if is_regex { "regex".to_owned() } else { self.setup.engines.describe() };
        let index = self.candidates.as_ref().map(|candidates| ("index", candidates.describe()));
        index.into_iter().chain([("engine", engine)]).collect()
    }
}

/// The search of one input.
struct Job<'a> {
    matcher: &'a Matcher,
    query: Query,
    stream: Stream<'a>,
    candidates: Option<FileCandidates<'a>>,
    map: Option<Map>,
    /// The bytes before and after a chunk that its matches and their context need.
    margins: (usize, usize),
    chunk_bytes: usize,
    max_workers: usize,
}

/// A chunk on its way through the threads.
#[derive(Default)]
struct Slot<'m> {
    chunk: Chunk,
    findings: Findings<'m>,
    /// Why the chunk ends early.
    error: Option<Error>,
}

impl<'a> Job<'a> {
    fn new(
        search: &'a ByteSearch,
        input: &'a Input,
        threads: &Threads,
        report: &Report,
    ) -> Result<Self> {
        let (ByteSearch { matcher, setup, candidates }, query) =
            (search, search.setup.query(input, report));
        let (own, context) = (matcher.margins(), setup.format.context.unwrap_or_default());
        let margins @ (before, after) = (own.0.max(context.0), own.1 + context.1);
        let file = Stream::by_offset(input, &setup.decoding);
        let candidates =
            candidates.as_ref().filter(|_| file.is_some() && setup.decoding.is_identity());
        let candidates =
            candidates.and_then(|candidates| candidates.in_file(input, report.warner()));
        let may_map = file.is_some() && (candidates.is_none() || setup.mmap.is_some());
        let map = may_map.then(|| map(input, setup, threads, after)).flatten();
        let spread = if file.is_some() { setup.decoding.encoding.spread() as usize } else { 1 };
        let usual_bytes = if map.is_some() { HUGE_PAGE_BYTES } else { READ_BYTES / spread };
        // Margins are read twice, so a chunk should dwarf them, as far as memory allows.
        let chunk_bytes = usual_bytes.max(((before + after) * 4).min(4 << 20));
        let slot_bytes = before + chunk_bytes + after;
        let affordable = BUDGET_BYTES
            / SLOTS_PER_WORKER
            / (slot_bytes.max(READ_BYTES) + matcher.findings_bytes(&query));
        // A decoder of a pipe cannot tell whether it will have to wait, so one thread takes its chunks.
        let is_pipe = input.is_stream && input.file.is_some();
        let max_workers = match file {
            Some(_) => input.max_workers(affordable),
            None if is_pipe => affordable.min(MAX_PIPE_WORKERS),
            None => input.max_workers(affordable.min(MAX_PIPE_WORKERS)),
        };
        let stream = match file {
            Some(file) => file,
            None => {
                let in_flight =
                    max_workers.clamp(1, threads.total()) * SLOTS_PER_WORKER * slot_bytes;
                let in_flight = if max_workers > 1 { in_flight } else { 0 };
                let (first, history) =
                    setup.history(matcher, &query, slot_bytes as u64, in_flight as u64);
                Stream::in_sequence(
                    input,
                    &setup.decoding,
                    first.saturating_sub(before as u64),
                    history,
                )?
            }
        };
        Ok(Self { matcher, query, stream, candidates, map, margins, chunk_bytes, max_workers })
    }

    fn run(&self, threads: &Threads, actions: &mut Actions) -> Result<()> {
        let (Self { matcher, query, stream, .. }, mut pass) =
            (self, self.matcher.pass(&self.query));
        let range = match stream.len() {
            Some(len) => pass.skip_ahead(actions)..query.range.end.min(len),
            None => matcher.first_start(query)..query.range.end,
        };
        let chunks = range.end.saturating_sub(range.start).div_ceil(self.chunk_bytes as u64);
        actions.settle(range.start)?;
        let plan = match &self.candidates {
            Some(candidates) => {
                Box::new(candidates.among(range).flat_map(|range| self.plan(range)))
            }
            None => self.plan(range),
        };
        let (mut chunker, mut flow) =
            (Chunker::new(stream, plan, self.chunk_bytes, self.margins), GO_ON);
        loop {
            let most = if chunker.is_backlogged { chunks.min(self.max_workers as u64) } else { 1 };
            threads.in_order_with(
                Workers { between_pieces: &|| matcher.tune(), ..Workers::at_most(most as usize) },
                |slot: &mut Slot<'_>| Ok(chunker.next(&mut slot.chunk)),
                |slot| {
                    self.search_chunk(slot);
                    Ok(())
                },
                |slot| self.take_chunk(slot, &mut pass, actions).inspect(|&taken| flow = taken),
            )?;
            if flow.is_break() {
                return Ok(());
            }
            let Some((window, rest)) = chunker.pause() else {
                pass.finish(actions);
                return Ok(());
            };
            if pass.search_unfinished(window, &rest, actions).is_break() {
                return Ok(());
            }
            actions.settle(pass.decided_to().min(byte_of(window.held().end)))?;
            actions.report.flush();
        }
    }

    fn plan(&self, range: Range<u64>) -> Plan<'_> {
        let Self { matcher, query, stream, .. } = self;
        let is_sparse = stream.len().is_some()
            && stream.decoding.keeps_zeros()
            && stream.input.may_have_holes();
        match matcher.middle(stream.len()) {
            Some(middle) => plan::skip_middle(range, middle),
            None if is_sparse && matcher.matches_per_zero_byte(query).is_some() => {
                plan::skip_holes(stream, range, self.margins.1 as u64)
            }
            None => plan::read_all(range),
        }
    }

    /// The part of the work that runs on any thread. It leaves a damaged chunk for its turn.
    fn search_chunk<'j>(&'j self, Slot { chunk, findings, error }: &mut Slot<'j>) {
        if self.stream.len().is_some() {
            if chunk.held.is_empty() || self.search_mapped(chunk, findings).is_some() {
                return chunk.losses.clear();
            }
            *error = chunk.read(&self.stream).err();
        }
        if error.is_none() && chunk.losses.is_empty() {
            self.matcher.search(chunk.window(), &chunk.owned, chunk.is_last, &self.query, findings);
        }
    }

    /// `None` if there is no map or it has lost a page. Reading then tells what is wrong, and where.
    fn search_mapped<'j>(&'j self, chunk: &mut Chunk, findings: &mut Findings<'j>) -> Option<()> {
        let (Range { start, end }, (before, after)) = (chunk.held.clone(), self.margins);
        self.map.as_ref()?.read(start as usize..end as usize, |bytes| {
            self.matcher.search(
                Window::new(bytes, start),
                &chunk.owned,
                chunk.is_last,
                &self.query,
                findings,
            );
            // The file may shrink before the chunk's turn comes, so what is needed then is copied now.
            let with_margins = |starts: Range<u64>| {
                starts.start.saturating_sub(before as u64)..starts.end.saturating_add(after as u64)
            };
            chunk.copy_parts(bytes, findings.needed_starts().map(with_margins));
        })?;
        self.stream.input.file.as_ref()?.check_not_shrunk().ok()
    }

    /// The part of the work that sees the chunks in order.
    fn take_chunk<'j>(
        &'j self,
        slot: &mut Slot<'j>,
        pass: &mut Pass<'j>,
        actions: &mut Actions,
    ) -> Result<Flow> {
        let Slot { chunk, findings, error } = slot;
        actions.begin_chunk(&chunk.owned);
        let flow = if chunk.held.is_empty() && self.stream.len().is_some() {
            let starts = self.query.align.unwrap_or_default().count(&chunk.owned);
            actions.count(
                starts.saturating_mul(self.matcher.matches_per_zero_byte(&self.query).unwrap_or(0)),
            )
        } else if error.is_none() && chunk.losses.is_empty() {
            pass.take(chunk.window(), &chunk.owned, findings, actions)
        } else {
            self.search_damaged(chunk, pass, actions)
        };
        if flow.is_break() {
            return Ok(STOP);
        }
        error.take().map_or(Ok(()), Err)?;
        actions.end_chunk(chunk).map(|()| GO_ON)
    }

    /// Searches each stretch between the losses as if it were a whole input. A loss counts only once the
    /// search has come to it, so that `-m` and `-l` may stop before.
    fn search_damaged(&self, chunk: &Chunk, pass: &mut Pass<'_>, actions: &mut Actions) -> Flow {
        let (window, spread) = (chunk.window(), self.stream.decoding.encoding.spread());
        let mut search = |bits: Range<Bit>, actions: &mut Actions| match bits.is_empty() {
            true => GO_ON,
            false => pass.search(window.part(bits), &chunk.owned, actions),
        };
        let mut from = Bit(0);
        for loss in &chunk.losses {
            let lost = chunk.bits_lost(loss, &self.stream);
            search(from..lost.start, actions)?;
            from = lost.end;
            // The previous chunk reports what lies wholly in the margin before this one.
            if loss.bytes.end > chunk.owned.start * spread {
                actions.reader.losses.add(loss.clone());
            }
        }
        search(from..window.hay.end(), actions)
    }
}

/// A map of the file, if that is asked for or is faster. What cannot be mapped, such as a file in /sys, is read.
fn map(input: &Input, setup: &Setup, threads: &Threads, margin: usize) -> Option<Map> {
    let may_pay = |len: u64| len >= MIN_MAPPED_BYTES && threads.total() <= MAX_MAPPING_THREADS;
    let is_possible = setup.decoding.is_identity() && margin <= MAX_MAPPED_MARGIN;
    let len = input.len.filter(|&len| is_possible && setup.mmap.unwrap_or(may_pay(len)))?;
    let map = Map::new(&input.file.as_ref()?.handle, len).ok()?;
    (setup.mmap.is_some() || map.is_cached_in_huge_pages()).then_some(map)
}
