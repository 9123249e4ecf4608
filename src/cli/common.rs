//! The options that every search has.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgAction, Args, ValueEnum, ValueHint};

use crate::io::input::{Entry, NameFilter, WalkOptions, Walker, natural_order};
use crate::io::output::{Mode, Output, Style};
use crate::io::run::{Run, Threads};
use crate::io::sys;

#[derive(Args, Debug)]
pub struct Common {
    #[command(flatten)]
    summaries: Summaries,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    walking: Walking,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Summaries")]
struct Summaries {
    /// Print the number of matches in each file
    #[arg(short, long)]
    count: bool,
    /// Print the names of the files that match
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    files_with_matches: bool,
    /// Print the names of the files that do not match
    ///
    /// The exit status is 0 if a name was printed.
    #[arg(short = 'L', long, hide_short_help = true)]
    files_without_match: bool,
    /// Print nothing, and stop at the first match
    #[arg(short, long)]
    quiet: bool,
    /// Stop reading a file after N matches
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Output")]
struct Printing {
    /// Print file names, even for one file
    #[arg(short = 'H', long, overrides_with = "no_filename", hide_short_help = true)]
    with_filename: bool,
    /// Print no file names
    #[arg(short = 'I', long, hide_short_help = true)]
    no_filename: bool,
    /// End file names with NUL (also -Z)
    #[arg(short = '0', long, short_alias = 'Z', hide_short_help = true)]
    null: bool,
    /// Print JSON Lines, one object a match
    #[arg(long)]
    json: bool,
    /// When to use colour
    ///
    /// 'auto' colours a terminal, unless NO_COLOR is set.
    #[arg(
        long,
        alias = "colour",
        value_name = "WHEN",
        default_value = "auto",
        hide_short_help = true
    )]
    color: When,
    /// Say nothing about files that cannot be searched
    ///
    /// The exit status is still 2.
    #[arg(short = 's', long, hide_short_help = true)]
    no_messages: bool,
    /// Print files, bytes, matches, engine and throughput to standard error
    #[arg(long, hide_short_help = true)]
    stats: bool,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Walking")]
pub struct Walking {
    /// Search only the files that fit GLOB, or with '!GLOB' all others
    ///
    /// As in ripgrep, a GLOB with a slash counts from the working directory, and a file that fits one
    /// is searched in spite of --no-hidden and --gitignore.
    #[arg(short, long, value_name = "GLOB", action = ArgAction::Append, value_hint = ValueHint::Other)]
    glob: Vec<String>,
    /// Obey .gitignore and .ignore files
    ///
    /// A .gitignore above a repository's root does not apply inside it.
    #[arg(long, hide_short_help = true)]
    gitignore: bool,
    /// Skip hidden files and directories
    #[arg(long, hide_short_help = true)]
    no_hidden: bool,
    /// Descend at most N directories
    #[arg(long, value_name = "N", hide_short_help = true)]
    max_depth: Option<usize>,
    /// Stay on the file system of each PATH
    #[arg(long, hide_short_help = true)]
    one_file_system: bool,
    /// Follow symbolic links
    #[arg(long, hide_short_help = true)]
    follow: bool,
    /// Order a directory's files
    #[arg(long, value_name = "BY", default_value = "none", hide_short_help = true)]
    sort: Sort,
    /// Use N threads; 0 is one for each core
    #[arg(short = 'j', long, value_name = "N", default_value = "0", value_parser = thread_count())]
    threads: u16,
    /// Accepted for grep's sake: directories are always searched
    #[arg(short, long, hide_short_help = true)]
    recursive: bool,
}

impl Walking {
    pub fn options(&self) -> WalkOptions {
        WalkOptions {
            gitignore: self.gitignore,
            skip_hidden: self.no_hidden,
            globs: self.glob.clone(),
            glob_root: None,
            max_depth: self.max_depth,
            one_file_system: self.one_file_system,
            follow_links: self.follow,
            order: match self.sort {
                Sort::None => None,
                Sort::Path => Some(Ord::cmp),
                Sort::Natural => Some(natural_order),
            },
        }
    }

    pub fn threads(&self) -> Threads {
        Threads::new(self.threads.into())
    }
}

pub fn thread_count() -> clap::builder::RangedI64ValueParser<u16> {
    clap::value_parser!(u16).range(..=1024)
}

/// Whether the environment allows a terminal to be coloured.
pub fn allows_color() -> bool {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    !refused && std::env::var_os("TERM").is_none_or(|term| term != "dumb") && sys::enable_color()
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum When {
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Sort {
    /// In any order, which is fastest
    None,
    /// By path
    Path,
    /// By path, with runs of digits as numbers: log.2 before log.10
    Natural,
}

impl Common {
    /// Prepares a search of `paths`. `has_members` says that one file may be several inputs, and
    /// `file_separator` goes between two files' lines.
    pub fn prepare(
        &self,
        paths: &[PathBuf],
        has_members: bool,
        file_separator: &'static str,
    ) -> Result<Run> {
        let entries = match paths {
            [] if io::stdin().is_terminal() => vec![Entry::here()],
            [] => vec![Entry::named("-".as_ref())],
            _ => paths.iter().map(|path| Entry::named(path)).collect(),
        };
        let several = has_members || entries.len() > 1 || entries[0].is_directory();
        let walker = Walker::new(self.walking.options())?;
        let output =
            Output::new(self.style(several, file_separator)).context("cannot write the output")?;
        let threads = self.walking.threads();
        Ok(Run {
            entries,
            walker,
            names: NameFilter::default(),
            output,
            threads,
            show_stats: self.printing.stats,
        })
    }

    /// Limits the output to `count` results, unless -m gives another limit.
    pub fn limit_by_default(&self, run: &mut Run, count: u64) {
        if self.summaries.max_count.is_none() && run.output.style.mode == Mode::Matches {
            run.output.style.max_count = count;
        }
    }

    fn style(&self, several_files: bool, file_separator: &'static str) -> Style {
        let (summaries, printing) = (&self.summaries, &self.printing);
        let modes = [
            (summaries.quiet, Mode::Quiet),
            (summaries.files_with_matches, Mode::FilesWithMatch),
            (summaries.files_without_match, Mode::FilesWithoutMatch),
            (summaries.count, Mode::Count),
        ];
        let is_terminal = io::stdout().is_terminal();
        let color = match printing.color {
            When::Auto => is_terminal && allows_color(),
            When::Always => {
                sys::enable_color();
                true
            }
            When::Never => false,
        };
        let columns = || terminal_size::terminal_size().map_or(80, |(width, _)| width.0.into());
        Style {
            mode: modes.iter().find(|(chosen, _)| *chosen).map_or(Mode::Matches, |&(_, mode)| mode),
            json: printing.json,
            color: color && !printing.json,
            terminal_columns: is_terminal.then(columns),
            with_names: printing.with_filename || several_files && !printing.no_filename,
            null_after_names: printing.null,
            max_count: summaries.max_count.unwrap_or(u64::MAX),
            show_messages: !printing.no_messages,
            file_separator,
        }
    }
}
