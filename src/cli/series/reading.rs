//! The options that say how a series is read.

use anyhow::{Result, ensure};
use clap::{Args, ValueHint, value_parser};
use encoding_rs::Encoding;

use crate::cli::size;
use crate::commands::series::{
    Decimal, Delimiter, Kind, MAX_CHANNELS, RawOptions, Spelling, TextOptions,
};
use crate::matcher::simd::Simd;

#[derive(Args, Debug)]
#[command(next_help_heading = "Tables")]
pub struct TableArgs {
    /// The column of values, by name or by number from 1
    ///
    /// The default is the only column that holds numbers.
    #[arg(long, value_name = "COLUMN", value_hint = ValueHint::Other)]
    column: Option<String>,
    /// Take the series from one row of a wide table, by name or by number from 1
    #[arg(long, value_name = "ROW", conflicts_with_all = ["column", "label"], value_hint = ValueHint::Other)]
    row: Option<String>,
    /// Print this column's first cell of each window
    #[arg(long, value_name = "COLUMN", value_hint = ValueHint::Other)]
    label: Option<String>,
    /// What separates cells: a character, tab, space or none
    #[arg(long, value_name = "CHAR", value_hint = ValueHint::Other)]
    delimiter: Option<Delimiter>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// One more spelling of a gap, such as -9999
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_hint = ValueHint::Other)]
    missing: Vec<String>,
    /// Pass over N lines at the top
    #[arg(long, value_name = "N")]
    skip_lines: Option<u64>,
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
pub struct BinaryArgs {
    /// Read raw values: u8, i16le, i24be, f32le, f64be and so on
    #[arg(long = "type", value_name = "TYPE", value_hint = ValueHint::Other)]
    #[arg(conflicts_with_all = ["column", "label", "delimiter", "decimal", "header", "row", "missing", "skip_lines"])]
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

impl TableArgs {
    pub fn options(self, is_reversed: bool, simd: Simd) -> TextOptions {
        TextOptions {
            column: self.column,
            row: self.row,
            label: self.label,
            delimiter: self.delimiter,
            spelling: Spelling::new(&self.missing, self.decimal),
            header: (self.header || self.no_header).then_some(self.header),
            skip_lines: self.skip_lines.unwrap_or(0),
            encoding: self.encoding,
            is_reversed,
            simd,
        }
    }
}

impl BinaryArgs {
    pub fn options(self) -> Result<RawOptions> {
        let Self { kind, skip, channels, channel } = self;
        ensure!(
            channel.is_some() || channels.is_none_or(|channels| channels == 1),
            "--channels needs --channel to pick one"
        );
        Ok(RawOptions { kind, skip, channels, channel })
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("the names are those of the WHATWG Encoding Standard")
}
