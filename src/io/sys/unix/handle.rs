//! A file, device or pipe that is open for reading.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::fd::AsFd;
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;

use super::streams::wait_until;
use crate::io::sys::{FileInfo, FileKind, Times};

pub struct Handle(pub(super) File);

impl Handle {
    pub fn open(path: &Path) -> io::Result<(Self, FileInfo)> {
        Self::from_file(File::open(path)?)
    }

    /// Opens a file without waiting for a writer, should it be a pipe.
    pub fn open_without_waiting(path: &Path) -> io::Result<(Self, FileInfo)> {
        Self::from_file(File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path)?)
    }

    /// Standard input, without the standard library's buffer.
    pub fn stdin() -> io::Result<(Self, FileInfo)> {
        Self::from_file(io::stdin().as_fd().try_clone_to_owned()?.into())
    }

    pub fn from_file(file: File) -> io::Result<(Self, FileInfo)> {
        let info = FileInfo::of(&file)?;
        if info.kind == FileKind::Pipe {
            // A wider pipe lets the writer run on while a read is being searched.
            #[cfg(target_os = "linux")]
            // SAFETY: this request takes an integer and touches no memory.
            unsafe {
                libc::fcntl(file.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20);
            }
        }
        Ok((Self(file), info))
    }

    /// The current length of a regular file.
    pub fn file_len(&self) -> io::Result<u64> {
        Ok(self.0.metadata()?.len())
    }

    /// The current times of a regular file.
    pub fn times(&self) -> io::Result<Times> {
        let metadata = self.0.metadata()?;
        let time = |seconds: i64, nanoseconds: i64| {
            i128::from(seconds) * 1_000_000_000 + i128::from(nanoseconds)
        };
        let (modified, changed) = (
            time(metadata.mtime(), metadata.mtime_nsec()),
            time(metadata.ctime(), metadata.ctime_nsec()),
        );
        let times = Times { modified, changed, is_reliable: true };
        Ok(Times { is_reliable: !times.is_coarse() || self.is_on_native_file_system(), ..times })
    }

    #[cfg(target_os = "linux")]
    fn is_on_native_file_system(&self) -> bool {
        // These are ext2 to ext4, XFS, Btrfs, tmpfs and overlayfs.
        const MAGIC_NUMBERS: [u32; 5] =
            [0xef53, 0x5846_5342, 0x9123_683e, 0x0102_1994, 0x794c_7630];
        rustix::fs::fstatfs(&self.0)
            .is_ok_and(|system| MAGIC_NUMBERS.contains(&(system.f_type as u32)))
    }

    #[cfg(not(target_os = "linux"))]
    fn is_on_native_file_system(&self) -> bool {
        false
    }

    /// The length of a disk. It must not have been read yet.
    #[cfg(not(target_vendor = "apple"))]
    pub fn disk_len(&self) -> io::Result<u64> {
        let len = (&self.0).seek(SeekFrom::End(0))?;
        (&self.0).rewind().map(|()| len)
    }

    /// Seeking to the end of a disk gives zero here, so the driver is asked.
    #[cfg(target_vendor = "apple")]
    pub fn disk_len(&self) -> io::Result<u64> {
        const DKIOCGETBLOCKSIZE: libc::c_ulong = 0x4004_6418;
        const DKIOCGETBLOCKCOUNT: libc::c_ulong = 0x4008_6419;
        let (descriptor, mut size, mut count) = (self.0.as_raw_fd(), 0u32, 0u64);
        // SAFETY: each request writes one number, of the type that its pointer has.
        let has_failed = unsafe {
            libc::ioctl(descriptor, DKIOCGETBLOCKSIZE, &raw mut size) != 0
                || libc::ioctl(descriptor, DKIOCGETBLOCKCOUNT, &raw mut count) != 0
        };
        if has_failed { Err(io::Error::last_os_error()) } else { Ok(u64::from(size) * count) }
    }

    /// Moves the position of a file or disk on, and returns the new position.
    pub fn advance(&self, bytes: i64) -> io::Result<u64> {
        (&self.0).seek(SeekFrom::Current(bytes))
    }

    /// Reads once, from the position.
    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match (&self.0).read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                // Another program may have left a shared pipe non-blocking.
                Err(error) if error.kind() == ErrorKind::WouldBlock && self.is_stream() => {
                    wait_until(&self.0, libc::POLLIN, None);
                }
                result => return result,
            }
        }
    }

    fn is_stream(&self) -> bool {
        FileInfo::of(&self.0).is_ok_and(|info| !info.is_seekable())
    }

    /// Reads once. The position is neither used nor moved.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        loop {
            match self.0.read_at(buffer, offset) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }

    /// Says whether a stream came to have input, an end or an error within `timeout`.
    pub fn is_ready(&self, timeout: Duration) -> bool {
        wait_until(&self.0, libc::POLLIN, Some(timeout))
    }

    /// The first hole from `offset` on. `None` if there is none, or the system cannot tell.
    ///
    /// APFS and ZFS have both reported holes over data that was just written, which would hide matches. So
    /// holes are trusted only on Linux, and not on ZFS.
    #[cfg(target_os = "linux")]
    pub fn next_hole(&self, offset: u64) -> Option<Range<u64>> {
        use rustix::fs::{SeekFrom, fstatfs, seek};
        const ZFS_MAGIC: rustix::fs::FsWord = 0x2fc1_2fc1;
        fstatfs(&self.0).ok().filter(|file_system| file_system.f_type != ZFS_MAGIC)?;
        // Whoever gave us the file as standard input shares its position.
        let position = self.advance(0).ok()?;
        let start = seek(&self.0, SeekFrom::Hole(offset)).ok()?;
        let end = match seek(&self.0, SeekFrom::Data(start)) {
            // The length is asked for afresh: what a file has lost is not zeros.
            Err(rustix::io::Errno::NXIO) => self.file_len().ok(),
            end => end.ok(),
        };
        seek(&self.0, SeekFrom::Start(position)).ok()?;
        Some(start..end?).filter(|hole| !hole.is_empty())
    }

    #[cfg(not(target_os = "linux"))]
    pub fn next_hole(&self, _: u64) -> Option<Range<u64>> {
        None
    }

    /// Opens the file again for reads that bypass the cache. They must be of whole sectors, into
    /// aligned memory.
    pub fn reopen_uncached(&self) -> Option<Self> {
        #[cfg(target_os = "linux")]
        {
            let path = format!("/proc/self/fd/{}", self.0.as_raw_fd());
            File::options().read(true).custom_flags(libc::O_DIRECT).open(path).ok().map(Self)
        }
        #[cfg(not(target_os = "linux"))]
        None
    }

    /// Lets the file be replaced, where being open would prevent that. It may not be read afterwards.
    pub fn release(&self) {}
}

/// Whether a read failed because of a bad sector, so that other places may still be read.
pub fn is_damage(error: &io::Error) -> bool {
    // Besides EIO, Linux has codes for a medium error and for a failed checksum.
    #[cfg(target_os = "linux")]
    let codes = [libc::EIO, libc::ENODATA, libc::EILSEQ, libc::EBADMSG, libc::EUCLEAN];
    #[cfg(not(target_os = "linux"))]
    let codes = [libc::EIO];
    error.raw_os_error().is_some_and(|code| codes.contains(&code))
}
