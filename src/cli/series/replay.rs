//! Keeps standard input, so that `--like` can read it twice.

use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use anyhow::Result;

use crate::io::input::Input;
use crate::io::output::Report;
use crate::io::run::{Outcome, Search, Threads};
use crate::io::spill::Spill;
use crate::sync::lock;

const MAX_MEMORY_BYTES: usize = 1 << 20;

/// Each clone reads the kept bytes from their start.
#[derive(Clone)]
pub struct Replay {
    spill: Arc<Mutex<Spill>>,
    offset: u64,
}

impl Replay {
    pub fn record(mut input: &Input) -> Result<Self> {
        let mut spill = Spill::new(MAX_MEMORY_BYTES);
        io::copy(&mut input, &mut spill)?;
        Ok(Self { spill: Arc::new(Mutex::new(spill)), offset: 0 })
    }

    /// An input that takes the place of `original`.
    pub fn input(&self, original: &Input) -> Input {
        let mut input = original.decoded(self.clone());
        input.is_stream = false;
        input
    }
}

impl Read for Replay {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let mut spill = lock(&self.spill);
        let len = (spill.kept().end - self.offset).min(room.len() as u64) as usize;
        spill.read_at(self.offset, &mut room[..len])?;
        self.offset += len as u64;
        Ok(len)
    }
}

pub struct Replaying<'a> {
    pub replay: &'a Replay,
    pub search: &'a dyn Search,
}

impl Search for Replaying<'_> {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let again = (input.path.as_os_str() == "-").then(|| self.replay.input(input));
        self.search.search(again.as_ref().unwrap_or(input), threads, report)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        self.search.stats()
    }
}
