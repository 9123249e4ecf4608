//! Tries a period: stacks the stream at that width, and follows the marker from frame to frame.

use std::ops::Range;

use super::correlation::MIN_PERIOD;
use super::marker::{
    Column, MAX_MARKER_BITS, MAX_STACK, MIN_FRAMES, Marker, Votes, drop_padding, first_run,
    is_distinct, runs, sample, vote,
};
use super::stream::Stream;
use super::structure::{Evidence, Structure};

const MANY_FRAMES: usize = 20;
/// One frame in this many may disagree with a column.
const FRAMES_PER_MISMATCH: usize = 8;
const CLEAN_DISSENT: usize = 50;
/// At most this many bits are stacked, so fewer frames are stacked if they are long.
const MAX_STACKED_BITS: usize = 16 << 20;
/// Where bits have slipped, only this many consecutive frames are stacked at once.
const STRETCH_FRAMES: usize = 48;
const STRETCHES: usize = 4;
/// This many known bits, in one frame or in several, do not agree by chance.
const SURE_BITS: usize = 48;
/// This limits the search for lost frames, which costs far more than following them.
const MAX_SEARCHED_BITS: usize = 2 << 20;

/// Tests a period. Returns `None` if it fails, or reduces to one of the `known` periods.
pub fn try_period(stream: &Stream, period: usize, known: &[usize]) -> Option<Structure> {
    let frames = stream.len / period;
    let stretch = |index: usize| {
        let first = (frames - STRETCH_FRAMES) * index / (STRETCHES - 1);
        (first..first + STRETCH_FRAMES).collect()
    };
    let stretches = (0..STRETCHES).filter(|_| frames >= 2 * STRETCH_FRAMES).map(stretch);
    let try_frames = |frames: Vec<usize>| {
        let is_blank =
            |&start: &usize| (start..start + period).step_by(64).all(|bit| stream.is_padding(bit));
        let starts: Vec<usize> = frames
            .into_iter()
            .map(|frame| frame * period)
            .filter(|start| !is_blank(start))
            .collect();
        try_stack(stream, &starts, period, known)
    };
    // In a short stretch, a few bits agree for many reasons.
    let has_marker = |found: &Structure| found.evidence == Evidence::Period;
    let step = (frames.min(MAX_STACK) * period).div_ceil(MAX_STACKED_BITS).clamp(1, 4);
    try_frames(sample(frames).step_by(step).collect())
        .or_else(|| stretches.filter_map(try_frames).find(has_marker))
}

fn try_stack(
    stream: &Stream,
    starts: &[usize],
    period: usize,
    known: &[usize],
) -> Option<Structure> {
    if starts.len() < MIN_FRAMES {
        return None;
    }
    // A frame may lie across the edge of the stack.
    let mut twice = agreeing(&vote(stream, starts, period), starts.len()).repeat(2);
    drop_padding(&mut twice);
    let mut columns: Vec<Column> =
        (0..period).map(|at| twice[at].and(twice[period + at])).collect();
    // Each frame halves the odds that a column agrees by chance, or nearly so if some may disagree.
    let min_len = SURE_BITS.div_ceil(starts.len() / 2);
    runs(&columns.clone())
        .filter(|run| run.len() < min_len)
        .for_each(|run| columns[run].fill(None));
    let columns = shortest_period(columns).filter(|columns| !known.contains(&columns.len()))?;
    let (period, thrice) = (columns.len(), columns.repeat(3));
    let run = opening_run(stream, &thrice, period)
        .or_else(|| first_run(&thrice, period..2 * period, 1))?;
    let (marker, first) =
        (marker_of(&thrice[run.start..run.start + period], run.len()), run.start % period);
    let evidence = if is_distinct(&thrice[run]) { Evidence::Period } else { Evidence::FewBits };
    // Text and sparse data agree with themselves at any whole number of bytes.
    let step = if period.is_multiple_of(8) { 8 } else { 1 };
    let elsewhere = starts
        .iter()
        .cycle()
        .zip(sample(period / step - 1).cycle())
        .take(MAX_STACK)
        .map(|(start, shift)| start + first + (shift + 1) * step);
    let by_chance = elsewhere.map(detector(stream, marker)).filter(|&is_there| is_there).count()
        as f64
        / MAX_STACK as f64;
    let (most_by_chance, least_share) =
        if evidence == Evidence::Period { (0.3, 0.2) } else { (0.62, 0.9) };
    let places =
        (by_chance <= most_by_chance).then(|| follow(stream, marker, first, period, evidence))?;
    let share = stream.share(
        places
            .iter()
            .filter(|&&place| evidence == Evidence::Period || !stream.is_padding(place))
            .count()
            * period,
    );
    let has_long_marker = evidence == Evidence::Period && marker.known_bits() >= 32 && share > 0.9;
    let is_sure = places.len() >= if has_long_marker { MIN_FRAMES } else { MANY_FRAMES }
        && share >= least_share;
    is_sure.then(|| {
        refine(stream, Structure { marker, frames: places.len(), places, evidence, share }, period)
    })?
}

/// Returns the columns that agree. In a stream without bit errors, a field that is only mostly constant
/// does not count.
fn agreeing(votes: &Votes, frames: usize) -> Vec<Column> {
    let always = votes.columns(usize::MAX);
    let is_clean = frames == MAX_STACK && runs(&always).any(|run| is_distinct(&always[run]));
    votes.columns(if is_clean { CLEAN_DISSENT } else { FRAMES_PER_MISMATCH })
}

/// Finds a distinct run at or near the start of the stream, since most files start with a frame. Filler
/// from the end of the previous frame is left out.
fn opening_run(stream: &Stream, thrice: &[Column], period: usize) -> Option<Range<usize>> {
    let run = runs(thrice).find(|run| run.end >= period + 8 && run.start < period + 8)?;
    let before = &thrice[run.start.min(period)..period];
    let is_whole = before.is_empty() || is_distinct(before) && run.len() <= MAX_MARKER_BITS;
    let differs = |bit: &usize| thrice[period + bit] != Some(stream.word_at(*bit) >> 63 != 0);
    let shift = (0..8).rfind(differs).map_or(0, |bit| bit + 1);
    let run = if is_whole { run } else { period + shift..run.end };
    Some(run.start..run.end.min(run.start + period))
        .filter(|run| is_distinct(&thrice[run.start..run.end.min(run.start + 32)]))
}

/// Makes a marker of `columns`, the first `solid` of which agree.
fn marker_of(columns: &[Column], solid: usize) -> Marker {
    // Where fields follow, their high bits often agree too.
    let has_fields = columns[solid..].iter().take(16).any(Option::is_some);
    let len = match solid {
        _ if !is_distinct(&columns[..solid]) => columns.len(),
        ..16 => columns.len().min(32),
        _ if has_fields || solid > MAX_MARKER_BITS => solid.min(64) / 8 * 8,
        _ => solid,
    };
    Marker::new(&columns[..len])
}

/// Returns a test for the marker at a given bit, which allows a few bit errors.
fn detector(stream: &Stream, marker: Marker) -> impl Fn(usize) -> bool {
    let (max_errors, len) = (marker.max_errors().min(marker.known_bits() / 7), marker.len());
    move |bit| marker.errors_at(stream, bit) <= max_errors && bit + len <= stream.len
}

/// Returns the columns at the shortest period that explains them, or `None` if that is one byte, as in
/// text.
fn shortest_period(columns: Vec<Column>) -> Option<Vec<Column>> {
    let len = columns.len();
    for period in (1..=len / 2).filter(|period| len.is_multiple_of(*period)) {
        let copies = |at: usize| columns[at..].iter().step_by(period);
        let shared: Vec<Column> = (0..period)
            .map(|at| columns[at].filter(|_| copies(at).all(|&copy| copy == columns[at])))
            .collect();
        // A counter's bits agree in every copy or in none. Those of different fields agree in some.
        let is_uneven =
            |&at: &usize| copies(at).any(Option::is_some) && copies(at).any(Option::is_none);
        let (known, uneven) =
            (shared.iter().flatten().count(), (0..period).filter(is_uneven).count());
        let twice = shared.repeat(2);
        let has_marker = || runs(&twice).any(|run| is_distinct(&twice[run]));
        let is_bytewise =
            || period.is_multiple_of(8) && (0..period).all(|at| shared[at] == twice[at + 8]);
        if period < MIN_PERIOD || is_bytewise() {
            if known * (len / period) == columns.iter().flatten().count() {
                return None;
            }
        } else if known > 0 && (uneven < known.min(8).max(known / 4) || has_marker()) {
            return Some(shared);
        }
    }
    Some(columns)
}

/// Lists the marker's positions, from `first` on in steps of `period`, and finds it again after a slip.
fn follow(
    stream: &Stream,
    marker: Marker,
    first: usize,
    period: usize,
    evidence: Evidence,
) -> Vec<usize> {
    let (known, end) = (marker.known_bits(), stream.len + 1 - marker.len());
    let is_at = detector(stream, marker);
    let chain = SURE_BITS.div_ceil(known as usize) + 1;
    let starts_chain = |&bit: &usize| (0..chain).all(|frame| is_at(bit + frame * period));
    let (mut places, mut bit, mut unsearched) = (Vec::new(), first, 0);
    let mut budget = if evidence == Evidence::Period { MAX_SEARCHED_BITS } else { 0 };
    while bit < end {
        if is_at(bit) {
            places.push(bit);
            unsearched = bit + 1;
        } else if budget >= period && !is_at(bit + period) && !stream.is_padding(bit) {
            budget -= period;
            let searched =
                std::mem::replace(&mut unsearched, bit + 1).max(bit.saturating_sub(period))..bit;
            if let Some(found) = searched.into_iter().find(starts_chain) {
                bit = found;
                continue;
            }
        }
        bit += period;
    }
    places
}

/// Votes again with frames from all over the stream, since neighbouring frames have more in common.
fn refine(stream: &Stream, mut structure: Structure, period: usize) -> Option<Structure> {
    let stack: Vec<usize> =
        sample(structure.places.len()).map(|index| structure.places[index]).collect();
    let columns = vote(stream, &stack, period.min(MAX_MARKER_BITS)).columns(FRAMES_PER_MISMATCH);
    let Marker { mask, .. } = structure.marker;
    let confirmed: Vec<Column> = columns
        .into_iter()
        .zip(0..)
        .map(|(column, at)| column.filter(|_| mask << at >> 127 != 0))
        .collect();
    let start = confirmed.iter().position(Option::is_some)?;
    structure.marker = Marker::new(&confirmed[start..]);
    structure.places.iter_mut().for_each(|place| *place += start);
    Some(structure)
}
