//! The command line: one file a command, each turning its arguments into a run.

mod bytes;
mod common;
mod conversion;
mod dcode;
mod decoding;
mod excerpt;
mod frames;
mod generate;
mod help;
mod index;
mod level;
mod operands;
mod pack;
mod repeats;
mod series;
mod size;
mod tree;
mod unzip;
mod values;

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use self::operands::{read_file, read_text, split_operands};
use crate::io::output::{complain, escaped, to_stderr};
use crate::io::run::Status;
use crate::io::sys::{self, BlockingWriter};
use crate::matcher::engine::{Engines, Preference};
use crate::matcher::simd::Simd;

/// A grep for data that has no lines
///
/// Finds byte patterns, and bit patterns at any bit offset. Every match is reported, overlapping
/// ones too, as [PATH:]OFFSET:DATA[:TAG...]. Directories are searched recursively, and no file is
/// skipped unless an option says so.
///
/// A command counts only as the first argument.
#[derive(Parser, Debug)]
#[command(name = "bitsift", version, max_term_width = 100, override_usage = help::USAGE)]
#[command(after_help = help::SHORT_HELP, after_long_help = help::LONG_HELP)]
#[command(
    args_conflicts_with_subcommands = true,
    disable_help_subcommand = true,
    args_override_self = true
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Print a man page or a shell's completions
    #[arg(long, value_name = "KIND", exclusive = true, hide_short_help = true)]
    generate: Option<generate::Document>,
    #[command(flatten)]
    bytes: bytes::BytesArgs,
}

// Building the arguments of every command would take a sixth of a short run.
#[derive(Subcommand, Debug)]
#[command(defer = true)]
enum Command {
    /// Find text inside .dc files, without unpacking them
    ///
    /// Prints the lines that 'grep -a -F TEXT' prints on the original. A walk passes over files of
    /// other kinds.
    #[command(after_long_help = dcode::EXAMPLES)]
    #[command(override_usage = "bitsift dcode [OPTIONS] TEXT [PATH]...")]
    Dcode(dcode::DcodeArgs),
    /// Compress each FILE to a searchable FILE.dc
    ///
    /// Any bytes round-trip, and text of all kinds usually packs smaller than with gzip. The output
    /// appears whole or not at all.
    Pack(pack::PackArgs),
    /// Restore each FILE.dc to FILE
    ///
    /// Every checksum is verified. The output appears whole or not at all.
    Unpack(pack::UnpackArgs),
    /// Find subtrees in S-expressions, treebanks, terms or ranked notation
    ///
    /// Every matching node is reported, nested ones too, as [PATH:]LINE:COLUMN:TEXT. A walk passes
    /// over binary files.
    #[command(after_long_help = tree::HELP, override_usage = tree::USAGE)]
    Tree(tree::TreeArgs),
    /// Find shapes in numeric series
    ///
    /// A window matches when it has the pattern's Cartesian tree: its minimum, the leftmost on ties,
    /// is in the same place, and the same holds on each side of that. Every window is reported, as
    /// [PATH:]ROW[:LABEL]:VALUES.
    #[command(after_long_help = series::EXAMPLES, override_usage = series::USAGE)]
    Series(Box<series::SeriesArgs>),
    /// List what occurs more than once, longest first
    ///
    /// Takes the longest run that occurs twice without overlap, and goes on with what is left. Each is
    /// reported as [PATH:]LENGTH:OFFSET,OFFSET...:DATA, except runs of one value.
    #[command(after_long_help = repeats::EXAMPLES)]
    Repeats(repeats::RepeatsArgs),
    /// Find the sync word and frame length of an unknown stream
    ///
    /// Reports each structure, best first, as [PATH:]OFFSET:COUNT:PERIOD:PATTERN. PERIOD is in bits, or
    /// '-' if it varies, and PATTERN is ready for 'bitsift -b'. Any options that the search needs follow it
    /// as a comment. It examines up to 16 MiB.
    #[command(after_long_help = frames::EXAMPLES)]
    Frames(frames::FramesArgs),
    /// Index files, so that later searches with --index read little of them
    ///
    /// The index only rules out blocks that cannot hold a match, so a search prints the same with it as
    /// without. It appears whole or not at all, and only its owner may read it.
    #[command(after_long_help = index::EXAMPLES)]
    Index(index::IndexArgs),
}

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()))
}

/// Runs the program, whose name is the first argument, and returns its exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let result = match parse(arguments.clone()) {
        Ok(matches) => execute(&matches),
        Err(mistake) if mistake.use_stderr() => {
            print_usage_error(&mistake, &arguments);
            Ok(Status::Failure)
        }
        Err(help) => print_help(&help).map(|()| Status::Success).context("cannot write the output"),
    };
    let status = result.unwrap_or_else(|error| {
        if error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return Status::Success;
        }
        complain(None, &error);
        Status::Failure
    });
    status as u8
}

/// clap quotes arguments as they are. So if any has a control character, the error that is printed is
/// the one for the escaped arguments.
fn print_usage_error(mistake: &clap::Error, arguments: &[OsString]) {
    let harmless: Vec<OsString> =
        arguments.iter().map(|argument| escaped(argument.as_encoded_bytes()).into()).collect();
    match parse(harmless) {
        Err(same) if same.kind() == mistake.kind() => drop(same.print()),
        _ => mistake.to_string().lines().for_each(|line| to_stderr(&escaped(line.as_bytes()))),
    }
}

fn print_help(help: &clap::Error) -> io::Result<()> {
    match io::stdout().is_terminal() {
        true => help.print(),
        false => {
            BlockingWriter(sys::stdout_file()?).write_all(help.render().to_string().as_bytes())
        }
    }
}

/// Ends the process when an allocation has failed, and so allocates nothing.
pub fn out_of_memory() -> ! {
    let _ = io::stderr().write_all(b"bitsift: out of memory\nhint: fewer threads (-j) need less\n");
    sys::delete_unfinished();
    sys::exit_at_once(Status::Failure as u8)
}

pub fn parse(mut arguments: Vec<OsString>) -> Result<ArgMatches, clap::Error> {
    if arguments.get(1).is_some_and(|command| command == "series") {
        series::shield_negative_pattern(&mut arguments);
    }
    // The word "help" is no pattern unless an option makes it text.
    match &arguments[..] {
        [_, help] if help == "help" => arguments[1] = "--help".into(),
        [program, help, command] if help == "help" && is_command(command) => {
            arguments = vec![program.clone(), command.clone(), "--help".into()];
        }
        _ => {}
    }
    as_byte_search(&arguments).map_or_else(|| Cli::command().try_get_matches_from(arguments), Ok)
}

/// Parses the arguments as a byte search, if an option makes a leading "repeats", "frames" or "index"
/// text or a path.
fn as_byte_search(arguments: &[OsString]) -> Option<ArgMatches> {
    let [program, word, rest @ ..] = arguments else { return None };
    if word != "repeats" && word != "frames" && word != "index" {
        return None;
    }
    // After any option no word is a command, and this one does nothing.
    let shielded = [program.as_os_str(), "-r".as_ref(), word]
        .into_iter()
        .chain(rest.iter().map(OsString::as_os_str));
    let matches = Cli::command().try_get_matches_from(shielded).ok()?;
    let is_given = |id: &&str| matches.value_source(id) == Some(ValueSource::CommandLine);
    ["fixed_strings", "regex", "pattern", "file", "needle"].iter().any(is_given).then_some(matches)
}

fn is_command(word: &OsStr) -> bool {
    word.to_str().is_some_and(Command::has_subcommand)
}

/// Explains an operand that is no pattern, if it was probably meant as a command.
fn misplaced_command(operand: &OsStr) -> Option<anyhow::Error> {
    let word = operand.display();
    if operand == "help" {
        return Some(anyhow!(
            "'help' is not a pattern\nhint: 'bitsift --help' shows the usage, and -F searches for text"
        ));
    }
    is_command(operand).then(|| {
        anyhow!(
            "'{word}' is a command, and must come first\n\
             hint: write 'bitsift {word} [OPTIONS] ...', or -F to search for the text"
        )
    })
}

pub fn execute(matches: &ArgMatches) -> Result<Status> {
    let cli = Cli::from_arg_matches(matches)?;
    if let Some(document) = cli.generate {
        generate::write(document, Cli::command(), &mut BlockingWriter(sys::stdout_file()?))?;
        return Ok(Status::Success);
    }
    match cli.command {
        None => cli.bytes.run(matches),
        Some(Command::Dcode(arguments)) => {
            arguments.run(matches.subcommand_matches("dcode").unwrap_or(matches))
        }
        Some(Command::Tree(arguments)) => {
            arguments.run(matches.subcommand_matches("tree").unwrap_or(matches))
        }
        Some(Command::Series(arguments)) => arguments.run(),
        Some(Command::Repeats(arguments)) => arguments.run(),
        Some(Command::Frames(arguments)) => arguments.run(),
        Some(Command::Index(arguments)) => arguments.run(),
        Some(Command::Pack(arguments)) => arguments.run(),
        Some(Command::Unpack(arguments)) => arguments.run(),
    }
}

fn engines(preference: Preference) -> Result<Engines> {
    let simd = match std::env::var_os("BITSIFT_SIMD").filter(|name| !name.is_empty()) {
        None => Simd::best(),
        Some(name) => name.to_str().and_then(Simd::capped).ok_or_else(|| {
            anyhow!("BITSIFT_SIMD is '{}', but must be none, neon, avx2 or avx512", name.display())
        })?,
    };
    Ok(Engines::new(simd, preference))
}
