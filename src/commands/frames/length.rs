//! Length fields: numbers that, plus a constant, are the distance from one frame to the next.

use std::cmp::Reverse;
use std::ops::Range;

use super::stack::{mode, sample};
use super::stream::Stream;
use crate::matcher::bits::BitOrder;

/// A length's lowest byte may start this many bits before a word, or this many after its start.
const BEFORE_BITS: usize = 48;
const AFTER_BITS: usize = 128;
/// A length may leave out at most this many bytes of its frame.
pub const MAX_OVERHEAD: usize = 48;
/// A length counts in this many bytes.
pub const UNITS: [usize; 3] = [1, 2, 4];
const MIN_GAPS: usize = 12;

/// The type of an unsigned field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Number {
    pub width: usize,
    /// Whether its bytes come in the opposite order to the stream's bits.
    pub is_swapped: bool,
}

impl Number {
    #[inline(always)]
    pub fn read(self, stream: &Stream, bit: usize) -> u64 {
        let value = stream.number_at(bit, self.width);
        if self.is_swapped { value.swap_bytes() >> (64 - self.width) } else { value }
    }

    pub fn is_big_endian(self, order: BitOrder) -> bool {
        (order == BitOrder::MsbFirst) != self.is_swapped
    }

    /// Writes the type as a pattern does.
    pub fn format(self, order: BitOrder) -> String {
        let has_bytes = self.width > 8 && self.width.is_multiple_of(8);
        let endian = if self.is_big_endian(order) { "be" } else { "le" };
        format!("u{}{}", self.width, if has_bytes { endian } else { "" })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LengthField {
    /// Its first bit, counted from the start of the frame. It is negative only while that is unknown.
    pub offset: isize,
    pub number: Number,
    /// How many bytes each count stands for.
    pub unit: usize,
    /// How many bytes of the frame it does not count.
    pub overhead: usize,
    /// Whether its bits are complemented.
    pub is_inverted: bool,
}

impl LengthField {
    #[inline(always)]
    pub fn value(&self, stream: &Stream, start: usize) -> usize {
        let flip = if self.is_inverted { u64::MAX >> (64 - self.number.width) } else { 0 };
        (self.number.read(stream, start.wrapping_add_signed(self.offset)) ^ flip) as usize
    }

    /// Returns the number of bits in the frame at `start`.
    #[inline(always)]
    pub fn frame_len(&self, stream: &Stream, start: usize) -> usize {
        self.value(stream, start).saturating_mul(self.unit).min(stream.len) * 8 + 8 * self.overhead
    }

    /// Returns its bits within the frame.
    pub fn bits(&self) -> Range<usize> {
        self.offset as usize..self.offset as usize + self.number.width
    }

    /// Whether it says where the frame at `start`, which is one of `places`, ends.
    pub fn fits(&self, stream: &Stream, places: &[u32], start: usize) -> bool {
        let next = places.get(places.partition_point(|&place| place as usize <= start));
        next.is_some_and(|&next| {
            Gap::new(stream, start, next as usize).allows(self.frame_len(stream, start))
        })
    }

    /// Looks for a field that explains the distances between `places`, in a sample of `gaps` of them.
    pub fn fit(stream: &Stream, places: &[u32], gaps: usize) -> Option<Self> {
        let gap =
            |index: usize| Gap::new(stream, places[index] as usize, places[index + 1] as usize);
        let all = sample(places.len() - 1, gaps).map(gap);
        let gaps: Vec<Gap> = all.clone().filter(|gap| gap.len % 8 == 0).collect();
        // Gaps of the usual length say nothing, since any constant field explains them.
        let (usual, _) = mode(gaps.iter().map(|gap| gap.len));
        let unusual = gaps.iter().filter(|gap| gap.len != usual).count();
        if 2 * gaps.len() <= all.count() || gaps.len() < MIN_GAPS || unusual < 3 {
            return None;
        }
        let score = |field: &Self| {
            let fitting =
                |gap: &Gap| Some(field.frame_len(stream, gap.start)).filter(|&len| gap.allows(len));
            let mut lengths: Vec<usize> = gaps.iter().filter_map(fitting).collect();
            let (count, others) =
                (lengths.len(), lengths.iter().filter(|&&len| len != usual).count());
            lengths.sort_unstable();
            lengths.dedup();
            // With few lengths, any bits that tell the types of frame apart may pass for a length.
            let is_aligned = gaps[0].start.wrapping_add_signed(field.offset).is_multiple_of(8);
            let is_plain =
                is_aligned && field.offset <= 80 && field.unit == 1 && !field.is_inverted;
            let least_percent = match lengths.len() {
                6.. => 40,
                4.. => 90,
                2.. if is_plain => 90,
                _ => return None,
            };
            let is_whole = [32, 8, 16].iter().position(|&width| width == field.number.width);
            let simplicity = (Reverse(field.unit), is_whole, Reverse(field.number.width));
            (100 * count >= least_percent * gaps.len() && 3 * others >= unusual)
                .then_some((count, is_aligned, simplicity))
        };
        let offsets = -(BEFORE_BITS as isize)..AFTER_BITS as isize;
        let fields = offsets.flat_map(|offset| Self::with_low_byte(stream, &gaps, usual, offset));
        fields
            .filter_map(|field| Some((score(&field)?, field)))
            .rev()
            .max_by_key(|(score, _)| *score)
            .map(|(_, field)| field)
    }

    /// Lists the fields whose lowest byte is at `offset`, if that byte keeps step with the gaps.
    fn with_low_byte(stream: &Stream, gaps: &[Gap], usual: usize, offset: isize) -> Vec<Self> {
        // For each unit and polarity, this counts the gaps that each overhead explains, and the unusual
        // ones among them. The last entry is that of all overheads that are too large.
        let mut counts = [[[(0u16, 0u16); MAX_OVERHEAD + 2]; 2]; UNITS.len()];
        for gap in gaps {
            let low = stream.number_at(gap.start.wrapping_add_signed(offset), 8) as usize;
            for (unit, counts) in UNITS.iter().zip(&mut counts) {
                for (counts, low) in counts.iter_mut().zip([low, 255 - low]) {
                    let overhead = (gap.before_text / 8).wrapping_sub(unit * low) % 256;
                    let (all, unusual) = &mut counts[overhead.min(MAX_OVERHEAD + 1)];
                    (*all, *unusual) = (*all + 1, *unusual + u16::from(gap.len != usual));
                }
            }
        }
        let mut fields = Vec::new();
        for (&unit, counts) in UNITS.iter().zip(&counts) {
            for (counts, is_inverted) in counts.iter().zip([false, true]) {
                let is_common = |&overhead: &usize| {
                    let (all, unusual) = counts[overhead];
                    3 * usize::from(all) >= gaps.len() && unusual >= 2
                };
                for overhead in (0..=MAX_OVERHEAD).filter(is_common) {
                    let plain =
                        (8..=24).chain([32]).map(|width| Number { width, is_swapped: false });
                    let swapped = [16, 24, 32].map(|width| Number { width, is_swapped: true });
                    fields.extend(plain.chain(swapped).map(|number| {
                        let before =
                            if number.is_big_endian(stream.order) { number.width - 8 } else { 0 };
                        Self {
                            offset: offset - before as isize,
                            number,
                            unit,
                            overhead,
                            is_inverted,
                        }
                    }));
                }
            }
        }
        fields
    }
}

/// The bits from one occurrence of a word to the next.
#[derive(Clone, Copy)]
struct Gap {
    start: usize,
    len: usize,
    /// The length without any lines of text at its end, which receivers and loggers put between frames.
    before_text: usize,
}

impl Gap {
    fn new(stream: &Stream, start: usize, end: usize) -> Self {
        let len = end - start;
        let byte = |back: usize| stream.number_at(end - 8 * back, 8) as u8;
        let is_text = |&back: &usize| matches!(byte(back), b' '..=b'~' | b'\r' | b'\n');
        let has_line = len >= 8 && byte(1) == b'\n';
        let text = if has_line { (1..=len / 8).take_while(is_text).count() } else { 0 };
        Self { start, len, before_text: if text < len / 8 { len - 8 * text } else { len } }
    }

    /// Whether a frame of `len` bits fills it. The frame's last bytes may look like text.
    fn allows(&self, len: usize) -> bool {
        len == self.len || (self.before_text..self.len.min(self.before_text + 32)).contains(&len)
    }
}
