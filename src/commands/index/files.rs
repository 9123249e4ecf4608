//! Walks the paths, and opens the files that have to be read.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Error, Result, anyhow, ensure};
use hashbrown::HashSet;

use super::kept::Kept;
use crate::io::index::{Identity, MAX_EXTENTS};
use crate::io::input::{Decoding, Entry, Input, Stream};
use crate::io::output::{Progress, complain};
use crate::io::sys::{FileId, FileInfo, is_read_only};

pub struct File {
    pub input: Input,
    pub len: u64,
    identity: Identity,
    directory: Arc<Path>,
}

impl File {
    pub fn key(&self) -> u64 {
        self.identity.key
    }

    pub fn has_changed(&self) -> bool {
        Identity::of(&self.input, &self.directory) != Some(self.identity)
    }
}

pub struct Files<'a> {
    pub entries: Box<dyn Iterator<Item = Result<Entry>> + Send + 'a>,
    /// The working directory.
    pub directory: Arc<Path>,
    /// The files that are passed over, which are the new index and the old one.
    pub indexes: [Option<FileId>; 2],
    /// A file at the path of the output that is no index, and so must not be an input.
    pub protected: Option<FileId>,
    pub kept: Option<&'a mut Kept>,
    pub progress: &'a Progress,
    pub tally: Tally,
}

/// What is known of the files so far.
#[derive(Default)]
pub struct Tally {
    /// Paths may overlap, and a file is indexed only once.
    keys: HashSet<u64>,
    pub has_failed: bool,
    pub is_any_read_only: bool,
}

impl Files<'_> {
    /// The next file to read. The catalog has `extents` of such files so far.
    pub fn next(&mut self, extents: usize) -> Result<Option<File>> {
        while let Some(entry) = self.entries.next() {
            if extents + self.kept_extents() >= MAX_EXTENTS {
                let warning = "warning: an index has a limit of 2 million files, so a search will read the rest whole";
                self.progress.suspend(|| complain(None, &anyhow!(warning)));
                self.entries = Box::new(std::iter::empty());
                break;
            }
            let opened = match entry {
                Ok(entry) => open(&entry).inspect_err(|error| self.fail(Some(entry.name()), error)),
                Err(error) => Err(error).inspect_err(|error| self.fail(None, error)),
            };
            if let Ok(input) = opened {
                ensure!(
                    self.protected != Some(input.origin),
                    "the output would overwrite the input"
                );
                if let Some(file) = self.admit(input) {
                    return Ok(Some(file));
                }
            }
        }
        Ok(None)
    }

    pub fn kept_extents(&self) -> usize {
        self.kept.as_ref().map_or(0, |kept| kept.extents)
    }

    fn fail(&mut self, path: Option<&Path>, error: &Error) {
        self.tally.has_failed = true;
        self.progress.suspend(|| complain(path, error));
    }

    /// Returns the file, unless it need not or cannot be indexed. A search reads whole what the index lacks.
    fn admit(&mut self, input: Input) -> Option<File> {
        let len = Stream::by_offset(&input, &Decoding::default())?.len()?;
        let directory = self.directory.clone();
        let identity = Identity::of(&input, &directory)
            .filter(|_| !self.indexes.contains(&Some(input.origin)))?;
        self.tally.is_any_read_only |=
            input.file.as_ref()?.info.metadata.as_ref().is_some_and(is_read_only);
        if identity.is_reliable() && self.kept.as_mut().is_some_and(|kept| kept.keep(identity.key))
        {
            self.progress.advance(len);
            return None;
        }
        self.tally.keys.insert(identity.key).then(|| {
            identity.settle();
            File { input, len, identity, directory }
        })
    }
}

fn open(entry: &Entry) -> Result<Input> {
    let is_pipe =
        entry.may_block() && FileInfo::at(&entry.path).is_ok_and(|info| !info.is_seekable());
    ensure!(
        !(entry.is_standard_input() || is_pipe),
        "a pipe cannot be read again, so it is not indexed"
    );
    Ok(entry.open()?)
}
