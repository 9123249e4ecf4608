//! Finds records that nothing but their length field holds together.
//!
//! A field's type, its place and the bytes that it leaves out decide a walk through the stream. All
//! plausible walks from near the start are tried. The true one steps on headers, which are more alike than
//! bytes at random places are.

use super::periods::MIN_INFORMATION;
use crate::commands::frames::follow::Spacing;
use crate::commands::frames::header::{Columns, Header};
use crate::commands::frames::length::{LengthField, MAX_OVERHEAD, Number, UNITS};

use crate::commands::frames::stack::{MAX_ROWS, Stack, mode, sample_of};
use crate::commands::frames::stream::Stream;
use crate::commands::frames::structure::Structure;

/// The first length field lies within this many bytes.
const OPENING_BYTES: usize = 256;
/// The bytes from this far before a field to as far after it are compared.
const REACH_BYTES: usize = 8;
const COMPARED_BYTES: usize = 2 * REACH_BYTES;
/// Every walk takes this many steps. The most promising ones then take many more.
const FEW_STEPS: usize = 16;
const MANY_STEPS: usize = 4096;
const PROMISING: usize = 200;
const FOLLOWED: usize = 4;
/// The headers must save this many bits together, and a walk must have this many different lengths.
const MIN_SAVED_BITS: f64 = 200.0;
const MIN_LENGTHS: usize = 4;
const MIN_SHARE: f64 = 0.6;
/// Most lengths are below this.
const SHORT: usize = 1 << 12;
/// A header without constant bits is worth at most this many bits, which is less than any marker.
const BLANK_INFORMATION: f64 = 0.5;

/// A walk from the field at byte `first`.
#[derive(Clone, Copy)]
struct Walk {
    first: usize,
    field: LengthField,
}

impl Walk {
    /// Lists the places of its fields, as long as their records end within the stream.
    fn places<'a>(&'a self, stream: &'a Stream) -> impl Iterator<Item = usize> + 'a {
        let next = |&place: &usize| Some(place + self.field.frame_len(stream, place).max(8));
        std::iter::successors(Some(8 * self.first), next).take_while(|&place| place < stream.len)
    }
}

/// The bits that each value of a byte takes in a code for the whole stream.
struct ByteCosts([f32; 256]);

pub fn by_length(stream: &Stream) -> Vec<Structure> {
    let costs = ByteCosts::new(stream);
    let mut walks: Vec<(f32, Walk)> =
        all_walks().filter_map(|walk| Some((costs.likeness(stream, &walk)?, walk))).collect();
    walks.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Walks by a single byte soon join the true one from anywhere, so they need no promising start.
    let is_bytewise = |walk: &Walk| walk.first < 4 && walk.field.number.width == 8;
    // Where the first records have one length, any constant byte walks along with them.
    let is_early = |(_, walk): &&(f32, Walk)| walk.first < 2 * REACH_BYTES;
    let promising =
        walks.iter().filter(is_early).take(PROMISING).chain(walks.iter().take(PROMISING));
    let promising = promising.map(|&(_, walk)| walk).chain(all_walks().filter(is_bytewise));
    let mut measured: Vec<(f64, Walk)> =
        promising.filter_map(|walk| Some((costs.saving(stream, &walk)?, walk))).collect();
    measured.sort_by(|a, b| b.0.total_cmp(&a.0));
    measured.dedup_by(|a, b| a.0 == b.0);
    measured.iter().take(FOLLOWED).filter_map(|(_, walk)| follow(stream, walk)).collect()
}

/// Lists the walks, with the more usual fields first.
fn all_walks() -> impl Iterator<Item = Walk> {
    let numbers =
        [(16, false), (16, true), (32, false), (32, true), (8, false), (12, false), (10, false)];
    numbers.into_iter().flat_map(|(width, is_swapped)| {
        let (number, offset) =
            (Number { width, is_swapped }, (width.next_multiple_of(8) - width) as isize);
        let fields = UNITS.into_iter().flat_map(move |unit| {
            (0..=MAX_OVERHEAD).map(move |overhead| LengthField {
                offset,
                number,
                unit,
                overhead,
                is_inverted: false,
            })
        });
        fields.flat_map(|field| (0..OPENING_BYTES).map(move |first| Walk { first, field }))
    })
}

fn bytes_around(stream: &Stream, place: usize) -> [u8; COMPARED_BYTES] {
    stream.double_word_at(place.wrapping_sub(8 * REACH_BYTES)).to_be_bytes()
}

impl ByteCosts {
    fn new(stream: &Stream) -> Self {
        let mut counts = [1u32; 256];
        (0..stream.len.min(8 << 20))
            .step_by(8)
            .for_each(|bit| counts[(stream.word_at(bit) >> 56) as usize] += 1);
        let total = counts.iter().sum::<u32>() as f32;
        Self(counts.map(|count| (total / count as f32).log2()))
    }

    /// Scores the first steps by the bytes that each header has in common with the one before.
    fn likeness(&self, stream: &Stream, walk: &Walk) -> Option<f32> {
        let (mut score, mut steps, mut last) = (0.0, 0, bytes_around(stream, 8 * walk.first));
        for place in walk.places(stream).skip(1).take(FEW_STEPS) {
            let bytes = bytes_around(stream, place);
            let same = bytes.iter().zip(last).filter(|&(&byte, last)| byte == last && byte != 0);
            score += same.map(|(&byte, _)| self.0[usize::from(byte)] - 1.0).sum::<f32>();
            // The high bytes of a wide field are nearly zero.
            if walk.field.number.width >= 16 && walk.field.value(stream, place) < SHORT {
                score += (self.0[0] * (walk.field.number.width / 8 - 1) as f32 - 4.0).max(0.0);
            }
            (steps, last) = (steps + 1, bytes);
            if walk.field.value(stream, place) == 0
                || steps >= 3 && score < steps as f32 && walk.field.value(stream, place) >= SHORT
            {
                return None;
            }
        }
        (steps == FEW_STEPS).then_some(score)
    }

    /// Returns how many bits of each header a code for each of its bytes saves, if that is beyond chance
    /// and the lengths vary.
    fn saving(&self, stream: &Stream, walk: &Walk) -> Option<f64> {
        let (mut counts, mut lengths) = (vec![[0u32; 256]; COMPARED_BYTES], Vec::new());
        for place in walk.places(stream).take(MANY_STEPS) {
            counts
                .iter_mut()
                .zip(bytes_around(stream, place))
                .for_each(|(counts, byte)| counts[usize::from(byte)] += 1);
            lengths.push(walk.field.value(stream, place));
        }
        let records = lengths.len() as f64;
        let (_, usual) = mode(lengths.iter().copied());
        let empty = lengths.iter().filter(|&&length| length == 0).count();
        lengths.sort_unstable();
        lengths.dedup();
        let saved = |counts: &[u32; 256]| {
            let values = counts.iter().zip(self.0).filter(|&(&count, _)| count > 0);
            let saved = |(&count, cost): (&u32, f32)| {
                let count = f64::from(count);
                // The code has to state the frequency of each value, and what it is.
                (count - 1.0) * (f64::from(cost) - (records / count).log2())
            };
            (values.map(saved).sum::<f64>() - 16.0 * records.sqrt().min(16.0)).max(0.0)
        };
        let total: f64 = counts.iter().map(saved).sum();
        let is_varied = lengths.len() >= MIN_LENGTHS
            && (usual as f64) < 0.98 * records
            && 10.0 * (empty as f64) < records;
        (is_varied && total >= MIN_SAVED_BITS).then_some(total / records)
    }
}

/// Finds the header around a walk's fields, and follows it through the whole stream.
fn follow(stream: &Stream, walk: &Walk) -> Option<Structure> {
    let places: Vec<u32> = walk.places(stream).take(MANY_STEPS).map(|place| place as u32).collect();
    // A header lies within the bytes that the length leaves out, or else near it.
    let reach = 8 * walk.field.overhead.clamp(REACH_BYTES, 2 * REACH_BYTES);
    let rows: Vec<usize> =
        sample_of(&places, MAX_ROWS).iter().map(|row| row.wrapping_sub(reach)).collect();
    let opening = reach.checked_sub(8 * walk.first);
    let columns = Columns {
        stream,
        columns: Stack::strict_columns(stream, &rows, reach + 8 * REACH_BYTES),
        starts: 0..reach + 1,
        max_len: reach + 8 * REACH_BYTES,
        opening,
        opens_with_frame: opening.is_some(),
        byte_boundary: Some(0),
    };
    let mut header = columns.header().unwrap_or_else(|| Header::blank(reach));
    header.start_by(header.start.min(reach) / 8 * 8);
    let back = reach - header.start;
    let field = LengthField { offset: walk.field.offset + back as isize, ..walk.field };
    let starts: Vec<usize> = rows
        .iter()
        .map(|row| row.wrapping_add(header.start))
        .filter(|&start| start < stream.len)
        .collect();
    let mean = ((places[places.len() - 1] - places[0]) as usize / places.len()).next_multiple_of(8);
    let mut information = header.marker.information(stream, &starts, mean.max(16));
    if information < MIN_INFORMATION {
        information = range_information(stream, walk, &places).min(BLANK_INFORMATION);
    }
    if information * (places.len() as f64) < MIN_SAVED_BITS / 2.0 {
        return None;
    }
    let first = places.iter().find_map(|&place| (place as usize).checked_sub(back))?;
    let spacing = Spacing::Counted(field);
    let mut places = spacing.follow(stream, &header.marker, information, first);
    // The first record is often of its own kind, and is known by where it ends.
    if places.first().is_some_and(|&second| second as usize == spacing.next(stream, first)) {
        places.insert(0, first as u32);
    }
    let mut found =
        Structure::new(stream, (header.marker, header.word_len), places, Some(field), information)?;
    let is_whole = found.evidence.share >= MIN_SHARE;
    // Any walk explains its own steps, so each counts only as far as a wrong one would be noticed.
    found.evidence.share *= 1.0 - (-information).exp2();
    is_whole.then_some(found)
}

/// Returns how many bits of information it is that a walk's lengths keep to their range, given how often
/// the same field does so in the middle of its records.
fn range_information(stream: &Stream, walk: &Walk, places: &[u32]) -> f64 {
    let value = |place: u32| walk.field.value(stream, place as usize);
    let lengths = places.iter().map(|&place| value(place));
    let range = lengths.clone().min().unwrap_or(0)..=lengths.max().unwrap_or(0);
    let within =
        places.windows(2).filter(|pair| range.contains(&value(pair[0].midpoint(pair[1]) / 8 * 8)));
    (places.len() as f64 / (within.count() + 1) as f64).log2()
}
