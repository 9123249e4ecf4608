//! Finds frames of any length by a frequent word.
//!
//! Any data but random has frequent words. A sync word differs from the others in that a length follows
//! it, or that it comes at even distances, or that it is the only one.

use anyhow::Result;
use foldhash::HashSet;

use super::periods::Suggestion;
use super::word_counts::WordCounts;
use crate::commands::frames::evidence::Evidence;
use crate::commands::frames::follow::Spacing;
use crate::commands::frames::header::{Columns, Header};
use crate::commands::frames::length::LengthField;
use crate::commands::frames::marker::{MAX_MARKER_BITS, Marker};
use crate::commands::frames::stack::{
    MAX_ROWS, MIN_FRAMES, Stack, gap, max_rows, mode, sample, sample_of,
};
use crate::commands::frames::stream::Stream;
use crate::commands::frames::structure::Structure;

/// Short words are counted in this many bits only. They stand out only in short frames, and this holds
/// plenty of those.
const SHORT_WORDS_IN_BITS: usize = 8 << 20;
/// The gaps of this many words are measured, and this many are tested for a length field.
const MEASURED: usize = 20_000;
const SCREENED: usize = 2000;
const SCREENED_GAPS: usize = 32;
const FITTED_GAPS: usize = 400;
/// This many words of each kind are grown into markers.
const SEEDS: usize = 200;
/// This many markers of each kind are searched for in the whole stream.
const SEARCHED: usize = 6;
/// How far before a word its frame may start.
const REACH: usize = 256;
const COLUMNS: usize = REACH + MAX_MARKER_BITS + 16;
/// One marker and its shifts make at most this many frequent words.
const FEW_WORDS: usize = 2 * MAX_MARKER_BITS;
/// Without a length field, the gaps must save this many bits and have this share.
const MIN_BITS: f64 = 40.0;
const MIN_SHARE: f64 = 0.15;
/// The only frequent word needs no even gaps, but must come all through this share of the stream.
const MIN_COVERAGE: f64 = 0.5;
/// A marker that is more frequent than this is a part of the alphabet.
const MAX_OCCURRENCES: usize = 1 << 20;

/// A marker of this many bits is not found by chance.
const SURE_BITS: u32 = 32;
/// A shorter one needs this many frames.
const MANY_FRAMES: usize = 20;

/// A marker that has grown from a word.
struct Grown {
    header: Header,

    length: Option<LengthField>,
    evidence: Evidence,
}

impl Grown {
    /// Lists the marker and its first bytes, since its end may be the type of the most frequent frames.
    fn markers(&self) -> impl Iterator<Item = Marker> {
        let Header { marker, word_len, .. } = &self.header;
        let lengths = [16, 24, 32].into_iter().filter(move |len| len < word_len).chain([*word_len]);
        let prefixes = lengths.map(|len| marker.prefix(len)).filter(|prefix| {
            prefix.known_bits() >= 12 && ![0, prefix.mask].contains(&prefix.words[0])
        });
        prefixes.chain([marker.first_known(SURE_BITS.max(*word_len as u32))])
    }
}

/// Returns structures, and the periods that words come at.
pub fn by_words(stream: &Stream, width: u32) -> Result<(Vec<Structure>, Vec<Suggestion>)> {
    let (len, max_count) = match width {
        ..=16 => (stream.len.min(SHORT_WORDS_IN_BITS), u16::MAX),
        _ => (stream.len, 8000),
    };
    let counts = WordCounts::new(stream, width, len, max_count)?;
    let share = |places: &[u32]| Evidence::rough(stream, len, places, width.into()).share;
    let mut even: Vec<(f64, &[u32])> =
        counts.lists().take(MEASURED).map(|places| (share(places), places)).collect();
    even.sort_by(|a, b| b.0.total_cmp(&a.0));
    let even = even.into_iter().take(SEEDS).map(|(_, places)| places);
    let has_length = |places: &&[u32]| LengthField::fit(stream, places, SCREENED_GAPS).is_some();
    let counted = counts.lists().take(SCREENED).filter(has_length).take(SEEDS / 4);
    let counted = counted.map(|places| (places, LengthField::fit(stream, places, FITTED_GAPS)));
    let plain = counts.lists().take(SEEDS).chain(even.clone()).map(|places| (places, None));
    let mut grown: Vec<Grown> = counted
        .chain(plain)
        .filter_map(|(places, length)| grow(stream, len, places, width, length))
        .collect();
    // Several words can grow into one marker, and some have only a part of its places.
    grown.sort_by(|a, b| b.evidence.share.total_cmp(&a.evidence.share));
    let mut seen = HashSet::default();
    grown.retain(|one| seen.insert((one.header.marker.clone(), one.length)));

    let is_alone = counts.lists().len() <= FEW_WORDS;
    // A word with less evidence than the best is worth a search only if it may divide the frames further.
    let best = grown.first().map(|best| best.evidence).unwrap_or_default();
    grown.retain(|Grown { evidence, length, .. }| {
        let is_finer = length.is_some() || evidence.frames > best.frames;
        let least = best.share * if is_finer { 0.5 } else { 0.9 };
        evidence.share >= if is_alone { least } else { least.max(MIN_SHARE) }
    });
    let mut chosen = Vec::new();
    for has_length in [true, false] {
        let kind = grown.iter().filter(|one| one.length.is_some() == has_length);
        let mut finest: Vec<&Grown> = kind.clone().skip(SEARCHED).collect();
        finest.sort_by(|a, b| b.evidence.frames.total_cmp(&a.evidence.frames));
        chosen.extend(kind.take(SEARCHED).chain(finest.into_iter().take(SEARCHED)));
    }
    let mut seen = HashSet::default();
    let variants =
        chosen.into_iter().flat_map(|one| one.markers().map(move |marker| (one, marker)));
    let structures = variants
        .filter(|(one, marker)| seen.insert((marker.clone(), one.length)))
        .filter_map(|(one, marker)| search(stream, one, marker))
        .filter(|found| is_significant(stream, found, is_alone))
        .collect();
    let mut periods = Vec::new();
    let at_period = |places: &[u32]| {
        let (period, rows) = rows_at_usual_gap(places)?;
        periods.push(period);
        (periods.iter().filter(|&&known| known == period).count() <= 2 && periods.len() <= SEEDS)
            .then_some((period, rows))
    };
    let stacks = even.filter_map(at_period).take(2 * SEARCHED);
    let suggestions = stacks.flat_map(|(period, rows)| Suggestion::from_rows(stream, period, rows));
    Ok((structures, suggestions.collect()))
}

/// Returns the most frequent gap if it is common, and some places that it follows.
fn rows_at_usual_gap(places: &[u32]) -> Option<(usize, Vec<usize>)> {
    let gap = |pair: &[u32]| (pair[1] - pair[0]) as usize;
    let (period, count) = mode(places.windows(2).map(gap));
    let rows: Vec<u32> =
        places.windows(2).filter(|pair| gap(pair) == period).map(|pair| pair[0]).collect();
    (4 * count > places.len()).then(|| (period, sample_of(&rows, max_rows(period))))
}

/// Grows a word of `width` bits into the marker that it is a part of or follows.
fn grow(
    stream: &Stream,
    len: usize,
    places: &[u32],
    width: u32,
    length: Option<LengthField>,
) -> Option<Grown> {
    let starts =
        |rows: &[usize]| -> Vec<usize> { rows.iter().map(|row| row.wrapping_sub(REACH)).collect() };
    // Some occurrences of the word are chance. A length tells them, or else the bits around the word do.
    let mut rows: Vec<usize> = sample_of(places, MAX_ROWS);
    let rough = Marker::new(
        &Stack::new(stream, &starts(&rows), COLUMNS).columns()
            [REACH - 16..REACH + width as usize + 16],
    );
    rows.retain(|&row| match length {
        Some(field) => field.fits(stream, places, row),
        None => rough.errors_at(stream, row.wrapping_sub(16)) <= rough.known_bits() / 12,
    });
    if rows.len() < MIN_FRAMES - 1 {
        return None;
    }
    // In short frames, a further run could be the marker of the frame before.
    let gaps = sample(places.len() - 1, MAX_ROWS).map(|index| gap(places, index));
    let shortest = gaps.min()?;
    let earliest = REACH - shortest.clamp(64, REACH / 2);
    let columns = Columns {
        stream,
        columns: Stack::strict_columns(stream, &starts(&rows), COLUMNS),
        starts: earliest..REACH + 1,
        max_len: MAX_MARKER_BITS,
        opening: REACH.checked_sub(places[0] as usize).filter(|&at| at >= earliest),
        opens_with_frame: false,
        byte_boundary: rows.iter().all(|row| row % 8 == rows[0] % 8).then_some(REACH - rows[0] % 8),
    };
    let mut header = columns.header()?;
    // A frame starts no later than its length field.
    if let Some(field) = length {
        header.start_by(REACH.saturating_add_signed(field.offset));
    }
    let back = REACH.checked_sub(header.start)?;
    let length = length.map(|field| LengthField { offset: field.offset + back as isize, ..field });
    let is_at = header.marker.detector(stream, header.marker.max_errors());
    let starts = places.iter().filter_map(|place| place.checked_sub(back as u32));
    let places: Vec<u32> = starts.filter(|&start| is_at(start as usize)).collect();
    drop(is_at);
    // Without a period, a few scattered bits are no marker.
    if places.len() < MIN_FRAMES || header.word_len < if length.is_some() { 8 } else { 12 } {
        return None;
    }

    let information = header.marker.known_bits().into();
    let evidence = Evidence::new(stream, len, &places, length.as_ref(), information);
    Some(Grown { header, length, evidence })
}

/// Finds all places of a marker in the whole stream.
fn search(stream: &Stream, grown: &Grown, marker: Marker) -> Option<Structure> {
    let Grown { header, length, .. } = grown;

    let word_len = header.word_len.min(marker.len());
    let mut free = 0;
    let is_apart = |&start: &usize| {
        let is_apart = start >= free;
        free = if is_apart { start + word_len } else { free };
        is_apart
    };
    let occurrences = marker.occurrences(stream, 0..stream.len).filter(is_apart);
    let occurrences: Vec<u32> =
        occurrences.take(MAX_OCCURRENCES + 1).map(|start| start as u32).collect();
    if occurrences.len() > MAX_OCCURRENCES {
        return None;
    }
    let information = marker.known_bits().into();
    let all = match length {
        Some(field) => Spacing::Counted(*field).follow(
            stream,
            &marker,
            information,
            occurrences.first().map_or(0, |&first| first as usize),
        ),
        None => occurrences,
    };
    Structure::new(stream, (marker, word_len), all, *length, information)
}

/// Whether a structure is more than one of the frequent words that most data has.
fn is_significant(stream: &Stream, found: &Structure, is_alone: bool) -> bool {
    let Structure { marker, places, evidence, .. } = found;
    let chance = stream.content_len as f64 / f64::from(marker.known_bits()).exp2();
    let is_frequent = found.word_len >= SURE_BITS as usize
        || places.len() >= MANY_FRAMES && places.len() as f64 > 32.0 * chance;
    let is_even = evidence.bits >= MIN_BITS && evidence.share >= MIN_SHARE;
    is_even && (is_frequent || found.spacing.is_some() || evidence.share > 0.5)
        || is_alone && is_frequent && evidence.coverage >= MIN_COVERAGE
}
