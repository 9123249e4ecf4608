//! The search for bytes and bits: reads an input in windows, finds matches, and hands them to a sink.

mod chunk;
mod chunks;
mod cuts;
mod decode;
mod dump;
mod extract;
mod losses;
mod print;
mod regex;
mod replace;
mod ring;
mod search;
mod sequence;
mod sink;
mod stream;
mod tape;

use std::ops::Range;

pub use self::decode::Encoding;
pub use self::extract::Extraction;
pub use self::print::Format;
pub use self::regex::{Expression, RegexSearch};
pub use self::replace::Replacement;
pub use self::search::ByteSearch;
use crate::bits::BitOrder;
use crate::engine::Engines;
use crate::input::Input;

/// A read of this size is still in the second-level cache when it is searched.
const CHUNK_BYTES: usize = 256 << 10;

/// All that a search is told, but what to find.
pub struct Setup {
    pub engines: Engines,
    pub order: BitOrder,
    pub encoding: Encoding,
    /// The bytes of the decoded stream in which matches may start.
    pub range: Range<u64>,
    pub align: Option<u64>,
    pub no_overlap: bool,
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
        !input.named && folder.has_made(input.id)
    }
}
