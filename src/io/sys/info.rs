//! The kind, identity and size of a file, in terms that hold on every system.

use std::fs::Metadata;

/// Identifies a file by its volume and its number there, whatever it is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(pub(super) u64, pub(super) u128);

impl FileId {
    /// Unlike the number of its volume, this stays the same when that is mounted again.
    pub fn number_in_volume(self) -> u128 {
        self.1
    }

    /// The regular file to which standard output is redirected.
    pub fn of_stdout() -> Option<Self> {
        let info = FileInfo::of(&super::stdout_file().ok()?).ok()?;
        info.is_file().then_some(info.id)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileKind {
    Regular,
    Directory,
    Disk,
    Pipe,
    /// A terminal, `/dev/null` and the like.
    Characters,
    Other,
}

/// When a file was last written, and when anything about it last changed, in nanoseconds since 1970.
#[derive(Clone, Copy, PartialEq)]
pub struct Times {
    pub modified: i128,
    pub changed: i128,
    /// Whether every write moves `changed`, and no program can set it back. FAT and images such as SquashFS
    /// have only the other time.
    pub is_reliable: bool,
}

impl Times {
    /// Whether the file system seems to keep hundredths of a second at best.
    pub fn is_coarse(self) -> bool {
        self.changed % 10_000_000 == 0
    }
}

#[derive(Clone)]
pub struct FileInfo {
    pub kind: FileKind,
    pub id: FileId,
    /// Whether it takes less room than its length.
    pub may_have_holes: bool,
    /// Only a regular file has this.
    pub metadata: Option<Metadata>,
}

impl FileInfo {
    pub fn is_file(&self) -> bool {
        self.kind == FileKind::Regular
    }

    /// Whether it can be read at any offset.
    pub fn is_seekable(&self) -> bool {
        matches!(self.kind, FileKind::Regular | FileKind::Disk)
    }

    /// The length of a regular file, or zero for any other kind.
    pub fn len(&self) -> u64 {
        self.metadata.as_ref().map_or(0, Metadata::len)
    }
}
