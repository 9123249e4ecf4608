//! `bitsift series`: the search for shapes.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::{Args, ValueHint, value_parser};
use encoding_rs::Encoding;

use super::common::Common;
use super::unzip::UnzipArgs;
use super::{engines, size, split_operands};
use crate::engine::Preference;
use crate::input::{Entry, Input};
use crate::output::in_file;
use crate::run::Status;
use crate::series::{
    self, CommonSearch, Decimal, Delimiter, Kind, MAX_CHANNELS, RawOptions, ReadOptions,
    ShapeSearch, TextOptions,
};

pub const USAGE: &str = "\
bitsift series [OPTIONS] PATTERN [PATH]...
       bitsift series [OPTIONS] -f FILE [PATH]...
       bitsift series [OPTIONS] --common A B";

pub const EXAMPLES: &str = "\
Examples:
  bitsift series '3 1 2' prices.csv --column Close --label Date
  bitsift series -f beat.txt --type i16le --skip 44 --channels 2 --channel 1 ecg.wav
  bitsift series --common monday.npy tuesday.npy";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct SeriesArgs {
    /// Numbers separated by spaces or commas
    #[arg(value_name = "PATTERN", value_hint = ValueHint::Other)]
    first: Option<OsString>,
    /// Text, CSV, TSV, .npy or raw files, or directories; '-' is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Take the pattern from FILE, which holds one series
    #[arg(short, long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// Every pair of values must compare as in the pattern
    #[arg(long)]
    order: bool,
    /// Find the longest stretch of one shape in two files, as LENGTH:ROW_A:ROW_B
    #[arg(long = "common", id = "longest_common", conflicts_with_all = ["file", "order", "label"])]
    longest_common: bool,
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
#[command(next_help_heading = "Tables")]
struct TableArgs {
    /// The column of values, by name or by number from 1
    ///
    /// The default is the only column that holds numbers.
    #[arg(long, value_name = "COLUMN", value_hint = ValueHint::Other)]
    column: Option<String>,
    /// Print this column's first cell of each window
    #[arg(long, value_name = "COLUMN", value_hint = ValueHint::Other)]
    label: Option<String>,
    /// What separates cells: a character, tab, space or none
    #[arg(long, value_name = "CHAR", value_hint = ValueHint::Other)]
    delimiter: Option<Delimiter>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// The code page of text that is neither UTF-8 nor UTF-16, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding, value_hint = ValueHint::Other)]
    encoding: Option<&'static Encoding>,
    /// The first row names the columns
    #[arg(long, overrides_with = "no_header")]
    header: bool,
    /// The first row is data
    #[arg(long)]
    no_header: bool,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Binary input")]
struct BinaryArgs {
    /// Read raw values: u8, i16le, i24be, f32le, f64be and so on
    #[arg(long = "type", value_name = "TYPE", value_hint = ValueHint::Other)]
    #[arg(conflicts_with_all = ["column", "label", "delimiter", "decimal", "header"])]
    kind: Option<Kind>,
    /// Start SIZE bytes into the file
    #[arg(long, value_name = "SIZE", value_parser = size::parse, requires = "kind")]
    skip: Option<u64>,
    /// The values of N channels are interleaved
    #[arg(long, value_name = "N", requires = "kind")]
    #[arg(value_parser = value_parser!(u64).range(1..=MAX_CHANNELS))]
    channels: Option<u64>,
    /// The channel to search, from 1
    #[arg(long, value_name = "K", value_parser = value_parser!(u64).range(1..))]
    channel: Option<u64>,
}

impl SeriesArgs {
    pub fn run(self) -> Result<Status> {
        let (table, binary, engines) = (self.table, self.binary, engines(Preference::Auto)?);
        ensure!(
            binary.channel.is_some() || binary.channels.is_none_or(|channels| channels == 1),
            "--channels needs --channel to pick one"
        );

        let header = (table.header || table.no_header).then_some(table.header);
        let options = ReadOptions {
            text: TextOptions {
                column: table.column,
                label: table.label,
                delimiter: table.delimiter,
                decimal: table.decimal,
                header,
                encoding: table.encoding,
                simd: engines.simd,
            },
            raw: RawOptions {
                kind: binary.kind,
                skip: binary.skip,
                channels: binary.channels,
                channel: binary.channel,
            },
        };
        let (operand, paths) = split_operands(
            self.first,
            self.paths,
            self.file.is_some() || self.longest_common,
            "PATTERN",
        )?;
        if self.longest_common {
            let [a, b] = &paths[..] else {
                bail!("--common takes two files, and {} were given", paths.len())
            };
            ensure!(!a.is_dir() && [a, b] != ["-", "-"].map(Path::new), "--common takes two files");
            let run = self.common.prepare(&paths[..1], "")?;
            let search =
                with_file(b, &self.unzip, |other| CommonSearch::new(other, options, &run.threads))?;
            return self.unzip.search(&run, &search);
        }
        let pattern = match &self.file {
            Some(path) => {
                // The options that pick a column describe the files to search, not this one.
                let text = TextOptions { simd: engines.simd, ..TextOptions::default() };
                let read = |decimal| {
                    with_file(path, &self.unzip, |input| {
                        series::read_pattern(
                            input,
                            &ReadOptions {
                                text: TextOptions { decimal, ..text.clone() },
                                ..Default::default()
                            },
                        )
                    })
                };
                read(None).or_else(|error| {
                    if options.text.decimal.is_some() {
                        read(options.text.decimal)
                    } else {
                        Err(error)
                    }
                })?
            }
            None => series::parse_pattern(operand.unwrap_or_default().as_encoded_bytes())?,
        };
        let (search, run) = (
            ShapeSearch::new(pattern, self.order, options, engines)?,
            self.common.prepare(&paths, "")?,
        );
        search.introduce(&run.output);
        self.unzip.search(&run, &search)
    }
}

/// Puts a space before a pattern such as `-3,-1`, so that it is not taken for options. Allowing the
/// operand to start with a hyphen would take `-m1` for a pattern.
pub fn shield_negative_pattern(arguments: &mut [OsString]) {
    let is_negative = |argument: &&mut OsString| match argument.as_encoded_bytes() {
        [b'-', b'0'] | [b'-', b'0', b'a'..=b'z' | b'A'..=b'Z', ..] => false,
        bytes => matches!(bytes, [b'-', b'0'..=b'9' | b'.', ..] | [b'-', b'i', b'n', b'f', ..]),
    };
    if let Some(pattern) =
        arguments.iter_mut().take_while(|argument| *argument != "--").find(is_negative)
    {
        *pattern = [" ".as_ref(), pattern.as_os_str()].into_iter().collect();
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("the names are those of the WHATWG Encoding Standard")
}

fn with_file<T>(
    path: &Path,
    unzip: &UnzipArgs,
    read: impl FnOnce(&Input) -> Result<T>,
) -> Result<T> {
    let entry = Entry::named(path);
    entry
        .open()
        .map_err(Into::into)
        .and_then(|input| unzip.read(&input, read))
        .map_err(|error| anyhow::anyhow!(in_file(entry.name(), &error)))
}
