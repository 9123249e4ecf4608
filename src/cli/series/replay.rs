//! Searches a copy of standard input, so that `--like` can read it twice.

use anyhow::Result;

use crate::io::input::{Input, Store};
use crate::io::output::Report;
use crate::io::run::{Outcome, Search, Threads};

pub struct Replaying<'a> {
    pub copy: &'a Store,
    pub search: &'a dyn Search,
}

impl Search for Replaying<'_> {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let is_copied = input.path.as_os_str() == "-" && input.members.is_empty();
        let again = is_copied.then(|| self.copy.input(input, 0));
        self.search.search(again.as_ref().unwrap_or(input), threads, report)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        self.search.stats()
    }
}
