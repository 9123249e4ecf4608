//! A stream that is read once, and keeps as much history as its readers need to go back.

use std::io::{Read, Write};
use std::ops::Range;

use anyhow::Result;

use super::decode::DecodingReader;
use super::decoding::Decoding;
use super::reader::Input;
use super::symbols::Plane;
use crate::buffer::Buffer;
use crate::io::spill::Spill;
use crate::matcher::position::{StreamBit, byte_of, first_bit_of};

/// A read of this size is still in the second-level cache when it is searched.
pub const READ_BYTES: usize = 256 << 10;
/// More history than this is kept in a temporary file.
const MAX_HISTORY_IN_MEMORY: usize = 24 << 20;

pub struct Sequence {
    input: Input,
    decoder: Option<DecodingReader>,
    /// Why the decoder's input has ended. That counts once all that it has decoded has been taken.
    decoder_ending: Option<Result<()>>,
    /// The offset of the first byte that goes into the history.
    origin: u64,
    /// The bit that reading has come to.
    pub end: StreamBit,
    /// There is one for each plane that the stream has.
    histories: Vec<History>,
    /// Why no more will come.
    pub ending: Option<Result<()>>,
    pub bytes_read: u64,
    scratch: Buffer,
}

#[derive(Default)]
struct History {
    whole_bytes: Option<Spill>,
    /// The byte that reading has come to the middle of.
    last_byte: u8,
}

impl History {
    fn push(&mut self, bytes: &[u8], bits: usize) -> std::io::Result<()> {
        self.last_byte = bytes.get(bits / 8).copied().unwrap_or(0);
        self.whole_bytes.as_mut().map_or(Ok(()), |spill| spill.write_all(&bytes[..bits / 8]))
    }
}

impl Sequence {
    /// The stream from byte `first` on. It keeps the last `history` bytes that it has read.
    pub fn new(input: &Input, decoding: &Decoding, first: u64, history: u64) -> Result<Self> {
        let can_skip = !decoding.encoding.is_text();
        let start = if can_skip { decoding.needed_for(first..first).start } else { 0 };
        input.skip(start.saturating_mul(decoding.encoding.spread()))?;
        let decoder = (!decoding.is_identity())
            .then(|| DecodingReader::new(input.clone(), decoding.clone(), start));
        let planes = 1 + usize::from(decoding.has_unknown);
        let mut sequence = Self {
            input: input.clone(),
            decoder: decoder.transpose()?,
            decoder_ending: None,
            origin: first,
            end: first_bit_of(start),
            histories: (0..planes).map(|_| History::default()).collect(),
            ending: None,
            bytes_read: 0,
            scratch: Buffer::default(),
        };
        sequence.read_up_to(first);
        sequence.end = sequence.end.max(first_bit_of(first));
        for History { whole_bytes, .. } in sequence.histories.iter_mut().filter(|_| history > 0) {
            *whole_bytes = Some(Spill::ring(history, MAX_HISTORY_IN_MEMORY / planes));
        }
        Ok(sequence)
    }

    pub fn available(&self) -> Range<StreamBit> {
        let kept = self.histories[0].whole_bytes.as_ref().map(Spill::kept);
        first_bit_of(kept.map_or(byte_of(self.end), |kept| self.origin + kept.start))..self.end
    }

    /// Whether more bits can be had without reading.
    pub fn has_decoded_ahead(&self) -> bool {
        let decoded = self.decoder.as_ref().map(|decoder| decoder.plane(Plane::Values).len_bits());
        decoded.is_some_and(|bits| bits as u128 > self.end % 8)
    }

    /// Reads at most once. `room` gets the stream from the byte that holds `end` on.
    fn read_into(&mut self, room: &mut [u8]) {
        let read =
            if self.decoder.is_some() { self.decode_into(room) } else { self.copy_into(room) };
        match read {
            Ok(Some(bits)) => self.end = self.end / 8 * 8 + bits as u128,
            ending => self.ending = Some(ending.map(drop)),
        }
    }

    /// Returns the number of bits in `room`, or `None` at the end.
    fn copy_into(&mut self, room: &mut [u8]) -> Result<Option<usize>> {
        let len = self.input.read(room)?;
        self.bytes_read += len as u64;
        self.histories[0].push(room, 8 * len)?;
        Ok((len > 0).then_some(8 * len))
    }

    fn decode_into(&mut self, room: &mut [u8]) -> Result<Option<usize>> {
        let must_read = !self.has_decoded_ahead();
        let Some(decoder) = &mut self.decoder else { return Ok(None) };
        if must_read {
            if let Some(ending) = self.decoder_ending.take() {
                return ending.map(|()| None);
            }
            match decoder.read(room.len()) {
                Ok(len @ 1..) => self.bytes_read += len as u64,
                ending => self.decoder_ending = Some(ending.map(drop)),
            }
        }
        let values = decoder.plane(Plane::Values);
        let bits = values.len_bits().min(8 * room.len());
        room[..bits.div_ceil(8)].copy_from_slice(&values.bytes()[..bits.div_ceil(8)]);
        for (history, plane) in self.histories.iter_mut().zip([Plane::Values, Plane::Unknown]) {
            history.push(decoder.plane(plane).bytes(), bits)?;
        }
        decoder.remove_bytes(bits / 8);
        Ok(Some(bits))
    }

    pub fn read_into_scratch(&mut self, most_bytes: usize) {
        let mut scratch = std::mem::take(&mut self.scratch);
        self.read_into(scratch.room(most_bytes));
        self.scratch = scratch;
    }

    /// Reads up to byte `end`, and no further.
    fn read_up_to(&mut self, end: u64) {
        while byte_of(self.end) < end && self.ending.is_none() {
            self.read_into_scratch((end - byte_of(self.end)).min(READ_BYTES as u64) as usize);
        }
    }

    /// Does what [`Stream::read_on`](super::Stream::read_on) says.
    pub fn read_on(&mut self, known: StreamBit, room: &mut [u8]) -> StreamBit {
        self.read_up_to(byte_of(known));
        if self.end > known {
            return match self.copy(Plane::Values, byte_of(known), room) {
                Ok(bits) => known / 8 * 8 + bits as u128,
                Err(error) => {
                    self.ending = Some(Err(error));
                    known
                }
            };
        }
        // A read of text may bring only white space.
        while self.end == known && self.ending.is_none() {
            self.read_into(room);
        }
        self.end.max(known)
    }

    /// Fills `room` from the history, and returns the number of bits.
    pub fn copy(&mut self, plane: Plane, offset: u64, room: &mut [u8]) -> Result<usize> {
        let History { whole_bytes, last_byte } = &mut self.histories[plane as usize];
        let bits =
            self.end.saturating_sub(first_bit_of(offset)).min(8 * room.len() as u128) as usize;
        if let (Some(spill), whole @ [_, ..]) = (whole_bytes, &mut room[..bits / 8]) {
            spill.read_at(offset - self.origin, whole)?;
        }
        room[bits / 8..bits.div_ceil(8)].fill(*last_byte);
        Ok(bits)
    }
}
