//! Writes a structure as a pattern that finds its frames, and little else.
//!
//! The pattern grows until a search for it finds about as many places as there are frames: from the sync
//! word, over the other constant bits of the header, to the markers of the frames that follow. Where no
//! pattern can do that, the search needs options too.

use std::ops::Range;

use super::follow::Spacing;
use super::length::LengthField;
use super::marker::Marker;
use super::stack::{MAX_ROWS, mode, sample_of};
use super::stream::Stream;
use super::structure::Structure;
use crate::matcher::bits::BitOrder;

/// A pattern is tried on at most this many frames, and this many bits.
const MAX_FRAMES: usize = 20_000;
const MAX_BITS: usize = 16 << 20;
/// A pattern may find this share more places than there are frames, and this share fewer.
const MAX_EXTRA: f64 = 0.07;
const MAX_MISSED: f64 = 0.2;
/// A pattern looks at most this many frames ahead.
const MAX_LOOKAHEAD: usize = 32;

/// What a bit search needs to find a structure's frames.
pub struct SearchCommand {
    pub pattern: String,
    pub options: Vec<String>,
}

/// Formats `structure`. The stream starts at byte `base` of its input.
pub fn command_for(stream: &Stream, structure: &Structure, base: u64) -> SearchCommand {
    let Structure { places, spacing, word_len, .. } = structure;
    let first = places[0] as usize;
    let frames =
        places.partition_point(|&place| (place as usize) < first + MAX_BITS).min(MAX_FRAMES);
    let range = first..places[frames - 1] as usize + 1;
    let most = (frames as f64 * (1.0 + MAX_EXTRA)) as usize;
    let is_specific =
        |marker: &Marker| marker.occurrences(stream, range.clone()).nth(most).is_none();
    let whole = &structure.marker;
    let lengths =
        (*word_len..whole.len()).filter(|len| len == word_len || len % 8 == 0).chain([whole.len()]);
    let prefixes = lengths.map(|len| whole.prefix(len));
    // Hex digits are easier to read, so the bits that do not fill one are left out where they can be.
    let in_hex = prefixes
        .clone()
        .map(|prefix| prefix.whole_nibbles())
        .filter(|hex| hex.prefix(8).known_bits() == 8);
    let marker = in_hex.filter(|_| stream.has_bytes).chain(prefixes).find(is_specific);
    let (pattern, options) = match (marker, spacing) {
        (Some(marker), _) => (word(stream.order, &marker), tolerance(stream, &marker, places)),
        // Such a word overlaps itself, as a preamble does.
        (None, None) => (word(stream.order, whole), vec!["--no-overlap".into()]),
        (None, Some(spacing)) => {
            let end = structure.length().map_or(whole.len(), |field| field.bits().start);
            let markers = [whole.prefix(end.min(*word_len)), whole.prefix(end)];
            let ahead = |marker: &Marker| {
                let count = lookahead(stream, marker, spacing, range.clone(), frames)?;
                Some((with_lookahead(stream.order, marker, spacing, count), Vec::new()))
            };
            markers.iter().find_map(ahead).unwrap_or_else(|| match alignment(structure, base) {
                Some(align) => (word(stream.order, whole), vec![align]),
                None => (
                    frame(stream.order, &markers[1], spacing, "length"),
                    end_to_end(structure, base),
                ),
            })
        }
    };
    SearchCommand { pattern, options }
}

/// Formats the frames of `structure` with their length field, if they have one that a sync word leads.
pub fn with_length(stream: &Stream, structure: &Structure) -> Option<SearchCommand> {
    let marker = structure.word().prefix(structure.length()?.bits().start);
    let pattern = with_lookahead(stream.order, &marker, &structure.spacing?, 1);
    let is_at = marker.detector(stream, 0);
    let next = |&place: &u32| structure.spacing.map(|spacing| spacing.next(stream, place as usize));
    let followed = structure.places.iter().filter_map(next).filter(|&next| is_at(next)).count();
    let is_chained = followed as f64 >= (1.0 - MAX_MISSED / 2.0) * structure.places.len() as f64;
    let pattern = if is_chained {
        pattern
    } else {
        frame(stream.order, &marker, &structure.spacing?, "length")
    };
    (marker.known_bits() >= 16).then_some(SearchCommand { pattern, options: Vec::new() })
}

/// Formats a marker by itself.
pub fn word(order: BitOrder, marker: &Marker) -> String {
    let hex = marker.format(0..marker.len().next_multiple_of(8), order);
    if hex.contains("b:") || marker.len() < 8 { marker.format(0..marker.len(), order) } else { hex }
}

/// Returns the option that picks the starts of the frames, if they keep to a multiple of whole bytes.
pub fn alignment(structure: &Structure, base: u64) -> Option<String> {
    let period = structure.period().filter(|period| period.is_multiple_of(8))? as u64;
    let (phase, count) =
        mode(structure.places.iter().map(|&place| (8 * base + u64::from(place)) % period));
    let is_kept = count as f64 >= (1.0 - MAX_EXTRA) * structure.places.len() as f64;
    (is_kept && phase.is_multiple_of(8)).then(|| match phase / 8 {
        0 => format!("--align={}", period / 8),
        phase => format!("--align={}+{phase}", period / 8),
    })
}

/// Returns the options with which a search for whole frames takes each at the end of the one before.
pub fn end_to_end(structure: &Structure, base: u64) -> Vec<String> {
    let skip = base + u64::from(structure.places[0]) / 8;
    let skip = (skip > 0).then(|| format!("--skip={skip}"));
    skip.into_iter().chain(["--no-overlap".into()]).collect()
}

/// Returns the option that allows the marker's usual bit errors, if it often has some.
fn tolerance(stream: &Stream, marker: &Marker, places: &[u32]) -> Vec<String> {
    let errors =
        sample_of(places, 4 * MAX_ROWS).into_iter().map(|place| marker.errors_at(stream, place));
    let mut errors: Vec<u32> = errors.collect();
    errors.sort_unstable();
    let within = |share: f64| errors[((errors.len() - 1) as f64 * share) as usize];
    // Each allowed error multiplies the chance matches by at most the number of known bits.
    let chance = |errors: u32| {
        stream.len as f64 * f64::from(marker.known_bits()).powi(errors as i32)
            / f64::from(marker.known_bits()).exp2()
    };
    let allowed =
        (1..=within(0.98)).rfind(|&errors| chance(errors) <= MAX_EXTRA * places.len() as f64);
    allowed
        .filter(|_| within(1.0 - MAX_MISSED / 2.0) > 0)
        .map(|errors| format!("-k{errors}"))
        .into_iter()
        .collect()
}

/// Returns how many of the following frames must have the marker too, so that about `frames` places are
/// left in `range`.
fn lookahead(
    stream: &Stream,
    marker: &Marker,
    spacing: &Spacing,
    range: Range<usize>,
    frames: usize,
) -> Option<usize> {
    if marker.known_bits() == 0 {
        return None;
    }
    let is_at = marker.detector(stream, 0);
    let mut ending = [0; MAX_LOOKAHEAD + 1];
    for start in marker.occurrences(stream, range) {
        ending[spacing.confirmations(stream, &is_at, start, MAX_LOOKAHEAD)] += 1;
    }
    let found = |count: usize| ending[count..].iter().sum::<usize>() as f64 / frames as f64;
    let count = (1..=MAX_LOOKAHEAD).find(|&count| found(count) <= 1.0 + MAX_EXTRA)?;
    (found(count) >= 1.0 - MAX_MISSED).then_some(count)
}

fn with_lookahead(order: BitOrder, marker: &Marker, spacing: &Spacing, count: usize) -> String {
    let word = marker.format(0..marker.len(), order);
    let repeated = |items: String, count: usize| match count {
        0 => String::new(),
        1 => format!("{items} "),
        _ => format!("repeat:{count}( {items} ) "),
    };
    match spacing {
        Spacing::Fixed(period) => {
            format!(
                "{word} ahead( {})",
                repeated(format!("{} {word}", gap(period - marker.len())), count)
            )
        }
        Spacing::Counted(_) => {
            let later = repeated(frame(order, marker, spacing, "next"), count - 1);
            format!("{} ahead( {later}{word} )", frame(order, marker, spacing, "length"))
        }
    }
}

/// Formats a whole frame, whose length field has this name.
fn frame(order: BitOrder, marker: &Marker, spacing: &Spacing, name: &str) -> String {
    let items = match spacing {
        Spacing::Fixed(period) if marker.len() == *period => vec![word(order, marker)],
        // A pattern may not end with a gap of fixed length.
        Spacing::Fixed(period) => vec![bits(order, marker, 0..period - 1), "b:?".into()],
        Spacing::Counted(field) => {
            let end = field.bits().end;
            let length = format!("<{name}:{}>", field.number.format(order));
            vec![
                bits(order, marker, 0..field.bits().start),
                length,
                counted_gap(field, name, end as isize),
            ]
        }
    };
    join(items)
}

/// Formats a range of a frame's bits: those that the marker has, and a gap for the rest.
pub fn bits(order: BitOrder, marker: &Marker, range: Range<usize>) -> String {
    // Nor may a pattern start with a gap.
    let least = usize::from(range.start == 0 && !range.is_empty());
    let known = marker.prefix(range.end).len().saturating_sub(range.start).max(least);
    let end = range.end.min(range.start + known.next_multiple_of(8));
    let known = if known > 0 { marker.format(range.start..end, order) } else { String::new() };
    join([known, gap(range.end - end)])
}

/// Formats a gap that leaves `rest` bits of a frame to other items.
pub fn counted_gap(field: &LengthField, name: &str, rest: isize) -> String {
    let value = match field.is_inverted {
        true => format!("({}-{name})", u64::MAX >> (64 - field.number.width)),
        false => name.to_owned(),
    };
    let (scale, unit) = if rest % 8 == 0 { (1, "") } else { (8, " bits") };
    let factor =
        if field.unit * scale == 1 { String::new() } else { format!("*{}", field.unit * scale) };
    let constant = (8 * field.overhead as isize - rest) * scale as isize / 8;
    let constant = if constant == 0 { String::new() } else { format!("{constant:+}") };
    format!("[{value}{factor}{constant}{unit}]")
}

pub fn gap(bits: usize) -> String {
    match (bits / 8, bits % 8) {
        (0, 0) => String::new(),
        (bytes, 0) => format!("[{bytes}]"),
        _ => format!("[{bits}b]"),
    }
}

/// Joins the items that are not empty.
pub fn join(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().filter(|item| !item.is_empty()).collect::<Vec<String>>().join(" ")
}
