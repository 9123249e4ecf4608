//! The ways in which the place of a checksum may follow from the start of its frame.

use crate::commands::frames::length::{LengthField, Number};
use crate::commands::frames::stack::{MAX_ROWS, gap, sample};
use crate::commands::frames::stream::Stream;
use crate::commands::frames::structure::Structure;

/// At most this many bytes follow a checksum in a frame whose end is known.
const MAX_TRAILER: isize = 8;
/// A guessed length field starts within this many bytes of the sync word, and leaves out at most this many.
const GUESSED_BYTES: usize = 6;
const GUESSED_OVERHEAD: isize = 20;
/// In a frame of fixed length, a checksum lies within this many bytes of either end.
const END_BYTES: isize = 320;

/// What the place of the checksum is counted from.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    /// The end that a length field gives.
    Length(LengthField),
    /// The next marker.
    Next,
}

impl Anchor {
    /// Returns its distance in bits from the frame at `start`, which is one of `places` if it is the next.
    pub fn distance(&self, stream: &Stream, places: &[u32], start: usize) -> Option<usize> {
        match self {
            Self::Start => Some(0),
            Self::Length(field) => Some(field.frame_len(stream, start)),
            Self::Next => {
                let next = places.get(places.partition_point(|&place| place as usize <= start));
                Some(next.map_or(stream.len, |&next| next as usize) - start)
                    .filter(|gap| gap.is_multiple_of(8))
            }
        }
    }
}

/// The spans to try: they are whole bytes, and end at one of several distances from the anchor.
pub struct Layout {
    pub anchor: Anchor,
    /// How many bits of the frame lie before its first whole byte.
    pub phase: usize,
    /// The distances in bytes, in ascending order.
    pub ends: Vec<isize>,
    /// Whether the stream is taken with every bit complemented.
    pub is_inverted: bool,
}

/// Lists the layouts that may fit `structure`, with the likelier first. A frame's marker starts `lead`
/// bits into it.
pub fn layouts(stream: &Stream, structure: &Structure, lead: usize) -> Vec<Layout> {
    let places = &structure.places;
    let mut gaps: Vec<usize> =
        sample(places.len() - 1, MAX_ROWS).map(|index| gap(places, index)).collect();
    gaps.sort_unstable();
    // The bytes of a frame most likely start with its marker, or else with those of the file.
    let mut phases: Vec<usize> = (0..8).collect();
    phases.sort_by_key(|&phase| (phase != 0, !(places[0] as usize + phase).is_multiple_of(8)));
    let mut layouts = Vec::new();
    for phase in phases {
        let mut add =
            |anchor, ends, is_inverted| layouts.push(Layout { anchor, phase, ends, is_inverted });
        let trailer = || (-2 * MAX_TRAILER..lead as isize / 8).collect();
        if let Some(field) = structure.length() {
            add(
                Anchor::Length(LengthField {
                    offset: field.offset + lead as isize,
                    is_inverted: false,
                    ..field
                }),
                trailer(),
                field.is_inverted,
            );
            continue;
        }
        let bytes = ((lead + structure.period().unwrap_or(gaps[gaps.len() / 4])) / 8) as isize;
        let is_near = |&end: &isize| {
            end <= END_BYTES || structure.period().is_some() && bytes - end <= END_BYTES
        };
        add(Anchor::Start, (1..bytes).filter(is_near).collect(), false);
        if structure.period().is_none() {
            add(Anchor::Next, trailer(), false);
        }
        // Where noise or padding follows each frame, only the checksum can confirm a length field.
        for field in guessed_lengths(stream, structure, lead + phase) {
            let first = field.bits().end as isize / 8;
            let ends = (first - 4..first + GUESSED_OVERHEAD).collect();
            add(
                Anchor::Length(LengthField { is_inverted: false, ..field }),
                ends,
                field.is_inverted,
            );
        }
    }
    layouts
}

/// Lists the fields from bit `first` on whose values vary, and count no more bytes than the frames have.
fn guessed_lengths(stream: &Stream, structure: &Structure, first: usize) -> Vec<LengthField> {
    let (places, lead) = (&structure.places, first / 8 * 8);
    let is_plausible = |field: &LengthField| {
        let length = |index: usize| {
            let len = field.frame_len(stream, (places[index] as usize).wrapping_sub(lead));
            (len > 0 && len <= gap(places, index)).then_some(len)
        };
        let all = sample(places.len() - 1, MAX_ROWS);
        let mut lengths: Vec<usize> = all.clone().filter_map(length).collect();
        let fitting = lengths.len();
        lengths.sort_unstable();
        lengths.dedup();
        10 * fitting >= 8 * all.count() && lengths.len() >= 3
    };
    let numbers = [(8, false), (16, false), (16, true)]
        .map(|(width, is_swapped)| Number { width, is_swapped });
    let offsets =
        (1..structure.word_len.min(64) / 8 + GUESSED_BYTES).map(|byte| (first + 8 * byte) as isize);
    let fields = offsets.flat_map(|offset| {
        let polarities = numbers.into_iter().flat_map(|number| [(number, false), (number, true)]);
        polarities.map(move |(number, is_inverted)| LengthField {
            offset,
            number,
            unit: 1,
            overhead: 0,
            is_inverted,
        })
    });
    fields.filter(is_plausible).collect()
}
