//! POSIX access control lists, as Linux keeps them in an extended attribute.
//!
//! If a file has one, the group bits of its mode are the list's mask, which caps every named user and
//! group. Copying the mode alone would give those bits to the owning group.

use std::fs::File;
use std::path::Path;

use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr};

const ATTRIBUTE: &str = "system.posix_acl_access";
const MAX_ATTRIBUTE_BYTES: usize = 64 << 10;
/// A version number comes before the entries.
const HEADER_BYTES: usize = 4;
/// An entry is a tag of 16 bits, rights of 16 bits and an id of 32 bits, all little-endian.
const ENTRY_BYTES: usize = 8;

const OWNER: u8 = 0x01;
const OWNING_GROUP: u8 = 0x04;
const MASK: u8 = 0x10;
const OTHERS: u8 = 0x20;

#[derive(Clone, PartialEq)]
pub struct Acl(Vec<u8>);

impl Acl {
    pub fn of(file: &File) -> Option<Self> {
        Self::read(|room| fgetxattr(file, ATTRIBUTE, room))
    }

    pub fn at(path: &Path) -> Option<Self> {
        Self::read(|room| getxattr(path, ATTRIBUTE, room))
    }

    fn read(get: impl Fn(&mut [u8]) -> rustix::io::Result<usize>) -> Option<Self> {
        let mut bytes = vec![0; MAX_ATTRIBUTE_BYTES];
        let len = get(&mut bytes).ok().filter(|&len| len > HEADER_BYTES)?;
        bytes.truncate(len);
        Some(Self(bytes))
    }

    /// Gives `file` the list, with the rights of `mode` for its owner, its mask and others. Returns the
    /// mode to set afterwards, which is narrower if the file system takes no list.
    pub fn apply(acl: Option<Self>, file: &File, mode: u32) -> u32 {
        let Some(Self(mut bytes)) = acl else {
            // The file may have inherited one from its directory.
            let _ = fremovexattr(file, ATTRIBUTE);
            return mode;
        };
        let mut group_rights = 0;
        for [tag, _, rights, ..] in bytes[HEADER_BYTES..].as_chunks_mut::<ENTRY_BYTES>().0 {
            match *tag {
                OWNER => *rights = (mode >> 6 & 7) as u8,
                MASK => *rights = (mode >> 3 & 7) as u8,
                OTHERS => *rights = (mode & 7) as u8,
                OWNING_GROUP => group_rights = u32::from(*rights),
                _ => {}
            }
        }
        match fsetxattr(file, ATTRIBUTE, &bytes, XattrFlags::empty()) {
            Ok(()) => mode,
            Err(_) => mode & (0o707 | group_rights << 3),
        }
    }
}
