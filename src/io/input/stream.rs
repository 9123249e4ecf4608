//! The stream that is searched: the bytes of an input, decoded as `--from` says.
//!
//! A file is read at any offset, by any thread. Any other input is read once, in sequence, and keeps as
//! much history as its readers need to go back.

use std::io::{Read, Write};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use anyhow::Result;

use super::decode::{Decoder, Decoding, Encoding};
use super::file::OpenFile;
use super::reader::Input;
use super::salvage::Loss;
use crate::buffer::Buffer;
use crate::io::spill::Spill;
use crate::io::sys;
use crate::matcher::position::{StreamBit, byte_of, first_bit_of};
use crate::sync::lock;

/// A read of this size is still in the second-level cache when it is searched.
pub const READ_BYTES: usize = 256 << 10;
/// More history than this is kept in a temporary file.
const MAX_HISTORY_IN_MEMORY: usize = 24 << 20;

pub struct Stream<'a> {
    pub input: &'a Input,
    pub decoding: Decoding,
    access: Access<'a>,
}

enum Access<'a> {
    /// A file, and its length in bytes.
    ByOffset(&'a OpenFile, u64),
    InSequence(Box<Mutex<Sequence>>),
}

impl<'a> Stream<'a> {
    /// `None` if the input can only be read in sequence.
    pub fn by_offset(input: &'a Input, decoding: Decoding) -> Option<Self> {
        let (file, len) = input.file.as_deref().zip(input.len).filter(|&(_, len)| len > 0)?;
        // A small file that the kernel makes up may hold more than it claims, or refuse offsets.
        let is_as_claimed = || match file.handle.read_at(&mut [0], len) {
            Ok(more) => more == 0,
            Err(error) => sys::is_damage(&error),
        };
        let is_possible =
            !decoding.encoding.is_text() && (input.large_file().is_some() || is_as_claimed());
        is_possible.then_some(Self { input, decoding, access: Access::ByOffset(file, len) })
    }

    /// The stream from byte `first` on. It keeps the last `history` bytes that it has read.
    pub fn in_sequence(
        input: &'a Input,
        decoding: Decoding,
        first: u64,
        history: u64,
    ) -> Result<Self> {
        let can_skip = !decoding.encoding.is_text();
        let origin = if can_skip { first } else { 0 };
        input.skip(origin.saturating_mul(decoding.encoding.spread()))?;
        let decoder =
            (decoding.encoding != Encoding::Bytes).then(|| Decoder::new(input.clone(), decoding));
        let mut sequence = Sequence {
            input: input.clone(),
            decoder: decoder.transpose()?,
            origin: first,
            end: first_bit_of(origin),
            last_byte: 0,
            history: None,
            ending: None,
            bytes_read: 0,
            scratch: Buffer::default(),
        };
        sequence.read_up_to(first);
        sequence.end = sequence.end.max(first_bit_of(first));
        sequence.history = (history > 0).then(|| Spill::ring(history, MAX_HISTORY_IN_MEMORY));
        Ok(Self { input, decoding, access: Access::InSequence(Box::new(sequence.into())) })
    }

    fn sequence(&self) -> Option<MutexGuard<'_, Sequence>> {
        let Access::InSequence(sequence) = &self.access else { return None };
        Some(lock(sequence))
    }

    /// Its length in bytes, if it is read by offset.
    pub fn len(&self) -> Option<u64> {
        let Access::ByOffset(_, len) = self.access else { return None };
        Some(len.div_ceil(self.decoding.encoding.spread()))
    }

    /// The bits that [`Stream::read_at`] can give now.
    pub fn available(&self) -> Range<StreamBit> {
        match &self.access {
            Access::ByOffset(_, len) => {
                0..first_bit_of(*len) / u128::from(self.decoding.encoding.spread())
            }
            Access::InSequence(sequence) => lock(sequence).available(),
        }
    }

    /// Fills `room` from byte `offset` on, as far as the stream is available. Bytes of a file that cannot be
    /// read are added to `losses`. Returns the number of bits, and any error that came after them.
    pub fn read_at(
        &self,
        offset: u64,
        room: &mut [u8],
        losses: &mut Vec<Loss>,
    ) -> (usize, Result<()>) {
        let (file, file_len) = match &self.access {
            Access::ByOffset(file, len) => (file, *len),
            Access::InSequence(sequence) => {
                return lock(sequence)
                    .copy(offset, room)
                    .map_or_else(|error| (0, Err(error)), |bits| (bits, Ok(())));
            }
        };
        if self.decoding.encoding == Encoding::Bytes {
            let (len, outcome) = file.salvage_at(room, offset, losses);
            return (8 * len, outcome);
        }
        let (mut raw, mut bits) = (Buffer::default(), 0);
        let end = file_len.min(8 * (offset + room.len() as u64));
        for start in (8 * offset..end).step_by(READ_BYTES) {
            let wanted = (end - start).min(READ_BYTES as u64) as usize;
            let (len, outcome) = file.salvage_at(raw.room(wanted), start, losses);
            let packed = self.decoding.pack(raw.room(len), self.input);
            room[bits / 8..][..packed.len()].copy_from_slice(packed);
            bits += len;
            if len < wanted {
                return (bits, outcome);
            }
        }
        (bits, Ok(()))
    }

    /// For a reader in sequence that has the bits before `known`: waits for more, and puts them in `room`
    /// from the byte that holds `known` on. Returns the bit that it has then come to, which is `known` at
    /// the end of the stream.
    pub fn read_on(&self, known: StreamBit, room: &mut [u8]) -> StreamBit {
        self.sequence().map_or(known, |mut sequence| sequence.read_on(known, room))
    }

    /// Fills `room` from byte `offset` of a sequence on. Returns the number of bits, which is less only at
    /// the end of the stream.
    pub fn read_full(&self, offset: u64, room: &mut [u8]) -> Result<usize> {
        let (start, mut known) = (first_bit_of(offset), first_bit_of(offset));
        while let rest @ [_, ..] = &mut room[(byte_of(known) - offset) as usize..] {
            match self.read_on(known, rest) {
                end if end > known => known = end,
                _ => return self.take_error().map(|()| (known - start) as usize),
            }
        }
        Ok((known - start) as usize)
    }

    /// Whether the stream is sure to have passed the bit `known`, or to have ended, within `timeout`.
    pub fn is_ready(&self, known: StreamBit, timeout: Duration) -> bool {
        let has_passed = self
            .sequence()
            .is_none_or(|sequence| sequence.end > known || sequence.ending.is_some());
        has_passed || self.input.is_ready(timeout)
    }

    /// Reads a sequence into its history until it has come to `end` or is over. `may_wait` is asked before
    /// each read, and can end the reading sooner.
    pub fn read_ahead(&self, end: StreamBit, mut may_wait: impl FnMut() -> bool) {
        let Some(mut sequence) = self.sequence() else { return };
        while sequence.end < end && sequence.ending.is_none() && may_wait() {
            sequence.read_into_scratch(READ_BYTES);
        }
    }

    /// The error that has ended a sequence. It is returned only once.
    pub fn take_error(&self) -> Result<()> {
        let error = self.sequence().and_then(|mut sequence| {
            sequence.ending.as_mut().map(|ending| std::mem::replace(ending, Ok(())))
        });
        error.unwrap_or(Ok(()))
    }

    /// How many bytes of its input a sequence has read since this was last asked.
    pub fn take_bytes_read(&self) -> u64 {
        self.sequence().map_or(0, |mut sequence| std::mem::take(&mut sequence.bytes_read))
    }
}

struct Sequence {
    input: Input,
    decoder: Option<Decoder>,
    /// The offset of the first byte that goes into the history.
    origin: u64,
    /// The bit that reading has come to.
    end: StreamBit,
    /// The byte that holds `end`, if that is in the middle of one. The history has only whole bytes.
    last_byte: u8,
    history: Option<Spill>,
    /// Why no more will come.
    ending: Option<Result<()>>,
    bytes_read: u64,
    scratch: Buffer,
}

impl Sequence {
    fn available(&self) -> Range<StreamBit> {
        let first = self
            .history
            .as_ref()
            .map_or(byte_of(self.end), |history| self.origin + history.kept().start);
        first_bit_of(first)..self.end
    }

    /// Reads once. `room` gets the stream from the byte that holds `end` on.
    fn read_into(&mut self, room: &mut [u8]) {
        let (read, bits) = match &mut self.decoder {
            Some(decoder) => (decoder.read(room.len()), decoder.take(room)),
            None => match self.input.read(room) {
                Ok(len) => (Ok(len), 8 * len),
                Err(error) => (Err(error.into()), 0),
            },
        };
        if let Some(Err(error)) =
            self.history.as_mut().map(|history| history.write_all(&room[..bits / 8]))
        {
            return self.ending = Some(Err(error.into()));
        }
        self.end = self.end / 8 * 8 + bits as u128;
        self.last_byte = room.get(bits / 8).copied().unwrap_or(0);
        self.bytes_read += *read.as_ref().unwrap_or(&0) as u64;
        self.ending = read.map(|len| (len == 0).then_some(())).transpose();
    }

    fn read_into_scratch(&mut self, most_bytes: usize) {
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

    fn read_on(&mut self, known: StreamBit, room: &mut [u8]) -> StreamBit {
        self.read_up_to(byte_of(known));
        if self.end > known {
            return match self.copy(byte_of(known), room) {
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
    fn copy(&mut self, offset: u64, room: &mut [u8]) -> Result<usize> {
        let bits =
            self.end.saturating_sub(first_bit_of(offset)).min(8 * room.len() as u128) as usize;
        if let (Some(history), whole @ [_, ..]) = (&mut self.history, &mut room[..bits / 8]) {
            history.read_at(offset - self.origin, whole)?;
        }
        room[bits / 8..bits.div_ceil(8)].fill(self.last_byte);
        Ok(bits)
    }
}
