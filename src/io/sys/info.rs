//! The kind, identity and size of a file, in terms that hold on every system.

use std::fs::Metadata;

/// Identifies a file by its volume and its number there, whatever it is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(pub(super) u64, pub(super) u128);

impl FileId {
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
