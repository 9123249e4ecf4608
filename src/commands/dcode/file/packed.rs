//! The bytes of a `.dc` file by their offset, whether or not the input can seek.

use anyhow::{Result, anyhow, ensure};

use crate::io::input::{Decoding, Input, Stream};

/// A read in sequence may start this far before the end of the last one.
pub const MAX_STEP_BACK: usize = 64 << 10;

pub struct PackedFile<'a> {
    pub input: &'a Input,
    /// This serves every input but a large file. One thread reads it in order.
    stream: Stream<'a>,
}

impl<'a> PackedFile<'a> {
    pub fn new(input: &'a Input) -> Result<Self> {
        Ok(Self {
            input,
            stream: Stream::in_sequence(input, &Decoding::default(), 0, MAX_STEP_BACK as u64)?,
        })
    }

    /// Fills `buffer`, and gives fewer bytes only at the end of the input.
    pub fn read(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        match self.input.large_file() {
            Some((file, _)) => file.read_at(buffer, offset),
            None => self.stream.read_full(offset, buffer).map(|bits| bits / 8),
        }
    }

    pub fn read_exact(&self, buffer: &mut [u8], offset: u64) -> Result<()> {
        let len = self.read(buffer, offset)?;
        ensure!(len == buffer.len(), truncated(offset + len as u64));
        Ok(())
    }

    /// Refuses a size that the file cannot hold, before memory is set aside for it.
    pub fn check_fits(&self, end: u64) -> Result<()> {
        let too_short = self.input.large_file().filter(|&(_, len)| len < end);
        too_short.map_or(Ok(()), |(_, len)| Err(truncated(len)))
    }
}

pub fn truncated(len: u64) -> anyhow::Error {
    anyhow!("the file is truncated: it ends after {len} bytes")
}
