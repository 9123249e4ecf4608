//! `bitsift PATTERN`: the search for bytes and bits.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{ArgMatches, Args, ValueHint};

use super::common::Common;
use super::{engines, misplaced_command, read_file, read_text, size, split_operands};
use crate::bits::{BitBuffer, BitOrder};
use crate::bytes::{ByteSearch, Encoding, Format};
use crate::engine::Preference;
use crate::finder::{Finder, Tolerance};
use crate::output::{Offsets, complain};
use crate::pattern::{
    Item, MAX_PATTERNS, MAX_SPAN_BYTES, Masked, Named, Pattern, Syntax, parse_list,
};
use crate::run::Status;

const MAX_CONTEXT_BYTES: u64 = 1 << 20;

#[derive(Args, Debug)]
pub struct BytesArgs {
    /// What to find: hex, wildcards, gaps, choices, bits, text or numbers
    ///
    /// With -e, -f or --needle there is no PATTERN, and all operands are paths.
    #[arg(value_name = "PATTERN", value_hint = ValueHint::Other)]
    first: Option<OsString>,
    /// Files, directories or devices; '-' is standard input
    ///
    /// The default is standard input, or the current directory if that is a terminal.
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    patterns: PatternArgs,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    display: Display,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    tuning: Tuning,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Patterns")]
struct PatternArgs {
    /// Match at any bit offset
    ///
    /// A pattern with a bit literal, bit field or bit gap always does.
    #[arg(short, long)]
    bits: bool,
    /// The stream starts at each byte's lowest bit (DEFLATE, UARTs)
    ///
    /// Bytes and bit fields in the pattern are laid out the same way. Bit literals are always in
    /// stream order.
    #[arg(long)]
    lsb_first: bool,
    /// Patterns are literal text
    #[arg(short = 'F', long)]
    fixed_strings: bool,
    /// Ignore ASCII case in text
    #[arg(short, long)]
    ignore_case: bool,
    /// Find PATTERN; repeat it to find several in one pass
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    #[arg(value_hint = ValueHint::Other)]
    pattern: Vec<OsString>,
    /// Find the patterns in FILE, one a line
    ///
    /// A line may be 'name = pattern', and '#' starts a comment. With -F, lines are taken whole.
    #[arg(short, long, value_name = "FILE")]
    file: Vec<PathBuf>,
    /// Find the bytes of FILE
    #[arg(long, value_name = "FILE")]
    needle: Option<PathBuf>,
    /// Compare only the bits of --needle that are set in FILE
    #[arg(long, value_name = "FILE", requires = "needle")]
    mask: Option<PathBuf>,
    /// Allow up to N flipped bits
    ///
    /// Patterns must be of fixed length. Wildcard bits cost nothing.
    #[arg(short = 'k', long, value_name = "N")]
    errors: Option<u32>,
    /// Also match with every bit complemented
    #[arg(long)]
    both_polarities: bool,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Where to look")]
struct Selection {
    /// How the input holds the stream
    ///
    /// White space is ignored in the text forms. Offsets count in the decoded stream.
    #[arg(long, value_name = "FORM", default_value = "bytes")]
    from: Encoding,
    /// Report matches that start at byte SIZE or later
    ///
    /// A SIZE is written 4096, 0x1000, 4K, 16M or 2G. Offsets stay absolute.
    #[arg(long, value_name = "SIZE", value_parser = size::parse, allow_negative_numbers = true)]
    skip: Option<u64>,
    /// Report matches that start within SIZE bytes of --skip
    ///
    /// A match may end past the range, so adjacent ranges add up to the whole search.
    #[arg(long, value_name = "SIZE", value_parser = size::parse, allow_negative_numbers = true)]
    length: Option<u64>,
    /// Report matches that start at a multiple of SIZE bytes
    #[arg(long, value_name = "SIZE", value_parser = size::parse_nonzero)]
    align: Option<u64>,
    /// Drop a match that starts before the last reported one ends
    #[arg(long)]
    no_overlap: bool,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Display")]
struct Display {
    /// How to write offsets
    #[arg(long, value_name = "FORM", default_value = "hex")]
    offsets: Offsets,
    /// Dump each match and SIZE bytes after it
    #[arg(short = 'A', long, value_name = "SIZE", value_parser = size::parse)]
    after_context: Option<u64>,
    /// Dump each match and SIZE bytes before it
    #[arg(short = 'B', long, value_name = "SIZE", value_parser = size::parse)]
    before_context: Option<u64>,
    /// Dump each match and SIZE bytes on both sides
    #[arg(short = 'C', long, value_name = "SIZE", value_parser = size::parse)]
    context: Option<u64>,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Tuning")]
struct Tuning {
    /// Prefer a matcher; the results are the same
    ///
    /// One that cannot take the pattern yields to one that can. --stats names those that ran.
    #[arg(long, value_name = "NAME", default_value = "auto")]
    engine: Preference,
    /// Map files into memory
    ///
    /// By default a file is mapped only where that is faster: when it is cached in huge pages.
    #[arg(long, overrides_with = "no_mmap")]
    mmap: bool,
    /// Read files into buffers
    #[arg(long)]
    no_mmap: bool,
}

impl BytesArgs {
    pub fn run(self, matches: &ArgMatches) -> Result<Status> {
        let (given, selection) = (&self.patterns, &self.selection);
        let has_options =
            !given.pattern.is_empty() || !given.file.is_empty() || given.needle.is_some();
        let (operand, paths) = split_operands(self.first, self.paths, has_options, "PATTERN")?;
        let syntax = Syntax {
            order: BitOrder::new(given.lsb_first),
            any_bit: given.bits || selection.from.implies_bits(),
            ignore_case: given.ignore_case,
            literal: given.fixed_strings,
        };
        let named = match operand {
            Some(text) => {
                let pattern = Pattern::parse(text.as_encoded_bytes(), syntax);
                let pattern =
                    pattern.map_err(|error| misplaced_command(&text).unwrap_or(error.into()))?;
                vec![Named { name: None, pattern }]
            }
            None => given.load(matches, syntax)?,
        };
        let tags = named
            .iter()
            .zip(1..)
            .map(|(named, number)| named.name.clone().unwrap_or(format!("{number}")));
        let format = Format {
            offsets: self.display.offsets,
            in_bits: named.iter().any(|named| named.pattern.step_bits == 1),
            tags: if named.len() > 1 { tags.collect() } else { Vec::new() },
            shows_errors: given.errors.is_some(),
            shows_polarity: given.both_polarities,
            context: self.display.context_bytes()?,
        };
        let engines = engines(self.tuning.engine)?;
        let tolerance = Tolerance {
            max_errors: given.errors.unwrap_or(0),
            both_polarities: given.both_polarities,
        };
        let start = selection.skip.unwrap_or(0);
        let search = ByteSearch {
            finder: Finder::new(
                named.into_iter().map(|named| named.pattern).collect(),
                tolerance,
                &engines,
            )?,
            engines,
            order: syntax.order,
            encoding: selection.from,
            range: start..start.saturating_add(selection.length.unwrap_or(u64::MAX)),
            align: selection.align,
            no_overlap: selection.no_overlap,
            mmap: (self.tuning.mmap || self.tuning.no_mmap).then_some(self.tuning.mmap),
            format,
        };
        self.common.prepare(&paths, "")?.search(&search)
    }
}

impl Display {
    fn context_bytes(&self) -> Result<Option<(usize, usize)>> {
        let sides = [self.before_context, self.after_context].map(|side| side.or(self.context));
        ensure!(
            sides.iter().flatten().all(|&bytes| bytes <= MAX_CONTEXT_BYTES),
            "-A, -B and -C have a limit of 1 MiB"
        );
        Ok((sides != [None, None]).then(|| sides.map(|side| side.unwrap_or(0) as usize).into()))
    }
}

impl PatternArgs {
    /// The patterns of `-e`, `-f` and `--needle`, in the order of the command line.
    fn load(&self, matches: &ArgMatches, syntax: Syntax) -> Result<Vec<Named>> {
        let places = |id: &str| matches.indices_of(id).into_iter().flatten();
        let unnamed = |pattern: Pattern| vec![Named { name: None, pattern }];
        let mut groups: Vec<(usize, Vec<Named>)> = Vec::new();
        for (place, text) in places("pattern").zip(&self.pattern) {
            groups.push((place, unnamed(Pattern::parse(text.as_encoded_bytes(), syntax)?)));
        }
        for (place, path) in places("file").zip(&self.file) {
            let text = read_text(path)?;
            if !syntax.literal && std::str::from_utf8(&text).is_err() {
                complain(
                    Some(path),
                    &anyhow!(
                        "warning: the file is not UTF-8; quoted text in it is taken byte for byte"
                    ),
                );
            }
            let list = parse_list(&text, syntax);
            let list =
                list.map_err(|(line, error)| anyhow!("{}:{line}: {error}", path.display()))?;
            ensure!(!list.is_empty(), "{}: the file holds no patterns", path.display());
            groups.push((place, list));
        }
        for (place, path) in places("needle").zip(&self.needle) {
            groups.push((place, unnamed(self.load_needle(path, syntax)?)));
        }
        groups.sort_by_key(|&(place, _)| place);
        let patterns: Vec<Named> = groups.into_iter().flat_map(|(_, group)| group).collect();
        ensure!(patterns.len() <= MAX_PATTERNS, "more than the limit of 100,000 patterns");
        Ok(patterns)
    }

    fn load_needle(&self, path: &Path, syntax: Syntax) -> Result<Pattern> {
        let needle = read_file(path, MAX_SPAN_BYTES)?;
        let bits =
            match self.mask.as_deref().map(|path| read_file(path, MAX_SPAN_BYTES)).transpose()? {
                None => Masked::exact(BitBuffer::from_bytes(syntax.order, needle)),
                Some(mask) if mask.len() == needle.len() => {
                    Masked::with_mask(syntax.order, needle, mask)
                }
                Some(mask) => bail!(
                    "the mask has {} bytes and the needle {}: they must be equally long",
                    mask.len(),
                    needle.len()
                ),
            };
        Pattern::checked(vec![Item::Bits(bits)], syntax).with_context(|| path.display().to_string())
    }
}
