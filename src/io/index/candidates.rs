//! Turns the answer of an index into the ranges of each file that have to be read.
//!
//! Whatever the index does not cover is read: a file that it does not know, and what lies between the extents
//! of one that it does. So is the end of an extent, if a match could reach from there into such a part.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use anyhow::Result;

use super::key::Identity;
use super::layout::Extent;
use super::query::{Answer, answer};
use super::reader::{Catalog, Index};
use crate::io::input::Input;
use crate::io::output::Warner;
use crate::matcher::search::Matcher;

pub struct Candidates {
    catalog: Catalog,
    /// This is `None` if the index cannot help.
    answer: Option<Answer>,
    block_bytes: u64,
    directory: PathBuf,
    assumes_unchanged: bool,
    has_warned: AtomicBool,
    /// These count the bytes of all files, and those that have been ruled out. The next counts files.
    total_bytes: AtomicU64,
    skipped_bytes: AtomicU64,
    unknown_files: AtomicU64,
}

impl Candidates {
    /// Reads all that is needed of the index, so that any damage shows before a file is searched.
    pub fn new(index: &Index, matcher: &Matcher, assumes_unchanged: bool) -> Result<Self> {
        let catalog = index.catalog()?;
        Ok(Self {
            answer: answer(index, &catalog, matcher)?,
            catalog,
            block_bytes: index.share.block_bytes() as u64,
            directory: std::env::current_dir().unwrap_or_default(),
            assumes_unchanged,
            has_warned: AtomicBool::new(false),
            total_bytes: AtomicU64::new(0),
            skipped_bytes: AtomicU64::new(0),
            unknown_files: AtomicU64::new(0),
        })
    }

    /// Returns `None` if all of the input has to be read.
    pub fn in_file(&self, input: &Input, warner: Warner<'_>) -> Option<FileCandidates<'_>> {
        let (answer, len) = (self.answer.as_ref()?, input.len?);
        self.total_bytes.fetch_add(len, Ordering::Relaxed);
        let identity = Identity::of(input, &self.directory)?;
        let extents = self.catalog.extents_of(identity.key);
        if !extents.is_empty() && (identity.is_reliable() || self.assumes_unchanged) {
            return Some(FileCandidates { all: self, answer, extents, len });
        } else if !extents.is_empty() && !self.has_warned.swap(true, Ordering::Relaxed) {
            warner.warn(
                "this has no time of change to tell whether the index still holds, so it is read whole\n\
                 hint: --assume-unchanged uses the index",
            );
        }
        self.unknown_files.fetch_add(1, Ordering::Relaxed);
        None
    }

    /// A line for `--stats`.
    pub fn describe(&self) -> String {
        let [total, skipped, unknown] =
            [&self.total_bytes, &self.skipped_bytes, &self.unknown_files]
                .map(|count| count.load(Ordering::Relaxed));
        let share = 100.0 * (total - skipped) as f64 / total.max(1) as f64;
        match self.answer {
            Some(_) => format!(
                "{} of {total} bytes read ({share:.2}%); {unknown} files new or changed",
                total - skipped
            ),
            None => "of no help for this pattern, so all was read".to_owned(),
        }
    }
}

pub struct FileCandidates<'a> {
    all: &'a Candidates,
    answer: &'a Answer,
    extents: &'a [Extent],
    len: u64,
}

impl FileCandidates<'_> {
    /// The parts of `range` in which a match may start, in order.
    pub fn among(&self, mut range: Range<u64>) -> impl Iterator<Item = Range<u64>> + Send {
        std::iter::from_fn(move || {
            while !range.is_empty() {
                let (is_candidate, end) = self.run_from(range.start, range.end);
                let run = std::mem::replace(&mut range.start, end)..end;
                if is_candidate {
                    return Some(run);
                }
                self.all.skipped_bytes.fetch_add(run.end - run.start, Ordering::Relaxed);
            }
            None
        })
    }

    /// Whether the byte `at` is a candidate, and how far the bytes after it are the same, up to `end`.
    fn run_from(&self, at: u64, end: u64) -> (bool, u64) {
        let passed = self.extents.partition_point(|extent| extent.start + extent.len <= at);
        let Some(&Extent { start, len, place, .. }) = self.extents.get(passed) else {
            return (true, end);
        };
        let reach = if start + len == self.len { 0 } else { self.answer.reach };
        let decided_end = (start + len).saturating_sub(reach).min(end);
        if at < start {
            return (true, start.min(end));
        } else if at >= decided_end {
            return (true, (start + len).clamp(at + 1, end));
        }
        let block_bytes = self.all.block_bytes;
        let is_candidate = |block: u64| self.answer.starts.contains(block as usize);
        let mut blocks = (place + (at - start)) / block_bytes
            ..(place + (decided_end - start)).div_ceil(block_bytes);
        let first = is_candidate(blocks.start);
        let other = blocks.find(|&block| is_candidate(block) != first);
        (first, other.map_or(decided_end, |block| start + (block * block_bytes - place)))
    }
}
