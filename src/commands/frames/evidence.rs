//! Measures how well a list of places serves as the starts of frames.
//!
//! To say where a word occurs next, at a gap of g bits, takes about log2(e·g) bits if nothing is known. A
//! structure saves some of those: all if the gap is a period or follows from a length field, and a few if
//! the gaps are much alike. It cannot save more than its marker tells. So a word that merely is frequent
//! saves nothing, however long it is.

use std::f64::consts::E;

use super::length::LengthField;
use super::stack::{gap, sample};
use super::stream::Stream;

/// At most this many gaps are examined.
const MAX_GAPS: usize = 1000;
const FEW_GAPS: usize = 64;
/// A value that occurs this often is coded by its own frequency, and a rarer one by that of its neighbours.
const COMMON: usize = 3;
/// A gap is no frame if it is this many times as long as most others.
const FAR_TOO_LONG: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// The share of the bits for its frame's end that are saved, in the mean over all bits of the stream.
    pub share: f64,
    /// About how many frames have their end explained.
    pub frames: f64,
    /// How many bits are saved in all.
    pub bits: f64,
    /// The share of the stream that lies in frames, which leaves out gaps that are far too long.
    pub coverage: f64,
}

impl Evidence {
    /// Measures `places`, which are two or more, in the first `len` bits of the stream. Each marker is
    /// worth `information` bits.
    pub fn new(
        stream: &Stream,
        len: usize,
        places: &[u32],
        length: Option<&LengthField>,
        information: f64,
    ) -> Self {
        Self::from_gaps(stream, len, places, length, information, MAX_GAPS)
    }

    /// Makes a quick estimate, to pick among many words.
    pub fn rough(stream: &Stream, len: usize, places: &[u32], information: f64) -> Self {
        Self::from_gaps(stream, len, places, None, information, FEW_GAPS)
    }

    fn from_gaps(
        stream: &Stream,
        len: usize,
        places: &[u32],
        length: Option<&LengthField>,
        information: f64,
        gaps: usize,
    ) -> Self {
        let frame = |index: usize| {
            let (start, gap) = (places[index] as usize, gap(places, index));
            let expected = length.map(|field| field.frame_len(stream, start));
            (gap - expected.filter(|&expected| expected <= gap).unwrap_or(0), gap)
        };
        // Each frame is the part of its gap that the length leaves open, and the gap.
        let mut frames: Vec<(usize, usize)> = sample(places.len() - 1, gaps).map(frame).collect();
        frames.sort_unstable();
        let count = frames.len();
        let mut lengths: Vec<usize> = frames.iter().map(|&(_, gap)| gap).collect();
        let longest = *lengths.select_nth_unstable(count * 7 / 8).1 * FAR_TOO_LONG;
        let unit = if 10 * frames.iter().filter(|(rest, _)| rest % 8 == 0).count() > 9 * count {
            8
        } else {
            1
        };
        let (mut sums, mut first) = (Self::default(), 0usize);
        for same in frames.chunk_by(|a, b| a.0 == b.0) {
            let probability = if same.len() >= COMMON.min(count) {
                (same.len() - 1) as f64 / count as f64 + 0.5 / count as f64
            } else {
                let reach = (count / 16).max(COMMON);
                let near = &frames[first.saturating_sub(reach)..count.min(first + reach + 1)];
                let width = (near[near.len() - 1].0 - near[0].0) / unit + 1;
                near.len().saturating_sub(2).max(1) as f64 / count as f64 / width as f64
            };
            for &(rest, gap) in same {
                let most = (E * gap as f64).log2().min(information);
                let saved = most + probability.log2();
                sums.bits += saved.max(-2.0);
                sums.frames += (saved / most).max(0.0);
                let weight = if rest <= longest { gap as f64 } else { 0.0 };
                sums.share += (saved / most).max(0.0) * weight;
                sums.coverage += weight;
            }
            first += same.len();
        }
        // The sample stands for all frames, and for the last one too.
        let scale = places.len() as f64 / count as f64;
        let too_long = (0..places.len() - 1).filter(|&index| gap(places, index) > longest);
        let outside: usize =
            too_long.map(frame).filter(|&(rest, _)| rest > longest).map(|(_, gap)| gap).sum();
        let covered = ((places[places.len() - 1] - places[0]) as usize - outside) as f64;
        let coverage =
            (covered * places.len() as f64 / (places.len() - 1) as f64 / len as f64).min(1.0);
        Self {
            share: sums.share / sums.coverage * coverage,
            frames: sums.frames * scale * stream.len as f64 / len as f64,
            bits: sums.bits * scale,
            coverage,
        }
    }
}
