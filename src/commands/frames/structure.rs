//! A candidate framing, which is a marker with its positions, and the ranking of candidates.

use std::cmp::Reverse;

use super::gaps::mode;
use super::marker::{Marker, sample};

/// This many gaps are enough to tell whether the frames have one length.
const MAX_GAPS: usize = 100_000;

/// The reason to believe that a marker starts frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    /// A distinct marker at a fixed distance.
    Period,
    /// Some bits at a fixed distance.
    FewBits,
    /// A word whose distances hardly vary.
    NearPeriod,
    /// A word that is followed by the distance to the next.
    LengthField { is_sure: bool },
    /// A long word that the stream opens with, and that comes evenly all through it.
    Opening,
    /// A word that comes evenly, or is the only one.
    Word,
}

pub struct Structure {
    pub marker: Marker,
    /// The marker's positions, in order. There are at least two.
    pub places: Vec<usize>,
    pub evidence: Evidence,
    /// How much of the stream its frames make up.
    pub share: f64,
    /// About how many of its places are not chance.
    pub frames: usize,
}

impl Structure {
    /// Returns the length of its frames, if they all have one, apart from lost frames and slips.
    pub fn period(&self) -> Option<usize> {
        let gaps: Vec<usize> =
            self.places.windows(2).take(MAX_GAPS).map(|pair| pair[1] - pair[0]).collect();
        let (count, (period, _)) = (gaps.len(), mode(gaps.clone()));
        let odd: Vec<usize> = gaps.into_iter().filter(|gap| !gap.is_multiple_of(period)).collect();
        (5 * odd.len() <= count && mode(odd).1 < 3.max(count / 100)).then_some(period)
    }

    /// Returns the best structures first, without those that are shifts or multiples of a better one.
    pub fn best_of(mut all: Vec<Self>, most: usize) -> Vec<Self> {
        // Half a record may have a few bits in common with the other half.
        let periods: Vec<usize> = all
            .iter()
            .filter(|one| one.is_periodic() && one.places.len() >= 100)
            .filter_map(Self::period)
            .collect();
        let is_part = |period: usize| {
            periods.iter().any(|&longer| longer > period && longer.is_multiple_of(period))
        };
        all.retain(|one| one.evidence != Evidence::FewBits || !one.period().is_some_and(is_part));
        // A search for a word also finds it by chance, whereas a period skips those occurrences.
        let fixed: Vec<&Self> = all
            .iter()
            .filter(|one| one.is_periodic() && one.share > 0.8 && one.period().is_some())
            .collect();
        let is_known = |one: &Self| {
            !one.is_periodic()
                && !matches!(one.evidence, Evidence::LengthField { .. })
                && fixed.iter().any(|other| {
                    5 * mode(one.distances(other, false)).1 > 3 * one.distances(other, false).len()
                })
        };
        let mut known = all.iter().map(is_known).collect::<Vec<bool>>().into_iter();
        all.retain(|_| known.next() == Some(false));
        let mut best: Vec<Self> = Vec::new();
        while let Some(one) = Self::take_best(&mut all) {
            // Any payload has frequent words, so they are no evidence inside better frames.
            let is_load = |better: &Self| better.share > 0.9 && one.rank().0 < 6;
            if best.len() < most
                && !best.iter().any(|better| is_load(better) || one.is_locked_to(better))
            {
                best.push(one);
            }
        }
        best
    }

    /// Removes and returns the best. Among near equals, the earliest is most likely the start of the
    /// frames.
    fn take_best(all: &mut Vec<Self>) -> Option<Self> {
        let (trust, frames) = all.iter().map(Self::rank).max()?;
        let is_as_good = |&index: &usize| {
            all[index].rank().0 == trust && all[index].frames >= frames - frames / 40
        };
        let preference = |&index: &usize| {
            (
                !all[index].is_periodic(),
                all[index].places[0],
                Reverse(all[index].marker.known_bits()),
            )
        };
        let index = (0..all.len()).filter(is_as_good).min_by_key(preference)?;
        Some(all.swap_remove(index))
    }

    fn is_periodic(&self) -> bool {
        matches!(self.evidence, Evidence::Period | Evidence::FewBits)
    }

    /// Of two structures that explain about as much, the one with shorter frames ranks first, since the
    /// other is its payload.
    fn rank(&self) -> (u32, usize) {
        let trust = match self.evidence {
            Evidence::LengthField { is_sure: true } => 12.0,
            Evidence::LengthField { .. }
            | Evidence::Period
            | Evidence::NearPeriod
            | Evidence::Opening => 10.0,
            Evidence::FewBits => 7.0,
            Evidence::Word => 5.0,
        };
        ((trust * self.share).round() as u32, self.frames)
    }

    /// Samples the distances from its positions back to the previous position of `other`, or on to the
    /// next.
    fn distances(&self, other: &Self, is_to_next: bool) -> Vec<usize> {
        let distance = |place: usize| {
            let next = other.places.partition_point(|&start| start <= place);
            Some(
                other
                    .places
                    .get(if is_to_next { next } else { next.checked_sub(1)? })?
                    .abs_diff(place),
            )
        };
        sample(self.places.len()).filter_map(|index| distance(self.places[index])).collect()
    }

    /// Whether it keeps to a few offsets within the frames of `other`, and so is a part of them.
    fn is_locked_to(&self, other: &Self) -> bool {
        [false, true].into_iter().map(|is_to_next| self.distances(other, is_to_next)).any(
            |mut distances| {
                distances.sort_unstable();
                let counts = distances.chunk_by(|a, b| a == b).map(<[usize]>::len);
                2 * counts.filter(|&count| count >= 2.max(distances.len() / 50)).sum::<usize>()
                    > distances.len()
            },
        )
    }
}
