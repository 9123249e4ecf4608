//! `-z`: puts what a compressed input holds in its place, for any search.

use anyhow::Result;

use crate::commands::dcode;
use crate::io::input::{Format, Input, Members};
use crate::io::output::{Mode, Report, Warner};
use crate::io::run::{Outcome, Search, Threads};
use crate::matcher::simd::Simd;

/// Gives `read` the input, decompressed if it is compressed. Warns if that leaves an archive unopened.
pub fn with_contents<T>(
    input: &Input,
    threads: &Threads,
    simd: Simd,
    warner: Warner<'_>,
    read: impl FnOnce(&Input) -> Result<T>,
) -> Result<T> {
    let read_and_warn = |contents: &Input| {
        let result = read(contents)?;
        if let Some(name) = contents.archive_name() {
            warner.warn(&format!(
                "this {name} data is searched as it is stored, so a match inside a compressed part is missed\n\
                 hint: unpack it, and search what comes out"
            ));
        }
        Ok(result)
    };
    match input.format()? {
        Some(Format::Dc) => dcode::with_text(input, threads, simd, read_and_warn),
        Some(format) if format.is_compression() => {
            read_and_warn(&input.decoded(Members::new(input.clone())))
        }
        _ => read_and_warn(input),
    }
}

pub struct DecompressedSearch<'a> {
    pub search: &'a dyn Search,
    pub simd: Simd,
}

impl Search for DecompressedSearch<'_> {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        with_contents(input, threads, self.simd, report.warner(), |contents| {
            let outcome = self.search.search(contents, threads, report);
            // Matches before damage are printed, so their count is too.
            if outcome.is_err() && contents.is_damaged() && report.style().mode == Mode::Count {
                report.summarise();
            }
            outcome
        })
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        self.search.stats()
    }

    fn reads_files_as_they_are(&self) -> bool {
        false
    }
}
