//! The bytes of a `.dc` file by their offset, whether or not the input can seek.

use std::sync::Mutex;

use anyhow::{Result, anyhow, ensure};

use crate::io::input::{Input, read_full};
use crate::sync::lock;

/// A read in sequence may start this far before the end of the last one.
pub const MAX_STEP_BACK: usize = 64 << 10;

pub struct Source<'a> {
    pub input: &'a Input,
    /// For all but a large file, which one thread reads in order.
    sequence: Mutex<Sequence>,
}

#[derive(Default)]
struct Sequence {
    position: u64,
    /// The last bytes before `position`.
    recent: Vec<u8>,
}

impl<'a> Source<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self { input, sequence: Mutex::default() }
    }

    /// Fills `buffer`, and gives fewer bytes only at the end of the input.
    pub fn read(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        if let Some((file, _)) = self.input.large_file() {
            return file.read_at(buffer, offset);
        }
        let Sequence { position, recent } = &mut *lock(&self.sequence);
        if offset > *position {
            self.input.skip(offset - *position)?;
            *position = offset;
            recent.clear();
        }
        let again = &recent[recent.len() - (*position - offset) as usize..];
        let (old, new) = buffer.split_at_mut(again.len().min(buffer.len()));
        old.copy_from_slice(&again[..old.len()]);
        let len = read_full(self.input, new)?;
        *position += len as u64;
        recent.extend(&new[len.saturating_sub(MAX_STEP_BACK)..len]);
        recent.drain(..recent.len().saturating_sub(MAX_STEP_BACK));
        Ok(old.len() + len)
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
