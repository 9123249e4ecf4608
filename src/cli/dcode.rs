//! `bitsift dcode`: the search in `.dc` files and bare streams.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use bstr::ByteSlice;
use clap::{ArgMatches, Args, ValueHint};

use super::common::Common;
use super::pack::BareArgs;
use super::unzip::UnzipArgs;
use super::{engines, read_text, split_operands};
use crate::commands::dcode::bare::RunSearch;
use crate::commands::dcode::{LineOptions, Query, QueryOptions, TextSearch};
use crate::io::input::NameFilter;
use crate::io::output::{Offsets, complain};
use crate::io::run::{DecompressedSearch, Status};
use crate::matcher::engine::Preference;

pub const EXAMPLES: &str = "\
Examples:
  bitsift dcode -n 'pillar of salt' bible.txt.dc
  bitsift dcode -wi -e error -e fatal -C 2 logs/
  bitsift dcode -oE 'user=[a-z]+' --include '*.log.dc' logs/
  bitsift dcode -z --sort natural 'Connection refused' /var/log/nginx
  bitsift dcode --raw --code R2-inf '17 4 9' stream.bin";

const Z_HELP: &str =
    "Also search plain text, and inside gzip, bzip2, xz, .lzma, zstd, LZ4 and .Z files";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
#[command(mut_arg("search_zip", |flag| flag.help(Z_HELP).long_help(None)))]
pub struct DcodeArgs {
    /// Literal text, a regular expression with -E, or with --raw a run of integers
    #[arg(value_name = "TEXT", value_hint = ValueHint::Other)]
    first: Option<OsString>,
    /// .dc files, or directories that hold some; '-' is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    text: TextArgs,
    #[command(flatten, next_help_heading = "Bare streams")]
    bare: BareArgs,
    /// How to write offsets
    #[arg(long, value_name = "FORM", requires = "raw")]
    offsets: Option<Offsets>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    names: NameArgs,
    #[command(flatten)]
    unzip: UnzipArgs,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Text")]
#[group(conflicts_with = "raw")]
struct TextArgs {
    /// Find TEXT; repeat it to find lines that have any of several
    #[arg(short = 'e', long, value_name = "TEXT", allow_hyphen_values = true)]
    #[arg(value_hint = ValueHint::Other)]
    pattern: Vec<OsString>,
    /// Find the texts in FILE, one a line
    #[arg(short, long, value_name = "FILE")]
    file: Vec<PathBuf>,
    /// Texts are regular expressions, as in ripgrep
    #[arg(short = 'E', long, overrides_with = "fixed_strings")]
    extended_regexp: bool,
    /// Ignore case, by Unicode's rules
    #[arg(short, long)]
    ignore_case: bool,
    /// Match only where no letter, digit or underscore is on either side
    #[arg(short, long)]
    word_regexp: bool,
    /// Match only whole lines
    #[arg(short = 'x', long)]
    line_regexp: bool,
    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    invert_match: bool,
    /// Print each matching part on a line of its own
    #[arg(short, long)]
    only_matching: bool,
    /// Print offsets in the original text
    #[arg(short, long)]
    byte_offset: bool,
    /// Print line numbers
    #[arg(short = 'n', long)]
    line_number: bool,
    /// Print N lines after each match
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<u32>,
    /// Print N lines before each match
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<u32>,
    /// Print N lines on both sides
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u32>,
    /// Texts are literal, which is the default
    #[arg(short = 'F', long, hide_short_help = true)]
    fixed_strings: bool,
    /// Accepted for grep's sake: every file is text
    #[arg(short = 'a', long, hide_short_help = true)]
    text: bool,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Walking")]
struct NameArgs {
    /// Search only the files whose name fits GLOB
    #[arg(long, value_name = "GLOB", value_hint = ValueHint::Other)]
    include: Vec<String>,
    /// Skip the files whose name fits GLOB
    ///
    /// As in grep, the last --include or --exclude that fits decides, for named files too.
    #[arg(long, value_name = "GLOB", value_hint = ValueHint::Other)]
    exclude: Vec<String>,
    /// Accepted for grep's sake: --follow follows links
    #[arg(short = 'R', long, hide_short_help = true)]
    dereference_recursive: bool,
}

impl NameArgs {
    fn filter(&self, matches: &ArgMatches) -> Result<NameFilter> {
        let mut rules: Vec<(usize, &str, bool)> = Vec::new();
        for (id, globs) in [("include", &self.include), ("exclude", &self.exclude)] {
            let placed = matches.indices_of(id).into_iter().flatten().zip(globs);
            rules.extend(placed.map(|(place, glob)| (place, glob.as_str(), id == "include")));
        }
        rules.sort_unstable();
        NameFilter::new(rules.into_iter().map(|(_, glob, includes)| (glob, includes)))
    }
}

/// The lines of a file of texts, as one text. An empty file has none.
fn read_texts(path: &Path) -> Result<Option<Vec<u8>>> {
    let mut text = read_text(path)?;
    let is_empty = text.is_empty();
    text.pop_if(|last| *last == b'\n');
    if text.contains_str("\r\n") || text.ends_with(b"\r") {
        complain(
            Some(path),
            &anyhow!("warning: as in grep, the CR at the end of a line is part of its text"),
        );
    }
    Ok((!is_empty).then_some(text))
}

impl DcodeArgs {
    pub fn run(self, matches: &ArgMatches) -> Result<Status> {
        let text = self.text;
        let has_options = !text.pattern.is_empty() || !text.file.is_empty();
        let (operand, paths) = split_operands(self.first, self.paths, has_options, "TEXT")?;
        let mut texts: Vec<Vec<u8>> =
            operand.into_iter().chain(text.pattern).map(OsString::into_encoded_bytes).collect();
        for path in &text.file {
            texts.extend(read_texts(path)?);
        }
        let engines = engines(Preference::Auto)?;
        let sides = [text.before_context, text.after_context].map(|side| side.or(text.context));
        let context =
            (sides != [None, None]).then(|| sides.map(|side| side.unwrap_or(0) as usize).into());
        let mut run = self.unzip.prepare(
            &self.common,
            &paths,
            if context.is_some() { "--\n" } else { "" },
        )?;
        run.names = self.names.filter(matches)?;
        if let Some(format) = self.bare.format() {
            let search =
                RunSearch::new(format, &texts[0], self.offsets.unwrap_or_default(), engines)?;
            return self.unzip.search(&run, &search);
        }
        if context.is_some() && run.output.style.json {
            complain(
                None,
                &anyhow!(
                    "warning: --json has only the matching lines, so -A, -B and -C do nothing"
                ),
            );
        }
        let query_options = QueryOptions {
            is_regex: text.extended_regexp,
            ignore_case: text.ignore_case,
            whole_words: text.word_regexp,
            whole_lines: text.line_regexp,
        };
        let line_options = LineOptions {
            invert: text.invert_match,
            only_matching: text.only_matching,
            line_numbers: text.line_number,
            byte_offsets: text.byte_offset,
            context: context.filter(|_| !run.output.style.json),
        };
        let query = Query::new(&texts, query_options)?;
        if query.has_newline() {
            let warning = "warning: lines are searched one by one, so a newline can never match\n\
                   hint: $ matches at the end of a line, and -A prints the lines after it";
            complain(None, &anyhow!(warning));
        }
        let search = &TextSearch::new(query, line_options, self.unzip.is_on(), engines);
        self.unzip.search_inside(&run, DecompressedSearch { search, unpack: None })
    }
}
