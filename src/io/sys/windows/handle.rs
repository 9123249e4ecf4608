//! A file, device or pipe that is open for reading.
//!
//! Here a read at an offset moves the handle's position. So the position of a file or disk is kept
//! apart, and all their reads are at an offset.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::Range;
use std::os::windows::fs::FileExt;
use std::os::windows::io::{AsHandle, AsRawHandle, FromRawHandle};
use std::path::Path;
use std::sync::{Mutex, PoisonError, RwLock};
use std::time::{Duration, Instant};
use std::{ptr, thread};

use windows_sys::Win32::Foundation::{
    ERROR_CRC, ERROR_DATA_CHECKSUM_ERROR, ERROR_DEVICE_HARDWARE_ERROR, ERROR_IO_DEVICE,
    ERROR_READ_FAULT, ERROR_SECTOR_NOT_FOUND, GENERIC_READ, INVALID_HANDLE_VALUE,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_NO_BUFFERING, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE, ReOpenFile,
};
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use super::control::{measure_disk, next_hole};
use super::info::kind_by_name;
use super::sectors::Disk;
use crate::io::sys::{FileInfo, FileKind, Times};

pub struct Handle {
    /// `None` once it is released.
    file: RwLock<Option<File>>,
    position: Mutex<u64>,
    kind: FileKind,
    disk: Option<Disk>,
}

impl Handle {
    pub fn open(path: &Path) -> io::Result<(Self, FileInfo)> {
        let file = File::open(path).map_err(|error| super::wildcards::explain(path, error))?;
        if kind_by_name(path) != Some(FileKind::Disk) {
            return Self::from_file(file);
        }
        let disk = Some(measure_disk(&file)?);
        Ok((Self { disk, ..Self::new(file, FileKind::Disk) }, FileInfo::bare(FileKind::Disk)))
    }

    /// The file must not be a disk. It is read from its start.
    pub fn from_file(file: File) -> io::Result<(Self, FileInfo)> {
        let info = FileInfo::of(&file)?;
        Ok((Self::new(file, info.kind), info))
    }

    /// A walk never finds a pipe here, so this is an ordinary open.
    pub fn open_without_waiting(path: &Path) -> io::Result<(Self, FileInfo)> {
        Self::open(path)
    }

    pub fn stdin() -> io::Result<(Self, FileInfo)> {
        let mut file = File::from(io::stdin().as_handle().try_clone_to_owned()?);
        let info = FileInfo::of(&file)?;
        let position = if info.is_file() { file.stream_position()? } else { 0 };
        Ok((Self { position: Mutex::new(position), ..Self::new(file, info.kind) }, info))
    }

    fn new(file: File, kind: FileKind) -> Self {
        Self { file: RwLock::new(Some(file)), position: Mutex::default(), kind, disk: None }
    }

    fn with_file<T>(&self, action: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
        let file = self.file.read().unwrap_or_else(PoisonError::into_inner);
        action(file.as_ref().ok_or_else(|| io::Error::other("the file is closed"))?)
    }

    pub fn file_len(&self) -> io::Result<u64> {
        self.with_file(|file| Ok(file.metadata()?.len()))
    }

    pub fn times(&self) -> io::Result<Times> {
        self.with_file(super::info::times_of)
    }

    pub fn disk_len(&self) -> io::Result<u64> {
        Ok(self.disk.ok_or(io::ErrorKind::InvalidInput)?.len)
    }

    pub fn advance(&self, bytes: i64) -> io::Result<u64> {
        let mut position = self.position.lock().unwrap_or_else(PoisonError::into_inner);
        *position = position.saturating_add_signed(bytes);
        Ok(*position)
    }

    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        if !matches!(self.kind, FileKind::Regular | FileKind::Disk) {
            return self.with_file(|mut file| file.read(buffer));
        }
        let bytes = self.read_at(buffer, self.advance(0)?)?;
        self.advance(bytes as i64).map(|_| bytes)
    }

    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.with_file(|file| match self.disk {
            Some(disk) => disk.read_at(buffer, offset, |sectors, at| file.seek_read(sectors, at)),
            // The system gives the greatest offsets special meanings, and no file is that long.
            None if offset >> 62 != 0 => Ok(0),
            None => file.seek_read(buffer, offset),
        })
    }

    /// A pipe cannot be waited on, so it is asked again and again.
    pub fn is_ready(&self, timeout: Duration) -> bool {
        let has_news = |file: &File| {
            let (mut bytes, none) = (0, ptr::null_mut::<u32>());
            // SAFETY: the handle is open, and the call writes just that number.
            let is_open = unsafe {
                PeekNamedPipe(file.as_raw_handle(), none.cast(), 0, none, &mut bytes, none) != 0
            };
            Ok(!is_open || bytes > 0)
        };
        let started = Instant::now();
        while self.kind == FileKind::Pipe {
            match self.with_file(has_news) {
                Ok(false) if started.elapsed() >= timeout => break,
                // A sleep may last 15 ms, which a busy writer should not have to wait for.
                Ok(false) if started.elapsed() < Duration::from_millis(1) => thread::yield_now(),
                Ok(false) => thread::sleep(Duration::from_millis(1)),
                _ => return true,
            }
        }
        false
    }

    pub fn next_hole(&self, offset: u64) -> Option<Range<u64>> {
        self.with_file(|file| Ok(next_hole(file, offset))).ok()?
    }

    /// A disk has no cache to bypass.
    pub fn reopen_uncached(&self) -> Option<Self> {
        let reopen = |file: &File| {
            let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
            // SAFETY: the old handle is open, and the new one gets one owner.
            unsafe {
                let handle =
                    ReOpenFile(file.as_raw_handle(), GENERIC_READ, sharing, FILE_FLAG_NO_BUFFERING);
                Ok((handle != INVALID_HANDLE_VALUE).then(|| File::from_raw_handle(handle)))
            }
        };
        let file = self.disk.is_none().then(|| self.with_file(reopen))?.ok()??;
        Some(Self::new(file, self.kind))
    }

    pub fn release(&self) {
        *self.file.write().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

pub fn is_damage(error: &io::Error) -> bool {
    let codes = [
        ERROR_CRC,
        ERROR_SECTOR_NOT_FOUND,
        ERROR_READ_FAULT,
        ERROR_IO_DEVICE,
        ERROR_DEVICE_HARDWARE_ERROR,
        ERROR_DATA_CHECKSUM_ERROR,
    ];
    error.raw_os_error().is_some_and(|code| codes.contains(&(code as u32)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_at_an_offset_leaves_the_position_alone() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "0123456789").unwrap();
        let (source, mut bytes) = (Handle::open(file.path()).unwrap().0, [0; 6]);
        source.read(&mut bytes[..2]).unwrap();
        source.read_at(&mut bytes[2..4], 7).unwrap();
        source.read(&mut bytes[4..]).unwrap();
        assert_eq!(&bytes, b"017823");
    }
}
