//! The options that do something with the matches.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueHint};

use super::patterns::print_warnings;
use crate::commands::bytes::{Action, Extraction, Replacement};
use crate::io::input::Entry;
use crate::io::output::{Folder, Mode};
use crate::io::run::Run;
use crate::matcher::pattern::{Form, Masked, Span, Syntax, UserPattern};

#[derive(Args, Debug)]
#[command(next_help_heading = "Actions")]
pub struct ActionArgs {
    /// Write each match to a file in the directory DEST, or with '-' to standard output
    ///
    /// -B and -A add so many bytes around it. It is shifted to start a byte, and inversion and XOR
    /// are undone. No file is overwritten.
    #[arg(long, value_name = "DEST")]
    extract: Option<PathBuf>,
    /// Copy one input to --output, with its matches overwritten by NEW
    ///
    /// NEW is a pattern of the same length, whose wildcards keep what was there. Matches are taken
    /// from the left, and do not overlap. The copy appears whole or not at all.
    #[arg(long, value_name = "NEW", requires = "output", conflicts_with = "extract")]
    #[arg(allow_hyphen_values = true, value_hint = ValueHint::Other)]
    replace: Option<OsString>,
    /// Where --replace writes; '-' is standard output
    #[arg(long, value_name = "PATH", requires = "replace")]
    output: Option<PathBuf>,
    /// Let --output replace a file, the input included
    #[arg(long, requires = "replace", hide_short_help = true)]
    force: bool,
}

impl ActionArgs {
    /// Whether -A, -B and -C give the bytes to extract, and not those to dump.
    pub fn takes_context(&self) -> bool {
        self.extract.is_some()
    }

    /// Whether the usual line or object is printed for each match.
    pub fn shows_matches(&self, run: &Run) -> bool {
        match self.replace {
            Some(_) => run.output.style.json,
            None => !self.extract.as_deref().is_some_and(is_standard_output),
        }
    }

    pub fn replaces(&self) -> bool {
        self.replace.is_some()
    }

    /// The action of --replace, if that is given. `spans` are the lengths of the patterns.
    pub fn replacement(&self, run: &Run, syntax: Syntax, spans: &[Span]) -> Result<Option<Action>> {
        let (Some(new), Some(output)) = (&self.replace, &self.output) else { return Ok(None) };
        check_output(run, "--output", output)?;
        ensure!(
            matches!(&run.entries[..], [only] if !only.is_directory()),
            "--replace takes one input, and no directory"
        );

        ensure!(
            run.output.style.max_count > 0,
            "--replace cannot be used with -m 0, which reads nothing"
        );
        let forms = parse_new(new, syntax).context("--replace")?;
        for span in spans {
            ensure!(span.is_fixed(), "--replace needs patterns of fixed length");
            ensure!(
                forms.iter().any(|new| new.len_bits() == span.min),
                "a match has {} and its replacement {}: they must be of the same length",
                length(span.min),
                length(forms[0].len_bits())
            );
        }
        Ok(Some(Action::Replace(Replacement { forms, output: output.clone(), force: self.force })))
    }

    pub fn extraction(&self, run: &Run, (before, after): (u64, u64)) -> Result<Option<Action>> {
        let Some(destination) = &self.extract else { return Ok(None) };
        check_output(run, "--extract", destination)?;
        let may_be_walked = run.entries.iter().any(Entry::is_directory);
        let folder =
            (!is_standard_output(destination)).then(|| Folder::open(destination, may_be_walked));
        Ok(Some(Action::Extract(Extraction { before, after, folder: folder.transpose()? })))
    }
}

fn parse_new(text: &OsStr, syntax: Syntax) -> Result<Vec<Masked>> {
    let given =
        UserPattern::parse(text.as_encoded_bytes(), Syntax { ignore_case: false, ..syntax })?;
    print_warnings(std::slice::from_ref(&given), None);
    let to_bits = |form: Form| {
        if let Form::Plain(pattern) = form { pattern.to_masked() } else { None }
            .context("it can hold wildcards, but no choice, field, range, ~ or gap that varies")
    };
    given.into_forms().map(to_bits).collect()
}

fn length(bits: usize) -> String {
    match (bits / 8, bits % 8) {
        (1, 0) => "1 byte".to_owned(),
        (bytes, 0) => format!("{bytes} bytes"),
        _ => format!("{bits} bits"),
    }
}

fn is_standard_output(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn check_output(run: &Run, option: &str, destination: &Path) -> Result<()> {
    let style = &run.output.style;
    ensure!(
        matches!(style.mode, Mode::Matches | Mode::Count),
        "{option} cannot be used with -l, -L or -q, which stop at the first match\nhint: -c prints only counts"
    );
    if is_standard_output(destination) {
        ensure!(
            style.prints_lines(),
            "'{option} -' cannot be used with -c or --json, which write to standard output too"
        );
        ensure!(
            !style.is_terminal(),
            "'{option} -' will not write raw bytes to a terminal\nhint: redirect it, or pipe it to xxd"
        );
    }
    Ok(())
}
