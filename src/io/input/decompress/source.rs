//! The compressed bytes, with a look ahead and a count.

use std::io::{self, Read};

use crate::buffer::Buffer;
use crate::io::input::Input;

const BUFFER_BYTES: usize = 128 << 10;

pub struct Handle {
    input: Input,
    buffer: Buffer,
    start: usize,
    end: usize,
    /// Of the next byte, in the input.
    pub offset: u64,
}

impl Handle {
    pub fn new(input: Input) -> Self {
        Self { input, buffer: Buffer::default(), start: 0, end: 0, offset: 0 }
    }

    /// The bytes at hand, after reading for as long as `wants_more` and there are any.
    pub fn look(&mut self, wants_more: impl Fn(&[u8]) -> bool) -> io::Result<&[u8]> {
        while wants_more(&self.buffer.bytes()[self.start..self.end]) {
            let room = self.buffer.room(BUFFER_BYTES);
            room.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            match (&self.input).read(&mut room[self.end..])? {
                0 => break,
                more => self.end += more,
            }
        }
        Ok(&self.buffer.bytes()[self.start..self.end])
    }

    pub fn consume(&mut self, len: usize) {
        self.start += len;
        self.offset += len as u64;
    }
}
