//! An open file, device or pipe.

use std::io::{self, Read};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use crate::io::sys::{FileInfo, Handle};

pub const SHRANK: &str = "the file shrank while it was being read";

pub struct OpenFile {
    pub handle: Handle,
    /// What the file was like when it was opened.
    pub info: FileInfo,
}

impl OpenFile {
    /// Fills `buffer` from `offset`. Returns fewer bytes only at the end of the file.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.handle.read_at(&mut buffer[filled..], offset + filled as u64) {
                Ok(0) => return self.check_not_shrunk().map(|()| filled),
                Ok(more) => filled += more,
                Err(error) => bail!("at byte {}: {error}", offset + filled as u64),
            }
        }
        Ok(filled)
    }

    pub fn check_not_shrunk(&self) -> Result<()> {
        ensure!(!self.info.is_file() || self.handle.file_len()? >= self.info.len(), SHRANK);
        Ok(())
    }

    /// Fails if the size has changed, because a copy would then match no state that the file was ever in.
    pub fn check_same_size(&self) -> Result<()> {
        self.check_not_shrunk()?;
        ensure!(
            !self.info.is_file() || self.handle.file_len()? == self.info.len(),
            "the file grew while it was being read\nhint: to take what it holds so far, pipe it in"
        );
        Ok(())
    }
}

/// Reads a file in sequence.
pub struct FileReader {
    pub file: Arc<OpenFile>,
    pub bytes_read: u64,
}

impl Read for FileReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.handle.read(buffer)?;
        self.bytes_read += len as u64;
        // Asking for the size again would slow a walk, so that is done only if the end comes early.
        if len == 0 && self.bytes_read < self.file.info.len() {
            self.file.check_not_shrunk().map_err(io::Error::other)?;
        }
        Ok(len)
    }
}
