//! Looks for a length field near a word: a number that, plus a constant, is the distance to the word's
//! next occurrence.

use super::gaps::some_gaps;
use super::stream::Stream;

/// How far from the word a length may stand.
const MAX_OFFSET_BITS: usize = 96;
/// A length may leave out at most this many bytes of its frame.
const MAX_OVERHEAD: usize = 48;
const MIN_GAPS: usize = 20;

/// How well the best candidate for a length field explains the distances.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LengthFieldFit {
    pub percent: usize,
    pub different_lengths: usize,
}

struct Frame {
    place: usize,
    head: u128,
    /// The distance to the next occurrence.
    bytes: usize,
}

impl Frame {
    fn byte(&self, offset: usize) -> usize {
        usize::from((self.head << offset >> 120) as u8)
    }
}

/// Tests about `gaps` of the distances. Returns `None` if chance would explain them as well.
pub fn fit_length_field(stream: &Stream, places: &[u32], gaps: usize) -> Option<LengthFieldFit> {
    let frame = |(place, gap): (usize, usize)| {
        let head = u128::from(stream.word_at(place)) << 64 | u128::from(stream.word_at(place + 64));
        gap.is_multiple_of(8).then_some(Frame { place, head, bytes: gap / 8 })
    };
    let (frames, count): (Vec<Frame>, usize) =
        (some_gaps(places, gaps).filter_map(frame).collect(), some_gaps(places, gaps).count());
    let offsets = (8..MAX_OFFSET_BITS).filter(|_| 2 * frames.len() > count && count >= MIN_GAPS);
    offsets
        .flat_map(|offset| [1, 2].map(|unit| try_field(stream, &frames, count, offset, unit)))
        .max()?
}

/// Tests a length whose low byte is at `offset`, and which counts in units of `unit` bytes.
#[inline(always)]
fn try_field(
    stream: &Stream,
    frames: &[Frame],
    count: usize,
    offset: usize,
    unit: usize,
) -> Option<LengthFieldFit> {
    let mut counts = [0u16; 256];
    frames
        .iter()
        .for_each(|frame| counts[(frame.bytes / unit).wrapping_sub(frame.byte(offset)) % 256] += 1);
    let overhead = (0..MAX_OVERHEAD)
        .max_by_key(|&overhead| counts[overhead])
        .filter(|&best| 4 * usize::from(counts[best]) >= count)?;
    let length = |frame: &Frame| {
        let highs = [0, frame.byte(offset + 8), frame.byte(offset - 8) % 32];
        // Navigation receivers put lines of text between their frames.
        let starts_text =
            |bytes: usize| stream.word_at(frame.place + 8 * bytes).to_be_bytes().starts_with(b"$G");
        let mut lengths =
            highs.into_iter().map(|high| unit * (256 * high + frame.byte(offset) + overhead));
        lengths.find(|&bytes| bytes == frame.bytes || bytes < frame.bytes && starts_text(bytes))
    };
    let mut lengths: Vec<usize> = frames.iter().filter_map(length).collect();
    lengths.sort_unstable();
    let different_lengths =
        lengths.chunk_by(|a, b| a == b).filter(|same| same.len() > count / 100).count();
    let is_usual_header = offset.is_multiple_of(8) && offset <= 40 && overhead <= 16 && unit == 1;
    // The fewer different lengths there are, the more easily other bits predict them by chance.
    let least_percent = match different_lengths {
        ..2 => return None,
        2..5 if !is_usual_header => [90, 80, 60][different_lengths - 2],
        _ => 40,
    };
    let percent = 100 * lengths.len() / count;
    (percent >= least_percent).then_some(LengthFieldFit { percent, different_lengths })
}
