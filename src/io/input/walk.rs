//! Lists the regular files under a directory.
//!
//! The list is an iterator, from which any number of threads take turns to draw. The parallel walker
//! of the ignore crate cannot go on when the system refuses it a thread.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, anyhow};
use ignore::overrides::OverrideBuilder;
use ignore::{DirEntry, Walk, WalkBuilder};

use super::entry::Entry;
use crate::sync::lock;

/// The options that narrow a walk. By default it takes every regular file.
#[derive(Clone, Debug, Default)]
pub struct WalkOptions {
    pub gitignore: bool,
    pub skip_hidden: bool,
    pub globs: Vec<String>,
    /// The directory that a glob with a slash counts from, if not the current one.
    pub glob_root: Option<PathBuf>,
    pub max_depth: Option<usize>,
    pub one_file_system: bool,
    pub follow_links: bool,
    /// How the names in a directory are ordered, if they are.
    pub order: Option<fn(&OsStr, &OsStr) -> Ordering>,
}

impl WalkOptions {
    /// These options, after `earlier` ones.
    pub fn after(self, earlier: Self) -> Self {
        Self {
            gitignore: earlier.gitignore || self.gitignore,
            skip_hidden: earlier.skip_hidden || self.skip_hidden,
            globs: [earlier.globs, self.globs].concat(),
            glob_root: self.glob_root.or(earlier.glob_root),
            max_depth: self.max_depth.or(earlier.max_depth),
            one_file_system: earlier.one_file_system || self.one_file_system,
            follow_links: earlier.follow_links || self.follow_links,
            order: self.order.or(earlier.order),
        }
    }
}

pub struct Walker {
    options: WalkOptions,
    globs: ignore::overrides::Override,
}

impl Walker {
    pub fn new(options: WalkOptions) -> Result<Self> {
        let root = options.glob_root.clone().or_else(|| std::env::current_dir().ok());
        let mut globs = OverrideBuilder::new(root.unwrap_or_default());
        for glob in &options.globs {
            globs.add(glob).context("bad --glob")?;
        }
        Ok(Self { globs: globs.build().context("bad --glob")?, options })
    }

    /// The same walker, with `earlier` options too.
    pub fn after(&self, earlier: WalkOptions) -> Result<Self> {
        Self::new(self.options.clone().after(earlier))
    }

    pub fn is_sorted(&self) -> bool {
        self.options.order.is_some()
    }

    /// The files among `entries` and under them. Those of a directory are in the order of their paths.
    pub fn expand(&self, entries: &[Entry]) -> Result<Vec<Entry>> {
        let mut files = Vec::new();
        for entry in entries {
            let first = files.len();
            match entry.is_directory() {
                true => files.extend(self.files(&entry.path).collect::<Result<Vec<Entry>>>()?),
                false => files.push(entry.clone()),
            }
            if !self.is_sorted() {
                files[first..].sort_by(|a, b| a.path.cmp(&b.path));
            }
        }
        Ok(files)
    }

    /// Lists the files under `root`. An empty `root` is the current directory, whose files are then
    /// named without `./`.
    pub fn files(&self, root: &Path) -> impl Iterator<Item = Result<Entry>> + Send + use<'_> {
        let is_here = root.as_os_str().is_empty();
        let root = if is_here { Path::new(".") } else { root };
        let is_in_repository = self.options.gitignore
            && root.canonicalize().is_ok_and(|root| root.ancestors().any(is_repository));
        // Outside a repository .gitignore files count too, but not for the repositories below them.
        // Those are set aside as they are met, and get walks of their own.
        let (mut builder, set_aside) =
            (self.builder(root, 0, is_in_repository), SetAside::default());
        if self.options.gitignore && !is_in_repository {
            let set_aside = Arc::clone(&set_aside);
            builder.filter_entry(move |found| {
                let is_own_walk = found.file_type().is_some_and(|kind| kind.is_dir())
                    && is_repository(found.path());
                if is_own_walk {
                    lock(&set_aside).push_back((found.path().to_owned(), found.depth()));
                }
                !is_own_walk
            });
        }
        // The last step, with no entry, is for what is set aside after the last one.
        let steps = builder.build().map(Some).chain([None]);
        let found = steps.flat_map(move |found| {
            let repositories = std::mem::take(&mut *lock(&set_aside));
            let walk = |(root, depth): (PathBuf, usize)| -> Walk {
                self.builder(&root, depth, true).build()
            };
            repositories.into_iter().flat_map(walk).chain(found)
        });
        found.filter_map(move |found| to_entry(found, is_here))
    }

    /// `root` lies `depth` directories below the path that the user gave.
    fn builder(&self, root: &Path, depth: usize, is_in_repository: bool) -> WalkBuilder {
        let (options, mut builder) = (&self.options, WalkBuilder::new(root));
        builder
            .standard_filters(options.gitignore)
            .require_git(is_in_repository)
            .hidden(options.skip_hidden)
            .overrides(self.globs.clone())
            .max_depth(options.max_depth.map(|most| most.saturating_sub(depth)))
            .same_file_system(options.one_file_system)
            .follow_links(options.follow_links);
        if let Some(order) = options.order {
            builder.sort_by_file_name(order);
        }
        builder
    }
}

/// The repositories that get walks of their own, each with its depth.
type SetAside = Arc<Mutex<VecDeque<(PathBuf, usize)>>>;

fn is_repository(directory: &Path) -> bool {
    directory.join(".git").exists()
}

fn to_entry(found: Result<DirEntry, ignore::Error>, is_here: bool) -> Option<Result<Entry>> {
    let found = match found {
        Ok(found) => found,
        Err(error) => return Some(Err(anyhow!("{error}"))),
    };
    // This is a bad line in one of a directory's ignore files. The other lines still apply.
    if let Some(error) = found.error() {
        return Some(Err(anyhow!("{error}")));
    }
    found.file_type()?.is_file().then(|| {
        let path = match found.path().strip_prefix(".") {
            Ok(bare) if is_here => bare.to_owned(),
            _ => found.into_path(),
        };
        Ok(Entry::walked(path))
    })
}
