//! A reader that can look at bytes before it takes them.

use std::io::{self, Read};

use crate::buffer::Buffer;

pub struct PeekReader {
    reader: Box<dyn Read + Send>,
    /// The bytes from `start` to `end` have been read from `reader`, and not yet taken.
    buffer: Buffer,
    start: usize,
    end: usize,
    /// The number of bytes taken so far.
    pub offset: u64,
    /// Whether `reader` has returned an error.
    pub has_failed: bool,
    /// Its owner may keep the first bytes here.
    pub head: Vec<u8>,
}

impl PeekReader {
    pub fn new(reader: impl Read + Send + 'static) -> Self {
        let (reader, buffer) = (Box::new(reader), Buffer::default());
        Self { reader, buffer, start: 0, end: 0, offset: 0, has_failed: false, head: Vec::new() }
    }

    /// The bytes that have been peeked at, and not yet taken.
    pub fn peeked(&self) -> &[u8] {
        &self.buffer.bytes()[self.start..self.end]
    }

    /// Reads for as long as `wants_more` says so of the bytes at hand, up to `most` of them.
    pub fn peek(&mut self, most: usize, wants_more: impl Fn(&[u8]) -> bool) -> io::Result<&[u8]> {
        while self.peeked().len() < most && wants_more(self.peeked()) {
            let room = self.buffer.room(most.max(self.end));
            room.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            match self.reader.read(&mut room[self.end..]).inspect_err(|_| self.has_failed = true)? {
                0 => break,
                more => self.end += more,
            }
        }
        Ok(self.peeked())
    }

    /// Takes `len` of the peeked bytes.
    pub fn consume(&mut self, len: usize) {
        self.start += len;
        self.offset += len as u64;
    }
}

impl Read for PeekReader {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        if self.start < self.end {
            return self.peeked().read(room).inspect(|&len| self.consume(len));
        }
        let len = self.reader.read(room).inspect_err(|_| self.has_failed = true)?;
        self.offset += len as u64;
        Ok(len)
    }
}
