//! The options that say what to find.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use bstr::ByteSlice;
use clap::{ArgMatches, Args, ValueHint};

use crate::cli::{misplaced_command, read_file, read_text, size};
use crate::io::output::{complain, escaped_path};
use crate::matcher::bits::{BitBuffer, BitOrder};
use crate::matcher::finder::Tolerance;
use crate::matcher::pattern::{
    Item, MAX_SPAN_BYTES, Masked, Pattern, Syntax, SyntaxError, UserPattern, known_needing,
    parse_known, parse_list,
};
use crate::matcher::search::Expression;
use crate::matcher::simd::Simd;

/// Only this many warnings are printed, because one mistake tends to run through a whole list.
const MAX_WARNINGS: usize = 5;

#[derive(Args, Debug)]
#[command(next_help_heading = "Patterns")]
pub struct PatternArgs {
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
    /// Patterns are regular expressions over bytes
    ///
    /// The syntax is the regex crate's, with Unicode off and '.' for any byte. Each one's matches are
    /// leftmost and do not overlap.
    #[arg(short = 'E', long, conflicts_with = "fixed_strings")]
    pub regex: bool,
    /// Ignore ASCII case in text
    #[arg(short, long)]
    ignore_case: bool,
    /// Also match with all plain text in UTF-16LE
    #[arg(short = 'W', long)]
    wide: bool,
    /// Find PATTERN; repeat it to find several in one pass
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    #[arg(value_hint = ValueHint::Other)]
    pattern: Vec<OsString>,
    /// Find the patterns in FILE, one a line
    ///
    /// A line may be 'name = pattern', and '#' starts a comment. With -F or -E, lines are taken whole.
    #[arg(short, long, value_name = "FILE")]
    file: Vec<PathBuf>,
    /// Find built-in formats, such as png,zip or ax25; 'files' is all kinds of file
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_hint = ValueHint::Other)]
    known: Vec<String>,
    /// Print the built-in patterns, as a file for -f
    #[arg(long, exclusive = true, hide_short_help = true)]
    pub list_known: bool,
    /// Let a match reach SIZE bytes, and not 16M
    #[arg(long, value_name = "SIZE", value_parser = size::parse_nonzero, hide_short_help = true)]
    max_span: Option<u64>,
    /// Find the bytes of FILE
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    needle: Option<PathBuf>,
    /// Compare only the bits of --needle that are set in FILE
    #[arg(long, value_name = "FILE", requires = "needle", hide_short_help = true)]
    mask: Option<PathBuf>,
    /// Allow up to N flipped bits
    ///
    /// Wildcard bits cost nothing. If a pattern's length varies, only the items before the first
    /// that varies may have errors.
    #[arg(short = 'k', long, value_name = "N")]
    pub errors: Option<u32>,
    /// Also match with every bit complemented
    #[arg(long, hide_short_help = true)]
    pub both_polarities: bool,
    /// Also match with every byte XORed by one key, and show the lowest key that fits
    ///
    /// Patterns must be whole bytes, of fixed length. All keys take one pass.
    #[arg(long)]
    pub xor: bool,
}

/// Where some patterns come from.
enum Origin<'a> {
    Operand(&'a OsStr),
    Option(&'a OsStr),
    List(&'a Path),
    Needle(&'a Path),
    Known,
}

impl PatternArgs {
    /// Whether the first operand is a path.
    pub fn replace_the_operand(&self) -> bool {
        !self.pattern.is_empty()
            || !self.file.is_empty()
            || self.needle.is_some()
            || !self.known.is_empty()
    }

    pub fn syntax(&self, input_implies_bits: bool) -> Result<Syntax> {
        let max_span = self.max_span.filter(|&bytes| bytes != MAX_SPAN_BYTES as u64);
        let syntax = Syntax {
            max_span: max_span.map(|bytes| bytes.try_into().unwrap_or(usize::MAX)),
            order: BitOrder::new(self.lsb_first || self.bringing_lsb_first().is_some()),
            any_bit: self.bits || input_implies_bits,
            input_is_bits: input_implies_bits,
            ignore_case: self.ignore_case,
            literal: self.fixed_strings,
            wide: self.wide,
            ..Syntax::default()
        };
        syntax.check()?;
        Ok(syntax)
    }

    /// A built-in pattern that needs --lsb-first, if that was not given.
    fn bringing_lsb_first(&self) -> Option<&'static str> {
        known_needing(BitOrder::LsbFirst, &self.known).filter(|_| !self.lsb_first)
    }

    pub fn tolerance(&self) -> Result<Tolerance> {
        let tolerance = Tolerance {
            max_errors: self.errors.unwrap_or(0),
            both_polarities: self.both_polarities,
            any_key: self.xor,
        };
        tolerance.check_alone()?;
        Ok(tolerance)
    }

    /// The origins of all patterns, in the order of the command line.
    fn origins<'a>(&'a self, operand: Option<&'a OsStr>, matches: &ArgMatches) -> Vec<Origin<'a>> {
        let places = |id: &str| matches.indices_of(id).into_iter().flatten();
        let mut origins: Vec<(usize, Origin)> = places("pattern")
            .zip(self.pattern.iter().map(|text| Origin::Option(text)))
            .chain(places("file").zip(self.file.iter().map(|path| Origin::List(path))))
            .chain(places("needle").zip(self.needle.as_deref().map(Origin::Needle)))
            .chain(places("known").take(1).map(|place| (place, Origin::Known)))
            .collect();
        origins.sort_by_key(|&(place, _)| place);
        origins.into_iter().map(|(_, origin)| origin).chain(operand.map(Origin::Operand)).collect()
    }

    pub fn load(
        &self,
        operand: Option<&OsStr>,
        matches: &ArgMatches,
        syntax: Syntax,
    ) -> Result<Vec<UserPattern>> {
        let mut patterns = Vec::new();
        for origin in self.origins(operand, matches) {
            let (group, path) = match origin {
                Origin::Operand(text) => {
                    let given = UserPattern::parse(text.as_encoded_bytes(), syntax);
                    (
                        vec![
                            given
                                .map_err(|error| misplaced_command(text).unwrap_or(error.into()))?,
                        ],
                        None,
                    )
                }
                Origin::Option(text) => {
                    (vec![UserPattern::parse(text.as_encoded_bytes(), syntax)?], None)
                }
                Origin::Known => (parse_known(&self.known, syntax)?, None),
                Origin::List(path) => (load_list(path, syntax)?, Some(path)),
                Origin::Needle(path) => (vec![self.load_needle(path, syntax)?.into()], None),
            };
            print_warnings(&group, path);
            if patterns.is_empty() { patterns = group } else { patterns.extend(group) }
        }

        if let Some(name) = self.bringing_lsb_first() {
            ensure!(
                patterns.iter().filter(|given| given.form.is_in_bits()).count() == 1,
                "--known {name} brings --lsb-first along, which would change the other patterns\n\
                 hint: give --lsb-first if they are meant that way, or search for them in a run of their own"
            );
        }
        Ok(patterns)
    }

    pub fn load_expressions(
        &self,
        operand: Option<&OsStr>,
        matches: &ArgMatches,
        syntax: Syntax,
        simd: Simd,
    ) -> Result<Vec<Expression>> {
        // Even -k0 is refused, since it asks for a tag.
        let tolerance = Tolerance { max_errors: self.errors.is_some().into(), ..self.tolerance()? };
        let mut expressions = Vec::new();
        let mut add = |source: &[u8]| {
            Expression::check_options(syntax, tolerance, expressions.len() + 1)?;
            expressions.push(Expression::new(source, self.ignore_case, simd)?);
            anyhow::Ok(())
        };
        Expression::check_options(syntax, tolerance, 0)?;
        for origin in self.origins(operand, matches) {
            match origin {
                Origin::Operand(text) | Origin::Option(text) => add(text.as_encoded_bytes())?,
                Origin::Known => {
                    bail!("-E cannot be used with --known, whose patterns are no expressions")
                }
                Origin::Needle(_) => {
                    bail!("-E cannot be used with --needle, whose bytes are no expression")
                }
                Origin::List(path) => {
                    let text = read_text(path)?;
                    let lines = text.lines().flat_map(|line| line.split_str("\r")).zip(1..);
                    let mut lines = lines.filter(|(line, _)| !line.is_empty()).peekable();
                    ensure!(
                        lines.peek().is_some(),
                        "{}: the file holds no patterns",
                        escaped_path(path)
                    );
                    for (line, number) in lines {
                        add(line).with_context(|| format!("{}:{number}", escaped_path(path)))?;
                    }
                }
            }
        }
        Ok(expressions)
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
        Pattern::checked(vec![Item::Bits(bits)], syntax).with_context(|| escaped_path(path))
    }
}

fn load_list(path: &Path, syntax: Syntax) -> Result<Vec<UserPattern>> {
    let text = read_text(path)?;
    if !syntax.literal && std::str::from_utf8(&text).is_err() {
        let warning = "warning: the file is not UTF-8; quoted text in it is taken byte for byte";
        complain(Some(path), &anyhow!(warning));
    }
    let list = parse_list(&text, syntax);
    let list = list.map_err(|error| anyhow!("{}{error}", place(path, &error)))?;
    ensure!(!list.is_empty(), "{}: the file holds no patterns", escaped_path(path));
    Ok(list)
}

fn place(path: &Path, error: &SyntaxError) -> String {
    format!("{}:{}: ", escaped_path(path), error.line())
}

pub fn print_warnings(patterns: &[UserPattern], path: Option<&Path>) {
    let mut warnings = patterns.iter().flat_map(|given| &given.warnings);
    for warning in warnings.by_ref().take(MAX_WARNINGS) {
        let place = path.map(|path| place(path, warning)).unwrap_or_default();
        complain(None, &anyhow!("{place}warning: {warning}"));
    }
    if let more @ 1.. = warnings.count() {
        complain(path, &anyhow!("warning: and {more} more"));
    }
}
