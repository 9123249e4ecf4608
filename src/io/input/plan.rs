//! Plans: which ranges of a stream a search reads, and which it skips.

use std::ops::Range;

use super::stream::Stream;

/// Less than this is read sooner than it is skipped.
const MIN_SKIPPED_BYTES: u64 = 32 << 10;

/// A range of bytes in which matches may start. The steps of a plan ascend.
pub enum Step {
    Read(Range<u64>),
    /// Every start in this range sees only zeros.
    Zeros(Range<u64>),
}

pub type Plan<'a> = Box<dyn Iterator<Item = Step> + Send + 'a>;

pub fn read_all(range: Range<u64>) -> Plan<'static> {
    Box::new(std::iter::once(Step::Read(range)))
}

/// Reads what a range has before `middle` and after it.
pub fn skip_middle(range: Range<u64>, middle: Range<u64>) -> Plan<'static> {
    let parts = [range.start..range.end.min(middle.start), range.start.max(middle.end)..range.end];
    Box::new(parts.into_iter().map(Step::Read))
}

/// Skips the holes of a sparse file. A match that starts in a hole, more than `reach` bytes before its end,
/// sees only zeros. Every other start is read with its margins, like any other bytes.
pub fn skip_holes<'a>(stream: &'a Stream<'a>, range: Range<u64>, reach: u64) -> Plan<'a> {
    let (spread, mut rest) = (stream.decoding.encoding.spread(), range);
    let next_zeros = move |rest: Range<u64>| {
        let mut from = rest.start;
        while from < rest.end {
            let hole = stream.input.next_hole(from * spread)?;
            let zeros = hole.start.div_ceil(spread)
                ..(hole.end / spread).saturating_sub(reach).min(rest.end);
            if zeros.end >= zeros.start + MIN_SKIPPED_BYTES {
                return Some(zeros);
            }
            from = hole.end.div_ceil(spread);
        }
        None
    };
    let pairs = std::iter::from_fn(move || {
        let start = Some(rest.start).filter(|&start| start < rest.end)?;
        let zeros = next_zeros(rest.clone()).unwrap_or(rest.end..rest.end);
        rest.start = zeros.end;
        Some([Step::Read(start..zeros.start), Step::Zeros(zeros)])
    });
    Box::new(pairs.flatten())
}
