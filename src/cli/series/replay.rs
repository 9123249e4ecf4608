//! Standard input, kept in a temporary file so that `--like` can read it twice.

use std::fs::File;
use std::io::{self, Seek};

use anyhow::{Context, Result};

use crate::io::input::Input;
use crate::io::output::Report;
use crate::io::run::{Outcome, Search, Threads};

pub struct Replay(File);

impl Replay {
    pub fn record(mut input: &Input) -> Result<Self> {
        let mut file = tempfile::tempfile().context("cannot keep it in a temporary file")?;
        io::copy(&mut input, &mut file)?;
        Ok(Self(file))
    }

    /// From the start, in place of `original`.
    pub fn input(&self, original: &Input) -> io::Result<Input> {
        (&self.0).rewind()?;
        let mut input = original.decoded(self.0.try_clone()?);
        input.is_stream = false;
        Ok(input)
    }
}

pub struct Replaying<'a> {
    pub replay: &'a Replay,
    pub search: &'a dyn Search,
}

impl Search for Replaying<'_> {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let again =
            (input.path.as_os_str() == "-").then(|| self.replay.input(input)).transpose()?;
        self.search.search(again.as_ref().unwrap_or(input), threads, report)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        self.search.stats()
    }
}
