//! Zip files. Any thread can open any member.
//!
//! The members are those of the central directory. Where that is lost or damaged, they are found by their
//! local headers.

mod directory;
mod local;
mod member;

use anyhow::{Result, anyhow, ensure};

use self::directory::{Directory, ends_like_zip};
use self::member::Member;
use crate::io::input::{Input, Store};

/// A split archive starts with a marker of this size.
const MARKER_BYTES: u64 = 4;

pub struct Zip {
    store: Store,
    directory: Result<Directory>,
}

impl Zip {
    /// The zip file that a store starts with.
    pub fn new(store: Store) -> Self {
        let directory = Directory::find(store.clone()).and_then(|directory| {
            // If this file is cut short, the directory may be that of another which is stored in it.
            ensure!(
                directory.start <= MARKER_BYTES,
                "its central directory lacks the first member"
            );
            Ok(directory)
        });
        Self { store, directory }
    }

    /// The zip file that a store ends with, as a self-extracting program does.
    pub fn at_end(store: &Store) -> Option<Self> {
        let directory = ends_like_zip(store).then(|| Directory::find(store.clone()))?.ok()?;
        Some(Self { store: store.clone(), directory: Ok(directory) })
    }

    /// The regular members, in order. `buffer` is scratch space.
    pub fn members<'a>(
        &'a self,
        buffer: &'a mut Vec<u8>,
    ) -> Box<dyn Iterator<Item = Result<Member>> + Send + 'a> {
        match &self.directory {
            // Such an archive can expand out of all proportion.
            Ok(Directory { first_overlap: Some(offset), .. }) => {
                let error =
                    anyhow!("the zip archive is not opened: two members overlap at byte {offset}");
                Box::new([Err(error)].into_iter())
            }
            Ok(directory) => Box::new(directory.members(buffer)),
            Err(cause) => {
                let error = anyhow!(
                    "the zip archive is cut short or damaged: {cause}; \
                     the members that can be found are searched"
                );
                Box::new([Err(error)].into_iter().chain(local::members(&self.store)))
            }
        }
    }

    /// The member as an input, and whether that can be read. `archive` is the input of this zip file.
    pub fn open(&self, member: Member, archive: &Input) -> (Input, Result<()>) {
        member.open(&self.store, archive)
    }

    /// What follows the end of the archive.
    pub fn rest(&self, archive: &Input) -> Input {
        self.store.input(archive, self.directory.as_ref().map_or(self.store.len, Directory::end))
    }
}
