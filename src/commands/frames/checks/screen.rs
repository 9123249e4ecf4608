//! Tries every function on every span of a few frames.
//!
//! Constant bytes and the initial value change a checksum's residue by the same amount in every frame. So
//! it is enough to look for a residue that most frames have in common, whatever it is.

use super::checksum::{Checksum, forms, update};
use super::layout::{Anchor, Layout};
use super::register;
use crate::commands::frames::length::Number;
use crate::commands::frames::stack::{MIN_FRAMES, mode, sample_of};
use crate::commands::frames::stream::Stream;
use crate::matcher::pattern::record::{CrcParameters, Function};

const FRAMES: usize = 12;
/// A span starts within this many bytes of its frame's start.
const MAX_STARTS: usize = 32;
/// Long frames are tried with fewer starts, so that their spans have about this many bytes together.
const MAX_SPAN_BYTES: usize = 24_000;
const MAX_FRAME_BYTES: usize = 256 << 10;
/// The frames that agree must have this many bits in their different checksums, beyond the first.
const MIN_BITS: usize = 24;
/// One function gives at most this many guesses.
const MAX_GUESSES: usize = 16;

/// A checksum on which several frames agree. Its span is given in bytes, as in the layout.
pub struct Guess {
    pub checksum: Checksum,
    pub start: usize,
    pub end: isize,
    /// How many of the frames agree.
    pub agreeing: usize,
}

struct Frame {
    /// The position of its first whole byte.
    bit: usize,
    bytes: Vec<u8>,
    /// The byte from which the ends are counted.
    anchor: usize,
}

/// A few frames, read for one layout.
pub struct Screen<'a> {
    stream: &'a Stream,
    layout: &'a Layout,
    frames: Vec<Frame>,
    starts: Vec<usize>,
}

impl<'a> Screen<'a> {
    /// Returns `None` if there are too few different frames.
    pub fn new(stream: &'a Stream, layout: &'a Layout, places: &[u32]) -> Option<Self> {
        let last = *layout.ends.last()?;
        let frame = |start: usize| {
            let (bit, anchor) =
                (start + layout.phase, layout.anchor.distance(stream, places, start)? / 8);
            let len = anchor.checked_add_signed(last).filter(|&len| len <= MAX_FRAME_BYTES)?;
            (bit + 8 * anchor <= stream.len + 8).then(|| Frame {
                bit,
                bytes: stream.bytes_at(bit, len),
                anchor,
            })
        };
        let mut frames: Vec<Frame> = Vec::new();
        // The second sample makes up for frames that are equal.
        let starts = [FRAMES, 8 * FRAMES].into_iter().flat_map(|count| sample_of(places, count));
        for frame in starts.filter_map(frame) {
            if frames.len() < FRAMES && frames.iter().all(|other| other.bytes != frame.bytes) {
                frames.push(frame);
            }
        }
        let mean =
            frames.iter().map(|frame| frame.bytes.len()).sum::<usize>() / frames.len().max(1);
        let is_in_length = |start: usize| match layout.anchor {
            Anchor::Length(field) => {
                field.bits().contains(&(layout.phase + 8 * start))
                    && field.bits().start != layout.phase + 8 * start
            }
            _ => false,
        };
        let starts = (0..MAX_STARTS.min(mean)).filter(|&start| !is_in_length(start));
        let starts = starts.take((MAX_SPAN_BYTES / mean.max(1)).max(2)).collect();
        (frames.len() >= MIN_FRAMES - 1).then_some(Self { stream, layout, frames, starts })
    }

    /// Estimates the work for one function, in bytes.
    pub fn cost(&self) -> usize {
        let per_end = if matches!(self.layout.anchor, Anchor::Start) { 4 } else { 100 };
        let per_start = |frame: &Frame| frame.bytes.len() + per_end * self.layout.ends.len();
        self.starts.len() * self.frames.iter().map(per_start).sum::<usize>()
    }

    pub fn guesses(&self, function: &Function) -> Vec<Guess> {
        let forms = forms(function);
        let fields: Vec<_> = forms.iter().map(|form| self.fields(form.number)).collect();
        let (scales, final_xors) = self.length_effects(function);
        let mut guesses = Vec::new();
        for &start in &self.starts {
            // A CRC's initial value stands for any constant bytes, so its span need not start after one.
            let is_constant = |at: usize| {
                self.frames.iter().all(|frame| frame.bytes.get(at) == self.frames[0].bytes.get(at))
            };
            if matches!(function, Function::Crc(_))
                && start > 0
                && self.starts.contains(&(start - 1))
                && is_constant(start - 1)
            {
                continue;
            }
            let mut states = vec![(start, function.start()); self.frames.len()];
            for (index, &end) in self.layout.ends.iter().enumerate() {
                for (frame, (at, state)) in self.frames.iter().zip(&mut states) {
                    let to = frame.anchor.saturating_add_signed(end).max(*at);
                    *state = update(
                        function,
                        *state,
                        frame.bytes.get(*at..to).unwrap_or_default(),
                        *at - start,
                    );
                    *at = to;
                }
                if states.iter().all(|&(at, _)| at == start) {
                    continue;
                }
                for (form, fields) in forms.iter().zip(&fields) {
                    let Some(fields) = &fields[index] else { continue };
                    let agreement = |&final_xor: &u64| {
                        let mut residues = [0; FRAMES];
                        for (frame, (&(_, state), &field)) in states.iter().zip(fields).enumerate()
                        {
                            let residue = form.residue(state, field ^ final_xor);
                            residues[frame] = match (form.crc(), scales.get(frame)) {
                                (Some(crc), Some(&scale)) => crc.finish(register::multiply(
                                    crc,
                                    register::from_value(crc, residue),
                                    scale,
                                ))
                                    as u64,
                                _ => residue,
                            };
                        }
                        common_value_count(&residues[..states.len()], fields, form.width())
                    };
                    if let Some(agreeing) = final_xors.iter().find_map(agreement) {
                        guesses.push(Guess { checksum: form.clone(), start, end, agreeing });
                    }
                }
            }
        }
        guesses.sort_by_key(|guess| std::cmp::Reverse(guess.agreeing));
        guesses.truncate(MAX_GUESSES);
        guesses
    }

    /// Reads the field at each end in each frame. A field that is mostly the same is no checksum.
    fn fields(&self, number: Number) -> Vec<Option<Vec<u64>>> {
        let at_end = |&end: &isize| {
            let read = |frame: &Frame| {
                number.read(self.stream, frame.bit + 8 * frame.anchor.saturating_add_signed(end))
            };
            let values: Vec<u64> = self.frames.iter().map(read).collect();
            (2 * mode(values.iter().copied()).1 <= values.len()).then_some(values)
        };
        self.layout.ends.iter().map(at_end).collect()
    }

    /// Where lengths differ, so does the effect of a CRC's initial value. This returns the factors that
    /// bring each frame's residue to the longest length, and the final XORs, which must be undone first.
    fn length_effects(&self, function: &Function) -> (Vec<u128>, Vec<u64>) {
        let longest = self.frames.iter().map(|frame| frame.anchor).max().unwrap_or(0);
        match function {
            Function::Crc(crc) if self.frames.iter().any(|frame| frame.anchor != longest) => {
                let scale = |frame: &Frame| register::power(crc, longest - frame.anchor);
                (self.frames.iter().map(scale).collect(), final_xors(crc.parameters()))
            }
            _ => (Vec::new(), vec![0]),
        }
    }
}

/// Lists the final XORs that a CRC with this polynomial may have.
pub fn final_xors(CrcParameters { width, poly, .. }: CrcParameters) -> Vec<u64> {
    let alike = CrcParameters::catalogue()
        .map(|(_, known)| known)
        .filter(|known| (known.width, known.poly) == (width, poly));
    let mut all: Vec<u64> =
        alike.map(|known| known.xorout as u64).chain([0, u64::MAX >> (64 - width)]).collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// Returns how many `residues` are equal, if they are enough and lie in frames whose `fields` of `width` bits differ.
#[inline(always)]
fn common_value_count(residues: &[u64], fields: &[u64], width: usize) -> Option<usize> {
    // If many are equal, so are some that lie next to each other or one apart.
    let is_repeated = |three: &[u64]| three[0] == three[1] || three[0] == three[2];
    if residues.windows(3).filter(|three| is_repeated(three)).count() < 2 {
        return None;
    }
    let (common, count) = mode(residues.iter().copied());
    let agreeing = residues.iter().zip(fields).filter(|&(&residue, _)| residue == common);
    let mut fields: Vec<u64> = agreeing.map(|(_, &field)| field).collect();
    fields.sort_unstable();
    fields.dedup();
    (12 * count >= 5 * residues.len() && fields.len() >= 3 && (count - 1) * width >= MIN_BITS)
        .then_some(count)
}
