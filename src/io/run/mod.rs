//! The path that every search takes: walk, open, search, summarise, and settle the exit status.

mod decompressed;
mod idle;
mod opener;
mod pipeline;
mod shared_iter;
mod stats;
mod threads;

use std::path::Path;

use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};

pub use self::decompressed::{DecompressedSearch, Unpack, decompressed, warn_if_unopened};
pub use self::opener::ArchiveSearch;
pub use self::pipeline::{SLOTS_PER_WORKER, Workers};
use self::shared_iter::SharedIter;
pub use self::threads::Threads;
use crate::flow::{Flow, GO_ON, STOP};
use crate::io::input::{Entry, Input, NameFilter, Walker};
use crate::io::output::{Mode, Output, Report, Ticket};
use crate::io::sys::FileId;

/// One kind of search. It reads an input and reports its matches, and [`Run`] does all the rest.
pub trait Search: Sync {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome>;

    /// Lines for `--stats`, as names and values.
    fn stats(&self) -> Vec<(&'static str, String)>;

    /// The kind of file that it reads, if the user could expect a match in the files that a walk passes
    /// over. Passing over any then draws a warning.
    fn only_reads(&self) -> Option<&'static str> {
        None
    }

    /// Whether it reads files without decompressing them, so that their sizes tell how much there is to
    /// search.
    fn reads_files_as_they_are(&self) -> bool {
        true
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Searched,
    /// A walk met a file of another kind. Summaries leave it out.
    PassedOver,
    /// The options leave it out, or its members have been reported in its place.
    Omitted,
}

/// Ends the output for one input, given how its search has ended.
fn conclude(report: &mut Report, outcome: Result<Outcome>) {
    match outcome {
        Ok(Outcome::Searched) => report.summarise(),
        Ok(Outcome::PassedOver) => report.pass_over(),
        Ok(Outcome::Omitted) => {}
        Err(error) => report.fail(&error),
    }
}

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Success = 0,
    NoMatch = 1,
    Failure = 2,
}

pub struct Run {
    pub entries: Vec<Entry>,
    pub walker: Walker,
    pub names: NameFilter,
    pub output: Output,
    pub threads: Threads,
    pub show_stats: bool,
}

impl Run {
    pub fn search(&self, search: &dyn Search) -> Result<Status> {
        let started = Instant::now();
        let job = Job { run: self, search, output_file: FileId::of_stdout() };
        let entries = &self.entries;
        let total: Option<u64> = entries.iter().map(Entry::known_len).sum();
        self.output.progress.expect(total.filter(|_| search.reads_files_as_they_are()));
        for group in entries.chunk_by(|a, b| !a.is_directory() && !b.is_directory()) {
            match group {
                _ if self.output.is_stopped() => break,
                [root] if root.is_directory() => {
                    job.search_all(
                        self.walker.files(&root.path),
                        usize::MAX,
                        self.walker.is_sorted(),
                    );
                }
                files => job.search_all(files.iter().cloned().map(Ok), files.len(), true),
            }
        }
        self.output.finish().context("cannot write the output")?;
        self.warn_of_passed_over(search);
        if self.show_stats {
            stats::print(&self.output, search, started.elapsed());
        }
        let success = self.output.has_succeeded();
        Ok(match (success, self.output.has_failed()) {
            (true, _) if self.output.style.mode == Mode::Quiet => Status::Success,
            (_, true) => Status::Failure,
            (true, false) => Status::Success,
            (false, false) => Status::NoMatch,
        })
    }

    /// Warns of files that were not searched, because silence would read as "no match".
    fn warn_of_passed_over(&self, search: &dyn Search) {
        let files = self.output.tally().passed_over;
        let warning = match search.only_reads() {
            _ if files == 0 => return,
            _ if self.output.tally().files == 0 && !self.output.has_failed() => anyhow!(
                "warning: no file is of the kind that this command reads; it passed over {files}"
            ),
            Some(kind) => {
                let warning = anyhow!(
                    "warning: only {kind} are searched, and the walk passed over {files} more\n\
                     hint: -z searches plain text too, and --include or -g leaves files out without a warning"
                );
                return self.output.complain(None, &warning);
            }
            None => return,
        };
        let has_walked = self.entries.iter().any(Entry::is_directory);
        let roots = self.entries.iter().filter(|entry| entry.is_directory() || !has_walked);
        roots.for_each(|root| {
            self.output.complain(Some(&*root.path).filter(|path| *path != Path::new("")), &warning)
        });
    }
}

struct Job<'a> {
    run: &'a Run,
    search: &'a dyn Search,
    output_file: Option<FileId>,
}

impl Job<'_> {
    /// Searches files in parallel. With `keeps_order` they are printed in the order given, and
    /// otherwise as they have matches.
    fn search_all(
        &self,
        entries: impl Iterator<Item = Result<Entry>> + Send,
        count: usize,
        keeps_order: bool,
    ) {
        let entries = SharedIter::new(entries);
        let take = || entries.take(|entry| (entry, keeps_order.then(|| self.run.output.ticket())));
        let worker = || {
            while let Some((entry, ticket)) = take()
                && self.visit(entry, ticket).is_continue()
            {}
        };
        std::thread::scope(|scope| {
            idle::start_helpers(scope, (1..count.min(self.run.threads.total())).map(|_| worker));
            worker();
        });
    }

    fn visit(&self, entry: Result<Entry>, ticket: Option<Ticket>) -> Flow {
        let output = &self.run.output;
        match entry {
            Ok(entry) => {
                let mut report = output.report(entry.name().into(), ticket);
                let outcome = self.search_entry(&entry, &mut report);
                conclude(&mut report, outcome);
            }
            Err(error) => output.fail(None, &error),
        }
        if output.is_stopped() { STOP } else { GO_ON }
    }

    fn search_entry(&self, entry: &Entry, report: &mut Report) -> Result<Outcome> {
        // A path that does not exist is reported, whatever its name.
        if !entry.is_standard_input()
            && !self.run.names.includes(&entry.path)
            && entry.path.exists()
        {
            return Ok(Outcome::Omitted);
        }
        if entry.may_block() {
            // Opening a FIFO can block for ever, and an earlier file may end the run.
            report.wait_for_turn();
        }
        if self.run.output.is_stopped() {
            return Ok(Outcome::Omitted);
        }
        let input = entry.open()?;
        // What a walk listed as a file may have become a FIFO since.
        if !input.is_named && input.is_stream {
            return Ok(Outcome::Omitted);
        }
        if self.output_file == Some(input.origin) && report.prints_matches() {
            ensure!(!input.is_named, "this file is also the output");
            return Ok(Outcome::Omitted);
        }
        if report.remaining() == 0 {
            return Ok(Outcome::Searched);
        }
        let _busy = self.run.threads.occupy();
        let outcome = self.search.search(&input, &self.run.threads, report)?;
        input.take_warning().inspect(|warning| report.warn(warning));

        Ok(outcome)
    }
}
