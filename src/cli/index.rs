//! `bitsift index`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, ValueHint};

use super::common::{Walking, allows_color};
use crate::commands::index::Indexing;
use crate::io::index::{Scope, Share};
use crate::io::output::Progress;
use crate::io::run::Status;
use crate::io::sys::expand_wildcards;

pub const EXAMPLES: &str = "\
Examples:
  bitsift index -o case.bsi disk.img memory.raw
  bitsift --index case.bsi -iF 'wire transfer'
  bitsift index --update -o case.bsi";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct IndexArgs {
    /// Files, directories or devices
    ///
    /// With --update, the default is those that were indexed.
    #[arg(value_name = "PATH", required_unless_present = "update")]
    paths: Vec<PathBuf>,
    /// Write the index to FILE
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The greatest size of the index, in percent of the input [default: 10]
    ///
    /// A smaller index helps only with longer patterns.
    #[arg(long, value_name = "PERCENT", value_parser = percent, value_hint = ValueHint::Other)]
    size: Option<Share>,
    /// Replace an existing FILE
    #[arg(long)]
    force: bool,
    /// Bring the index in FILE up to date, reading only what has changed
    #[arg(long)]
    update: bool,
    #[command(flatten)]
    walking: Walking,
}

fn percent(text: &str) -> Result<Share, &'static str> {
    let percent = text.strip_suffix('%').unwrap_or(text).parse().ok();
    percent.and_then(Share::from_percent).ok_or("it must be a number from 0.01 to 100")
}

impl IndexArgs {
    pub fn run(self) -> Result<Status> {
        ensure!(
            self.output.as_os_str() != "-",
            "an index is read at any offset, so it must be written to a file"
        );
        let scope = Scope::here(expand_wildcards(self.paths), self.walking.options())?;
        let (threads, progress) = (self.walking.threads(), Progress::new(true, allows_color()));
        let Self { output, size, force, update, .. } = self;
        let status =
            Indexing { output, size, force, update, threads: &threads, progress: &progress }
                .run(scope);
        progress.finish();
        status
    }
}
