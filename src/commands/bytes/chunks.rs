//! Searches a large file or device on several threads, each reading its own chunks.
//!
//! A chunk owns the matches that start in it, and is read with margins wide enough to hold them. So
//! every match is found by exactly one chunk. Where a chunk has unreadable bytes, the stretches between
//! them are searched as if each were a whole input.

use std::ops::Range;

use anyhow::{Error, Result};

use super::CHUNK_BYTES;
use super::chunk::Chunk;
use super::cuts::{Cut, Cuts};
use super::search::{ByteSearch, Reporter};
use crate::buffer::ALIGNMENT;
use crate::flow::{Flow, GO_ON, STOP};
use crate::io::input::Input;
use crate::io::run::{SLOTS_PER_WORKER, Threads};
use crate::io::sys::{HUGE_PAGE_BYTES, Map};
use crate::matcher::bits::Haystack;
use crate::matcher::finder::{Hit, Window};
use crate::matcher::position::Bit;

/// The memory for all chunks in flight.
const BUDGET_BYTES: usize = 32 << 20;
/// A chunk keeps this many hits for its turn. The rest are found when the turn comes.
const MAX_HITS: usize = 8 << 10;

/// A chunk on its way through the threads.
#[derive(Default)]
struct Slot {
    chunk: Chunk,
    /// Why the chunk ends early.
    failure: Option<Error>,
    count: u64,
    hits: Vec<Hit>,
}

/// Finds the matches that start in `range` of the stream.
pub fn search(
    input: &Input,
    range: Range<u64>,
    map: Option<Map>,
    threads: &Threads,
    reporter: &mut Reporter,
) -> Result<()> {
    let (search, file_len) = (reporter.search, input.len.unwrap_or(0));
    let spread = search.setup.encoding.spread();
    let stream_len = file_len.div_ceil(spread);
    let (before, after) = search.margins();
    let usual_bytes = if map.is_some() { HUGE_PAGE_BYTES } else { CHUNK_BYTES / spread as usize };
    // Margins are read twice, so a chunk should dwarf them, as far as memory allows.
    let chunk_bytes = usual_bytes.max(((before + after) * 4).min(4 << 20));
    let slot_bytes = before + chunk_bytes.max(CHUNK_BYTES) + after + MAX_HITS * size_of::<Hit>();
    let range = range.start..range.end.min(stream_len);
    let chunks = range.end.saturating_sub(range.start).div_ceil(chunk_bytes as u64);
    let max_workers = chunks.min((BUDGET_BYTES / (slot_bytes * SLOTS_PER_WORKER)) as u64) as usize;

    let mut cuts = Cuts::new(input, range, chunk_bytes as u64, after as u64, spread);
    // Matches in a hole can be counted unseen, but not printed.
    if input.may_have_holes() && (reporter.only_counts() || search.hits_per_zero_byte() == 0) {
        cuts.skip_holes();
    }
    let next = |Slot { chunk, .. }: &mut Slot| {
        (chunk.owned, chunk.held) = match cuts.next() {
            Some(Cut::Read(owned)) => {
                let first = owned.start.saturating_sub(before as u64);
                let held_end = stream_len.min(owned.end + after as u64);
                (owned, first - first % ALIGNMENT as u64..held_end)
            }
            Some(Cut::Zeros(owned)) => (owned, 0..0),
            None => return Ok(false),
        };
        Ok(true)
    };
    // A hit whose pattern reaches far may turn out to be no match.
    let wanted =
        if search.seeker.reaches_far() { u64::MAX } else { reporter.sink.report.remaining() };
    let only_counts = reporter.only_counts();
    let worker = Worker { search, input, map, spread, only_counts, wanted };
    let work = |slot: &mut Slot| {
        worker.search(slot);
        Ok(())
    };
    threads.in_order(max_workers, next, work, |slot| {
        let (owned, in_file) = (&slot.chunk.owned, |byte: u64| file_len.min(byte * spread));
        reporter.sink.report.advance(in_file(owned.end) - in_file(owned.start));
        reporter.sink.tape.losses.report_before(in_file(owned.start), reporter.sink.report);
        if slot.failure.is_none() && slot.chunk.losses.is_empty() {
            return Ok(worker.report(slot, reporter));
        }
        match worker.search_damaged(&mut slot.chunk, reporter) {
            GO_ON => slot.failure.take().map_or(Ok(GO_ON), Err),
            STOP => Ok(STOP),
        }
    })
}

struct Worker<'a> {
    search: &'a ByteSearch,
    input: &'a Input,
    map: Option<Map>,
    /// Bytes of the file for each byte of the stream.
    spread: u64,
    only_counts: bool,
    wanted: u64,
}

impl Worker<'_> {
    /// Leaves a damaged chunk for its turn.
    fn search(&self, slot: &mut Slot) {
        let Slot { chunk, failure, count, hits } = slot;
        if chunk.held.is_empty() {
            hits.clear();
            *count = self.search.count_in_zeros(chunk.owned.clone());
        } else if let Some(found) = self.search_mapped(chunk, hits) {
            *count = found;
        } else {
            *failure = chunk.read(self.input, &self.search.setup).err();
            if failure.is_none() && chunk.losses.is_empty() {
                *count = self.collect(chunk.window(), &chunk.owned, hits);
            }
        }
    }

    /// `None` if there is no map or it has lost a page. Reading then tells what is wrong, and where.
    fn search_mapped(&self, chunk: &mut Chunk, hits: &mut Vec<Hit>) -> Option<u64> {
        let (offset, (before, after)) = (chunk.held.start, self.search.margins());
        let count = self.map.as_ref()?.read(offset as usize..chunk.held.end as usize, |bytes| {
            let count =
                self.collect(Window { hay: Haystack::new(bytes), offset }, &chunk.owned, hits);
            // Printing happens later, when the file may have shrunk, so what it needs is copied.
            let needed_for = |hit: &Hit| {
                let byte = hit.start.byte().0;
                let around = byte.saturating_sub(before)..bytes.len().min(byte + 1 + after);
                if count == self.max_hits() { 0..bytes.len() } else { around }
            };
            chunk.copy_parts(bytes, hits.iter().map(needed_for));
            count
        })?;
        self.input.file.as_ref()?.check_not_shrunk().ok().map(|()| count)
    }

    fn max_hits(&self) -> u64 {
        self.wanted.min(MAX_HITS as u64)
    }

    fn collect(&self, window: Window<'_>, owned: &Range<u64>, hits: &mut Vec<Hit>) -> u64 {
        let starts = window.bits_of(owned);
        hits.clear();
        if self.only_counts {
            return self.search.count(window, starts, self.wanted);
        }
        let max_hits = self.max_hits();
        let _ = self.search.find(window, Hit::first_at(starts.start), starts.end, |hit| {
            hits.push(hit);
            if (hits.len() as u64) < max_hits { GO_ON } else { STOP }
        });
        hits.len() as u64
    }

    fn report(&self, slot: &Slot, reporter: &mut Reporter) -> Flow {
        let Some(last) = slot.hits.last() else { return reporter.sink.report.count(slot.count) };
        let window = slot.chunk.window();
        slot.hits.iter().try_for_each(|&hit| reporter.take(window, hit))?;
        if slot.count == self.max_hits() {
            reporter.search_and_take(
                window,
                last.successor(),
                window.bits_of(&slot.chunk.owned).end,
            )?;
        }
        reporter.sink.report.end_piece(self.input);
        GO_ON
    }

    /// A loss counts only once the search has come to it, so that `-m` and `-l` may stop before.
    fn search_damaged(&self, chunk: &mut Chunk, reporter: &mut Reporter) -> Flow {
        let lost = std::mem::take(&mut chunk.losses);
        let search = |readable: Range<Bit>, reporter: &mut Reporter| {
            if readable.is_empty() {
                return GO_ON;
            }
            let window = chunk.window_of(readable);
            let starts = window.bits_of(&chunk.owned);
            reporter.search_and_take(window, Hit::first_at(starts.start), starts.end)
        };
        let mut from = Bit(0);
        for loss in lost {
            let bits = chunk.bits_lost(&loss, self.spread);
            search(from..bits.start, reporter)?;
            from = bits.end;
            // What lies wholly in the margin before is the last chunk's to report.
            if loss.bytes.end > chunk.owned.start * self.spread {
                reporter.sink.tape.losses.add(loss);
            }
        }
        search(from..chunk.end(), reporter)
    }
}
