//! `bitsift dcode`: the search in `.dc` files and bare streams.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::{Args, ValueHint};

use super::common::Common;
use super::pack::BareArgs;
use super::{engines, split_operands};
use crate::dcode::bare::RunSearch;
use crate::dcode::{Query, TextSearch};
use crate::engine::Preference;
use crate::output::{Offsets, complain};
use crate::run::Status;

pub const EXAMPLES: &str = "\
Examples:
  bitsift dcode -n 'pillar of salt' bible.txt.dc
  bitsift dcode -wi -e error -e fatal -C 2 logs/
  bitsift dcode --raw --code R2-inf '17 4 9' stream.bin";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct DcodeArgs {
    /// Literal text, or with --raw a run of integers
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
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Text")]
#[group(conflicts_with = "raw")]
struct TextArgs {
    /// Find TEXT; repeat it to find lines that have any of several
    #[arg(short = 'e', long, value_name = "TEXT", allow_hyphen_values = true)]
    #[arg(value_hint = ValueHint::Other)]
    pattern: Vec<OsString>,
    /// Ignore case, by Unicode's rules
    #[arg(short, long)]
    ignore_case: bool,
    /// Match only where no letter, digit or underscore is on either side
    #[arg(short, long)]
    word_regexp: bool,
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
    /// Accepted for grep's sake: TEXT is always literal
    #[arg(short = 'F', long, hide_short_help = true)]
    fixed_strings: bool,
}

impl DcodeArgs {
    pub fn run(self) -> Result<Status> {
        let text = self.text;
        let (operand, paths) =
            split_operands(self.first, self.paths, !text.pattern.is_empty(), "TEXT")?;
        let texts: Vec<Vec<u8>> =
            operand.into_iter().chain(text.pattern).map(OsString::into_encoded_bytes).collect();
        let engines = engines(Preference::Auto)?;
        if let Some(format) = self.bare.format() {
            let search =
                RunSearch::new(format, &texts[0], self.offsets.unwrap_or_default(), engines)?;
            return self.common.prepare(&paths, "")?.search(&search);
        }
        let sides = [text.before_context, text.after_context].map(|side| side.or(text.context));
        let context =
            (sides != [None, None]).then(|| sides.map(|side| side.unwrap_or(0) as usize).into());
        let run = self.common.prepare(&paths, if context.is_some() { "--\n" } else { "" })?;
        if context.is_some() && run.output.style.json {
            complain(
                None,
                &anyhow!(
                    "warning: --json has only the matching lines, so -A, -B and -C do nothing"
                ),
            );
        }
        let query = Query::new(&texts, text.ignore_case, text.word_regexp)?;
        run.search(&TextSearch::new(
            query,
            text.line_number,
            context.filter(|_| !run.output.style.json),
            engines,
        ))
    }
}
