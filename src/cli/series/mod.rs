//! `bitsift series`: the search for shapes.

mod reading;
mod replay;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::{Args, ValueHint};

use self::reading::{BinaryArgs, TableArgs};
use self::replay::Replaying;
use super::common::Common;
use super::unzip::UnzipArgs;
use super::{engines, split_operands};
use crate::commands::series::{
    self, CommonSearch, Equivalence, Matching, Number, RawOptions, ReadOptions, ShapeSearch,
    Spelling, Swing, TextOptions,
};
use crate::io::input::{Entry, Store};
use crate::io::output::Warner;
use crate::io::run::Status;
use crate::matcher::engine::Preference;

pub const USAGE: &str = "\
bitsift series [OPTIONS] PATTERN [PATH]...
       bitsift series [OPTIONS] -f FILE | --like FIRST-LAST [PATH]...
       bitsift series [OPTIONS] --common A B";

pub const EXAMPLES: &str = "\
Examples:
  bitsift series '3 1 2' prices.csv --column Close --label Date
  bitsift series --turns 3% --root max '2 1 3 1 2' prices.csv --column Close
  bitsift series --similar 0.9 --like 320-419 --channel 1 ecg.wav
  bitsift series --common monday.npy tuesday.npy";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct SeriesArgs {
    /// Numbers separated by spaces or commas
    #[arg(value_name = "PATTERN", value_hint = ValueHint::Other)]
    first: Option<OsString>,
    /// Text, CSV, TSV, WAV, .npy or raw files, or directories; '-' is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Take the pattern from FILE; --column picks its column too, if it has several
    #[arg(short, long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// Take the pattern from these rows of the first input
    #[arg(long, value_name = "FIRST-LAST", value_parser = rows, conflicts_with = "file")]
    like: Option<RangeInclusive<u64>>,
    /// Find the longest stretch of one shape in two files, as LENGTH:ROW_A:ROW_B
    #[arg(long = "common", id = "longest_common", conflicts_with_all = ["file", "like", "label", "MatchArgs"])]
    longest_common: bool,
    #[command(flatten)]
    matching: MatchArgs,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    binary: BinaryArgs,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    unzip: UnzipArgs,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Matching")]
struct MatchArgs {
    /// Every pair of values must compare as in the pattern
    #[arg(long)]
    order: bool,
    /// Which value is the root of the tree; max suits shapes that are made of peaks
    #[arg(long, value_name = "END", value_parser = ["min", "max"])]
    root: Option<String>,
    /// Match on the turning points alone
    ///
    /// A high or a low is one once the series has moved SWING away from it: 0.5, or 2% of its value.
    #[arg(long, value_name = "SWING", value_hint = ValueHint::Other)]
    turns: Option<Swing>,
    /// Match by a correlation of at least R
    ///
    /// Of the windows that start within half a pattern of one another, only the best is printed.
    #[arg(long, value_name = "R", value_parser = correlation, allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["order", "root"])]
    similar: Option<f64>,
    /// Print the N windows of each file that correlate best, best first
    #[arg(long, value_name = "N", conflicts_with_all = ["order", "root"])]
    top: Option<NonZeroUsize>,
    /// Search from the last row to the first
    #[arg(long)]
    reverse: bool,
}

impl SeriesArgs {
    pub fn run(self) -> Result<Status> {
        let (matching, common, unzip) = (&self.matching, &self.common, &self.unzip);
        let engines = engines(Preference::Auto)?;
        let text = self.table.options(matching.reverse, engines.simd);
        let options = ReadOptions { text, raw: self.binary.options()?, turns: matching.turns };
        let has_pattern = self.file.is_some() || self.like.is_some() || self.longest_common;
        let (operand, paths) = split_operands(self.first, self.paths, has_pattern, "PATTERN")?;
        if self.longest_common {
            let [a, b] = &paths[..] else {
                bail!("--common takes two files, and {} were given", paths.len())
            };
            ensure!(!a.is_dir() && [a, b] != ["-", "-"].map(Path::new), "--common takes two files");
            let (run, other) = (unzip.prepare(common, &paths[..1], "")?, Entry::named(b));
            let search = unzip.with_file(&other, |input| {
                CommonSearch::new(input, options, &run.threads, Warner::new(other.name(), true))
            })?;
            return unzip.search(&run, &search);
        }
        let (run, mut replay) = (unzip.prepare(common, &paths, "")?, None);
        let pattern = match (&self.file, self.like) {
            (Some(path), _) => read_pattern_file(&Entry::named(path), unzip, &options)?,
            (_, Some(rows)) => {
                let first = &run.entries[0];
                ensure!(
                    !first.is_directory(),
                    "--like takes its rows from the first input, and that is a directory"
                );
                ensure!(
                    first.is_standard_input() || !first.may_block(),
                    "--like reads the first input twice\nhint: give it as a file, or on standard input"
                );
                unzip.with_file(first, |input| {
                    if first.is_standard_input() {
                        let (copy, ending) = Store::of(input);
                        replay = ending.map(|()| Some(copy))?;
                    }
                    let again = replay.as_ref().map(|copy| copy.input(input, 0));
                    // The search will give its warnings.
                    series::read_pattern(
                        again.as_ref().unwrap_or(input),
                        &options,
                        Some(rows),
                        Warner::new(first.name(), false),
                    )
                })?
            }
            _ => series::parse_pattern(operand.unwrap_or_default().as_encoded_bytes())?,
        };
        let search = ShapeSearch::new(pattern, matching.matching(), options, engines)?;
        search.introduce(&run.output);
        match &replay {
            Some(copy) => unzip.search(&run, &Replaying { copy, search: &search }),
            None => unzip.search(&run, &search),
        }
    }
}

impl MatchArgs {
    fn matching(&self) -> Matching {
        match (self.similar, self.top, self.order, self.root.as_deref()) {
            (None, None, true, _) => Matching::Exact(Equivalence::Order),
            (None, None, _, Some("max")) => Matching::Exact(Equivalence::MaxTree),
            (None, None, ..) => Matching::Exact(Equivalence::MinTree),
            (least, top, ..) => {
                Matching::Similar { least: least.unwrap_or(-1.0), top: top.map(usize::from) }
            }
        }
    }
}

/// Reads the pattern of -f. It is first read with no options, and failing that with those of the
/// searched files.
fn read_pattern_file(
    entry: &Entry,
    unzip: &UnzipArgs,
    options: &ReadOptions,
) -> Result<Vec<Number>> {
    let read = |text: TextOptions, raw: RawOptions| {
        let options = ReadOptions {
            text: TextOptions { is_reversed: false, label: None, ..text },
            raw,
            turns: None,
        };
        unzip.with_file(entry, |input| {
            series::read_pattern(input, &options, None, Warner::new(entry.name(), true))
        })
    };
    let plain = TextOptions { simd: options.text.simd, ..TextOptions::default() };
    let (column, spelling) =
        (options.text.column.clone(), Spelling::new(&[], options.text.spelling.decimal));
    let first = read(plain.clone(), RawOptions::default());
    if first.is_ok() || entry.may_block() {
        return first;
    }
    read(TextOptions { spelling: spelling.clone(), ..plain.clone() }, RawOptions::default())
        .or_else(|_| read(TextOptions { spelling, column, ..plain }, RawOptions::default()))
        .or_else(|_| read(options.text.clone(), options.raw.clone()))
}

fn correlation(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number| (-1.0..=1.0).contains(number))
        .ok_or("a correlation is from -1 to 1")
}

fn rows(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let ends = text
        .split_once('-')
        .and_then(|(first, last)| Some(first.parse().ok()?..=last.parse().ok()?));
    ends.filter(|rows| *rows.start() > 0 && !rows.is_empty())
        .ok_or("give the first and the last row, from 1, as in 120-219")
}

/// Puts a space before a pattern such as `-3,-1`, so that it is not taken for options. Allowing the
/// operand to start with a hyphen would take `-m1` for a pattern.
pub fn shield_negative_pattern(arguments: &mut [OsString]) {
    let is_negative = |argument: &&mut OsString| match argument.as_encoded_bytes() {
        [b'-', b'0'] | [b'-', b'0', b'a'..=b'z' | b'A'..=b'Z', ..] => false,
        bytes => matches!(bytes, [b'-', b'0'..=b'9' | b'.', ..] | [b'-', b'i', b'n', b'f', ..]),
    };
    let mut is_value = false;
    let is_operand = |argument: &&mut OsString| {
        let takes_number =
            ["--missing", "--similar", "--turns"].iter().any(|option| *argument == option);
        !std::mem::replace(&mut is_value, takes_number)
    };
    if let Some(pattern) = arguments
        .iter_mut()
        .take_while(|argument| *argument != "--")
        .filter(is_operand)
        .find(is_negative)
    {
        *pattern = [" ".as_ref(), pattern.as_os_str()].into_iter().collect();
    }
}
