//! What a file is, and ways of reading it that the standard library lacks.

use std::fs::{File, Metadata};
use std::io::{self, Seek, SeekFrom};
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

/// Tells whether two names are one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self(metadata.dev(), metadata.ino())
    }

    /// The regular file to which standard output is redirected.
    pub fn of_stdout() -> Option<Self> {
        let metadata = super::stdout_file().ok()?.metadata().ok()?;
        metadata.is_file().then(|| Self::of(&metadata))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileKind {
    Regular,
    Disk,
    Pipe,
    /// A terminal, `/dev/null` and the like.
    Characters,
    Other,
}

impl FileKind {
    pub fn of(metadata: &Metadata) -> Self {
        match metadata.file_type() {
            kind if kind.is_file() => Self::Regular,
            kind if kind.is_block_device() => Self::Disk,
            kind if kind.is_fifo() => Self::Pipe,
            kind if kind.is_char_device() => Self::Characters,
            _ => Self::Other,
        }
    }
}

/// Does not wait for a writer, should the path be a pipe.
pub fn open_without_waiting(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path)
}

/// Reads once. The file's position is neither used nor moved.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    loop {
        match file.read_at(buffer, offset) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Whether a file takes less room than its length.
pub fn may_have_holes(metadata: &Metadata) -> bool {
    metadata.is_file() && metadata.blocks() < metadata.len() / 512
}

/// The first hole from `offset` on. `None` if there is none, or the system cannot tell.
pub fn next_hole(mut file: &File, offset: u64) -> Option<Range<u64>> {
    // Whoever gave us the file as standard input shares its position.
    let position = file.stream_position().ok()?;
    let hole = seek_hole(file, offset);
    file.seek(SeekFrom::Start(position)).ok()?;
    hole.ok().filter(|hole| !hole.is_empty())
}

fn seek_hole(file: &File, offset: u64) -> io::Result<Range<u64>> {
    let seek = |offset: u64, whence: libc::c_int| {
        let offset = libc::off_t::try_from(offset).map_err(io::Error::other)?;
        // SAFETY: the call takes only integers.
        let found = unsafe { libc::lseek(file.as_raw_fd(), offset, whence) };
        u64::try_from(found).map_err(|_| io::Error::last_os_error())
    };
    let start = seek(offset, libc::SEEK_HOLE)?;
    match seek(start, libc::SEEK_DATA) {
        // The length is asked for afresh: what a file has lost is not zeros.
        Err(error) if error.raw_os_error() == Some(libc::ENXIO) => {
            Ok(start..file.metadata()?.len())
        }
        end => Ok(start..end?),
    }
}

/// Whether a read failed for the place that it was at, so that other places may be read.
pub fn is_damage(error: &io::Error) -> bool {
    // Besides EIO, Linux has codes for a medium error and for a failed checksum.
    #[cfg(target_os = "linux")]
    let codes = [libc::EIO, libc::ENODATA, libc::EILSEQ, libc::EBADMSG, libc::EUCLEAN];
    #[cfg(not(target_os = "linux"))]
    let codes = [libc::EIO];
    error.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// Opens `file` again, for reads that bypass the cache. They must be of whole sectors, into memory
/// that is aligned to one.
pub fn reopen_uncached(file: &File) -> Option<File> {
    #[cfg(target_os = "linux")]
    {
        let path = format!("/proc/self/fd/{}", file.as_raw_fd());
        File::options().read(true).custom_flags(libc::O_DIRECT).open(path).ok()
    }
    #[cfg(not(target_os = "linux"))]
    {
        let _ = file;
        None
    }
}
