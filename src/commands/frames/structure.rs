//! A guess at a stream's frames: a marker, its places, and the evidence for them.

use super::evidence::Evidence;
use super::follow::Spacing;
use super::header::is_varied;
use super::length::LengthField;
use super::marker::Marker;
use super::stack::{Column, MIN_FRAMES, gap, mode, sample};
use super::stream::Stream;

/// This many gaps are enough to tell whether the frames have one length.
const MAX_GAPS: usize = 10_000;

#[derive(Clone)]
pub struct Structure {
    /// All constant bits near the start of a frame.
    pub marker: Marker,
    /// How many of the marker's first bits are the sync word.
    pub word_len: usize,
    /// The starts of the frames, in order. There are at least [`MIN_FRAMES`].
    pub places: Vec<u32>,
    pub spacing: Option<Spacing>,
    /// How many bits of information each marker is worth.
    pub information: f64,
    pub evidence: Evidence,
}

impl Structure {
    /// Returns `None` if there are too few places.
    pub fn new(
        stream: &Stream,
        (marker, word_len): (Marker, usize),
        places: Vec<u32>,
        length: Option<LengthField>,
        information: f64,
    ) -> Option<Self> {
        if places.len() < MIN_FRAMES {
            return None;
        }
        let evidence = Evidence::new(stream, stream.len, &places, length.as_ref(), information);
        let spacing = period_of(&places).map(Spacing::Fixed).or(length.map(Spacing::Counted));
        Some(Self { marker, word_len, places, spacing, information, evidence })
    }

    /// Whether its marker starts with a word that looks designed, and is rare elsewhere.
    pub fn has_sync_word(&self) -> bool {
        let word: Vec<Column> = self.marker.columns().take_while(Option::is_some).collect();
        is_varied(&word) && self.information >= 8.0
    }

    /// Returns the marker without the constant fields after a sync word.
    pub fn word(&self) -> Marker {
        if self.has_sync_word() { self.marker.prefix(self.word_len) } else { self.marker.clone() }
    }

    pub fn period(&self) -> Option<usize> {
        match self.spacing {
            Some(Spacing::Fixed(period)) => Some(period),
            _ => None,
        }
    }

    pub fn length(&self) -> Option<LengthField> {
        match self.spacing {
            Some(Spacing::Counted(field)) => Some(field),
            _ => None,
        }
    }
}

/// Returns the length of the frames if they all have one, apart from lost frames and slips.
fn period_of(places: &[u32]) -> Option<usize> {
    let gaps: Vec<usize> =
        sample(places.len() - 1, MAX_GAPS).map(|index| gap(places, index)).collect();
    let (period, _) = mode(gaps.iter().copied());
    let odd: Vec<usize> = gaps.iter().copied().filter(|gap| !gap.is_multiple_of(period)).collect();
    (5 * odd.len() <= gaps.len() && mode(odd).1 < 4.max(gaps.len() / 100)).then_some(period)
}
