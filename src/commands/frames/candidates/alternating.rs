//! Finds sync words that take turns.
//!
//! Each of them alone comes at a multiple of the period. They are one marker if they lie at equal
//! distances, and the frames between them are alike in all else.

use super::periods::Suggestion;
use crate::commands::frames::follow::Spacing;
use crate::commands::frames::header::is_varied;
use crate::commands::frames::marker::Marker;
use crate::commands::frames::stack::{Column, Stack, max_rows, sample, sample_of};
use crate::commands::frames::stream::Stream;
use crate::commands::frames::structure::Structure;

const MAX_TURNS: usize = 4;
const MIN_WORD_BITS: usize = 12;
/// Apart from the words, the shorter frames must save this much of what the long one does.
const MIN_SAVING: f64 = 0.9;

/// Suggests multiples of the period of `found`, if the stream is whole frames and does not start with its
/// marker. It may start with words that take turns.
pub fn multiples(stream: &Stream, found: &Structure) -> Vec<Suggestion> {
    let Some(period) = found.period().filter(|_| found.has_sync_word() && found.places[0] != 0)
    else {
        return Vec::new();
    };
    let multiples = (2..=MAX_TURNS).map(|turns| turns * period);
    let at_start = |period: usize| {
        let rows =
            sample(stream.len / period, max_rows(period)).map(|frame| frame * period).collect();
        Suggestion { period, rows }
    };
    multiples.filter(|&period| stream.len.is_multiple_of(period)).map(at_start).collect()
}

/// Divides the frames of `whole` among words that take turns, if it has them.
pub fn divide(stream: &Stream, whole: &Structure) -> Option<Structure> {
    let period =
        whole.period().filter(|_| whole.has_sync_word() && whole.marker.words.len() == 1)?;
    let stack = Stack::new(stream, &sample_of(&whole.places, max_rows(period)), period);
    let columns = stack.columns();
    let by_turns = |turns: usize| {
        let parts: Vec<&[Column]> = columns.chunks(period / turns).collect();
        let is_constant = |at: usize| parts.iter().all(|part| part[at].is_some());
        let len = (0..whole.word_len.min(period / turns)).take_while(|&at| is_constant(at)).count();
        let mut words: Vec<u128> =
            parts.iter().map(|part| Marker::new(&part[..len]).words[0]).collect();
        let marker = Marker { mask: Marker::new(&columns[..len]).mask, words: words.clone() };
        words.sort_unstable();
        // A counter's values differ in a bit or two, and designed words in many.
        let is_far = |word: &u128| 4 * (word ^ words[0]).count_ones() as usize >= len.min(32);
        let is_designed = words.windows(2).all(|pair| pair[0] != pair[1])
            && words.iter().any(is_far)
            && parts.iter().all(|part| is_varied(&part[..len]));
        let saving = stack.folded(period / turns).saving() + (len * turns) as f64 / period as f64;
        // A frame that never changes could be cut into any words.
        if len < MIN_WORD_BITS
            || 2 * len > period / turns
            || !is_designed
            || saving < MIN_SAVING * stack.saving()
        {
            return None;
        }
        let (information, first) =
            ((len - turns.ilog2() as usize) as f64, whole.places[0] as usize);
        let places = Spacing::Fixed(period / turns).follow(
            stream,
            &marker,
            information,
            first % (period / turns),
        );
        Structure::new(stream, (marker, len), places, None, information)
    };
    (2..=MAX_TURNS).rev().filter(|&turns| period.is_multiple_of(turns)).find_map(by_turns)
}
