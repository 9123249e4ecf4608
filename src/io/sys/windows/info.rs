//! Asks the system about a file. Only files on a file system have metadata.

use std::fs::File;
use std::io;
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::{Component, Path, Prefix};
use std::sync::atomic::{AtomicU64, Ordering};

use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_ATTRIBUTE_SPARSE_FILE, FILE_BASIC_INFO,
    FILE_FLAG_BACKUP_SEMANTICS, FILE_ID_INFO, FILE_TYPE_CHAR, FILE_TYPE_DISK, FILE_TYPE_PIPE,
    FileBasicInfo, FileIdInfo, GetFileInformationByHandle, GetFileInformationByHandleEx,
    GetFileType,
};

use crate::io::sys::{FileId, FileInfo, FileKind, Times};

impl FileInfo {
    pub fn of(file: &File) -> io::Result<Self> {
        // SAFETY: the handle is open.
        let metadata = match unsafe { GetFileType(file.as_raw_handle()) } {
            FILE_TYPE_DISK => file.metadata()?,
            FILE_TYPE_PIPE => return Ok(Self::bare(FileKind::Pipe)),
            FILE_TYPE_CHAR => return Ok(Self::bare(FileKind::Characters)),
            _ => return Ok(Self::bare(FileKind::Other)),
        };
        Ok(Self {
            kind: if metadata.is_dir() { FileKind::Directory } else { FileKind::Regular },
            id: number_of(file).unwrap_or_else(unique_id),
            may_have_holes: metadata.file_attributes() & FILE_ATTRIBUTE_SPARSE_FILE != 0,
            metadata: Some(metadata).filter(|metadata| !metadata.is_dir()),
        })
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        match kind_by_name(path) {
            // Opening a pipe would use it up.
            Some(kind) => Ok(Self::bare(kind)),
            None => Self::of(
                &File::options()
                    .access_mode(0)
                    .custom_flags(FILE_FLAG_BACKUP_SEMANTICS)
                    .open(path)?,
            ),
        }
    }

    pub(super) fn bare(kind: FileKind) -> Self {
        Self { kind, id: unique_id(), may_have_holes: false, metadata: None }
    }
}

/// The kind of file that a name shows: `\\.\pipe\NAME`, or a device such as `\\.\PhysicalDrive0`,
/// `\\.\C:` or `\\?\Volume{…}`.
pub(super) fn kind_by_name(path: &Path) -> Option<FileKind> {
    let Component::Prefix(prefix) = path.components().next()? else { return None };
    let name = match prefix.kind() {
        Prefix::DeviceNS(name) | Prefix::Verbatim(name) => name.to_str()?.to_ascii_lowercase(),
        Prefix::VerbatimDisk(letter) => format!("{}:", char::from(letter)),
        _ => return None,
    };
    let is_disk = name.ends_with(':')
        || ["physicaldrive", "harddisk", "volume{", "cdrom"]
            .iter()
            .any(|start| name.starts_with(start));
    // With a backslash after it, a volume's name is its root directory.
    let is_whole = prefix.as_os_str() == path.as_os_str();
    // A shadow copy is `\\?\GLOBALROOT\Device\NAME`.
    let is_device = name == "globalroot"
        && path.components().count() == 4
        && !path.as_os_str().as_encoded_bytes().ends_with(b"\\");
    (name == "pipe")
        .then_some(FileKind::Pipe)
        .or((is_disk && is_whole || is_device).then_some(FileKind::Disk))
}

/// The file's number on its volume. Some file systems have only the shorter kind of number, and some
/// give all files zero.
fn number_of(file: &File) -> Option<FileId> {
    let (mut long, mut short) = (FILE_ID_INFO::default(), BY_HANDLE_FILE_INFORMATION::default());
    let (handle, size) = (file.as_raw_handle(), size_of::<FILE_ID_INFO>() as u32);
    // SAFETY: the handle is open, and the call writes just that struct.
    let id = if unsafe {
        GetFileInformationByHandleEx(handle, FileIdInfo, (&raw mut long).cast(), size)
    } != 0
    {
        FileId(long.VolumeSerialNumber, u128::from_le_bytes(long.FileId.Identifier))
    } else {
        // SAFETY: the same. If it fails, the number stays zero.
        unsafe { GetFileInformationByHandle(handle, &mut short) };
        FileId(
            short.dwVolumeSerialNumber.into(),
            u128::from(short.nFileIndexHigh) << 32 | u128::from(short.nFileIndexLow),
        )
    };
    (id.1 != 0).then_some(id)
}

pub(super) fn times_of(file: &File) -> io::Result<Times> {
    /// Windows counts in units of 100 ns from 1601, and had reached this in 1970.
    const UNIX_EPOCH: i128 = 116_444_736_000_000_000;
    let (mut info, size) = (FILE_BASIC_INFO::default(), size_of::<FILE_BASIC_INFO>() as u32);
    // SAFETY: the handle is open, and the call writes just that struct.
    if unsafe {
        GetFileInformationByHandleEx(
            file.as_raw_handle(),
            FileBasicInfo,
            (&raw mut info).cast(),
            size,
        )
    } == 0
    {
        return Err(io::Error::last_os_error());
    }
    let [modified, changed] =
        [info.LastWriteTime, info.ChangeTime].map(|time| (i128::from(time) - UNIX_EPOCH) * 100);
    let times = Times { modified, changed, is_reliable: true };
    Ok(Times { is_reliable: !times.is_coarse(), ..times })
}

/// An id that equals no other.
fn unique_id() -> FileId {
    static ISSUED: AtomicU64 = AtomicU64::new(0);
    FileId(ISSUED.fetch_add(1, Ordering::Relaxed), 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn devices_are_told_from_the_directories_on_them() {
        let shadow = r"\\?\GLOBALROOT\Device\HarddiskVolumeShadowCopy1";
        for name in [r"\\.\PhysicalDrive0", r"\\.\C:", r"\\?\C:", r"\\?\Volume{1-2}", shadow] {
            assert_eq!(kind_by_name(name.as_ref()), Some(FileKind::Disk), "{name}");
            assert_eq!(kind_by_name(format!(r"{name}\").as_ref()), None, "{name}");
            assert_eq!(kind_by_name(format!(r"{name}\f").as_ref()), None, "{name}");
        }
        assert_eq!(kind_by_name(r"\\.\pipe\p".as_ref()), Some(FileKind::Pipe));
        assert_eq!(
            ["C:", r"\\.\NUL", r"\\host\share", "f"].map(|name| kind_by_name(name.as_ref())),
            [None; 4]
        );
    }
}
