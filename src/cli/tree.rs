//! `bitsift tree`: the search for subtrees.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::common::Common;
use super::engines;
use super::unzip::UnzipArgs;
use crate::engine::Preference;
use crate::run::Status;
use crate::tree::{Notation, TreeSearch};

pub const HELP: &str = r"Wildcards:
  _       any subtree (S too, in ranked notation)
  ?name   the same subtree wherever the name recurs
  ...     any run of siblings (not in ranked notation)
  \_      a backslash makes any of them literal

Examples:
  bitsift tree '(i32.add ?x (i32.const 0))' module.wat
  bitsift tree '(NP (DT _) ... (NN _))' corpus/
  bitsift tree 'plus(?x, ?x)' terms.txt
  bitsift tree 'a2 S b1 S' ranked.txt";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct TreeArgs {
    /// A tree with wildcards, in the notation of the files
    #[arg(value_name = "PATTERN", value_hint = ValueHint::Other)]
    pattern: OsString,
    /// Files or directories; '-' is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// How the files and the pattern are written
    ///
    /// Otherwise the pattern decides: a leading bracket means sexpr, a later one term, all ranked
    /// symbols ranked, and anything else one sexpr atom.
    #[arg(long, value_name = "NAME")]
    notation: Option<Notation>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    unzip: UnzipArgs,
}

impl TreeArgs {
    pub fn run(self) -> Result<Status> {
        let search = TreeSearch::new(
            self.pattern.as_encoded_bytes(),
            self.notation,
            engines(Preference::Auto)?.simd,
        )?;
        self.unzip.search(&self.common.prepare(&self.paths, "")?, &search)
    }
}
