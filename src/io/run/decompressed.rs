//! Puts what a compressed input holds in its place, for any search.

use anyhow::Result;

use super::{Outcome, Search, Threads};
use crate::io::input::{Decompressor, Format, Input};
use crate::io::output::{Mode, Report, Warner};

/// Gives the text of a `.dc` file. That is a command's work, so the caller supplies it.
pub type Unpack = fn(&Input, &Threads) -> Result<Input>;

#[derive(Clone, Copy)]
pub struct DecompressedSearch<'a> {
    pub search: &'a dyn Search,
    /// This is `None` if the search reads `.dc` files as they are packed.
    pub unpack: Option<Unpack>,
}

impl Search for DecompressedSearch<'_> {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let contents = decompressed(input, threads, self.unpack)?;
        let is_packed = self.unpack.is_none() && contents.format()? == Some(Format::Dc);
        let outcome = self.search_contents(&contents, threads, report)?;
        if !is_packed {
            warn_if_unopened(&contents, report.warner());
        }
        Ok(outcome)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        self.search.stats()
    }

    fn reads_files_as_they_are(&self) -> bool {
        false
    }
}

impl DecompressedSearch<'_> {
    pub(super) fn search_contents(
        &self,
        input: &Input,
        threads: &Threads,
        report: &mut Report,
    ) -> Result<Outcome> {
        let outcome = self.search.search(input, threads, report);
        // Matches before damage are printed, so their count is too.
        if outcome.is_err() && input.is_damaged() && report.style().mode == Mode::Count {
            report.summarise();
        }
        outcome
    }
}

/// The input without its outermost compression, if it has any.
pub fn decompressed(input: &Input, threads: &Threads, unpack: Option<Unpack>) -> Result<Input> {
    match (input.format()?, unpack) {
        (Some(Format::Dc), Some(unpack)) => unpack(input, threads),
        (Some(format), _) if format.is_compression() && format != Format::Dc => {
            Ok(input.decoded(Decompressor::new(input.clone())))
        }
        _ => Ok(input.clone()),
    }
}

/// Warns if an input that has been read is an archive, or is still compressed.
pub fn warn_if_unopened(input: &Input, warner: Warner<'_>) {
    if let Some(name) = input.archive_name() {
        warner.warn(&format!(
            "this {name} data is searched as it is stored, so a match inside a compressed part is missed\n\
             hint: --archives opens zip, tar, ar and cpio files; unpack any other"
        ));
    }
}
