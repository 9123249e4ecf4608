//! Finds markers that come in both polarities.
//!
//! Where the stream changes from one bit to the next does not depend on its polarity. So a marker that a
//! receiver inverts now and then, or two complementary words such as those of 64b/66b, are constant in the
//! stream of transitions.

use super::periods::MIN_INFORMATION;
use crate::commands::frames::follow::Spacing;
use crate::commands::frames::header::MAX_WORD_BITS;
use crate::commands::frames::marker::Marker;
use crate::commands::frames::stack::{Column, MAX_ROWS, sample_of};
use crate::commands::frames::stream::Stream;
use crate::commands::frames::structure::Structure;

/// The rarer polarity must have one frame in this many.
const FRAMES_PER_FLIP: usize = 50;

/// Turns a structure of the stream's transitions into one of the stream, if that has both polarities.
pub fn from_transitions(stream: &Stream, found: &Structure) -> Option<Structure> {
    let transitions = found.marker.columns().map_while(|column| column);
    let bits = transitions.scan(false, |bit, changes| {
        *bit ^= changes;
        Some(Some(*bit))
    });
    let mut columns: Vec<Column> = [Some(false)].into_iter().chain(bits).collect();
    if columns.len() >= 16 {
        columns.truncate(columns.len().min(MAX_WORD_BITS) / 8 * 8);
    }
    let plain = Marker::new(&columns);
    let rows = sample_of(&found.places, MAX_ROWS);
    let is_plain = |&&row: &&usize| 2 * plain.errors_at(stream, row) < plain.known_bits();
    let plain_rows = rows.iter().filter(is_plain).count();
    if columns.len() < 2 || FRAMES_PER_FLIP * plain_rows.min(rows.len() - plain_rows) < rows.len() {
        return None;
    }
    let mut words = vec![plain.words[0], plain.words[0] ^ plain.mask];
    words.rotate_left(usize::from(2 * plain_rows < rows.len()));
    let (marker, period) = (Marker { words, ..plain }, found.period()?);
    let information = marker.information(stream, &rows, period);
    let places =
        Spacing::Fixed(period).follow(stream, &marker, information, found.places[0] as usize);
    let both = Structure::new(stream, (marker, columns.len()), places, None, information)?;
    (information >= MIN_INFORMATION && both.evidence.share >= found.evidence.share / 2.0)
        .then_some(both)
}
