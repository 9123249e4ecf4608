//! Finds a few short texts by scanning for the phrases that can cover one chosen byte of each.
//!
//! In every match, exactly one phrase covers that byte, the *anchor*. The byte is chosen so that such
//! phrases are few and rare. From each that turns up, the phrases before and after it are laid on the text
//! until it is complete or they do not fit.

use anyhow::Result;

use super::anchors::Anchors;
use super::effect::{Effect, Layout, Mask};
use crate::commands::dcode::file::{Block, Grammar, Vocabulary};
use crate::commands::dcode::search::codewords::CodewordFinder;
use crate::commands::dcode::search::filter::Filter;
use crate::commands::dcode::search::numbers::NumberSet;
use crate::commands::dcode::stream::Codeword;
use crate::io::sys::LargeArray;
use crate::matcher::simd::{Isa, Kernel, Simd};

pub struct FewTexts<M> {
    effects: LargeArray<[M; 4]>,
    anchors: Anchors,
    codewords: CodewordFinder,
}

impl<M: Mask> FewTexts<M> {
    /// Also returns the phrases that hold a newline. Returns `None` if the texts do not fit a mask.
    pub fn new(
        filter: &Filter,
        grammar: &Grammar,
        vocabulary: &Vocabulary,
        simd: Simd,
    ) -> Result<Option<(Self, NumberSet)>> {
        if filter.texts.iter().map(Vec::len).sum::<usize>() > M::PLACES {
            return Ok(None);
        }
        simd.run(Prepare { filter, grammar, vocabulary, simd, mask: std::marker::PhantomData })
            .map(Some)
    }

    pub fn find(
        &self,
        block: Block<'_>,
        simd: Simd,
        sink: &mut dyn FnMut(Codeword) -> Option<usize>,
    ) {
        if self.codewords.is_empty() {
            return;
        }
        let effects = &*self.effects;
        self.codewords.find(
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
        let Effect { prefixes, suffixes, factors, .. } = self.anchors.covered_by(here);
        let (after, before) = (
            || block.codewords(found.end).map(effect_of),
            || block.codewords_before(found.start).map(effect_of),
        );
        // A phrase inside a text may also be its start or its end, and is then among the other two.
        here.holds_text()
            || prefixes != 0 && is_completed_after(prefixes, after())
            || suffixes != 0 && is_completed_before(suffixes, before())
            || factors != 0
                && is_completed_after(factors, after())
                && is_completed_before(here.starts_for(factors), before())
    }
}

/// Whether the phrases complete a text of which the bytes up to one of `ends` have been seen.
#[inline(always)]
fn is_completed_after(mut ends: u64, following: impl Iterator<Item = Effect>) -> bool {
    for next in following {
        let is_complete = ends << 1 & next.suffixes != 0;
        ends = ends << next.shift() & next.factors;
        if is_complete || ends == 0 {
            return is_complete;
        }
    }
    false
}

/// Whether the phrases before complete a text of which the bytes from one of `starts` on have been
/// seen.
#[inline(always)]
fn is_completed_before(mut starts: u64, preceding: impl Iterator<Item = Effect>) -> bool {
    for previous in preceding {
        let is_complete = starts >> 1 & previous.prefixes != 0;
        starts = previous.starts_for(starts >> 1);
        if is_complete || starts == 0 {
            return is_complete;
        }
    }
    false
}

struct Prepare<'a, M> {
    filter: &'a Filter,
    grammar: &'a Grammar,
    vocabulary: &'a Vocabulary,
    simd: Simd,
    mask: std::marker::PhantomData<M>,
}

impl<M: Mask> Kernel for Prepare<'_, M> {
    type Output = Result<(FewTexts<M>, NumberSet)>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Self::Output {
        let Self { filter, grammar, vocabulary, simd, .. } = self;
        let texts: Vec<&[u8]> = filter.texts.iter().map(Vec::as_slice).collect();
        let effects = grammar.fold(&Layout::<M>::new(&texts, &filter.classes), |_| {})?;
        let (mut touching, mut line_ends) = (Vec::new(), Vec::new());
        for chunk in effects.chunks(64) {
            let (mut touches, mut ends_line) = (0, 0);
            for (bit, effect) in chunk.iter().map(|&stored| Effect::load(stored)).enumerate() {
                touches |= u64::from(
                    (effect.prefixes | effect.suffixes | effect.factors != 0) | effect.holds_text(),
                ) << bit;
                ends_line |= u64::from(effect.holds_newline()) << bit;
            }
            touching.push(touches);
            line_ends.push(ends_line);
        }
        let touching = NumberSet::from_words(touching);
        let candidates =
            || touching.iter().map(|entry| (entry as usize, Effect::load(effects[entry as usize])));
        let anchors = Anchors::cheapest(&texts, candidates(), vocabulary);
        let mut covering = vec![0; effects.len().div_ceil(64)];
        for (entry, _) in candidates().filter(|&(_, effect)| anchors.may_be_covered_by(effect)) {
            covering[entry / 64] |= 1 << (entry % 64);
        }
        let covering = NumberSet::from_words(covering);
        let codewords =
            CodewordFinder::new(&vocabulary.book, vocabulary.slots.count(), covering, simd);
        Ok((FewTexts { effects, anchors, codewords }, NumberSet::from_words(line_ends)))
    }
}
