//! `bitsift PATTERN`: the search for bytes and bits.

mod actions;
mod index;
mod patterns;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{ArgMatches, Args, ValueHint};

use self::actions::ActionArgs;
use self::index::IndexArgs;
use self::patterns::PatternArgs;
use super::common::Common;
use super::decoding::{DecodingArgs, UnknownArgs};
use super::unzip::UnzipArgs;
use super::{engines, size, split_operands};
use crate::commands::bytes::{ByteSearch, DataForm, Format, Setup};
use crate::io::input::Decoding;
use crate::io::output::{Mode, Offsets, escaped};
use crate::io::run::{Run, Status};
use crate::io::sys::{self, BlockingWriter};
use crate::io::text::decode_legacy;
use crate::matcher::engine::{Engines, Preference};
use crate::matcher::pattern::{KNOWN, MAX_SPAN_BYTES, Span, Syntax, UserPattern};
use crate::matcher::search::{Alignment, Limits, Matcher};

const MAX_CONTEXT_BYTES: u64 = 1 << 20;

#[derive(Args, Debug)]
pub struct BytesArgs {
    /// What to find: hex, wildcards, gaps, choices, bits, text or numbers
    ///
    /// With -e, -f, --known or --needle there is no PATTERN, and all operands are paths.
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
    actions: ActionArgs,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    unzip: UnzipArgs,
    #[command(flatten)]
    index: IndexArgs,
    #[command(flatten)]
    tuning: Tuning,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Where to look")]
struct Selection {
    #[command(flatten)]
    decoding: DecodingArgs,
    #[command(flatten)]
    unknown: UnknownArgs,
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
    /// Report matches that start at a multiple of SIZE bytes, or with SIZE+M, M bytes after one
    #[arg(long, value_name = "SIZE", value_parser = size::parse_alignment, hide_short_help = true)]
    align: Option<Alignment>,
    /// Drop a match that starts before the last reported one ends
    #[arg(long, hide_short_help = true)]
    no_overlap: bool,
    /// With -l, -L or -q, a file matches only if every pattern does
    #[arg(long, hide_short_help = true)]
    all_match: bool,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Display")]
struct Display {
    /// How to write offsets
    #[arg(long, value_name = "FORM", default_value = "hex", hide_short_help = true)]
    offsets: Offsets,
    /// Add N to every offset that is printed, such as a load address
    #[arg(long, value_name = "N", value_parser = size::parse, hide_short_help = true)]
    base: Option<u64>,
    /// How to write the bytes of a match
    ///
    /// The default is hex, or with --known the length.
    #[arg(long, value_name = "FORM", hide_short_help = true)]
    data: Option<DataForm>,
    /// Print, or extract, only the field or span NAME of each match
    #[arg(long, value_name = "NAME", value_hint = ValueHint::Other, hide_short_help = true)]
    print: Option<String>,
    /// Dump each match and SIZE bytes after it
    #[arg(short = 'A', long, value_name = "SIZE", value_parser = size::parse, hide_short_help = true)]
    after_context: Option<u64>,
    /// Dump each match and SIZE bytes before it
    #[arg(short = 'B', long, value_name = "SIZE", value_parser = size::parse, hide_short_help = true)]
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
    #[arg(long, value_name = "NAME", default_value = "auto", hide_short_help = true)]
    engine: Preference,
    /// Map files into memory
    ///
    /// By default a file is mapped only where that is faster: when it is cached in huge pages.
    #[arg(long, overrides_with = "no_mmap", hide_short_help = true)]
    mmap: bool,
    /// Read files into buffers
    #[arg(long, hide_short_help = true)]
    no_mmap: bool,
}

impl BytesArgs {
    pub fn run(mut self, matches: &ArgMatches) -> Result<Status> {
        if self.patterns.list_known {
            BlockingWriter(sys::stdout_file()?).write_all(KNOWN.as_bytes())?;
            return Ok(Status::Success);
        }
        let (first, paths) = (self.first.take(), std::mem::take(&mut self.paths));
        let (operand, paths) =
            split_operands(first, paths, self.patterns.replace_the_operand(), "PATTERN")?;
        let syntax =
            self.patterns.syntax(self.selection.decoding.from.encoding().implies_bits())?;
        let engines = engines(self.tuning.engine)?;
        let Selection { decoding, unknown, .. } = &self.selection;
        let decoding = unknown.add_to(decoding.decoding(syntax.order, engines.simd)?)?;
        ensure!(
            !(decoding.has_unknown && (self.patterns.regex || self.patterns.xor)),
            "--unknown cannot be used with -E or --xor, which compare whole bytes"
        );
        let (matcher, outline) = if self.patterns.regex {
            let expressions = self.patterns.load_expressions(
                operand.as_deref(),
                matches,
                syntax,
                engines.simd,
            )?;
            let spans = expressions.iter().map(|expression| expression.span).collect();
            let (names, extensions) =
                (vec![None; expressions.len()], vec![None; expressions.len()]);
            ensure!(
                self.display.print.is_none(),
                "-E cannot be used with --print: an expression has no fields"
            );
            let outline = Outline { names, extensions, spans, in_bits: false };
            (Matcher::Regexes(expressions), outline)
        } else {
            let mut patterns = self.patterns.load(operand.as_deref(), matches, syntax)?;
            if let Some(name) = &self.display.print {
                let has_it = patterns.iter().any(|given| given.form.has_name(name));
                ensure!(
                    has_it,
                    "--print: no pattern has a field or a span called '{}'",
                    escaped(name.as_bytes())
                );
            }
            let outline = Outline {
                extensions: patterns.iter().map(|given| given.extension).collect(),
                names: patterns.iter_mut().map(|given| given.name.take()).collect(),
                spans: patterns.iter().flat_map(UserPattern::spans).collect(),
                in_bits: patterns.iter().any(|given| given.form.is_in_bits()),
            };
            let limits = Limits { max_span: syntax.max_span, max_unknown: unknown.unknown };
            (
                Matcher::from_patterns(patterns, self.patterns.tolerance()?, limits, &engines)?,
                outline,
            )
        };
        let index = self.index.open(paths.is_empty())?;
        let scope =
            index.as_ref().filter(|_| paths.is_empty()).map(|index| index.scope.seen_from_here());
        let mut run = self.unzip.prepare(
            &self.common,
            scope.as_ref().map_or(&paths, |scope| &scope.paths),
            "",
        )?;
        if let Some(scope) = scope {
            run.walker = run.walker.after(scope.walk)?;
        }
        let candidates = index.and_then(|index| self.index.candidates(&index, &matcher));
        let setup = self.setup(&run, syntax, decoding, outline, engines)?;
        self.unzip.search(&run, &ByteSearch { matcher, setup, candidates })
    }

    fn setup(
        &self,
        run: &Run,
        syntax: Syntax,
        decoding: Decoding,
        outline: Outline,
        engines: Engines,
    ) -> Result<Setup> {
        let Self { patterns, selection, display, actions, .. } = self;
        let Outline { names, extensions, spans, in_bits } = outline;
        let has_known = extensions.iter().any(Option::is_some);
        let is_tagged = names.len() > 1 || has_known;
        let usual_form =
            if has_known && display.print.is_none() { DataForm::Length } else { DataForm::Hex };
        let tags = names.into_iter().zip(1..).map(|(name, number)| {
            name.map_or(format!("{number}"), |name| decode_legacy(&name).into())
        });
        let format = Format {
            is_shown: actions.shows_matches(run),
            offsets: display.offsets,
            base: display.base.unwrap_or(0),
            data: display.data.unwrap_or(usual_form),
            only_name: display.print.clone(),
            in_bits,
            tags: if is_tagged { tags.collect() } else { Vec::new() },
            extensions,
            shows_errors: patterns.errors.is_some(),
            shows_unknown: decoding.has_unknown,
            shows_polarity: patterns.both_polarities,
            shows_key: patterns.xor,
            context: if actions.takes_context() { None } else { display.dumped_bytes()? },
        };
        ensure!(
            !(self.unzip.is_on() && actions.replaces()),
            "--replace cannot be used with -z, --archives or --embedded, since it would not compress the copy\n\
             hint: decompress the file, and pipe it in"
        );
        let max_span_bytes = syntax.max_span.unwrap_or(MAX_SPAN_BYTES);
        ensure!(
            format.context.is_none() || max_span_bytes <= MAX_SPAN_BYTES,
            "-A, -B and -C dump a whole match, so they cannot be used with a --max-span over 16 MiB"
        );
        ensure!(
            !selection.all_match || !matches!(run.output.style.mode, Mode::Matches | Mode::Count),
            "--all-match needs -l, -L or -q"
        );
        ensure!(
            !(actions.replaces() && display.print.is_some()),
            "--replace cannot be used with --print\nhint: write ?? in NEW for the bytes to keep"
        );
        let image = selection.decoding.from.image();
        ensure!(
            !actions.replaces() || decoding.is_identity() && image.is_none(),
            "--replace cannot be used with --from or --decode, since it copies the input as it is"
        );
        let replacement = actions.replacement(run, syntax, &spans)?;
        let extraction = actions.extraction(run, display.context_bytes().unwrap_or_default())?;
        let start = selection.skip.unwrap_or(0);
        Ok(Setup {
            image,
            decoding,
            engines,
            range: start..start.saturating_add(selection.length.unwrap_or(u64::MAX)),
            align: selection.align,
            is_regex: patterns.regex,
            max_span_bytes: max_span_bytes as u64,
            needs_all: selection.all_match,
            no_overlap: selection.no_overlap || replacement.is_some(),
            mmap: (self.tuning.mmap || self.tuning.no_mmap).then_some(self.tuning.mmap),
            format,
            action: replacement.or(extraction),
        })
    }
}

/// What the rest of a search has to know of the patterns, whichever kind they are.
struct Outline {
    names: Vec<Option<Vec<u8>>>,
    extensions: Vec<Option<&'static str>>,
    spans: Vec<Span>,
    in_bits: bool,
}

impl Display {
    /// Before and after a match, if either is given.
    fn context_bytes(&self) -> Option<(u64, u64)> {
        let sides = [self.before_context, self.after_context].map(|side| side.or(self.context));
        (sides != [None, None]).then(|| sides.map(|side| side.unwrap_or(0)).into())
    }

    fn dumped_bytes(&self) -> Result<Option<(usize, usize)>> {
        let Some((before, after)) = self.context_bytes() else { return Ok(None) };
        ensure!(
            before.max(after) <= MAX_CONTEXT_BYTES,
            "-A, -B and -C have a limit of 1 MiB, except with --extract"
        );
        Ok(Some((before as usize, after as usize)))
    }
}
