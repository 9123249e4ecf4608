//! Finds a few short texts by sifting for the phrases that can cover one chosen byte of each.
//!
//! In every match, exactly one phrase covers that byte, the *anchor*. The byte is chosen so that such
//! phrases are rare. From each that turns up, the phrases before and after it are laid on the text
//! until it is complete or they do not fit.

use std::ops::Range;

use anyhow::Result;

use super::effect::{Effect, Layout, Mask};
use crate::dcode::file::{Block, Grammar, Vocabulary};
use crate::dcode::search::filter::Filter;
use crate::dcode::search::numbers::NumberSet;
use crate::dcode::search::sieve::Sieve;
use crate::dcode::stream::Codeword;
use crate::simd::{Isa, Kernel, Simd, set_bits};
use crate::sys::Table;

/// The phrases with the shortest codewords, which are enough to tell a rare byte from a common one.
const SAMPLE_PHRASES: usize = 4096;

pub struct FewTexts<M> {
    effects: Table<[M; 4]>,
    anchors: Anchors,
    sieve: Sieve,
}

impl<M: Mask> FewTexts<M> {
    /// Also gives the phrases that hold a newline. `None` if the texts do not fit a mask.
    pub fn new(
        filter: &Filter,
        grammar: &Grammar,
        vocabulary: &Vocabulary,
        simd: Simd,
    ) -> Result<Option<(Self, NumberSet)>> {
        if filter.texts.iter().map(Vec::len).sum::<usize>() > M::PLACES {
            return Ok(None);
        }
        simd.run(Prepare { filter, grammar, vocabulary, mask: std::marker::PhantomData }).map(Some)
    }

    pub fn find(
        &self,
        block: Block<'_>,
        simd: Simd,
        sink: &mut dyn FnMut(Codeword) -> Option<usize>,
    ) {
        if self.sieve.is_empty() {
            return;
        }
        let effects = &*self.effects;
        self.sieve.find(
            block,
            simd,
            #[inline(always)]
            |found| self.is_in_match(effects, block, found),
            sink,
        );
    }

    #[inline(always)]
    fn is_in_match(&self, effects: &[[M; 4]], block: Block<'_>, found: Codeword) -> bool {
        let effect_of = |codeword: Codeword| {
            effects.get(codeword.number).map(|&stored| Effect::load(stored)).unwrap_or_default()
        };
        let here = effect_of(found);
        let Effect { opens, closes, inside, .. } = self.anchors.covered_by(here);
        let (after, before) = (
            || block.codewords(found.end).map(effect_of),
            || block.codewords_before(found.start).map(effect_of),
        );
        // A phrase inside a text may also be its start or its end, and is then among the other two.
        here.holds_text()
            || opens != 0 && is_closed(opens, after())
            || closes != 0 && is_opened(closes, before())
            || inside != 0
                && is_closed(inside, after())
                && is_opened(here.starts_for(inside), before())
    }
}

/// Whether the phrases complete a text of which the bytes up to one of `ends` have been seen.
#[inline(always)]
fn is_closed(mut ends: u64, following: impl Iterator<Item = Effect>) -> bool {
    for next in following {
        let is_complete = ends << 1 & next.closes != 0;
        ends = ends << next.shift() & next.inside;
        if is_complete || ends == 0 {
            return is_complete;
        }
    }
    false
}

/// The same backwards, for a text seen from one of `starts` on.
#[inline(always)]
fn is_opened(mut starts: u64, preceding: impl Iterator<Item = Effect>) -> bool {
    for previous in preceding {
        let is_complete = starts >> 1 & previous.opens != 0;
        starts = previous.starts_for(starts >> 1);
        if is_complete || starts == 0 {
            return is_complete;
        }
    }
    false
}

struct Anchors {
    /// The places of each text from its anchor on, and up to it.
    onward: u64,
    backward: u64,
    /// By a phrase's length, the places where it ends if it covers an anchor.
    ends: [u64; 64],
}

impl Anchors {
    /// Each text's places, and its anchor among them.
    fn new(texts: impl Iterator<Item = (Range<usize>, usize)>) -> Self {
        let mask = |places: Range<usize>| (1u64 << places.end) - (1 << places.start);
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

    /// Only the ways for the phrase to lie that cover an anchor.
    #[inline(always)]
    fn covered_by(&self, mut effect: Effect) -> Effect {
        effect.opens &= self.onward;
        effect.closes &= self.backward;
        effect.inside &= self.ends[effect.shift() as usize];
        effect
    }

    #[inline(always)]
    fn may_be_covered_by(&self, effect: Effect) -> bool {
        let Effect { opens, closes, inside, .. } = self.covered_by(effect);
        (opens | closes | inside != 0) | effect.holds_text()
    }
}

struct Prepare<'a, M> {
    filter: &'a Filter,
    grammar: &'a Grammar,
    vocabulary: &'a Vocabulary,
    mask: std::marker::PhantomData<M>,
}

impl<M: Mask> Kernel for Prepare<'_, M> {
    type Output = Result<(FewTexts<M>, NumberSet)>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Self::Output {
        let Self { filter, grammar, vocabulary, .. } = self;
        let texts: Vec<&[u8]> = filter.texts.iter().map(Vec::as_slice).collect();
        let effects = grammar.fold(&Layout::<M>::new(&texts, &filter.classes), |_| {})?;
        let anchors = rarest_anchors(&texts, &effects, vocabulary);
        let (mut covering, mut line_ends) = (Vec::new(), Vec::new());
        for chunk in effects.chunks(64) {
            let (mut covers, mut ends_line) = (0, 0);
            for (bit, &stored) in chunk.iter().enumerate() {
                covers |= u64::from(anchors.may_be_covered_by(Effect::load(stored))) << bit;
                ends_line |= u64::from(Effect::load(stored).holds_newline()) << bit;
            }
            covering.push(covers);
            line_ends.push(ends_line);
        }
        let sieve =
            Sieve::new(&vocabulary.book, vocabulary.slots.count(), NumberSet::from_words(covering));
        Ok((FewTexts { effects, anchors, sieve }, NumberSet::from_words(line_ends)))
    }
}

fn rarest_anchors<M: Mask>(
    texts: &[&[u8]],
    effects: &[[M; 4]],
    vocabulary: &Vocabulary,
) -> Anchors {
    let ranges: Vec<Range<usize>> = texts
        .iter()
        .scan(0, |end, text| {
            *end += text.len();
            Some(*end - text.len()..*end)
        })
        .collect();
    let text_at: Vec<&Range<usize>> =
        ranges.iter().flat_map(|range| range.clone().map(move |_| range)).collect();
    // In a good code, a codeword turns up about as often as its bits would in noise.
    let mut odds = [0f32; 64];
    let lengths = vocabulary.book.lengths().skip(vocabulary.slots.count());
    for (&stored, len) in effects.iter().take(SAMPLE_PHRASES).zip(lengths) {
        let effect = Effect::load(stored);
        if effect.opens | effect.closes | effect.inside == 0 {
            continue;
        }
        let covered = set_bits(effect.opens)
            .map(|end| text_at[end].start..end + 1)
            .chain(set_bits(effect.closes).map(|start| start..text_at[start].end))
            .chain(
                set_bits(effect.inside)
                    .map(|end| (end + 1).saturating_sub(effect.shift() as usize)..end + 1),
            )
            .fold(0, |mask, places| mask | ((1u64 << places.end) - (1 << places.start)));
        let its_odds = 1.0 / (1u64 << len.min(63)) as f32;
        set_bits(covered).for_each(|place| odds[place] += its_odds);
    }
    let rarest = |places: &Range<usize>| {
        places.clone().min_by(|&a, &b| odds[a].total_cmp(&odds[b])).unwrap_or(0)
    };
    Anchors::new(ranges.iter().map(|places| (places.clone(), rarest(places))))
}
