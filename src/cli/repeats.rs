//! `bitsift repeats`: what occurs more than once.

use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Result, bail, ensure};
use clap::{Args, value_parser};

use super::common::Common;
use super::excerpt::ExcerptArgs;
use super::unzip::UnzipArgs;
use super::{engines, size};
use crate::commands::repeats::{
    CommonFiles, Files, MAX_WINDOW_SYMBOLS, Method, RepeatSearch, Text,
};
use crate::io::input::{Entry, Excerpt, Input, WalkOptions, Walker};
use crate::io::run::{Run, Status};
use crate::io::sys::expand_wildcards;
use crate::matcher::engine::Preference;

pub const EXAMPLES: &str = "\
Examples:
  bitsift repeats firmware.bin
  bitsift repeats -b --min 40 capture.bin
  bitsift repeats --periodic --min 64 flash.bin
  bitsift repeats --window 1M --min 512 capture.bin
  bitsift repeats --common samples/ --not /usr/bin";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
#[command(mut_arg("max_count", |limit| limit.help("Print N runs of each file, not 20")))]
pub struct RepeatsArgs {
    /// Files, directories or devices; '-' is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The shortest run: by default 16 bytes, or with -b 64 bits
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    min: Option<u32>,
    /// Print all runs
    #[arg(long, overrides_with = "max_count")]
    all: bool,
    /// Find runs of bits at any bit offset, and count lengths in bits
    #[arg(short, long)]
    bits: bool,
    /// List the stretches that repeat one period, such as padding and preambles
    ///
    /// Each is reported as [PATH:]LENGTH:OFFSET:PERIOD:DATA, where DATA is one period.
    #[arg(long, conflicts_with_all = ["in_every", "not", "window"])]
    periodic: bool,
    /// List the copies of what starts at most SIZE bytes earlier, in input of any length
    ///
    /// Each is reported as [PATH:]LENGTH:EARLIER,OFFSET:DATA, in the order of the input.
    #[arg(long, value_name = "SIZE", value_parser = size::parse, conflicts_with_all = ["in_every", "not"])]
    window: Option<u64>,
    /// Find the runs that every file has, with the first offset in each
    #[arg(long = "common", id = "in_every")]
    in_every: bool,
    /// Print only runs that occur nowhere under PATH
    #[arg(long, value_name = "PATH")]
    not: Vec<PathBuf>,
    #[command(flatten)]
    excerpt: ExcerptArgs,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    unzip: UnzipArgs,
}

impl RepeatsArgs {
    pub fn run(self) -> Result<Status> {
        let [paths, not] = [&self.paths, &self.not].map(|paths| expand_wildcards(paths.clone()));
        let (excerpt, mut run) =
            (self.excerpt.excerpt()?, self.unzip.prepare(&self.common, &paths, "")?);
        let in_bits = self.bits || excerpt.decoding.encoding.implies_bits();
        let method =
            match self.window.map(|bytes| bytes.saturating_mul(if in_bits { 8 } else { 1 })) {
                Some(symbols @ 1..=MAX_WINDOW_SYMBOLS) => Method::Window(symbols as usize),
                Some(_) => bail!(
                    "--window must be from 1 byte to the limit of 512 MiB, or of 64 MiB with -b"
                ),
                None if self.periodic => Method::Periodic,
                None => Method::LongestFirst,
            };
        if !self.all && self.window.is_none() {
            self.common.limit_by_default(&mut run, 20);
        }
        let common_files =
            self.in_every.then(|| self.read_family(&mut run, &excerpt, in_bits)).transpose()?;
        let roots: Vec<Entry> = not.iter().map(|path| Entry::named(path)).collect();
        ensure!(
            !roots.iter().any(Entry::may_block),
            "--not takes files and directories, since it may read them several times"
        );
        let others = Walker::new(WalkOptions::default())?.expand(&roots)?;
        others.iter().try_for_each(|entry| self.unzip.with_file(entry, |_| Ok(())))?;
        let each_other = |search: &mut dyn FnMut(&Input) -> Result<()>| {
            others.iter().try_for_each(|entry| self.unzip.with_file(entry, &mut *search))
        };
        let search = RepeatSearch {
            method,
            excerpt,
            in_bits,
            min_len: self.min.unwrap_or(if in_bits { 64 } else { 16 }),
            offsets: self.excerpt.offsets,
            common_files,
            others: (!others.is_empty()).then_some(&each_other as Files<'_>),
            engines: engines(Preference::Auto)?,
        };
        self.unzip.search(&run, &search)
    }

    /// Reads the files of --common, except the last, which is left to the run.
    fn read_family(&self, run: &mut Run, excerpt: &Excerpt, in_bits: bool) -> Result<CommonFiles> {
        let (mut files, mut text) =
            (run.walker.expand(&run.entries)?, Text::new(in_bits, excerpt.decoding.order));
        ensure!(files.len() > 1, "--common needs two files or more, and has {}", files.len());
        let known_len = |entry: &Entry| {
            self.unzip.with_file(entry, |input| Ok(excerpt.known_len(input).unwrap_or(0)))
        };
        text.check_room(
            files.iter().filter(|entry| !entry.may_block()).map(known_len).sum::<Result<u64>>()?,
        )?;
        let names = files.iter().map(|entry| entry.name().to_owned()).collect();
        (run.entries, run.output.style.with_names) = (files.split_off(files.len() - 1), false);
        for entry in &files {
            self.unzip.with_file(entry, |input| text.add(input, excerpt))?;
        }
        Ok(CommonFiles { names, text: Mutex::new(Some(text)) })
    }
}
