//! Follows a marker from frame to frame, as a receiver does.
//!
//! While it is in sync, it looks for the marker only where the last frame says, and allows bit errors.
//! Once sync is lost it searches, and trusts a marker only if enough others follow it.

use super::length::LengthField;
use super::marker::Marker;
use super::stream::Stream;

/// Sync is kept through this many frames of fixed length without a marker.
const FLYWHEEL_FRAMES: usize = 64;
/// This many bits of information in the markers of fixed frames bring sync back.
const SYNC_BITS: f64 = 32.0;
const MAX_CONFIRMATIONS: usize = 48;
/// The search is given up after this many markers that others did not follow.
const MAX_FALSE_STARTS: usize = 1 << 16;

/// What says where the next frame starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spacing {
    /// Each frame has this many bits.
    Fixed(usize),
    Counted(LengthField),
}

impl Spacing {
    #[inline(always)]
    pub fn next(&self, stream: &Stream, start: usize) -> usize {
        match self {
            Self::Fixed(period) => start + period,
            Self::Counted(field) => start + field.frame_len(stream, start).max(8),
        }
    }

    /// Returns how many frames in a row, up to `most`, follow the one at `start`.
    pub fn confirmations(
        &self,
        stream: &Stream,
        is_at: impl Fn(usize) -> bool,
        start: usize,
        most: usize,
    ) -> usize {
        let later = std::iter::successors(Some(start), |&start| Some(self.next(stream, start)));
        later.skip(1).take(most).take_while(|&start| is_at(start)).count()
    }

    /// Returns how many frames must follow a marker that is worth `information` bits, to bring sync back.
    pub fn needed_confirmations(&self, information: f64) -> usize {
        let markers = match self {
            Self::Fixed(_) => (SYNC_BITS / information).ceil().max(2.0),
            // Other text may lie between such frames, so a good marker counts alone.
            Self::Counted(_) => (15.0 / information).ceil(),
        };
        (markers as usize).clamp(1, MAX_CONFIRMATIONS) - 1
    }

    /// Lists the frames, of which the first is expected at `first`. Each marker is worth `information`
    /// bits.
    pub fn follow(
        &self,
        stream: &Stream,
        marker: &Marker,
        information: f64,
        first: usize,
    ) -> Vec<u32> {
        // A length next to a damaged marker is not to be trusted.
        let max_errors = if matches!(self, Self::Fixed(_)) { marker.max_errors() } else { 0 };
        let is_at = marker.detector(stream, max_errors);
        let flywheel = if matches!(self, Self::Fixed(_)) { FLYWHEEL_FRAMES } else { 1 };
        let needed = self.needed_confirmations(information);
        let (mut places, mut expected, mut false_starts) = (Vec::<u32>::new(), first, 0);
        while expected < stream.len {
            let starts =
                std::iter::successors(Some(expected), |&start| Some(self.next(stream, start)));
            let in_sync = starts.take(flywheel).find(|&start| is_at(start));
            // A weak marker also turns up where a slip has put the frames elsewhere.
            let in_sync = in_sync.filter(|&start| {
                start == expected
                    || self.confirmations(stream, &is_at, start, needed / 4) == needed / 4
            });
            let from = places.last().map_or(0, |&last| last as usize + marker.len().max(1));
            let found = in_sync.or_else(|| {
                let occurrences = marker.occurrences(stream, from..stream.len);
                let found = occurrences.take(MAX_FALSE_STARTS - false_starts).find(|&start| {
                    let is_sure = self.confirmations(stream, &is_at, start, needed) == needed;
                    false_starts += usize::from(!is_sure);
                    is_sure
                })?;
                let Self::Fixed(period) = *self else { return Some(found) };
                // The search has passed over markers with bit errors.
                let earlier = (from..=found).rev().step_by(period);
                earlier.take_while(|&start| is_at(start)).last()
            });
            let Some(start) = found else { break };
            places.push(start as u32);
            expected = self.next(stream, start);
        }
        places
    }
}
