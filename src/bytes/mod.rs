//! The search for bytes and bits: reads an input in windows and hands them to a [`Finder`].

mod chunk;
mod chunks;
mod cuts;
mod decode;
mod dump;
mod losses;
mod print;
mod stream;

use std::ops::Range;

use anyhow::Result;

pub use self::decode::Encoding;
pub use self::print::Format;
use crate::bits::BitOrder;
use crate::engine::Engines;
use crate::finder::{Finder, Hit, Starts, Window};
use crate::flow::{Flow, GO_ON};
use crate::input::Input;
use crate::output::Report;
use crate::position::{Bit, StreamBit};
use crate::run::{Outcome, Search, Threads};
use crate::sys::Map;

/// A read of this size is still in the second-level cache when it is searched.
const CHUNK_BYTES: usize = 256 << 10;
/// A smaller file is read before a map would have paid for itself.
const MIN_MAPPED_BYTES: u64 = 32 << 20;
/// A mapped chunk may be copied, and with a wider margin that would take too much memory.
const MAX_MAPPED_MARGIN: usize = 4 << 20;
/// Mapped chunks are large, and the memory allowed holds only enough for this many threads.
const MAX_MAPPING_THREADS: usize = 5;

pub struct ByteSearch {
    pub finder: Finder,
    pub engines: Engines,
    pub order: BitOrder,
    pub encoding: Encoding,
    /// The bytes of the decoded stream in which matches may start.
    pub range: Range<u64>,
    pub align: Option<u64>,
    pub no_overlap: bool,
    /// `None` leaves it to each file.
    pub mmap: Option<bool>,
    pub format: Format,
}

impl Search for ByteSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let mut reporter = Reporter { search: self, report, free_from: StreamBit::default() };
        let map = self.map(input, threads);
        let is_large = map.is_some() || input.large_len().is_some();
        let unsearched = match is_large && !self.encoding.is_text() {
            true => Some(self.range.start),
            false => stream::search(input, &mut reporter)?,
        };
        if let Some(start) = unsearched {
            chunks::search(input, start..self.range.end, map, threads, &mut reporter)?;
        }
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", self.engines.describe())]
    }
}

impl ByteSearch {
    /// What cannot be mapped, such as a file in /sys, is read.
    fn map(&self, input: &Input, threads: &Threads) -> Option<Map> {
        let may_pay = |len: u64| len >= MIN_MAPPED_BYTES && threads.total() <= MAX_MAPPING_THREADS;
        let is_possible = self.encoding == Encoding::Bytes && self.margins().1 <= MAX_MAPPED_MARGIN;
        let is_wanted = |&len: &u64| len > 0 && is_possible && self.mmap.unwrap_or(may_pay(len));
        let map = Map::new(&input.file, input.len.filter(is_wanted)?).ok()?;
        (self.mmap.is_some() || map.is_cached_in_huge_pages()).then_some(map)
    }

    /// Bytes needed before and after a byte to report a match that starts in it.
    fn margins(&self) -> (usize, usize) {
        let (before, after) = self.format.context.unwrap_or_default();
        (before, self.finder.max_len_bits().div_ceil(8) + after)
    }

    /// Gives the aligned hits from `first` on that start before `end`.
    fn find(
        &self,
        window: Window<'_>,
        first: Hit,
        end: Bit,
        mut sink: impl FnMut(Hit) -> Flow,
    ) -> Flow {
        let starts = self.starts(window, first.start..end);
        let mut wanted = |hit: Hit| if hit >= first { sink(hit) } else { GO_ON };
        self.finder.search(window.hay, starts, &mut wanted)
    }

    /// Counts the aligned hits that start at `bits`, up to `limit`.
    fn count(&self, window: Window<'_>, bits: Range<Bit>, limit: u64) -> u64 {
        self.finder.count(window.hay, self.starts(window, bits), limit)
    }

    /// The hits in a byte of a hole, if matches may start in that byte.
    fn hits_per_zero_byte(&self) -> u64 {
        let is_aligned = |hit: &&Hit| self.align.is_none() || hit.start == Bit(0);
        self.finder.hits_in_zeros().iter().filter(is_aligned).count() as u64
    }

    /// Counts the aligned hits that start in `bytes`, where they see only zeros.
    fn count_in_zeros(&self, bytes: Range<u64>) -> u64 {
        let align = self.align.unwrap_or(1);
        let aligned_bytes = bytes.end.div_ceil(align) - bytes.start.div_ceil(align);
        aligned_bytes.saturating_mul(self.hits_per_zero_byte())
    }

    fn starts(&self, window: Window<'_>, bits: Range<Bit>) -> Starts {
        match self.align {
            Some(align) => Starts::aligned(bits, window.offset, align),
            None => bits.into(),
        }
    }
}

/// Takes one file's hits in order, and counts or prints them.
struct Reporter<'a, 'r> {
    search: &'a ByteSearch,
    report: &'a mut Report<'r>,
    /// Where the last reported match ends, under `--no-overlap`.
    free_from: StreamBit,
}

impl Reporter<'_, '_> {
    /// Whether only the number of hits matters.
    fn only_counts(&self) -> bool {
        !self.report.prints_matches() && !self.search.no_overlap
    }

    fn take(&mut self, window: Window<'_>, hit: Hit) -> Flow {
        if self.only_counts() {
            return self.report.count(1);
        }
        if window.in_stream(hit.start) < self.free_from {
            return GO_ON;
        }
        let fit = self.search.finder.fit(window.hay, hit);
        if self.search.no_overlap {
            self.free_from = window.in_stream(hit.start + fit.len_bits);
        }
        if self.report.prints_matches() {
            print::print_match(self.search, self.report, window, hit, fit);
        }
        self.report.count(1)
    }

    fn search_and_take(&mut self, window: Window<'_>, first: Hit, end: Bit) -> Flow {
        if !self.only_counts() {
            return self.search.find(window, first, end, |hit| self.take(window, hit));
        }
        // Some hits at the first start may have been taken, so that one is not counted in bulk.
        let bulk_from = first.start + usize::from(first.pattern > 0);
        if first.pattern > 0 {
            self.search.find(window, first, bulk_from.min(end), |hit| self.take(window, hit))?;
        }
        self.report.count(self.search.count(window, bulk_from..end, self.report.remaining()))
    }
}
