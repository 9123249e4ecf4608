//! Something to search, before it is opened.

use std::io;
use std::path::{Path, PathBuf};

use super::file::OpenFile;
use super::reader::Input;
use crate::io::sys::{FileInfo, FileKind, Handle};

#[derive(Clone, Debug)]
pub struct Entry {
    pub path: PathBuf,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    StandardInput,
    Directory,
    File { len: u64 },
    Special,
    Walked,
}

impl Entry {
    /// A path from the command line.
    pub fn named(path: &Path) -> Self {
        let kind = match FileInfo::at(path) {
            _ if path.as_os_str() == "-" => Kind::StandardInput,
            Ok(info) if info.kind == FileKind::Directory => Kind::Directory,
            Ok(info) if info.is_file() => Kind::File { len: info.len() },
            Ok(_) => Kind::Special,
            // Opening it reports the cause.
            Err(_) => Kind::File { len: 0 },
        };
        Self { path: path.to_owned(), kind }
    }

    /// A regular file that a walk has found.
    pub fn walked(path: PathBuf) -> Self {
        Self { path, kind: Kind::Walked }
    }

    /// The current directory, whose files are named without `./`.
    pub fn here() -> Self {
        Self { path: PathBuf::new(), kind: Kind::Directory }
    }

    pub fn name(&self) -> &Path {
        if self.kind == Kind::StandardInput { Path::new("(standard input)") } else { &self.path }
    }

    pub fn is_directory(&self) -> bool {
        self.kind == Kind::Directory
    }

    pub fn is_standard_input(&self) -> bool {
        self.kind == Kind::StandardInput
    }

    pub fn may_block(&self) -> bool {
        matches!(self.kind, Kind::StandardInput | Kind::Special)
    }

    pub fn known_len(&self) -> Option<u64> {
        if let Kind::File { len } = self.kind { Some(len) } else { None }
    }

    pub fn open(&self) -> io::Result<Input> {
        let (handle, info) = match self.kind {
            Kind::StandardInput => Handle::stdin()?,
            Kind::Walked => Handle::open_without_waiting(&self.path)?,
            _ => Handle::open(&self.path)?,
        };
        let len = match info.kind {
            // Standard input counts from where it stands.
            _ if !info.is_seekable() || self.is_standard_input() && handle.advance(0)? > 0 => None,
            FileKind::Disk => Some(handle.disk_len()?),
            _ => Some(info.len()),
        };
        let is_named = self.kind != Kind::Walked;
        Ok(Input::from_file(self.path.clone(), OpenFile { handle, info }, len, is_named))
    }
}
