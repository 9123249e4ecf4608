//! The stream that is searched: the bytes of an input, decoded as `--from` and `--decode` say.
//!
//! A file is read at any offset, by any thread. Any other input is read once, in sequence, and keeps as
//! much history as its readers need to go back.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use anyhow::Result;

use super::decoding::Decoding;
use super::file::OpenFile;
use super::reader::Input;
use super::salvage::Loss;
use super::sequence::{READ_BYTES, Sequence};
use super::symbols::{Encoding, Plane};
use crate::buffer::{ALIGNMENT, Buffer};
use crate::io::sys;
use crate::matcher::position::{StreamBit, byte_of, first_bit_of};
use crate::sync::lock;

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
    pub fn by_offset(input: &'a Input, decoding: &Decoding) -> Option<Self> {
        let (file, len) = input.file.as_deref().zip(input.len).filter(|&(_, len)| len > 0)?;
        // A small file that the kernel makes up may hold more than it claims, or refuse offsets.
        let is_as_claimed = || match file.handle.read_at(&mut [0], len) {
            Ok(more) => more == 0,
            Err(error) => sys::is_damage(&error),
        };
        let is_possible =
            !decoding.encoding.is_text() && (input.large_file().is_some() || is_as_claimed());
        let access = is_possible.then_some(Access::ByOffset(file, len))?;
        Some(Self { input, decoding: decoding.clone(), access })
    }

    /// The stream from byte `first` on. It keeps the last `history` bytes that it has read.
    pub fn in_sequence(
        input: &'a Input,
        decoding: &Decoding,
        first: u64,
        history: u64,
    ) -> Result<Self> {
        let sequence = Box::new(Sequence::new(input, decoding, first, history)?.into());
        Ok(Self { input, decoding: decoding.clone(), access: Access::InSequence(sequence) })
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

    /// The bytes that [`Stream::read_at`] must be asked for, so that `bytes` come out right.
    pub(super) fn needed_for(&self, bytes: Range<u64>) -> Range<u64> {
        if self.len().is_none() || self.decoding.transforms.is_empty() {
            return bytes;
        }
        let Range { start, end } = self.decoding.needed_for(bytes);
        start - start % ALIGNMENT as u64..end
    }

    /// Fills `room` from byte `offset` on, as far as the stream is available. Bytes of a file that cannot be
    /// read are added to `losses`. Returns the number of bits, and any error that came after them.
    pub(super) fn read_at(
        &self,
        plane: Plane,
        offset: u64,
        room: &mut [u8],
        losses: &mut Vec<Loss>,
    ) -> (usize, Result<()>) {
        let file = match &self.access {
            Access::ByOffset(file, len) => (*file, *len),
            Access::InSequence(sequence) => {
                return lock(sequence)
                    .copy(plane, offset, room)
                    .map_or_else(|error| (0, Err(error)), |bits| (bits, Ok(())));
            }
        };
        let (bits, outcome) = self.read_packed(file, plane, offset, room, losses);
        self.decoding.transform(room, bits, offset);
        (bits, outcome)
    }

    /// Does what [`Stream::read_at`] does for a file and its length, but without the transforms.
    fn read_packed(
        &self,
        (file, file_len): (&OpenFile, u64),
        plane: Plane,
        offset: u64,
        room: &mut [u8],
        losses: &mut Vec<Loss>,
    ) -> (usize, Result<()>) {
        let spread = self.decoding.encoding.spread();
        let end = file_len.min(spread * (offset + room.len() as u64));
        if self.decoding.encoding == Encoding::Bytes {
            let (len, outcome) =
                file.salvage_at(&mut room[..end.saturating_sub(offset) as usize], offset, losses);
            return (8 * len, outcome);
        }
        let (mut symbols, mut bits) = (Buffer::default(), 0);
        for start in (spread * offset..end).step_by(READ_BYTES) {
            let wanted = (end - start).min(READ_BYTES as u64) as usize;
            let (len, outcome) = file.salvage_at(symbols.room(wanted), start, losses);
            bits += self.decoding.pack(plane, symbols.room(len), &mut room[bits / 8..], self.input);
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
        let has_passed = self.sequence().is_none_or(|sequence| {
            sequence.end > known || sequence.has_decoded_ahead() || sequence.ending.is_some()
        });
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
