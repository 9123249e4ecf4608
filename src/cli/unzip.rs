//! The options that search inside compressed files and archives.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Result, anyhow, ensure};
use clap::{Args, ValueHint, value_parser};

use super::common::Common;
use super::engines;
use crate::commands::dcode;
use crate::io::input::container::Kind;
use crate::io::input::{Entry, Input, MemberFilter};
use crate::io::output::{Warner, in_file};
use crate::io::run::{
    ArchiveSearch, DecompressedSearch, Run, Search, Status, Threads, Unpack, decompressed,
    warn_if_unopened,
};
use crate::matcher::engine::Preference;
use crate::sync::lock;

const USUAL_DEPTH: u8 = 8;
/// Each level takes some of a thread's stack.
const MAX_DEPTH: i64 = 64;

const UNPACK: Unpack =
    |input, threads| dcode::text_of(input, threads, engines(Preference::Auto)?.simd);

#[derive(Args, Debug)]
#[command(next_help_heading = "Walking")]
pub struct UnzipArgs {
    /// Search inside gzip, bzip2, xz, .lzma, zstd, LZ4, .Z and .dc files
    ///
    /// They are known by their content, and other files are read as they are. Offsets count in the
    /// decompressed data.
    #[arg(short = 'z', long)]
    search_zip: bool,
    /// As -z, and search each member of zip, tar, ar and cpio files
    ///
    /// A member is called a.zip{b.txt}, or a.zip{b.tar.gz:c.txt} if archives nest. Offsets count in it.
    #[arg(long)]
    archives: bool,
    /// As --archives, and search the compressed streams that start at any byte of a file
    ///
    /// They are gzip, zlib, bzip2, xz, LZMA, zstd and LZ4. Each is a member that is named by its
    /// offset, as in fw.bin{0x00001234}. The file is searched as it is, too.
    #[arg(long, hide_short_help = true)]
    embedded: bool,
    /// Open at most N levels of archives [default: 8]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(..=MAX_DEPTH))]
    #[arg(hide_short_help = true)]
    archive_depth: Option<u8>,
    /// Search only the members that fit GLOB, or with '!GLOB' all others
    ///
    /// A GLOB without a slash fits a name in any directory. All that lies in a member that fits is searched.
    #[arg(long, value_name = "GLOB", value_hint = ValueHint::Other, hide_short_help = true)]
    member: Vec<String>,
    /// The files that [`UnzipArgs::with_file`] has read. Each draws its warning only once.
    #[arg(skip)]
    files_read: Mutex<BTreeSet<PathBuf>>,
}

impl UnzipArgs {
    pub fn is_on(&self) -> bool {
        self.search_zip || self.opens_archives()
    }

    pub fn opens_archives(&self) -> bool {
        self.archives || self.embedded
    }

    /// Does what [`Common::prepare`] does. Members need their names, even in one file.
    pub fn prepare(
        &self,
        common: &Common,
        paths: &[PathBuf],
        file_separator: &'static str,
    ) -> Result<Run> {
        ensure!(
            self.opens_archives() || self.archive_depth.is_none() && self.member.is_empty(),
            "--archive-depth and --member need --archives or --embedded"
        );
        common.prepare(paths, self.opens_archives(), file_separator)
    }

    pub fn search(&self, run: &Run, search: &dyn Search) -> Result<Status> {
        self.search_inside(run, DecompressedSearch { search, unpack: Some(UNPACK) })
    }

    pub fn search_inside(&self, run: &Run, search: DecompressedSearch<'_>) -> Result<Status> {
        if !self.opens_archives() {
            return run.search(if self.search_zip { &search } else { search.search });
        }
        let max_depth = self.archive_depth.unwrap_or(USUAL_DEPTH).into();
        // A .dc file may hold an archive, which only unpacking it shows.
        let search = DecompressedSearch { unpack: Some(UNPACK), ..search };
        let members = MemberFilter::new(&self.member)?;
        run.search(&ArchiveSearch { search, max_depth, members, seeks_streams: self.embedded })
    }

    /// Opens and reads a file that is needed beside those that are searched. An error names the file.
    pub fn with_file<T>(&self, entry: &Entry, read: impl FnOnce(&Input) -> Result<T>) -> Result<T> {
        let read_contents = || {
            let input = entry.open()?;
            if !self.is_on() {
                return read(&input);
            }
            let contents = decompressed(&input, &Threads::new(1), Some(UNPACK))?;
            ensure!(
                !(self.opens_archives() && matches!(Kind::of(&contents), Kind::Archive(_))),
                "this is an archive, and the option that reads it takes no members\nhint: unpack it first"
            );
            let result = read(&contents)?;
            let is_first = lock(&self.files_read).insert(entry.path.clone());
            warn_if_unopened(&contents, Warner::new(entry.name(), is_first));
            Ok(result)
        };
        read_contents().map_err(|error| anyhow!(in_file(entry.name(), &error)))
    }
}
