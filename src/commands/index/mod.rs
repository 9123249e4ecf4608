//! Builds an [index](crate::io::index), or brings one up to date.
//!
//! The files that have to be read are laid end to end and cut into tiles, which any thread can hash. An update
//! then copies those tiles of the old index that still hold some file which has not changed.

mod files;
mod kept;
mod pieces;

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};

use self::files::{Files, Tally};
use self::kept::Kept;
use self::pieces::{Cutter, Slot};
use crate::flow::GO_ON;
use crate::io::index::{Extent, Index, Scope, Share, Writer, has_magic};
use crate::io::input::{Entry, Walker};
use crate::io::output::{Progress, Target, Warner, in_file};
use crate::io::run::{Status, Threads};
use crate::io::sys::FileInfo;

/// More threads than this would only take more memory and more open files.
const MAX_WORKERS: usize = 24;
const WRITE_BYTES: usize = 1 << 20;

pub struct Indexing<'a> {
    pub output: PathBuf,
    /// An update keeps the old size by default.
    pub size: Option<Share>,
    pub force: bool,
    pub update: bool,
    pub threads: &'a Threads,
    pub progress: &'a Progress,
}

impl Indexing<'_> {
    /// If `scope` has no paths, it is that of the old index.
    pub fn run(&self, mut scope: Scope) -> Result<Status> {
        let existing = FileInfo::at(&self.output).ok();
        let old = existing
            .as_ref()
            .filter(|info| info.is_file())
            .and_then(|_| Entry::named(&self.output).open().ok());
        let old = old.filter(has_magic);
        let may_replace = self.force || self.update && old.is_some();
        // Only an index may be replaced by the index of itself and other files.
        let protected = existing.filter(|_| old.is_none()).map(|info| info.id);
        let replaced = old.as_ref().map(|old| old.origin);
        let old = old.filter(|_| self.update).and_then(|old| self.or_warn(Index::open(&old)));
        if scope.paths.is_empty() {
            let none = || {
                in_file(
                    &self.output,
                    &anyhow!("there is no index to take the paths from\nhint: name them"),
                )
            };
            let earlier = old.as_ref().with_context(none)?.scope.seen_from_here();
            scope = Scope { walk: scope.walk.after(earlier.walk), ..earlier };
        }
        let entries: Vec<Entry> = scope.paths.iter().map(|path| Entry::named(path)).collect();
        let is_output = |entry: &Entry| {
            protected.is_some() && FileInfo::at(&entry.path).ok().map(|info| info.id) == protected
        };
        ensure!(!entries.iter().any(is_output), "the output would overwrite the input");
        let share = self.size.or(old.as_ref().map(|old| old.share)).unwrap_or(Share::USUAL);
        let old = old.filter(|old| old.share == share);
        let mut kept = old.and_then(|old| self.or_warn(Kept::new(old)));
        self.progress.expect(entries.iter().map(Entry::known_len).sum());

        let mut target = Target::create_private(&self.output, may_replace)?;
        let walker = Walker::new(scope.walk.clone())?;
        let mut files = Files {
            entries: Box::new(entries.into_iter().flat_map(|entry| {
                let found = entry.is_directory().then(|| walker.files(&entry.path));
                found.into_iter().flatten().chain((!entry.is_directory()).then_some(Ok(entry)))
            })),
            directory: std::env::current_dir()?.into(),
            indexes: [Some(target.id()?), replaced],
            protected,
            kept: kept.as_mut(),
            progress: self.progress,
            tally: Tally::default(),
        };
        let mut writer =
            Writer::new(BufWriter::with_capacity(WRITE_BYTES, &mut target), share, scope)?;
        let mut extents = self.read(&mut files, share, &mut writer)?;
        let Tally { has_failed, is_any_read_only, .. } = { files }.tally;
        if let Some(kept) = kept {
            kept.copy_to(&mut writer, &mut extents)?;
        }
        writer.finish(extents)?;
        if is_any_read_only {
            // Some file systems have no modes.
            let _ = target.make_read_only();
        }
        target.commit()?;
        Ok(if has_failed { Status::Failure } else { Status::Success })
    }

    /// Writes the tiles of `files`, and returns the extents of those that have stayed the same meanwhile.
    fn read(
        &self,
        files: &mut Files<'_>,
        share: Share,
        writer: &mut Writer<impl Write + Send>,
    ) -> Result<Vec<Extent>> {
        let (mut cutter, _busy) = (Cutter::new(files, share), self.threads.occupy());
        let (mut extents, mut changed, mut has_failed) = (Vec::new(), Vec::new(), false);
        self.threads.in_order(
            MAX_WORKERS,
            |slot: &mut Slot| cutter.next(slot),
            |slot| {
                slot.hash(share);
                Ok(())
            },
            |slot| {
                self.progress.advance(slot.len as u64);
                extents.append(&mut slot.extents);
                has_failed |= slot.report_faults(&mut changed, self.progress);
                writer.push(&slot.tile.rows[..], slot.len as u64, slot.extents_so_far)?;
                Ok(GO_ON)
            },
        )?;
        files.tally.has_failed |= has_failed;
        extents.retain(|extent| changed.binary_search(&extent.key).is_err());
        Ok(extents)
    }

    fn or_warn<T>(&self, opened: Result<T>) -> Option<T> {
        let warn = |error: &anyhow::Error| {
            Warner::new(&self.output, true).warn(&format!("{error:#}, so all is read again"))
        };
        opened.inspect_err(warn).ok()
    }
}
