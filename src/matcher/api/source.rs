//! The bytes that a search of the library looks at: a slice as it is, or a buffer that slides over a reader.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;

use crate::buffer::{ALIGNMENT, Buffer};
use crate::matcher::bits::BitOrder;
use crate::matcher::decoder::Transform;
use crate::matcher::position::{StreamBit, byte_of, first_bit_of};
use crate::matcher::simd::Simd;
use crate::matcher::window::{Lookahead, Window};

/// This much is read at a time. Like [`ALIGNMENT`], it is a multiple of [`Transform::ALIGNMENT`].
const READ_BYTES: usize = 256 << 10;

pub enum Origin<'a, R> {
    Slice(&'a [u8]),
    /// A reader, and how to move it to an offset if that can be done.
    Reader(R, Option<fn(&mut R, u64) -> io::Result<u64>>),
}

pub struct Source<'a, R> {
    origin: Origin<'a, R>,
    transforms: &'a [Transform],
    order: BitOrder,
    /// Its first `len` bytes are the decoded ones from `offset` on.
    buffer: Buffer,
    len: usize,
    offset: u64,
    /// The last bytes before the end of the buffer as they were read, which the decoders need again.
    history: Vec<u8>,
    has_ended: bool,
    /// Why the input has ended early.
    pub error: Option<io::Error>,
}

impl<'a, R: Read> Source<'a, R> {
    pub fn new(origin: Origin<'a, R>, transforms: &'a [Transform], order: BitOrder) -> Self {
        let (buffer, history) = Default::default();
        Self {
            origin,
            transforms,
            order,
            buffer,
            len: 0,
            offset: 0,
            history,
            has_ended: false,
            error: None,
        }
    }

    /// Returns the whole input, if it can be searched where it lies.
    pub fn slice(&self) -> Option<&'a [u8]> {
        match self.origin {
            Origin::Slice(bytes) if self.transforms.is_empty() => Some(bytes),
            _ => None,
        }
    }

    pub fn can_seek(&self) -> bool {
        !matches!(self.origin, Origin::Reader(_, None))
    }

    /// Frees the bytes before `offset`. They are dropped in bulk, so that little is moved.
    pub fn release(&mut self, offset: u64) {
        let count = offset.saturating_sub(self.offset).min(self.len as u64) as usize;
        if 2 * count >= self.len {
            let count = count - count % ALIGNMENT;
            self.buffer.room(self.len).copy_within(count.., 0);
            (self.offset, self.len) = (self.offset + count as u64, self.len - count);
        }
    }

    /// Passes over what lies before `offset`, by reading it if it cannot be jumped.
    pub fn pass_over(&mut self, offset: u64) {
        if self.can_seek() && self.slice().is_none() && (self.len == 0 || offset > self.end()) {
            self.seek(offset);
        }
        while !self.can_seek() && !self.has_ended && self.end() < offset {
            self.release(offset);
            self.fill();
        }
    }

    fn end(&self) -> u64 {
        self.offset + self.len as u64
    }

    fn history_bytes(&self) -> usize {
        self.transforms.iter().map(Transform::history_bytes).sum()
    }

    /// Empties the buffer, so that reading goes on at `offset` or just before.
    fn seek(&mut self, offset: u64) {
        let offset = offset - offset % ALIGNMENT as u64;
        let first = offset.saturating_sub(self.history_bytes() as u64);
        if let Origin::Reader(reader, Some(seek)) = &mut self.origin {
            self.error = self.error.take().or(seek(reader, first).err());
        }
        (self.offset, self.len, self.has_ended) = (offset, 0, self.error.is_some());
        let mut history = vec![0; (offset - first) as usize];
        let len = self.read(first, &mut history);
        history.truncate(len);
        self.history = history;
    }

    /// Fills `room` with the input from `offset` on, unless it ends first. Returns how many bytes it got.
    fn read(&mut self, offset: u64, room: &mut [u8]) -> usize {
        let mut len = 0;
        while len < room.len() && !self.has_ended {
            let outcome = match &mut self.origin {
                Origin::Slice(all) => {
                    let first = usize::try_from(offset + len as u64).unwrap_or(usize::MAX);
                    all.get(first..).unwrap_or_default().read(&mut room[len..])
                }
                Origin::Reader(reader, _) => reader.read(&mut room[len..]),
            };
            match outcome {
                Ok(count) => (len, self.has_ended) = (len + count, count == 0),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => (self.error, self.has_ended) = (Some(error), true),
            }
        }
        len
    }

    fn fill(&mut self) {
        let (end, mut buffer) = (self.end(), std::mem::take(&mut self.buffer));
        // Growing by powers of two keeps the copying linear.
        let capacity = (self.len + READ_BYTES).next_power_of_two();
        let room = &mut buffer.room(capacity)[self.len..][..READ_BYTES];
        self.len +=
            if self.transforms.is_empty() { self.read(end, room) } else { self.decode(end, room) };
        self.buffer = buffer;
    }

    /// Like [`Self::read`], through the decoders.
    fn decode(&mut self, offset: u64, room: &mut [u8]) -> usize {
        let (known, len) = (self.history.len(), self.read(offset, room));
        let mut bytes = [&self.history, &room[..len]].concat();
        self.history = bytes[bytes.len().saturating_sub(self.history_bytes())..].to_vec();
        for transform in self.transforms {
            let bits = 8 * bytes.len();
            transform.apply(&mut bytes, bits, offset - known as u64, self.order, Simd::best());
        }
        room[..len].copy_from_slice(&bytes[known..]);
        len
    }

    /// Returns the error for bytes that a match needs, but that are no longer there.
    pub fn lost(offset: u64) -> io::Error {
        io::Error::new(
            ErrorKind::UnexpectedEof,
            format!("cannot read the match at byte {offset} again"),
        )
    }
}

impl<R: Read> Lookahead for Source<'_, R> {
    fn look(&mut self, wanted: Range<u64>, needed: Range<u64>) -> Window<'_> {
        let (bytes, offset) = match self.slice() {
            Some(bytes) => (bytes, 0),
            None => {
                if self.can_seek() && wanted.start < self.offset {
                    self.seek(wanted.start);
                }
                while !self.has_ended && self.end() < needed.end {
                    self.fill();
                }
                (&self.buffer.bytes()[..self.len], self.offset)
            }
        };
        let [start, end] =
            [wanted.start, wanted.end].map(|at| at.saturating_sub(offset).min(bytes.len() as u64));
        Window::new(&bytes[start as usize..end as usize], offset + start)
    }

    fn reach(&mut self, bit: StreamBit) -> StreamBit {
        if let Some(bytes) = self.slice() {
            return bit.min(first_bit_of(bytes.len() as u64));
        }
        while !self.has_ended && self.end() < byte_of(bit + 7) {
            self.fill();
        }
        bit.min(first_bit_of(self.end()))
    }
}
