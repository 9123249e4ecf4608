//! What a search is asked for, what it finds, and who takes that.

use std::ops::Range;

use crate::flow::Flow;
use crate::matcher::bits::BitBuffer;
use crate::matcher::pattern::Value;
use crate::matcher::pattern::record::Style;
use crate::matcher::position::{StreamBit, byte_of};
use crate::matcher::window::{Lookahead, Window};

/// Which matches are wanted, and how much of each.
#[derive(Clone)]
pub struct Query {
    /// The bytes of the stream in which matches may start.
    pub range: Range<u64>,
    pub align: Option<Alignment>,
    /// Whether matches start only at even bits, as the symbols of dibits do.
    pub is_in_dibits: bool,
    /// Whether to drop a match that starts before the last one ends.
    pub no_overlap: bool,
    /// No more matches than this are wanted.
    pub limit: u64,
    /// Whether only the number of matches matters.
    pub only_counts: bool,
    pub reads_fields: bool,
    /// The bytes after a match that its window must hold, if the stream has them.
    pub context_after: Option<usize>,
}

impl Default for Query {
    fn default() -> Self {
        Self {
            range: 0..u64::MAX,
            align: None,
            is_in_dibits: false,
            no_overlap: false,
            limit: u64::MAX,
            only_counts: false,
            reads_fields: false,
            context_after: None,
        }
    }
}

impl Query {
    #[inline]
    pub(super) fn is_inside_symbol(&self, start: StreamBit) -> bool {
        self.is_in_dibits && start % 2 == 1
    }
}

/// Matches start at the bytes that leave `remainder` when divided by `every`.
#[derive(Clone, Copy, Debug)]
pub struct Alignment {
    pub every: u64,
    /// This is less than `every`.
    pub remainder: u64,
}

impl Default for Alignment {
    fn default() -> Self {
        Self { every: 1, remainder: 0 }
    }
}

impl Alignment {
    /// How far the byte at `offset` is past the last aligned one.
    pub fn phase(self, offset: u64) -> u64 {
        let past = offset % self.every;
        past.checked_sub(self.remainder).unwrap_or(past.wrapping_add(self.every - self.remainder))
    }

    /// The number of aligned bytes in a range.
    pub fn count(self, bytes: &Range<u64>) -> u64 {
        let before = |end: u64| end.saturating_sub(self.remainder).div_ceil(self.every);
        before(bytes.end) - before(bytes.start)
    }
}

/// A field or a span of a match.
pub struct Capture<'m> {
    pub name: &'m str,
    pub style: Style,
    /// Only a number has one. Anything else may be too long to copy.
    pub value: Option<Value>,
    /// Where it is, in bits from the start of the match.
    pub bits: Range<usize>,
    /// What those bits decode to, if it lies inside a decoder.
    pub decoded: Option<BitBuffer>,
}

/// One match of a pattern or of a regular expression.
#[derive(Default)]
pub struct Match<'m> {
    pub start: StreamBit,
    pub len_bits: usize,
    /// The index of its pattern.
    pub pattern: usize,
    /// The number of flipped bits.
    pub errors: u32,
    /// The number of unknown bits under its fixed ones.
    pub unknown: u32,
    pub inverted: bool,
    /// The key that each byte is XORed with.
    pub key: u8,
    /// Its fields and spans, if the pattern has any and they are asked for.
    pub fields: Option<Vec<Capture<'m>>>,
}

impl Match<'_> {
    pub fn end(&self) -> StreamBit {
        self.start + self.len_bits as u128
    }

    /// The bytes of the stream that hold it.
    pub fn bytes(&self) -> Range<u64> {
        byte_of(self.start)..byte_of(self.end() + 7)
    }

    pub fn capture(&self, name: &str) -> Option<&Capture<'_>> {
        self.fields.as_ref()?.iter().find(|capture| capture.name == name)
    }

    /// The bits of the stream that hold one of its fields or spans.
    pub fn bits_of(&self, capture: &Capture<'_>) -> Range<StreamBit> {
        self.start + capture.bits.start as u128..self.start + capture.bits.end as u128
    }

    /// How many bits into its first byte it starts.
    pub fn shift(&self) -> usize {
        (self.start % 8) as usize
    }

    /// XORing each of its bytes with this undoes its inversion and its key.
    pub fn xor_mask(&self) -> u8 {
        if self.inverted { !self.key } else { self.key }
    }
}

/// What became of a start at which a match could pass the limit on its length, or on the work for it.
pub enum TooLong {
    /// The search went only as far as the limit, and found no match.
    Undecided,
    /// A longer match exists, and a shorter one is reported in its place.
    CutShort,
    /// A longer match exists, and no shorter one does.
    LeftOut,
    /// A record can be laid out in too many ways to try them all. The search cannot go on.
    TooManyLayouts,
}

/// Takes the matches of one stream in order, and lets the search look ahead in it.
pub trait Sink: Lookahead {
    /// `window`, if there is one, holds the match and as much of its context as the stream has.
    fn take(&mut self, found: &Match<'_>, window: Option<Window<'_>>) -> Flow;

    /// Takes a number of matches without their places. With zero, it only says whether to go on.
    fn count(&mut self, matches: u64) -> Flow;

    fn too_long(&mut self, start_byte: u64, outcome: TooLong);
}
