//! Asks the system about a file.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use crate::io::sys::{FileId, FileInfo, FileKind};

impl FileInfo {
    pub fn of(file: &File) -> io::Result<Self> {
        file.metadata().map(Self::from_metadata)
    }

    /// Follows symbolic links, and does not open the file.
    pub fn at(path: &Path) -> io::Result<Self> {
        path.metadata().map(Self::from_metadata)
    }

    fn from_metadata(metadata: Metadata) -> Self {
        let kind = match metadata.file_type() {
            kind if kind.is_file() => FileKind::Regular,
            kind if kind.is_dir() => FileKind::Directory,
            kind if kind.is_block_device() => FileKind::Disk,
            kind if kind.is_fifo() => FileKind::Pipe,
            kind if kind.is_char_device() => FileKind::Characters,
            _ => FileKind::Other,
        };
        Self {
            kind,
            id: FileId(metadata.dev(), metadata.ino().into()),
            may_have_holes: metadata.is_file() && metadata.blocks() < metadata.len() / 512,
            metadata: Some(metadata).filter(Metadata::is_file),
        }
    }
}
