//! `bitsift tree`: the search for subtrees.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Error, Result, anyhow, ensure};
use clap::{ArgMatches, Args, ValueHint};

use super::common::Common;
use super::unzip::UnzipArgs;
use super::{engines, read_text, split_operands};
use crate::commands::tree::{
    Display, Notation, PatternText, Purpose, Queries, TreeSearch, split_patterns,
};
use crate::io::output::{complain, escaped_path};
use crate::io::run::Status;
use crate::matcher::engine::Preference;

pub const USAGE: &str = "\
bitsift tree [OPTIONS] PATTERN [PATH]...
       bitsift tree [OPTIONS] -e PATTERN... | -f FILE... [PATH]...";

pub const HELP: &str = r"Wildcards:
  _       any subtree (S too, in ranked notation)
  ?name   the same subtree wherever the name recurs
  ...     any run of siblings (not in ranked notation)
  \_      a backslash makes any of them literal

With -E, in term notation written ?or(A, B):
  /REGEX/                            an atom in which REGEX matches
  (?or A B)  (?and A B)  (?not A)    one node
  (?has A)                           a node with a match of A at any depth below it
  (?parent A)  (?in A)               a node whose parent, or any ancestor, matches A
  (?* A B)  (?+ A B)  (?? A B)       siblings: any number of times, at least once, at most once

Examples:
  bitsift tree '(i32.add ?x (i32.const 0))' module.wat
  bitsift tree -E '(/^NP/ (?? (DT _)) (?* (JJ _)) (/^NN/ ?noun))' --print noun corpus/
  bitsift tree 'plus(?x, ?x)' terms.txt
  bitsift tree 'a2 S b1 S' ranked.txt";

#[derive(Args, Debug)]
#[command(args_override_self = true)]
pub struct TreeArgs {
    /// A tree with wildcards, in the notation of the files
    #[arg(value_name = "PATTERN", value_hint = ValueHint::Other)]
    first: Option<OsString>,
    /// Files or directories; '-' is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Find PATTERN; repeat it to find nodes that match any of several
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true, value_hint = ValueHint::Other)]
    pattern: Vec<OsString>,
    /// Find the patterns in FILE, one a line
    ///
    /// A pattern goes on while a bracket is open. Between patterns, '# ' and ';' start comments.
    #[arg(short, long, value_name = "FILE")]
    file: Vec<PathBuf>,
    /// Patterns are regular tree expressions
    #[arg(short = 'E', long)]
    regex: bool,
    /// Print what ?NAME stands for, in place of each match
    #[arg(long, value_name = "NAME", value_hint = ValueHint::Other)]
    print: Option<String>,
    /// Print only the atoms that are not first in their list
    #[arg(long)]
    words: bool,
    /// How the files and the pattern are written
    ///
    /// Otherwise a file's extension decides, or else the pattern: a leading bracket means sexpr, a
    /// later one term, all ranked symbols ranked, and anything else one sexpr atom.
    #[arg(long, value_name = "NAME")]
    notation: Option<Notation>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    unzip: UnzipArgs,
}

impl TreeArgs {
    pub fn run(self, matches: &ArgMatches) -> Result<Status> {
        let has_options = !self.pattern.is_empty() || !self.file.is_empty();
        let (operand, paths) = split_operands(self.first, self.paths, has_options, "PATTERN")?;
        let purpose = if self.regex { Purpose::Expression } else { Purpose::Pattern };
        let typed = |text: &OsString| {
            vec![PatternText { text: text.as_encoded_bytes().to_vec(), place: None }]
        };
        let places = |id: &str| matches.indices_of(id).into_iter().flatten();
        let mut groups: Vec<(usize, Vec<PatternText>)> =
            places("pattern").zip(self.pattern.iter().map(typed)).collect();
        for (place, path) in places("file").zip(&self.file) {
            let list =
                split_patterns(&read_text(path)?, &escaped_path(path), purpose, self.notation);
            ensure!(!list.is_empty(), "{}: the file holds no patterns", escaped_path(path));
            groups.push((place, list));
        }
        groups.sort_by_key(|&(place, _)| place);
        let patterns =
            groups.into_iter().map(|(_, group)| group).chain(operand.as_ref().map(typed));
        let queries = Queries::new(patterns.flatten().collect(), purpose, self.notation)
            .map_err(Error::msg)?;
        if let Some(token) = queries.unused_operator() {
            let token = String::from_utf8_lossy(token);
            complain(None, &anyhow!("warning: {token} has a meaning of its own only with -E"));
        }
        let name = self.print.map(|name| name.strip_prefix('?').unwrap_or(&name).to_owned());
        let search = TreeSearch::new(
            queries,
            Display { name, words: self.words },
            engines(Preference::Auto)?.simd,
        )?;
        self.unzip.search(&self.unzip.prepare(&self.common, &paths, "")?, &search)
    }
}
