//! Goes through an archive in one pass. Each member reads its data straight from the archive's input.

use std::io::{self, Read};

use anyhow::{Context, Result, ensure};

use super::header::{BUFFER_BYTES, CUT_SHORT, Header, Headers};
use super::kind::Archive;
use crate::io::input::Input;

pub struct Listing<'a> {
    input: &'a Input,
    archive: Archive,
    headers: Box<dyn Headers>,
    /// Where the data of the last entry ends, and how much padding follows.
    data_end: u64,
    padding: u64,
}

impl<'a> Listing<'a> {
    /// Returns `None` for an archive that cannot be read in one pass.
    pub fn new(input: &'a Input, archive: Archive) -> Option<Self> {
        let (headers, data_end) = (archive.headers()?, input.bytes_read());
        Some(Self { input, archive, headers, data_end, padding: 0 })
    }

    /// The next regular member. The one before must no longer be read.
    pub fn next_member(&mut self) -> Result<Option<Input>> {
        self.read_to_member().with_context(|| {
            let at = self.input.bytes_read().min(self.input.len.unwrap_or(u64::MAX));
            format!("cannot read the {} archive at byte {at}", self.archive.name())
        })
    }

    fn read_to_member(&mut self) -> Result<Option<Input>> {
        let input = self.input;
        loop {
            input.skip(self.data_end - input.bytes_read())?;
            // Seeking does not stop at the end of a file.
            let file_len = input.len.filter(|&len| len > 0).unwrap_or(u64::MAX);
            ensure!(self.data_end <= input.bytes_read().min(file_len), CUT_SHORT);
            input.skip(self.padding)?;
            let Some(Header { name, len, padding, is_regular, sparse }) =
                self.headers.next(input)?
            else {
                return Ok(None);
            };
            (self.data_end, self.padding) = (input.bytes_read().saturating_add(len), padding);
            let data = Data { archive: input.clone(), end: self.data_end };
            return Ok(Some(match sparse {
                _ if !is_regular => continue,
                Some(map) => map.into_member(input, name, data, len)?,
                None => input.decoded(data).into_member(name, len),
            }));
        }
    }
}

/// The bytes of an archive up to the offset `end`.
struct Data {
    archive: Input,
    end: u64,
}

impl Read for Data {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let mut reader = self.archive.reader();
        let wanted = self.end.saturating_sub(reader.offset).min(room.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        } else if wanted < BUFFER_BYTES {
            // A decompressor is slow to give a few bytes at a time.
            reader.peek(BUFFER_BYTES, <[u8]>::is_empty)?;
        }
        match reader.read(&mut room[..wanted])? {
            0 => Err(io::Error::other("the archive is cut short in this member")),
            len => Ok(len),
        }
    }
}

/// Passes the zeros that pad an archive, and returns whether anything follows them.
pub fn has_more_after_zeros(input: &Input) -> io::Result<bool> {
    let mut reader = input.reader();
    loop {
        let held = reader.peek(BUFFER_BYTES, <[u8]>::is_empty)?;
        match held.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!held.is_empty()),
            zeros => reader.consume(zeros),
        }
    }
}
