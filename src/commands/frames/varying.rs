//! Finds frames of any length by their word.
//!
//! Any data but random has frequent words. A sync word differs from the others in that a length follows
//! it, or that it comes at even distances, or that it is the only one.

use std::cmp::Reverse;

use anyhow::Result;
use foldhash::HashSet;

use super::gaps::{Gaps, MAX_GAPS, mode};
use super::growth::{grow, tolerance};
use super::lengths::fit_length_field;
use super::marker::{MAX_MARKER_BITS, MIN_FRAMES, Marker, vote};
use super::stream::Stream;
use super::structure::{Evidence, Structure};
use super::words::WordCounts;
use crate::flow::GO_ON;
use crate::matcher::bits::{BitBuffer, BitOrder};
use crate::matcher::engine::Engines;
use crate::matcher::finder::{Finder, Tolerance};
use crate::matcher::pattern::{Masked, Pattern};
use crate::matcher::position::Bit;

/// Short words are counted in this many bits only. They stand out only in short frames, and this holds
/// plenty of those.
const SHORT_WORDS_IN_BITS: usize = 8 << 20;
/// This many of the most frequent words are grown into markers, and as many of the most evenly spaced.
const SEEDS: usize = 200;
/// This many words are tested for a length field.
const SCREENED: usize = 5000;
/// A short word that recurs at this distance or more is more likely an artefact of a compressor.
const LONG_FRAME_BITS: usize = 1 << 16;
/// Most files start with a frame, after a header at most.
const OPENING_BITS: u32 = 256;
const MAX_STRUCTURES: usize = 8;
/// One marker and its shifts make at most this many frequent words.
const FEW_WORDS: usize = 2 * MAX_MARKER_BITS;

#[derive(Default)]
pub struct Findings {
    pub structures: Vec<Structure>,
    /// Distances that words often have.
    pub periods: Vec<usize>,
}

pub fn by_words(stream: &Stream, width: u32, engines: &Engines) -> Result<Findings> {
    let (len, max_count) = if width <= 16 {
        (stream.len.min(SHORT_WORDS_IN_BITS), u16::MAX)
    } else {
        (stream.len, 8000)
    };
    let word_counts = WordCounts::new(stream, width, len, max_count)?;
    let evenness = |places: &[u32]| {
        Some(Gaps::new(stream, places, len)).map_or(0.0, |gaps| gaps.evenness() * gaps.share)
    };
    let mut even: Vec<(f64, &[u32])> =
        word_counts.lists().map(|places| (evenness(places), places)).collect();
    even.sort_by(|a, b| b.0.total_cmp(&a.0));
    let is_announcing = |places: &&[u32]| fit_length_field(stream, places, 60).is_some();
    let opens = |places: &[u32]| places[0] < OPENING_BITS;
    let seeds = word_counts
        .lists()
        .take(SEEDS)
        .chain(even.iter().take(SEEDS).map(|seed| seed.1))
        .chain(word_counts.lists().filter(|places| opens(places)));
    let mut grown: Vec<(Marker, Vec<u32>)> =
        seeds.filter_map(|places| grow(stream, places)).collect();
    for places in word_counts.lists().take(SCREENED).filter(is_announcing).take(SEEDS) {
        let marker = grow(stream, places);
        // The grown marker may include the type field of the most frequent frames.
        if marker.as_ref().is_some_and(|(_, kept)| 5 * kept.len() < 4 * places.len()) {
            let word = vote(stream, &[places[0] as usize], width as usize).columns(usize::MAX);
            grown.push((Marker::new(&word), places.to_vec()));
        }
        grown.extend(marker);
    }
    // Several words can grow into one marker, and some have only a part of its positions.
    grown.sort_by_key(|(_, places)| Reverse(places.len()));
    let (mut findings, mut seen) = (Findings::default(), HashSet::default());
    for (marker, places) in grown.into_iter().filter(|(marker, _)| seen.insert(*marker)) {
        let gaps = Gaps::new(stream, &places, len);
        let (bits, is_long) = (marker.known_bits(), gaps.median > LONG_FRAME_BITS);
        let is_even =
            gaps.unevenness < 0.75 && gaps.evenness() > if bits >= 40 { 2.5 } else { 5.0 };
        let is_rare = if is_long {
            bits >= 40
        } else {
            bits >= 32 || places.len() as f64 > 8.0 * word_counts.chance
        };
        let (evidence, share, percent) = match fit_length_field(stream, &places, MAX_GAPS) {
            _ if gaps.median <= marker.len() => continue,
            Some(field) => (
                Evidence::LengthField { is_sure: field.different_lengths >= 5 },
                gaps.share.max(gaps.span * field.percent as f64 / 100.0),
                field.percent,
            ),
            None if gaps.share < 0.4 => continue,
            None if gaps.usual > 0.8 && (!is_long || bits >= 32) => {
                (Evidence::NearPeriod, gaps.usual, 100)
            }
            None if bits >= 40 && opens(&places) && gaps.share > 0.9 && gaps.unevenness < 0.75 => {
                (Evidence::Opening, gaps.share, 100)
            }
            None if is_rare && (is_even || word_counts.lists().len() <= FEW_WORDS) => {
                (Evidence::Word, gaps.share, 100)
            }
            None => continue,
        };
        let frames =
            (places.len() as f64 * stream.len as f64 / len as f64) as usize * percent / 100;
        let (period, count) =
            mode(places.windows(2).map(|pair| (pair[1] - pair[0]) as usize).collect());
        findings.periods.extend((4 * count > places.len()).then_some(period));
        findings.structures.push(Structure {
            marker,
            places: places.into_iter().map(|place| place as usize).collect(),
            evidence,
            share,
            frames,
        });
    }
    findings.structures = Structure::best_of(findings.structures, MAX_STRUCTURES);
    for structure in &mut findings.structures {
        structure.places = search(stream, structure.marker, engines)?;
    }
    findings.structures.retain(|structure| structure.places.len() >= MIN_FRAMES);
    Ok(findings)
}

/// Finds the occurrences of `marker`, without overlap. It must have no hole.
fn search(stream: &Stream, marker: Marker, engines: &Engines) -> Result<Vec<usize>> {
    let mut bits = BitBuffer::new(BitOrder::MsbFirst);
    bits.push_bits(&marker.value.to_be_bytes(), marker.len());
    let tolerance = Tolerance { max_errors: tolerance(marker), ..Tolerance::default() };
    let (finder, mut places) = (
        Finder::new(vec![Pattern::from_bits(Masked::exact(bits), 1)], tolerance, engines)?,
        Vec::new(),
    );
    let _ = finder.search(stream.haystack(), Bit(0)..Bit(stream.len), &mut |hit| {
        if places.last().is_none_or(|last| hit.start.0 >= last + marker.len()) {
            places.push(hit.start.0);
        }
        GO_ON
    });
    Ok(places)
}
