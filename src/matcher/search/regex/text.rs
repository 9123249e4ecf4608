//! The text in which a regular expression is searched.

/// Assertions look this far back and ahead: one character.
pub const LOOK_AROUND_BYTES: usize = 4;

/// Part of the input, and the places in it at which a match may start.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// Where `bytes` starts in the stream.
    pub offset: u64,
    /// A match starts at a multiple of this in the stream.
    pub align: u64,
    /// Whether the input ends with `bytes`.
    pub is_last: bool,
}

impl Text<'_> {
    /// The first index from `index` on at which a match may start. It may lie past the end.
    #[inline]
    pub fn next_start(self, index: usize) -> usize {
        if self.align == 1 {
            return index;
        }
        let past = (self.offset + index as u64) % self.align;
        index
            .saturating_add(usize::try_from((self.align - past) % self.align).unwrap_or(usize::MAX))
    }
}
