//! Orders structures by their evidence, and drops those that only restate a better one.
//!
//! A structure that explains a stream makes its multiples and the fields of its frames explain it too. So
//! among structures with about the same share, the one with the most frames is taken.

use std::cmp::Reverse;

use super::follow::Spacing;
use super::stack::{MAX_ROWS, Stack, gap, max_rows, mode, sample, sample_of};
use super::stream::Stream;
use super::structure::Structure;

/// Shares within this ratio count as equal.
const EQUAL_SHARE: f64 = 0.93;
const PADDED_SHARE: f64 = 0.8;
/// A structure that divides another's frames at the same marker needs only this much of its share.
const REFINING_SHARE: f64 = 0.6;
/// Inside frames with this share, only a more frequent sync word with a period or a length is not taken for payload.
const FRAMED_SHARE: f64 = 0.8;
/// A shorter period is a whole frame if its columns save this much of what a multiple's columns do.
const WHOLE_SAVING: f64 = 0.9;
/// The two halves of a constant frame do not agree on a word of this many bits by chance.
const SURE_WORD_BITS: usize = 16;

/// Returns the structures worth printing, with the best first.
pub fn rank(stream: &Stream, mut all: Vec<Structure>) -> Vec<Structure> {
    let is_part = |one: &Structure| all.iter().any(|other| one.is_part_of(stream, other));
    let mut is_part = all.iter().map(is_part).collect::<Vec<bool>>().into_iter();
    all.retain(|_| is_part.next() == Some(false));
    let mut ranked: Vec<Structure> = Vec::new();
    while let Some(index) = best(&all) {
        let best = all.swap_remove(index);
        all.retain(|one| {
            let is_minor = one.spacing.is_none()
                || !one.has_sync_word()
                || one.places.len() < best.places.len();
            let is_payload = best.evidence.share > FRAMED_SHARE && is_minor;
            !is_payload && !one.is_locked_to(&best) && !best.is_locked_to(one)
        });
        ranked.push(best);
    }
    ranked
}

fn best(all: &[Structure]) -> Option<usize> {
    let top = all.iter().max_by(|a, b| a.evidence.share.total_cmp(&b.evidence.share))?;
    let is_rival = |&index: &usize| std::ptr::eq(&all[index], top) || all[index].rivals(top);
    let mut rivals: Vec<usize> = (0..all.len()).filter(is_rival).collect();
    // A length field confirms itself, whereas any word of a message that comes each second has even gaps.
    if rivals.iter().any(|&index| all[index].length().is_some()) {
        rivals.retain(|&index| all[index].spacing.is_some());
    }
    let frames = rivals.iter().map(|&index| all[index].evidence.frames).fold(0.0, f64::max);
    // These differ only in where they cut the frames.
    let finest = rivals.into_iter().filter(|&index| all[index].evidence.frames >= 0.9 * frames);
    finest.min_by_key(|&index| {
        let one = &all[index];
        (
            one.spacing.is_none(),
            one.places[0] != 0,
            one.period().is_none(),
            !one.has_sync_word(),
            Reverse(one.length().map(|_| one.evidence.frames as usize)),
            one.places[0],
            Reverse(one.marker.known_bits()),
        )
    })
}

impl Structure {
    /// Whether it has enough evidence to be preferred to `top` for having more frames.
    fn rivals(&self, top: &Self) -> bool {
        let ratio = self.evidence.share / top.evidence.share;
        // An idle sequence repeats too, but starts afresh in each frame.
        if top.spacing.is_some() && self.length().is_none() && 2 * self.breaks() >= top.places.len()
        {
            return false;
        }
        match (self.spacing, top.spacing) {
            // Frames that differ by a byte of padding repeat exactly after many of them.
            (None, Some(_)) => ratio >= PADDED_SHARE && self.places.len() >= 3 * top.places.len(),
            (Some(Spacing::Fixed(period)), _) => {
                let divides = top.period().is_some_and(|longer| longer.is_multiple_of(period));
                ratio >= EQUAL_SHARE && (divides || self.has_sync_word() || !top.has_sync_word())
            }
            (Some(Spacing::Counted(_)), None) if self.information >= 8.0 => ratio >= REFINING_SHARE,
            _ => ratio >= EQUAL_SHARE || ratio >= REFINING_SHARE && self.refines(top),
        }
    }

    /// Whether its frames are mere words or samples in the longer frames of `other`.
    fn is_part_of(&self, stream: &Stream, other: &Self) -> bool {
        let (Some(period), Some(longer)) = (self.period(), other.period()) else { return false };
        if longer <= period
            || !longer.is_multiple_of(period)
            || other.evidence.share < EQUAL_SHARE * self.evidence.share
        {
            return false;
        }
        // A file of whole frames starts with a sync word. Elsewhere any long varied word is taken for one.
        let is_sure = self.word_len >= SURE_WORD_BITS && !stream.len.is_multiple_of(longer);
        if self.has_sync_word() && (self.places[0] == 0 || is_sure) {
            return false;
        }
        let rows = sample_of(&other.places, max_rows(longer));
        let stack = Stack::new(stream, &rows, longer);
        let alphabet = stack.folded(if period % 8 == 0 { 8 } else { 1 }).saving();
        // The low bits of a counter are constant at a multiple of the period.
        let counter =
            if period >= 64 { (longer / period).ilog2() as f64 / period as f64 } else { 0.0 };
        stack.folded(period).saving() + counter - alphabet
            < WHOLE_SAVING * (stack.saving() - alphabet)
    }

    /// Counts the gaps that are neither near the usual one nor a multiple of it.
    fn breaks(&self) -> usize {
        let gap = |index: usize| gap(&self.places, index);
        let (usual, _) = mode(sample(self.places.len() - 1, MAX_ROWS).map(gap));
        let is_break = |gap: &usize| gap.abs_diff(usual) > usual / 32 && !gap.is_multiple_of(usual);
        (0..self.places.len() - 1).map(gap).filter(is_break).count()
    }

    /// Whether the frames of `other` are one kind among its own.
    fn refines(&self, other: &Self) -> bool {
        let places = sample_of(&other.places, MAX_ROWS);
        let offset = |&place: &usize| {
            let next = self.places.partition_point(|&start| start as usize <= place);
            Some(place - self.places[next.checked_sub(1)?] as usize)
        };
        let (offset, count) = mode(places.iter().filter_map(offset));
        10 * count >= 9 * places.len() && (offset == 0 || self.length().is_some())
    }

    /// Whether it keeps to a few offsets within the frames of `other`, from their start or their end.
    fn is_locked_to(&self, other: &Self) -> bool {
        let places = sample_of(&self.places, MAX_ROWS);
        [0, 1].into_iter().any(|back| {
            let distance = |&place: &usize| {
                let next = other.places.partition_point(|&start| start as usize <= place);
                Some((*other.places.get(next.checked_sub(back)?)? as usize).abs_diff(place))
            };
            let mut distances: Vec<usize> = places.iter().filter_map(distance).collect();
            distances.sort_unstable();
            let counts = distances.chunk_by(|a, b| a == b).map(<[usize]>::len);
            2 * counts.filter(|&count| count >= 2.max(distances.len() / 50)).sum::<usize>()
                > distances.len()
        })
    }
}
