//! Puts the holes back into a sparse member.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use crate::io::input::Input;
use crate::io::input::file::OpenFile;
use crate::io::sys::{Handle, allow_holes};

const MAX_EXTENTS: usize = 1 << 20;
/// Holes are read as zeros if they are at most this many times the size of the data, and a little more.
const MAX_ZEROS_PER_BYTE: u64 = 16;
const FREE_ZEROS: u64 = 64 << 20;

#[derive(Default)]
pub struct SparseMap {
    /// The length of the whole file.
    pub len: u64,
    /// Where its data lies, in ascending order.
    extents: VecDeque<Range<u64>>,
}

impl SparseMap {
    pub fn push(&mut self, offset: u64, len: u64) -> Result<()> {
        ensure!(
            self.extents.len() < MAX_EXTENTS,
            "a sparse file has more parts than the limit of {MAX_EXTENTS}"
        );
        let end = offset.checked_add(len).filter(|_| offset >= self.end_of_data());
        self.extents.push_back(offset..end.context("the parts of a sparse file overlap")?);
        Ok(())
    }

    fn end_of_data(&self) -> u64 {
        self.extents.back().map_or(0, |last| last.end)
    }

    /// The member `name` of `archive`. `data` gives the extents end to end, which are `data_len` bytes.
    pub fn into_member(
        self,
        archive: &Input,
        name: Vec<u8>,
        data: impl Read + Send + 'static,
        data_len: u64,
    ) -> Result<Input> {
        let (len, stored): (u64, u64) =
            (self.len, self.extents.iter().map(|part| part.end - part.start).sum());
        ensure!(
            stored == data_len && self.end_of_data() <= len,
            "the map of a sparse file does not fit its size"
        );
        let contents =
            if len.saturating_sub(FREE_ZEROS) / MAX_ZEROS_PER_BYTE <= data_len {
                archive.decoded(Expanded { map: self, data, offset: 0 })
            } else {
                let file = self.write_out(data);
                archive.replaced_by(file.with_context(|| {
                    format!("cannot unpack a sparse file of {len} bytes in TMPDIR")
                })?)
            };
        Ok(contents.into_member(name, len))
    }

    /// A temporary file has real holes, which a search can skip.
    fn write_out(self, mut data: impl Read) -> io::Result<OpenFile> {
        let mut file = tempfile::tempfile()?;
        allow_holes(&file);
        file.set_len(self.len)?;
        for Range { start, end } in self.extents {
            file.seek(SeekFrom::Start(start))?;
            io::copy(&mut data.by_ref().take(end - start), &mut file)?;
        }
        file.rewind()?;
        Handle::from_file(file).map(|(handle, info)| OpenFile { handle, info })
    }
}

struct Expanded<R> {
    /// It has only the extents that have not been read to their end.
    map: SparseMap,
    data: R,
    offset: u64,
}

impl<R: Read> Read for Expanded<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let (SparseMap { len, extents }, offset) = (&mut self.map, self.offset);
        while extents.front().is_some_and(|next| next.end <= offset) {
            extents.pop_front();
        }
        let next = extents.front().cloned().unwrap_or(*len..*len);
        let end = if offset < next.start { next.start } else { next.end };
        let wanted = (end - offset).min(room.len() as u64) as usize;
        let len = match offset < next.start {
            true => io::repeat(0).read(&mut room[..wanted])?,
            false => self.data.read(&mut room[..wanted])?,
        };
        self.offset += len as u64;
        Ok(len)
    }
}
