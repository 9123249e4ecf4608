//! Grows a frequent word into the marker that it is a part of.

use std::ops::Range;

use super::marker::{
    MAX_MARKER_BITS, MIN_FRAMES, Marker, drop_padding, first_run, is_distinct, runs, sample, vote,
};
use super::stream::Stream;

/// How far before a word its frame may start.
const REACH: usize = 256;

/// Returns the marker that a word is part of or follows, and those positions of the word that have the
/// marker.
pub fn grow(stream: &Stream, places: &[u32]) -> Option<(Marker, Vec<u32>)> {
    let stack: Vec<usize> =
        sample(places.len()).map(|index| (places[index] as usize).wrapping_sub(REACH)).collect();
    // Some occurrences of the word are chance. The first vote is lenient, and serves only to leave them
    // out.
    let rough = Marker::new(&vote(stream, &stack, REACH + 40).columns(5)[REACH..]);
    let is_real = |start: &usize| {
        rough.errors_at(stream, start.wrapping_add(REACH)) <= rough.known_bits() / 12
    };
    let stack: Vec<usize> = stack.into_iter().filter(is_real).collect();
    if stack.len() < MIN_FRAMES - 1 {
        return None;
    }
    let mut columns = vote(stream, &stack, REACH + MAX_MARKER_BITS).columns(12);
    drop_padding(&mut columns);
    // In short frames, a further run could be the marker of the frame before.
    let shortest = places.windows(2).map(|pair| (pair[1] - pair[0]) as usize).min()?;
    let run = first_run(&columns, REACH - shortest.clamp(64, REACH / 2)..REACH + 1, 14)?;
    let run = trim_ends(stream, &stack, run);
    let marker =
        Some(Marker::new(&columns[run.clone()])).filter(|_| is_distinct(&columns[run.clone()]))?;
    let starts =
        places.iter().filter_map(|&place| (place + run.start as u32).checked_sub(REACH as u32));
    let max_errors = tolerance(marker);
    let places: Vec<u32> =
        starts.filter(|&start| marker.errors_at(stream, start as usize) <= max_errors).collect();
    (places.len() >= MIN_FRAMES).then_some((marker, places))
}

/// Trims the ends of a run. The end of a payload and the high bits of the next field agree often, but
/// seldom always.
fn trim_ends(stream: &Stream, stack: &[usize], run: Range<usize>) -> Range<usize> {
    let votes = vote(stream, stack, run.end);
    let (always, often) = (votes.columns(usize::MAX), votes.columns(4));
    // With bit errors there would be no long run in which all frames agree.
    let core = runs(&always[run.clone()])
        .max_by_key(Range::len)
        .filter(|core| core.len() >= 14.max(run.len() * 2 / 3));
    let is_filler =
        |len: usize| often[run.start..][..len].iter().all(|&column| column == often[run.start]);
    let run = core.map_or(run.clone(), |core| {
        run.start + if is_filler(core.start) { core.start } else { 0 }..run.start + core.end
    });
    // Nothing comes before the first frame.
    let run =
        run.start.max(REACH.saturating_sub(stack[0].wrapping_add(REACH))).min(run.end)..run.end;
    let spare = if run.len() > 16 && is_distinct(&often[run.start..][..run.len() / 8 * 8]) {
        run.len() % 8
    } else {
        0
    };
    match often[run.start - 2..run.start].iter().all(Option::is_some) {
        _ if stack.iter().all(|start| start % 8 == stack[0] % 8) => run.start..run.end - spare,
        true => run.start + spare..run.end,
        false => run,
    }
}

/// Returns how many bit errors a marker can have and still be unlikely by chance.
pub fn tolerance(marker: Marker) -> u32 {
    marker.max_errors().min(marker.known_bits().saturating_sub(28) / 8)
}
