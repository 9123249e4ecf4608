//! The options that do something with the matches.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;

use crate::bytes::{Action, Extraction};
use crate::input::Entry;
use crate::output::{Folder, Mode};
use crate::run::Run;

#[derive(Args, Debug)]
#[command(next_help_heading = "Actions")]
pub struct ActionArgs {
    /// Write each match to a file in the directory DEST, or with '-' to standard output
    ///
    /// -B and -A add so many bytes around it. It is shifted to start a byte, and inversion and XOR
    /// are undone. No file is overwritten.
    #[arg(long, value_name = "DEST")]
    extract: Option<PathBuf>,
}

impl ActionArgs {
    /// Whether -A, -B and -C are for it, and not for a dump.
    pub fn takes_context(&self) -> bool {
        self.extract.is_some()
    }

    /// Whether the usual line or object is printed for each match.
    pub fn shows_matches(&self) -> bool {
        !self.extract.as_deref().is_some_and(is_standard_output)
    }

    pub fn action(&self, run: &Run, (before, after): (u64, u64)) -> Result<Option<Action>> {
        let Some(destination) = &self.extract else { return Ok(None) };
        check_output(run, "--extract", destination)?;
        let may_be_walked = run.entries.iter().any(Entry::is_directory);
        let folder =
            (!is_standard_output(destination)).then(|| Folder::open(destination, may_be_walked));
        Ok(Some(Action::Extract(Extraction { before, after, folder: folder.transpose()? })))
    }
}

fn is_standard_output(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn check_output(run: &Run, option: &str, destination: &Path) -> Result<()> {
    let style = &run.output.style;
    ensure!(
        matches!(style.mode, Mode::Matches | Mode::Count),
        "{option} cannot be used with -l, -L or -q, which stop at the first match\nhint: -c prints only counts"
    );
    if is_standard_output(destination) {
        ensure!(
            style.prints_lines(),
            "'{option} -' cannot be used with -c or --json, which write to standard output too"
        );
        ensure!(
            !style.is_terminal(),
            "'{option} -' will not write raw bytes to a terminal\nhint: redirect it, or pipe it to xxd"
        );
    }
    Ok(())
}
