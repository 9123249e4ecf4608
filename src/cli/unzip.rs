//! The option that searches inside compressed files.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Result, anyhow};
use clap::Args;

use super::decompressed::{self, DecompressedSearch};
use super::engines;
use crate::io::input::{Entry, Input};
use crate::io::output::{Warner, in_file};
use crate::io::run::{Run, Search, Status, Threads};
use crate::matcher::engine::Preference;
use crate::sync::lock;

#[derive(Args, Debug)]
#[command(next_help_heading = "Walking")]
pub struct UnzipArgs {
    /// Search inside gzip, bzip2, xz, .lzma, zstd, LZ4, .Z and .dc files
    ///
    /// They are known by their content, and other files are read as they are. Offsets count in the
    /// decompressed data.
    #[arg(short = 'z', long)]
    pub search_zip: bool,
    /// The files that [`UnzipArgs::with_file`] has read. Each draws its warning only once.
    #[arg(skip)]
    files_read: Mutex<BTreeSet<PathBuf>>,
}

impl UnzipArgs {
    pub fn search(&self, run: &Run, search: &dyn Search) -> Result<Status> {
        match self.search_zip {
            true => {
                run.search(&DecompressedSearch { search, simd: engines(Preference::Auto)?.simd })
            }
            false => run.search(search),
        }
    }

    /// Opens and reads a file that is needed beside those that are searched. An error names the file.
    pub fn with_file<T>(&self, entry: &Entry, read: impl FnOnce(&Input) -> Result<T>) -> Result<T> {
        let outcome = entry.open().map_err(Into::into).and_then(|input| match self.search_zip {
            true => decompressed::with_contents(
                &input,
                &Threads::new(1),
                engines(Preference::Auto)?.simd,
                Warner::new(entry.name(), lock(&self.files_read).insert(entry.path.clone())),
                read,
            ),
            false => read(&input),
        });
        outcome.map_err(|error| anyhow!(in_file(entry.name(), &error)))
    }
}
