//! Files that are written, and who may read them.

use std::fs::File;
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::Path;
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;
use windows_sys::Win32::Security::Authorization::{SE_FILE_OBJECT, SetSecurityInfo};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GetFileSecurityW, GetSecurityDescriptorControl,
    GetSecurityDescriptorDacl, PROTECTED_DACL_SECURITY_INFORMATION, SE_DACL_PROTECTED,
    UNPROTECTED_DACL_SECURITY_INFORMATION,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE, READ_CONTROL,
    ReOpenFile, WRITE_DAC,
};
use windows_sys::Win32::System::Ioctl::FSCTL_SET_SPARSE;

use super::handle::Handle;
use crate::io::sys::FileKind;

const SHARE_ALL: u32 = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
/// An access list has under 64 KiB, and its descriptor a small header.
const MAX_DESCRIPTOR_BYTES: usize = 65 << 10;

/// Nobody else can open a private file for as long as it is open.
pub fn create_new(path: &Path, is_private: bool) -> io::Result<File> {
    let sharing = if is_private { FILE_SHARE_DELETE } else { SHARE_ALL };
    File::options().write(true).create_new(true).share_mode(sharing).open(path)
}

pub fn open_special(path: &Path, kind: FileKind) -> io::Result<File> {
    match kind {
        FileKind::Disk => Err(io::Error::other(
            "Windows writes a disk only in whole sectors\nhint: write an image file",
        )),
        _ => File::options().write(true).open(path),
    }
}

pub fn allow_holes(file: &File) {
    // If the file system has no holes, zeros are written.
    let _ = super::control::request(file, FSCTL_SET_SPARSE, &[], &mut []);
}

/// An input's rights are not carried over here, so this holds nothing.
pub struct Access;

impl Access {
    pub fn of(_: &Handle) -> Option<Self> {
        None
    }
}

/// As is the custom here, a new file inherits from its directory. One that replaces another gets its list.
pub fn copy_access(file: &File, _: Option<&Access>, destination: &Path) -> io::Result<()> {
    let (name, mut len) = (super::unfinished::wide(destination), 0);
    let mut room = vec![0u64; MAX_DESCRIPTOR_BYTES / 8];
    let (descriptor, part) = (room.as_mut_ptr().cast(), DACL_SECURITY_INFORMATION);
    let (mut list, mut is_present, mut is_default, mut control, mut revision) =
        (null_mut(), 0, 0, 0, 0);
    // SAFETY: the name ends in a zero, the room is as large as stated and outlives the list that points
    // into it, and the new handle gets one owner.
    unsafe {
        // It fails if there is no such file, or the file system keeps no lists.
        if GetFileSecurityW(name.as_ptr(), part, descriptor, MAX_DESCRIPTOR_BYTES as u32, &mut len)
            != 0
            && GetSecurityDescriptorDacl(descriptor, &mut is_present, &mut list, &mut is_default)
                != 0
            && GetSecurityDescriptorControl(descriptor, &mut control, &mut revision) != 0
            && is_present != 0
            && let handle = ReOpenFile(file.as_raw_handle(), READ_CONTROL | WRITE_DAC, SHARE_ALL, 0)
            && handle != INVALID_HANDLE_VALUE
        {
            let inheritance = match control & SE_DACL_PROTECTED {
                0 => UNPROTECTED_DACL_SECURITY_INFORMATION,
                _ => PROTECTED_DACL_SECURITY_INFORMATION,
            };
            let (file, parts) = (File::from_raw_handle(handle), part | inheritance);
            SetSecurityInfo(
                file.as_raw_handle(),
                SE_FILE_OBJECT,
                parts,
                null_mut(),
                null_mut(),
                list,
                null(),
            );
        }
    }
    Ok(())
}

/// Here that is an attribute and no right, and a file that had it could not be replaced.
pub fn is_read_only(_: &std::fs::Metadata) -> bool {
    false
}

pub fn sync_directory(directory: &Path) {
    let opened =
        File::options().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(directory);
    let _ = opened.and_then(|directory| directory.sync_all());
}
