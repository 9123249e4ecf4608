//! Decides where frames start, from the constant columns of their stack.
//!
//! The evidence for a structure is the same wherever its frames are cut. So the start is a matter of
//! custom: a sync word is varied, follows the payload and has a header behind it, and most files start with
//! a frame.

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::HashMap;

use super::marker::{MAX_MARKER_BITS, Marker};
use super::stack::{Column, runs};
use super::stream::Stream;

/// Constant bits are filler if this many of them occur twice in a frame.
const FILLER_BITS: usize = 56;
/// A longer run of constant columns has fields in it, and is cut.
pub const MAX_WORD_BITS: usize = 64;

/// The start of the frames in a stack.
pub struct Header {
    /// The column at which they start.
    pub start: usize,
    /// All constant bits near the start.
    pub marker: Marker,
    /// How many of the marker's first bits are the sync word.
    pub word_len: usize,
}

impl Header {
    /// Makes a header without any constant bits.
    pub fn blank(start: usize) -> Self {
        Self { start, marker: Marker::new(&[]), word_len: 0 }
    }

    /// Moves the start back to `column` if it is later, with unknown bits.
    pub fn start_by(&mut self, column: usize) {
        let extra = self.start.saturating_sub(column);
        self.marker = self.marker.delayed(extra.min(MAX_MARKER_BITS - 1));
        (self.start, self.word_len) =
            (self.start - extra, self.marker.len().min(self.word_len + extra));
    }
}

/// The columns of a stack, and how they lie in the stream.
pub struct Columns<'a> {
    pub stream: &'a Stream,
    pub columns: Vec<Column>,
    /// A frame may start at any of these columns.
    pub starts: Range<usize>,
    /// A marker has at most this many bits.
    pub max_len: usize,
    /// The column at which the stream starts, if that is among `starts`.
    pub opening: Option<usize>,
    /// Whether the stream is known to start with a frame.
    pub opens_with_frame: bool,
    /// The column at which a byte starts, if that is the same in all rows.
    pub byte_boundary: Option<usize>,
}

impl Columns<'_> {
    /// Returns `None` if no column is constant.
    pub fn header(&self) -> Option<Header> {
        let varied = without_filler(&self.columns);
        let run = self
            .opening_run(&varied)
            .or_else(|| {
                Some(self.whole_bytes(&varied, self.without_preamble(self.likeliest_run(&varied)?)))
            })
            .or_else(|| self.likeliest_run(&self.columns))?;
        let end = self.columns.len().min(run.start + self.max_len);
        let marker = Marker::new(&self.columns[run.start..end]);
        Some(Header { start: run.start, word_len: run.len().min(marker.len()), marker })
    }

    /// Returns the run at the start of the stream, unless that lies in the middle of a constant payload.
    fn opening_run(&self, varied: &[Column]) -> Option<Range<usize>> {
        let start = self.opening?;
        let rest = &self.columns[start..self.columns.len().min(start + self.max_len)];
        let first = runs(&rest[..rest.len().min(MAX_MARKER_BITS)]).next()?;
        let before = varied[..start].iter().rev().take_while(|column| column.is_some()).count();
        let is_start = if self.opens_with_frame {
            let has_word = runs(varied).any(|run| is_varied(&varied[run]));
            !has_word || rest.iter().take(24).flatten().count() >= 8
        } else {
            let is_word = first.start == 0 && is_varied(&rest[..first.end.min(32)]);
            self.stream.has_bytes && is_word && before < MAX_WORD_BITS
        };
        is_start.then(|| start..start + self.word_len(start, start + first.end))
    }

    /// Picks the run that is most like the start of a frame.
    fn likeliest_run(&self, columns: &[Column]) -> Option<Range<usize>> {
        let mut payload_start = 0;
        let scored = runs(columns).map(|run| {
            let (is_varied, payload) =
                (is_varied(&columns[run.clone()]), run.start - payload_start);
            payload_start = if is_varied { run.end } else { payload_start };
            let header = columns[run.start..].iter().take(MAX_MARKER_BITS).flatten().count();
            let word = &columns[run.start..run.end.min(run.start + MAX_WORD_BITS)];
            ((is_varied, word.len() + transitions(word) + header / 4 + payload.min(256) / 4), run)
        });
        let scored = scored.filter(|(_, run)| self.starts.contains(&run.start));
        scored.min_by_key(|(score, _)| Reverse(*score)).map(|(_, run)| run)
    }

    /// Drops bytes of zeros, or a preamble of alternating bits, from the start of a run, if a sync word remains.
    fn without_preamble(&self, run: Range<usize>) -> Range<usize> {
        let bits = &self.columns[run.clone()];
        let zeros = bits.iter().take_while(|&&bit| bit == Some(false)).count();
        let alternating = 1 + bits.windows(2).take_while(|pair| pair[0] != pair[1]).count();
        // The start code of a video stream is zeros and a one.
        let dropped = match (zeros % 8, alternating) {
            (_, 16..) if alternating % 8 == 0 => alternating,
            (_, 16..) => alternating - 1,
            (..7, _) => zeros / 8 * 8,
            _ => 0,
        };
        let rest = &bits[dropped..];
        if rest.len() >= 24 && is_varied(rest) { run.start + dropped..run.end } else { run }
    }

    /// Makes a sync word of `run`. Filler hides the bits at its ends that agree with it, and the bits of a
    /// payload's end may be constant too, so whole bytes are preferred.
    fn whole_bytes(&self, varied: &[Column], run: Range<usize>) -> Range<usize> {
        let is_filler = |at: usize| self.columns[at].is_some() && varied[at].is_none();
        let missing = run.len().wrapping_neg() % 8;
        let boundary = self.byte_boundary.filter(|_| self.stream.has_bytes);
        let past = boundary.map_or(missing, |at| run.start.wrapping_sub(at) % 8);
        let spare = &self.columns[run.start..run.end.min(run.start + 8 - past)];
        let start = if run.start >= past && (run.start - past..run.start).all(is_filler) {
            run.start - past
        } else if boundary.is_some()
            && run.len() >= 8 + spare.len()
            && spare.len() <= run.len() % 8
            && spare.iter().all(|&column| column == spare[0])
        {
            run.start + spare.len()
        } else {
            run.start
        };
        start..start + self.word_len(start, run.end)
    }

    /// Returns the length of the sync word that the columns from `start` to `end` begin with.
    fn word_len(&self, start: usize, end: usize) -> usize {
        let (len, whole) = (end - start, (end - start).next_multiple_of(8));
        let after = self.columns[end..].iter().take(16);
        let has_fields = after.clone().any(Option::is_some);
        match len {
            _ if after.take(whole - len).all(Option::is_some) && whole <= MAX_WORD_BITS => whole,
            _ if len > MAX_MARKER_BITS || len > MAX_WORD_BITS && has_fields => MAX_WORD_BITS,
            // The high bits of the next field are often constant.
            16.. if has_fields || self.byte_boundary.is_some() => len / 8 * 8,
            _ => len,
        }
    }
}

/// Whether a run looks like a designed sync word, unlike the zeros above a small number.
pub fn is_varied(run: &[Column]) -> bool {
    run.len() >= 8 && transitions(run) >= 3
}

fn transitions(run: &[Column]) -> usize {
    run.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

/// Makes constant columns that repeat count as varying: padding, preambles and the sequences of idle
/// frames.
fn without_filler(columns: &[Column]) -> Vec<Column> {
    let (mut varied, mut seen) = (columns.to_vec(), HashMap::<u64, usize>::default());
    // A stack of one period is given three times over, and its copies do not count as repeats.
    let third = columns.len() / 3;
    let reach =
        if columns[third..] == columns[..columns.len() - third] { third } else { usize::MAX };
    for run in runs(columns) {
        let mut word = 0;
        for at in run.clone() {
            word = (word << 1 | u64::from(columns[at] == Some(true))) & ((1 << FILLER_BITS) - 1);
            if at + 1 >= run.start + FILLER_BITS
                && let Some(earlier) = seen.insert(word, at).filter(|earlier| at - earlier < reach)
            {
                varied[earlier + 1 - FILLER_BITS..=earlier].fill(None);
                varied[at + 1 - FILLER_BITS..=at].fill(None);
            }
        }
    }
    varied
}
