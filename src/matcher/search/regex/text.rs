//! The text in which a regular expression is searched.

use crate::matcher::search::found::Alignment;

/// Assertions look this far back and ahead: one character.
pub const LOOK_AROUND_BYTES: usize = 4;

/// Part of the input, and the places in it at which a match may start.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// Where `bytes` starts in the stream.
    pub offset: u64,
    pub align: Alignment,
    /// Whether the input ends with `bytes`.
    pub is_last: bool,
}

impl Text<'_> {
    /// The first index from `index` on at which a match may start. It may lie past the end.
    #[inline]
    pub fn next_start(self, index: usize) -> usize {
        let every = self.align.every;
        if every == 1 {
            return index;
        }
        let past = self.align.phase(self.offset + index as u64);
        index.saturating_add(usize::try_from((every - past) % every).unwrap_or(usize::MAX))
    }
}
