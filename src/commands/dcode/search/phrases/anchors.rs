//! Chooses the byte of each text that the search looks for, and tells which phrases can cover it.

use std::ops::Range;

use super::effect::Effect;
use crate::commands::dcode::file::Vocabulary;
use crate::commands::dcode::search::codewords::MAX_SMALL_SET;
use crate::matcher::simd::set_bits;

/// Checking every codeword would cost as much as filtering for this many more phrases.
const PHRASES_PER_CERTAINTY: f32 = 1_500.0;

pub struct Anchors {
    /// The bytes of each text from its anchor on, and those up to its anchor, as masks.
    onward: u64,
    backward: u64,
    /// For each length of a phrase, the bytes of the texts at which it ends if it covers an anchor.
    ends: [u64; 64],
}

impl Anchors {
    /// Chooses the anchors. `candidates` are the phrases that can overlap a text at all, in order.
    #[inline(always)]
    pub fn cheapest(
        texts: &[&[u8]],
        candidates: impl Iterator<Item = (usize, Effect)>,
        vocabulary: &Vocabulary,
    ) -> Self {
        let place = |end: &mut usize, text: &&[u8]| {
            *end += text.len();
            Some(*end - text.len()..*end)
        };
        let ranges: Vec<Range<usize>> = texts.iter().scan(0, place).collect();
        let text_at: Vec<&Range<usize>> =
            ranges.iter().flat_map(|range| range.clone().map(move |_| range)).collect();
        let (mut counts, mut odds) = ([0; 64], [0f32; 64]);
        let (mut lengths, mut passed) =
            (vocabulary.book.lengths().skip(vocabulary.slots.count()), 0);
        for (entry, effect) in candidates {
            let covered = set_bits(effect.prefixes)
                .map(|end| text_at[end].start..end + 1)
                .chain(set_bits(effect.suffixes).map(|start| start..text_at[start].end))
                .chain(
                    set_bits(effect.factors)
                        .map(|end| (end + 1).saturating_sub(effect.shift() as usize)..end + 1),
                )
                .fold(0, |covered, places| covered | mask(places));
            let its_odds = lengths.nth(entry - passed).map_or(0.0, |len| odds_of(len, vocabulary));
            passed = entry + 1;
            for place in set_bits(covered) {
                (counts[place], odds[place]) = (counts[place] + 1, odds[place] + its_odds);
            }
        }
        let cost = |place: usize| {
            counts[place].min(MAX_SMALL_SET) as f32 + odds[place] * PHRASES_PER_CERTAINTY
        };
        let cheapest =
            |places: Range<usize>| places.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        Self::new(ranges.iter().map(|places| (places.clone(), cheapest(places.clone()))))
    }

    /// Takes the range of each text in a mask, and the place of its anchor.
    fn new(texts: impl Iterator<Item = (Range<usize>, usize)>) -> Self {
        let mut anchors = Self { onward: 0, backward: 0, ends: [0; 64] };
        for (places, anchor) in texts {
            anchors.onward |= mask(anchor..places.end);
            anchors.backward |= mask(places.start..anchor + 1);
            for (len, ends) in anchors.ends.iter_mut().enumerate() {
                *ends |= mask(anchor..places.end.min(anchor + len));
            }
        }
        anchors
    }

    /// Keeps only the ways in which a phrase covers an anchor.
    #[inline(always)]
    pub fn covered_by(&self, mut effect: Effect) -> Effect {
        effect.prefixes &= self.onward;
        effect.suffixes &= self.backward;
        effect.factors &= self.ends[effect.shift() as usize];
        effect
    }

    #[inline(always)]
    pub fn may_be_covered_by(&self, effect: Effect) -> bool {
        let Effect { prefixes, suffixes, factors, .. } = self.covered_by(effect);
        (prefixes | suffixes | factors != 0) | effect.holds_text()
    }
}

/// Estimates how often a codeword occurs. In a good code that is about as often as its bits would in
/// noise. But a phrase with a short codeword is mostly written as a slot, and is several times as
/// common.
fn odds_of(len_bits: u16, vocabulary: &Vocabulary) -> f32 {
    let is_likely_in_slots = vocabulary.slots.count() > 0 && len_bits <= 12;
    (if is_likely_in_slots { 8.0 } else { 1.0 }) / (1u64 << len_bits.min(63)) as f32
}

fn mask(places: Range<usize>) -> u64 {
    (1 << places.end) - (1 << places.start)
}
