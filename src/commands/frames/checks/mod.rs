//! Finds the checksum of a structure's frames, and so makes a pattern for whole records.
//!
//! A [`layout`] says where a checksum may lie. The [`screen`] tries every function there on a few frames,
//! and [`confirm`] tests what passes on many.

mod checksum;
mod confirm;
mod layout;
mod record;
mod register;
mod screen;

use std::ops::Range;

use self::confirm::{Confirmed, confirm, plainest};
use self::layout::{Anchor, layouts};
use self::record::Record;
use self::screen::{Guess, Screen};
use super::follow::Spacing;
use super::marker::Marker;
use super::stream::Stream;
use super::structure::Structure;
use super::to_pattern::{SearchCommand, alignment, end_to_end};
use crate::io::run::Threads;

/// Each function goes through about this many bytes at most, over all layouts.
const MAX_WORK: usize = 8 << 20;
/// At most this many guesses of a layout are tested.
const MAX_GUESSES: usize = 48;
/// A marker without a sync word may lie this many bits into its frames.
const LEAD_BITS: usize = 64;
/// Only this much of a long sync word is kept, unless the rest lies before the span.
const WORD_BITS: usize = 32;
/// The records at all occurrences of the marker are tested if they have at most this many bytes.
const MAX_TESTED_BYTES: usize = 300 << 20;
/// The pattern may find this share more records than the structure has.
const MAX_EXTRA: f64 = 0.02;

/// The records that pass.
pub struct Checked {
    pub command: SearchCommand,
    /// Each record's start, and the bits of its checksum. There is at least one.
    pub records: Vec<(usize, Range<usize>)>,
    pub marker: Marker,
    /// How many bits before the structure's marker a record starts.
    pub lead: usize,
    /// The bits of the length field within a record.
    pub length: Range<usize>,
}

/// Looks for a checksum in the frames of `structure`. The stream starts at byte `base` of its input.
pub fn check(
    stream: &Stream,
    structure: &Structure,
    base: u64,
    threads: &Threads,
) -> Option<Checked> {
    let is_start_known = structure.has_sync_word()
        || match structure.spacing {
            Some(Spacing::Fixed(period)) => (structure.places[0] as usize).is_multiple_of(period),
            Some(Spacing::Counted(_)) => structure.marker.known_bits() >= 8,
            None => true,
        };
    // What comes just before the first marker of a file is likely the start of that frame.
    let opening = Some(structure.places[0] as usize / 8 * 8).filter(|&bits| bits <= LEAD_BITS);
    let lead = if is_start_known { opening.unwrap_or(0) } else { LEAD_BITS };
    let mut structure = structure.clone();
    // Frames in the rarer polarity are left to an option of the search.
    let has_both = matches!(structure.marker.words[..], [a, b] if a ^ b == structure.marker.mask)
        && structure.word_len >= 8;
    if has_both {
        structure.marker.words.truncate(1);
        structure.places.retain(|&place| {
            structure.marker.errors_at(stream, place as usize) <= structure.marker.max_errors()
        });
    }
    let places: Vec<u32> =
        structure.places.iter().filter_map(|place| place.checked_sub(lead as u32)).collect();
    if places.len() < 3 {
        return None;
    }
    let inverted = stream.inverted();
    let view = |is_inverted: bool| if is_inverted { &inverted } else { stream };
    let record = search(&view, &structure, &places, lead, threads)?;
    let record = plainest(
        [view(record.is_inverted), view(!record.is_inverted)],
        &places,
        &record,
        lead + structure.word_len,
    )
    .unwrap_or(record);
    let unused = lead.min(record.start / 8 * 8);
    let (record, lead) =
        (with_marker(record.shortened(unused), &structure, lead - unused), lead - unused);
    let places: Vec<u32> = places.iter().map(|place| place + unused as u32).collect();

    let own = view(record.is_inverted);
    let known = passing(own, &record, &places, places.iter().map(|&place| place as usize))?;
    let ends = known.iter().map(|(start, check)| check.start - start);
    let ends = ends.clone().min()?..ends.max()?;
    let everywhere = |stream: &Stream| match record.anchor {
        Anchor::Next => Some(known.clone()),
        _ => passing(stream, &record, &places, record.marker.occurrences(stream, 0..stream.len)),
    };
    let is_exact = |all: &Vec<_>| all.len() as f64 <= (1.0 + MAX_EXTRA) * places.len() as f64;
    let (mut records, mut options) = match everywhere(own).filter(is_exact) {
        Some(all) => (all, Vec::new()),
        None => {
            let moved = Structure { places: places.clone(), ..structure };
            (
                known.clone(),
                alignment(&moved, base)
                    .map_or_else(|| end_to_end(&moved, base), |align| vec![align]),
            )
        }
    };
    if has_both {
        records.extend(everywhere(view(!record.is_inverted)).unwrap_or_default());
        records.sort_by_key(|(start, _)| *start);
        records.dedup();
        options.push("--both-polarities".into());
    }
    let command = SearchCommand { pattern: record.format(stream.order, ends), options };
    let length = if let Anchor::Length(field) = record.anchor { field.bits() } else { 0..0 };
    (!records.is_empty()).then_some(Checked {
        command,
        records,
        marker: record.marker,
        lead,
        length,
    })
}

/// Goes through the layouts until one has a checksum, and returns the best there, as yet without a marker.
fn search<'a>(
    view: &(impl Fn(bool) -> &'a Stream + Sync),
    structure: &Structure,
    places: &[u32],
    lead: usize,
    threads: &Threads,
) -> Option<Record> {
    let (functions, mut work, mut best) = (checksum::functions(), 0, None::<Confirmed>);
    for layout in layouts(view(false), structure, lead) {
        let stream = view(layout.is_inverted);
        let Some(screen) = Screen::new(stream, &layout, places) else { continue };
        work += screen.cost();
        if work > MAX_WORK && work > screen.cost() {
            break;
        }
        let mut guesses: Vec<Guess> = threads
            .map(&functions, |function, (): &mut ()| screen.guesses(function))
            .into_iter()
            .flatten()
            .collect();
        guesses.sort_by_key(|guess| std::cmp::Reverse((guess.agreeing, guess.checksum.width())));
        guesses.truncate(MAX_GUESSES);
        let test = |Guess { checksum, start, end, .. }, (): &mut ()| {
            let (start, end) = (layout.phase + 8 * start, layout.phase as isize + 8 * end);
            let (marker, anchor, is_inverted) =
                (Marker::new(&[]), layout.anchor, layout.is_inverted);
            confirm(stream, places, Record { marker, anchor, start, end, checksum, is_inverted })
        };
        let confirmed = threads.map(guesses, test).into_iter().flatten();
        best = best.into_iter().chain(confirmed).rev().max_by_key(|confirmed| confirmed.rank);
        // A CRC also holds a few bits off if constant bits follow it, but then not all of its field varies.
        let is_exact = |best: &Confirmed| {
            best.record.checksum.crc().is_none() || best.rank.0 == best.record.checksum.width()
        };
        if best.as_ref().is_some_and(is_exact) {
            break;
        }
    }
    best.map(|best| best.record)
}

/// Gives the record the marker of `structure`, which starts `lead` bits into it.
fn with_marker(record: Record, structure: &Structure, lead: usize) -> Record {
    let marker = structure.marker.delayed(lead);
    let marker = if record.is_inverted { marker.inverted() } else { marker };

    // Constant fields are left out where the sync word and the checksum are rare enough together.
    let word_len = lead + structure.word_len;
    let len = match record.anchor {
        _ if word_len.min(WORD_BITS) + record.checksum.width() < 24 => marker.len(),
        _ if record.start >= 16 => word_len.min(record.start),
        _ => word_len.min(lead + WORD_BITS),
    };
    let end = match record.anchor {
        Anchor::Start => record.end as usize,
        Anchor::Length(field) => field.bits().start,
        Anchor::Next => len,
    };
    Record { marker: marker.prefix(len.min(end)), ..record }
}

/// Lists the `starts` at which `record` holds, or returns `None` if testing them takes too long.
fn passing(
    stream: &Stream,
    record: &Record,
    places: &[u32],
    starts: impl Iterator<Item = usize>,
) -> Option<Vec<(usize, Range<usize>)>> {
    let longest = places.windows(2).map(|pair| (pair[1] - pair[0]) as usize).max()?;
    let (mut passing, mut work) = (Vec::new(), 0);
    for start in starts {
        let Some(span) =
            record.span(stream, places, start).filter(|span| span.len() <= 4 * longest)
        else {
            continue;
        };
        work += span.len() / 8 + 32;
        if work > MAX_TESTED_BYTES {
            return None;
        }
        if record.marker.errors_at(stream, start) == 0 && record.holds(stream, span.clone()) {
            passing.push((start, span.end..span.end + record.checksum.number.width));
        }
    }
    Some(passing)
}
