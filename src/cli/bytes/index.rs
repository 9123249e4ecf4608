//! The options that let a search use an index.

use std::path::PathBuf;

use anyhow::{Error, Result, anyhow};
use clap::Args;

use crate::io::index::{Candidates, Index};
use crate::io::input::Entry;
use crate::io::output::{Warner, in_file};
use crate::matcher::search::Matcher;

#[derive(Args, Debug)]
#[command(next_help_heading = "Tuning")]
#[group(id = "indexed")]
pub struct IndexArgs {
    /// Read only the blocks that the index in FILE cannot rule out; the results are the same
    ///
    /// 'bitsift index' makes one. With no PATH, the paths that were indexed are searched. A file that is
    /// new or has changed is read whole.
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    index: Option<PathBuf>,
    /// Use the index for a device too, which has no time of change
    #[arg(long, requires = "index", hide_short_help = true)]
    assume_unchanged: bool,
}

impl IndexArgs {
    /// A damaged index is only left out, unless it `must_name_paths`.
    pub fn open(&self, must_name_paths: bool) -> Result<Option<Index>> {
        let Some(path) = &self.index else { return Ok(None) };
        let named = |error: Error| anyhow!(in_file(path, &error));
        let input = Entry::named(path).open().map_err(|error| named(error.into()))?;
        match Index::open(&input) {
            Err(error) if must_name_paths => {
                Err(named(anyhow!("{error:#}\nhint: name the paths to search")))
            }
            opened => Ok(opened.inspect_err(|error| self.warn(error)).ok()),
        }
    }

    pub fn candidates(&self, index: &Index, matcher: &Matcher) -> Option<Candidates> {
        Candidates::new(index, matcher, self.assume_unchanged)
            .inspect_err(|error| self.warn(error))
            .ok()
    }

    fn warn(&self, error: &Error) {
        let warning =
            format!("{error:#}, so it is not used\nhint: 'bitsift index --force' makes it anew");
        self.index.iter().for_each(|path| Warner::new(path, true).warn(&warning));
    }
}
