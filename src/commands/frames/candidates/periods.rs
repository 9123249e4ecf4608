//! Finds frames of one length: stacks the stream at that width, and follows the columns that are constant.

use std::cmp::Reverse;

use super::correlation::{MIN_PERIOD, suggest_periods};
use crate::commands::frames::follow::Spacing;
use crate::commands::frames::header::Columns;
use crate::commands::frames::marker::Marker;
use crate::commands::frames::stack::{
    Column, MIN_FRAMES, Stack, max_rows, mode, sample, sample_of,
};
use crate::commands::frames::stream::Stream;
use crate::commands::frames::structure::Structure;
use crate::io::run::Threads;

/// Where bits have slipped, only this many consecutive frames stack well.
const STRETCH_FRAMES: usize = 48;
const STRETCHES: usize = 4;
const MAX_PERIODS: usize = 32;
/// Longer frames are found only by their word.
const MAX_PERIOD: usize = 1 << 21;
/// Each divisor costs a pass over the stack, so of a longer period only a few are tried.
const LONG_PERIOD: usize = 1 << 17;
/// Before a marker is followed, it is sought in this many places, over this many frames each.
const PROBES: usize = 64;
const PROBED_FRAMES: usize = 4;
const PROBED_STARTS: usize = 64;
/// A period is tried with at most this many stacks.
const MAX_STACKS: usize = 4;
/// A marker must be worth this many bits, or it is hardly rarer between the frames than at their starts.
pub const MIN_INFORMATION: f64 = 0.7;
const STRONG_INFORMATION: f64 = 8.0;
/// The markers must be worth this many bits together.
const MIN_TOTAL_INFORMATION: f64 = 160.0;
/// The frames must have this share. A weak marker is found here and there in any sparse data.
const MIN_SHARE: f64 = 0.15;
const MIN_WEAK_SHARE: f64 = 0.7;
/// This share leaves nothing to explain.
pub const WHOLE_SHARE: f64 = 0.97;
/// At most this many frames in a row are taken to lack the marker, and not to be missing.
const MAX_LOST_FRAMES: usize = 256;

/// A period, and the starts of some rows at which the stream has constant columns.
pub struct Suggestion {
    pub period: usize,
    pub rows: Vec<usize>,
}

impl Suggestion {
    /// Returns the divisors of `period`, itself included, at which more columns are constant than at any
    /// shorter one.
    pub fn from_rows(stream: &Stream, period: usize, mut rows: Vec<usize>) -> Vec<Self> {
        let is_blank =
            |start: usize| (start..start + period).step_by(64).all(|bit| stream.is_padding(bit));
        rows.retain(|&start| start + period <= stream.len && !is_blank(start));
        if rows.len() < MIN_FRAMES - 1 || period > MAX_PERIOD {
            return Vec::new();
        }
        let stack = Stack::new(stream, &rows, period);
        let mut densities: Vec<(usize, f64)> = Vec::new();
        let mut suggestions = Vec::new();
        let is_tried = |divisor: usize| period <= LONG_PERIOD || divisor.min(period / divisor) <= 8;
        for divisor in
            (1..=period).filter(|&divisor| period.is_multiple_of(divisor) && is_tried(divisor))
        {
            let density =
                stack.folded(divisor).columns().iter().flatten().count() as f64 / divisor as f64;
            let is_new =
                |&(shorter, known): &(usize, f64)| divisor % shorter != 0 || density > 1.02 * known;
            if divisor >= MIN_PERIOD && density > 0.0 && densities.iter().all(is_new) {
                let parts = period / divisor;
                let row = |index: usize| rows[index / parts] + index % parts * divisor;
                let rows = sample(rows.len() * parts, max_rows(divisor)).map(row).collect();
                suggestions.push(Self { period: divisor, rows });
            }
            densities.push((divisor, density));
        }
        suggestions
    }
}

/// Stacks the stream at each period that its correlation suggests.
pub fn by_correlation(stream: &Stream) -> Vec<Suggestion> {
    let mut suggestions = Vec::new();
    for period in suggest_periods(stream) {
        let frames = stream.len / period;
        let mut stacks: Vec<Vec<usize>> = vec![sample(frames, max_rows(period)).collect()];
        if frames >= 2 * STRETCH_FRAMES {
            let firsts =
                (0..STRETCHES).map(|index| (frames - STRETCH_FRAMES) * index / (STRETCHES - 1));
            stacks.extend(firsts.map(|first| (first..first + STRETCH_FRAMES).collect()));
        }
        for frames in stacks {
            let rows = frames.into_iter().map(|frame| frame * period).collect();
            suggestions.extend(Suggestion::from_rows(stream, period, rows));
        }
    }
    suggestions
}

/// Tries the periods that were suggested most often, and returns at most one structure for each.
pub fn try_all(stream: &Stream, suggestions: Vec<Suggestion>, threads: &Threads) -> Vec<Structure> {
    let mut groups: Vec<Vec<Suggestion>> = Vec::new();
    for suggestion in suggestions {
        match groups.iter_mut().find(|group| group[0].period == suggestion.period) {
            Some(group) => group.push(suggestion),
            None => groups.push(vec![suggestion]),
        }
    }
    groups.sort_by_key(|group| Reverse(group.len()));
    groups.truncate(MAX_PERIODS);
    threads
        .map(groups, |group, (): &mut ()| best_of(stream, &group))
        .into_iter()
        .flatten()
        .collect()
}

/// Tries suggestions of one period, until one explains the whole stream.
fn best_of(stream: &Stream, suggestions: &[Suggestion]) -> Option<Structure> {
    let mut all: Vec<Structure> = Vec::new();
    for index in
        [0].into_iter().chain(sample(suggestions.len() - 1, MAX_STACKS - 1).map(|index| index + 1))
    {
        all.extend(try_period(stream, &suggestions[index]));
        if all.last().is_some_and(|found| found.evidence.share > WHOLE_SHARE) {
            break;
        }
    }
    best_marker(stream, all)
}

/// Picks among markers of one period. A part of a marker may be found a little more often than all of it,
/// so the first of the best markers is taken, unless it misses many frames.
fn best_marker(stream: &Stream, mut all: Vec<Structure>) -> Option<Structure> {
    let most = all.iter().map(|found| found.evidence.share).fold(0.0, f64::max);
    // Bit errors hide a long word more often.
    let is_long = |found: &Structure| !stream.has_bytes && found.word_len >= 24;
    all.retain(|found| found.evidence.share >= most * if is_long(found) { 0.9 } else { 0.97 });
    let information = |found: &Structure| found.information.min(STRONG_INFORMATION) as u32;
    all.into_iter().min_by_key(|found| Reverse((is_long(found), information(found))))
}

fn try_period(stream: &Stream, &Suggestion { period, ref rows }: &Suggestion) -> Option<Structure> {
    let rough = follow(stream, period, rows, &Stack::new(stream, rows, period).columns())?;
    // Frames from all over the stream have less in common than those that were suggested.
    let rows = sample_of(&with_lost_frames(&rough.places, period), max_rows(period));
    let exact = follow(stream, period, &rows, &Stack::strict_columns(stream, &rows, period));
    let is_weak = exact.as_ref().is_none_or(|exact| exact.information < STRONG_INFORMATION);
    let lenient = is_weak
        .then(|| follow(stream, period, &rows, &Stack::new(stream, &rows, period).columns()));
    let found = best_marker(
        stream,
        [exact, lenient.flatten(), Some(rough)].into_iter().flatten().collect(),
    )?;
    let least_share = if found.has_sync_word() { MIN_SHARE } else { MIN_WEAK_SHARE };
    let total = found.information * (found.places.len() - 1) as f64;
    (total >= MIN_TOTAL_INFORMATION && found.evidence.share >= least_share).then_some(found)
}

/// Adds the frames that lie between two in sync, but lack the marker.
fn with_lost_frames(places: &[u32], period: usize) -> Vec<u32> {
    let frames = |pair: &[u32]| {
        let gap = (pair[1] - pair[0]) as usize;
        let step = if gap.is_multiple_of(period) && gap <= MAX_LOST_FRAMES * period {
            period
        } else {
            gap
        };
        (pair[0]..pair[1]).step_by(step)
    };
    places.windows(2).flat_map(frames).collect()
}

/// Whether sync can be had at several of some places all over the stream. This spares a search of the
/// whole stream for the marker of one small table.
fn is_widespread(
    stream: &Stream,
    marker: &Marker,
    period: usize,
    phase: usize,
    information: f64,
) -> bool {
    let (spacing, is_at) = (Spacing::Fixed(period), marker.detector(stream, marker.max_errors()));
    let (needed, reach) = (spacing.needed_confirmations(information), PROBED_FRAMES * period);
    let has_sync = |&first: &usize| {
        let in_phase = first - first % period + phase;
        let others = marker.occurrences(stream, first..first + reach).take(PROBED_STARTS);
        let mut starts = [in_phase].into_iter().chain(others);
        starts.any(|start| spacing.confirmations(stream, &is_at, start, needed) == needed)
    };
    PROBES * reach > stream.len || sample(stream.len, PROBES).filter(has_sync).nth(2).is_some()
}

/// Takes a marker from the constant columns of `rows`, and follows it through the stream.
fn follow(stream: &Stream, period: usize, rows: &[usize], columns: &[Column]) -> Option<Structure> {
    let (phase, _) = mode(rows.iter().map(|row| row % period));
    let is_in_step = |step: usize| {
        4 * rows.iter().filter(|&row| row % step == phase % step).count() > 3 * rows.len()
    };
    // A header may lie across the edge of the stack, so the columns are repeated.
    let columns = Columns {
        stream,
        columns: columns.repeat(3),
        starts: period..2 * period,
        max_len: period,
        opening: Some(period + (period - phase) % period),
        opens_with_frame: stream.len.is_multiple_of(period)
            && is_in_step(period)
            && period >= 64
            && period.is_multiple_of(8),
        byte_boundary: (period.is_multiple_of(8) && is_in_step(8)).then_some(8 - phase % 8),
    };
    let header = columns.header()?;
    let starts: Vec<usize> = rows.iter().map(|row| row + header.start % period).collect();
    let information = header.marker.information(stream, &starts, period);
    let phase = (phase + header.start) % period;
    if information < MIN_INFORMATION
        || !is_widespread(stream, &header.marker, period, phase, information)
    {
        return None;
    }
    let places = Spacing::Fixed(period).follow(stream, &header.marker, information, phase);
    Structure::new(stream, (header.marker, header.word_len), places, None, information)
}
