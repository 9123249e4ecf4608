//! The holes of a sparse file, which hold zeros and need no reading.

use std::io::{self, Seek, SeekFrom};
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;

use super::Input;

impl Input {
    /// Whether the file takes less room than its length.
    pub fn may_have_holes(&self) -> bool {
        self.file.metadata().is_ok_and(|now| now.is_file() && now.blocks() < now.len() / 512)
    }

    /// The first hole from `offset` on. `None` if there is none, or the system cannot tell.
    pub fn next_hole(&self, offset: u64) -> Option<Range<u64>> {
        // Whoever gave us the file as standard input shares its position.
        let position = (&self.file).stream_position().ok()?;
        let hole = self.seek_hole(offset);
        (&self.file).seek(SeekFrom::Start(position)).ok()?;
        hole.ok().filter(|hole| !hole.is_empty())
    }

    fn seek_hole(&self, offset: u64) -> io::Result<Range<u64>> {
        let seek = |offset: u64, whence: libc::c_int| {
            let offset = libc::off_t::try_from(offset).map_err(io::Error::other)?;
            // SAFETY: the call takes only integers.
            let found = unsafe { libc::lseek(self.file.as_raw_fd(), offset, whence) };
            u64::try_from(found).map_err(|_| io::Error::last_os_error())
        };
        let start = seek(offset, libc::SEEK_HOLE)?;
        match seek(start, libc::SEEK_DATA) {
            // The length is asked for afresh: what a file has lost is not zeros.
            Err(error) if error.raw_os_error() == Some(libc::ENXIO) => {
                Ok(start..self.file.metadata()?.len())
            }
            end => Ok(start..end?),
        }
    }
}
