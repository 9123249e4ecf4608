//! Searches a large file or device on several threads, each reading its own chunks.
//!
//! A chunk owns the matches that start in it, and is read with margins wide enough to hold them.

use std::ops::Range;

use anyhow::Result;

use super::cuts::{Cut, Cuts};
use super::{ByteSearch, CHUNK_BYTES, Encoding, Reporter, Window, decode};
use crate::bits::Haystack;
use crate::finder::Hit;
use crate::flow::{Flow, GO_ON, STOP};
use crate::input::{ALIGNMENT, Buffer, Input};
use crate::position::{Bit, Byte};
use crate::run::{SLOTS_PER_WORKER, Threads};
use crate::sys::{HUGE_PAGE_BYTES, Map};

/// The memory for all chunks in flight.
const BUDGET_BYTES: usize = 32 << 20;
/// A chunk keeps this many hits for its turn. The rest are found when the turn comes.
const MAX_HITS: usize = 8 << 10;

#[derive(Default)]
struct Chunk {
    /// The bytes of the stream in which its matches start.
    owned: Range<u64>,
    /// The same with margins. Empty in a hole.
    held: Range<u64>,
    buffer: Buffer,
    len_bits: usize,
    count: u64,
    hits: Vec<Hit>,
}

impl Chunk {
    fn window(&self) -> Window<'_> {
        let bytes = &self.buffer.bytes()[..self.len_bits.div_ceil(8)];
        Window { hay: Haystack { bytes, len_bits: self.len_bits }, offset: self.held.start }
    }

    fn starts(&self) -> Range<Bit> {
        let bit = |byte: u64| Byte((byte - self.held.start) as usize).first_bit();
        bit(self.owned.start)..bit(self.owned.end)
    }
}

pub fn search(
    input: &Input,
    file_len: u64,
    map: Option<Map>,
    threads: &Threads,
    reporter: &mut Reporter,
) -> Result<()> {
    let search = reporter.search;
    let spread = if search.encoding == Encoding::Unpacked { 8 } else { 1 };
    let stream_len = file_len.div_ceil(spread as u64);
    let (before, after) = search.margins();
    let usual_bytes = if map.is_some() { HUGE_PAGE_BYTES } else { CHUNK_BYTES / spread };
    // Margins are read twice, so a chunk should dwarf them, as far as memory allows.
    let chunk_bytes = usual_bytes.max(((before + after) * 4).min(4 << 20));
    let slot_bytes = (before + chunk_bytes + after) * spread + MAX_HITS * size_of::<Hit>();
    let end = search.range.end.min(stream_len);
    let chunks = end.saturating_sub(search.range.start).div_ceil(chunk_bytes as u64);
    let mut cuts =
        Cuts::new(input, search.range.start..end, chunk_bytes as u64, after as u64, spread as u64);
    // Matches in a hole can be counted unseen, but not printed.
    if input.may_have_holes() && (reporter.only_counts() || search.hits_per_zero_byte() == 0) {
        cuts.skip_holes();
    }
    let worker = Worker {
        search,
        input,
        map,
        only_counts: reporter.only_counts(),
        wanted: reporter.report.remaining(),
    };
    threads.in_order(
        (BUDGET_BYTES / (slot_bytes * SLOTS_PER_WORKER))
            .min(chunks.try_into().unwrap_or(usize::MAX)),
        |chunk: &mut Chunk| {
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
        },
        |chunk| worker.search(chunk),
        |chunk| {
            let in_file = |byte: u64| file_len.min(byte * spread as u64);
            reporter.report.advance(in_file(chunk.owned.end) - in_file(chunk.owned.start));
            Ok(worker.report(chunk, reporter))
        },
    )
}

struct Worker<'a> {
    search: &'a ByteSearch,
    input: &'a Input,
    map: Option<Map>,
    only_counts: bool,
    wanted: u64,
}

impl Worker<'_> {
    fn search(&self, chunk: &mut Chunk) -> Result<()> {
        if chunk.held.is_empty() {
            chunk.hits.clear();
            chunk.count = self.search.count_in_zeros(chunk.owned.clone());
            return Ok(());
        }
        let (offset, len) = (chunk.held.start, (chunk.held.end - chunk.held.start) as usize);
        let (starts, mut hits) = (chunk.starts(), std::mem::take(&mut chunk.hits));
        chunk.count = if let Some(map) = &self.map {
            let count = map.read(offset as usize..offset as usize + len, |bytes| {
                let count =
                    self.collect(Window { hay: Haystack::new(bytes), offset }, starts, &mut hits);
                // Printing happens later, when the file may have shrunk, so what it needs is copied.
                let (before, after) = self.search.margins();
                let whole = (count == self.max_hits()).then_some(0..len);
                let around = |hit: &Hit| {
                    (hit.start.byte().0).saturating_sub(before)
                        ..len.min(hit.start.byte().0 + 1 + after)
                };
                let mut copied_to = 0;
                for needed in hits.iter().map(|hit| whole.clone().unwrap_or_else(|| around(hit))) {
                    let fresh = needed.start.max(copied_to)..needed.end;
                    chunk.buffer.room(len)[fresh.clone()].copy_from_slice(&bytes[fresh]);
                    (copied_to, chunk.len_bits) = (needed.end, len * 8);
                }
                count
            });
            self.input.check_not_shrunk()?;
            count.ok_or_else(|| anyhow::anyhow!("a mapped page of the file could not be read"))?
        } else {
            chunk.len_bits = if self.search.encoding == Encoding::Unpacked {
                let bits = self.input.read_at(chunk.buffer.room(len * 8), offset * 8)?;
                self.search.engines.simd.run(decode::PackInPlace {
                    bytes: chunk.buffer.room(bits),
                    order: self.search.order,
                });
                bits
            } else {
                self.input.read_at(chunk.buffer.room(len), offset)? * 8
            };
            self.collect(chunk.window(), starts, &mut hits)
        };
        chunk.hits = hits;
        Ok(())
    }

    fn max_hits(&self) -> u64 {
        self.wanted.min(MAX_HITS as u64)
    }

    fn collect(&self, window: Window<'_>, starts: Range<Bit>, hits: &mut Vec<Hit>) -> u64 {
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

    fn report(&self, chunk: &Chunk, reporter: &mut Reporter) -> Flow {
        let Some(last) = chunk.hits.last() else { return reporter.report.count(chunk.count) };
        chunk.hits.iter().try_for_each(|&hit| reporter.take(chunk.window(), hit))?;
        if chunk.count == self.max_hits() {
            reporter.search_and_take(chunk.window(), last.successor(), chunk.starts().end)?;
        }
        reporter.report.end_piece(self.input);
        GO_ON
    }
}
