//! What an index covers, as the user gave it.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::io::input::WalkOptions;

#[derive(Clone)]
pub struct Scope {
    /// The working directory, from which the paths and the globs count.
    pub directory: PathBuf,
    pub paths: Vec<PathBuf>,
    pub walk: WalkOptions,
}

impl Scope {
    pub fn here(paths: Vec<PathBuf>, walk: WalkOptions) -> Result<Self> {
        let directory = std::env::current_dir().context("cannot tell the working directory")?;
        Ok(Self { directory, paths, walk })
    }

    /// The same scope, with paths that hold in the current directory.
    pub fn seen_from_here(&self) -> Self {
        if std::env::current_dir().is_ok_and(|here| here == self.directory) {
            return self.clone();
        }
        let paths = self
            .paths
            .iter()
            .map(|path| self.directory.join(path).components().collect())
            .collect();
        let walk = WalkOptions { glob_root: Some(self.directory.clone()), ..self.walk.clone() };
        Self { directory: self.directory.clone(), paths, walk }
    }
}
