//! grep's `--include` and `--exclude`.

use std::path::Path;

use anyhow::{Context, Result};
use globset::{Glob, GlobMatcher};

/// The globs in order, each with whether it includes or excludes. With none, every file is included.
#[derive(Default)]
pub struct NameFilter(Vec<(GlobMatcher, bool)>);

impl NameFilter {
    pub fn new<'a>(rules: impl Iterator<Item = (&'a str, bool)>) -> Result<Self> {
        let compile = |(glob, includes): (&str, bool)| {
            Ok((Glob::new(glob).context("bad --include or --exclude")?.compile_matcher(), includes))
        };
        rules.map(compile).collect::<Result<_>>().map(Self)
    }

    /// The last glob that matches decides. If none matches, the answer is the opposite of the first
    /// glob's.
    pub fn includes(&self, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default();
        match self.0.iter().rfind(|(glob, _)| glob.is_match(name)) {
            Some(&(_, includes)) => includes,
            None => self.0.first().is_none_or(|&(_, includes)| !includes),
        }
    }
}
