//! What `pack` and `unpack` have in common: the files that they read, write and delete.

use std::fs;
use std::io::{self, ErrorKind, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;

use super::common::allows_color;
use crate::io::input::{Entry, Input};
use crate::io::output::{Progress, Relation, Target, Warner, Written, complain, escaped_path};
use crate::io::run::Status;
use crate::io::sys::{self, FileInfo};

#[derive(Args, Debug)]
pub struct Files {
    /// The files; '-' or none is standard input to standard output
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// Write to PATH; '-' is standard output
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Replace an existing output
    #[arg(short, long)]
    pub force: bool,
    /// Write every FILE to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,
    /// Delete each FILE once its output is on the disk
    #[arg(long, overrides_with = "keep")]
    rm: bool,
    /// Keep each FILE, which is the default
    #[arg(short, long)]
    keep: bool,
    /// Print the sizes of each FILE and its output
    #[arg(short, long, overrides_with = "quiet")]
    verbose: bool,
    /// Print no warnings and no progress
    #[arg(short, long)]
    quiet: bool,
}

pub fn percentage(part: u64, whole: u64) -> String {
    if whole == 0 { "-".to_owned() } else { format!("{:.1}%", 100.0 * part as f64 / whole as f64) }
}

impl Files {
    /// Converts each file, going on after one that fails.
    pub fn for_each(
        &self,
        convert: impl Fn(&Input, &Progress) -> Result<Status>,
    ) -> Result<Status> {
        let paths = sys::expand_wildcards(self.paths.clone());
        ensure!(self.output.is_none() || paths.len() <= 1, "-o takes the output of one FILE only");
        ensure!(
            !paths.is_empty() || !io::stdin().is_terminal(),
            "no FILE was given\nhint: -h shows the usage"
        );
        let paths = if paths.is_empty() { vec!["-".into()] } else { paths };
        let entries: Vec<Entry> = paths.iter().map(|path| Entry::named(path)).collect();
        let progress = Progress::new(!self.quiet, allows_color());
        progress.expect(entries.iter().map(Entry::known_len).sum());
        let mut status = Status::Success;
        for entry in &entries {
            let converted = || {
                ensure!(!entry.is_directory(), "it is a directory");
                convert(&entry.open()?, &progress)
            };
            let error = match converted() {
                Ok(Status::Success) => continue,
                Ok(other) => {
                    status = other;
                    continue;
                }
                Err(error) => error,
            };
            if error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
            {
                break;
            }
            progress.suspend(|| complain(Some(entry.name()), &error));
            status = Status::Failure;
        }
        progress.finish();
        Ok(status)
    }

    pub fn target(
        &self,
        input: &Input,
        default_name: impl Fn(&Path) -> Result<PathBuf>,
    ) -> Result<Target> {
        let path = match &self.output {
            Some(path) => path.clone(),
            None if self.stdout || input.path.as_os_str() == "-" => "-".into(),
            None => default_name(&input.path)?,
        };
        Target::create(&path, input, Relation::Conversion, self.force)
    }

    pub fn warn(&self, input: &Input, warning: &str, progress: &Progress) {
        progress.suspend(|| Warner::new(&input.path, !self.quiet).warn(warning));
    }

    /// Gives the output its name, and does what the options ask for after that.
    pub fn finish(&self, input: &Input, target: Target, progress: &Progress) -> Result<()> {
        let Written { bytes, path, is_synced } = target.commit()?;
        let say =
            |message: String| progress.suspend(|| complain(Some(&input.path), &anyhow!(message)));
        if self.verbose {
            let read = input.len.filter(|&len| len > 0).unwrap_or(input.bytes_read());
            say(format!(
                "{read} bytes became {bytes} ({}), in {}",
                percentage(bytes, read),
                escaped_path(&path)
            ));
        }
        if !self.rm || input.path.as_os_str() == "-" {
            return Ok(());
        }
        let Some(file) = input.file.as_ref().filter(|file| is_synced && file.info.is_file()) else {
            self.warn(
                input,
                "kept, since --rm is only for a file that is written to a file",
                progress,
            );
            return Ok(());
        };
        file.check_same_size()?;
        let is_same_file = FileInfo::at(&input.path).is_ok_and(|now| now.id == input.origin);
        ensure!(is_same_file, "the name now belongs to another file, which is kept");
        file.handle.release();
        fs::remove_file(&input.path).context("cannot delete it")
    }
}
