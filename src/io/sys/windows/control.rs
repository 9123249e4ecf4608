//! Requests to a file system or a disk.

use std::fs::File;
use std::ops::Range;
use std::os::windows::io::AsRawHandle;
use std::{io, ptr};

use windows_sys::Win32::Foundation::ERROR_MORE_DATA;
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::Win32::System::Ioctl::{
    FSCTL_ALLOW_EXTENDED_DASD_IO, FSCTL_QUERY_ALLOCATED_RANGES, IOCTL_DISK_GET_DRIVE_GEOMETRY,
    IOCTL_DISK_GET_LENGTH_INFO,
};

use super::sectors::Disk;

/// Sends a request, and returns as much of the answer as fits `room`. All that are used here consist of
/// 64-bit words.
pub fn request<'a>(
    file: &File,
    code: u32,
    question: &[u64],
    room: &'a mut [u64],
) -> io::Result<&'a [u64]> {
    let mut bytes = 0;
    // SAFETY: each pointer comes with its length, and the call is over when it returns.
    let is_done = unsafe {
        DeviceIoControl(
            file.as_raw_handle(),
            code,
            if question.is_empty() { ptr::null() } else { question.as_ptr().cast() },
            size_of_val(question) as u32,
            if room.is_empty() { ptr::null_mut() } else { room.as_mut_ptr().cast() },
            size_of_val(room) as u32,
            &mut bytes,
            ptr::null_mut(),
        ) != 0
    };
    match io::Error::last_os_error() {
        error if !is_done && error.raw_os_error() != Some(ERROR_MORE_DATA as i32) => Err(error),
        _ => Ok(&room[..room.len().min(bytes as usize / 8)]),
    }
}

pub fn measure_disk(file: &File) -> io::Result<Disk> {
    // Without this a volume ends where its file system does. A whole disk refuses it.
    let _ = request(file, FSCTL_ALLOW_EXTENDED_DASD_IO, &[], &mut []);
    let len = request(file, IOCTL_DISK_GET_LENGTH_INFO, &[], &mut [0])?.first().copied();
    // The sector's size is the last of the geometry's 32-bit fields.
    let sector_bytes = match request(file, IOCTL_DISK_GET_DRIVE_GEOMETRY, &[], &mut [0; 3]) {
        Ok(&[_, _, last]) if (last >> 32).is_power_of_two() => (last >> 32) as usize,
        _ => 4096,
    };
    Ok(Disk {
        len: len.ok_or_else(|| io::Error::other("the disk does not tell its size"))?,
        sector_bytes,
    })
}

pub fn next_hole(file: &File, offset: u64) -> Option<Range<u64>> {
    first_gap(offset..file.metadata().ok()?.len(), |within| {
        let (question, mut room) = ([within.start, within.end - within.start], [0; 2]);
        let answer = request(file, FSCTL_QUERY_ALLOCATED_RANGES, &question, &mut room)?;
        Ok(answer.first_chunk().map(|&[start, len]| start..start + len))
    })
}

/// Finds the first hole in `rest`. `first_data` returns the first stretch of data that overlaps a
/// range, which another may follow directly.
fn first_gap(
    mut rest: Range<u64>,
    first_data: impl Fn(Range<u64>) -> io::Result<Option<Range<u64>>>,
) -> Option<Range<u64>> {
    while !rest.is_empty() {
        match first_data(rest.clone()).ok()? {
            None => return Some(rest),
            Some(data) if data.start > rest.start => return Some(rest.start..data.start),
            Some(data) if data.end > rest.start => rest.start = data.end,
            Some(_) => return None,
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_is_what_lies_between_stretches_of_data() {
        let data = [10..20, 20..30, 50..60];
        let first_data =
            |within: Range<u64>| Ok(data.iter().find(|data| data.end > within.start).cloned());
        assert_eq!(
            [0, 10, 35, 55, 70].map(|offset| first_gap(offset..70, first_data)),
            [Some(0..10), Some(30..50), Some(35..50), Some(60..70), None]
        );
        assert_eq!(first_gap(50..60, first_data), None);
        assert_eq!(first_gap(0..70, |_| Err(io::ErrorKind::Unsupported.into())), None);
    }
}
