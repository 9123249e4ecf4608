//! The search for bytes and bits: reads an input in windows, finds matches, and hands them to a sink.

mod chunk;
mod chunks;
mod cuts;
mod dump;
mod extract;
mod losses;
mod print;
mod regex;
mod replace;

mod search;
mod sequence;
mod sink;
mod stream;
mod tape;

use std::ops::Range;

pub use self::extract::Extraction;
pub use self::print::Format;
pub use self::regex::{Expression, RegexSearch};
pub use self::replace::Replacement;
pub use self::search::ByteSearch;
use crate::io::input::{Encoding, Input};
use crate::io::run::Threads;
use crate::io::sys::Map;
use crate::matcher::bits::BitOrder;
use crate::matcher::engine::Engines;

/// A read of this size is still in the second-level cache when it is searched.
const CHUNK_BYTES: usize = 256 << 10;
/// A smaller file is read before a map would have paid for itself.
const MIN_MAPPED_BYTES: u64 = 32 << 20;
/// A mapped chunk may be copied, and with a wider margin that would take too much memory.
const MAX_MAPPED_MARGIN: usize = 4 << 20;
/// Mapped chunks are large, and the memory allowed holds only enough for this many threads.
const MAX_MAPPING_THREADS: usize = 5;

/// All that a search is told, but what to find.
pub struct Setup {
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
    pub action: Option<Action>,
}

/// What is done with matches besides telling of them.
pub enum Action {
    Extract(Extraction),
    Replace(Replacement),
}

impl Setup {
    /// Whether any part of the stream can be read without what precedes it.
    fn reads_by_offset(&self, input: &Input) -> bool {
        input.len.is_some_and(|len| len > 0) && !self.encoding.is_text()
    }

    /// What cannot be mapped, such as a file in /sys, is read.
    fn map(&self, input: &Input, threads: &Threads, margin: usize) -> Option<Map> {
        let may_pay = |len: u64| len >= MIN_MAPPED_BYTES && threads.total() <= MAX_MAPPING_THREADS;
        let is_possible = self.encoding == Encoding::Bytes && margin <= MAX_MAPPED_MARGIN;
        let is_wanted = |&len: &u64| len > 0 && is_possible && self.mmap.unwrap_or(may_pay(len));
        let map = Map::new(&input.file.as_ref()?.handle, input.len.filter(is_wanted)?).ok()?;
        (self.mmap.is_some() || map.is_cached_in_huge_pages()).then_some(map)
    }

    /// The bytes before and after a match that are wanted with it.
    fn surroundings(&self) -> (u64, u64) {
        if let Some(Action::Extract(extraction)) = &self.action {
            return (extraction.before, extraction.after);
        }
        let (before, after) = self.format.context.unwrap_or_default();
        (before as u64, after as u64)
    }

    /// Whether a walk has come upon a file that this search has made.
    fn has_made(&self, input: &Input) -> bool {
        let Some(Action::Extract(Extraction { folder: Some(folder), .. })) = &self.action else {
            return false;
        };
        !input.named && folder.has_made(input.origin)
    }
}
