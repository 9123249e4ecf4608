//! Lists the regular files under a directory.

use std::path::Path;

use anyhow::{Context, Result};
use ignore::overrides::OverrideBuilder;
use ignore::{DirEntry, WalkBuilder, WalkState};

use super::{Entry, Kind};
use crate::flow::Flow;

/// What narrows a walk. By default nothing does.
#[derive(Clone, Debug, Default)]
pub struct WalkOptions {
    pub gitignore: bool,
    pub skip_hidden: bool,
    pub globs: Vec<String>,
    pub max_depth: Option<usize>,
    pub one_file_system: bool,
    pub follow_links: bool,
    pub sorted: bool,
}

pub struct Walker {
    options: WalkOptions,
    globs: ignore::overrides::Override,
}

impl Walker {
    pub fn new(options: WalkOptions) -> Result<Self> {
        let mut globs = OverrideBuilder::new(std::env::current_dir().unwrap_or_default());
        for glob in &options.globs {
            globs.add(glob).context("bad --glob")?;
        }
        Ok(Self { globs: globs.build().context("bad --glob")?, options })
    }

    pub fn is_sorted(&self) -> bool {
        self.options.sorted
    }

    pub fn sorted(&self, root: &Path) -> impl Iterator<Item = Result<Entry>> + Send {
        let walk = self.builder(root).sort_by_file_name(Ord::cmp).build();
        walk.filter_map(move |found| to_entry(found, root))
    }

    pub fn parallel(
        &self,
        root: &Path,
        threads: usize,
        visit: &(dyn Fn(Result<Entry>) -> Flow + Sync),
    ) {
        self.builder(root).threads(threads).build_parallel().run(|| {
            Box::new(|found| match to_entry(found, root).map(visit) {
                Some(Flow::Break(())) => WalkState::Quit,
                _ => WalkState::Continue,
            })
        });
    }

    fn builder(&self, root: &Path) -> WalkBuilder {
        let options = &self.options;
        let mut builder =
            WalkBuilder::new(if root.as_os_str().is_empty() { Path::new(".") } else { root });
        builder
            .standard_filters(options.gitignore)
            .require_git(false)
            .hidden(options.skip_hidden)
            .overrides(self.globs.clone())
            .max_depth(options.max_depth)
            .same_file_system(options.one_file_system)
            .follow_links(options.follow_links);
        builder
    }
}

fn to_entry(found: Result<DirEntry, ignore::Error>, root: &Path) -> Option<Result<Entry>> {
    let found = match found {
        Ok(found) => found,
        Err(error) => return Some(Err(anyhow::anyhow!("{error}"))),
    };
    found.file_type()?.is_file().then(|| {
        let path = match found.path().strip_prefix(".") {
            Ok(bare) if root.as_os_str().is_empty() => bare.to_owned(),
            _ => found.into_path(),
        };
        Ok(Entry { path, kind: Kind::Walked })
    })
}
