//! The command line: one file a command, each turning its arguments into a run.

mod bytes;
mod common;
mod dcode;
mod excerpt;
mod frames;
mod generate;
mod pack;
mod repeats;
mod series;
mod size;
mod tree;
mod unzip;
mod values;

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::engine::{Engines, Preference};
use crate::input::Entry;
use crate::output::complain;
use crate::run::Status;
use crate::simd::Simd;
use crate::sys::{self, Patient};
use crate::text::TextReader;

/// Far above any real list of patterns, and low enough to refuse a disk image given by mistake.
const MAX_TEXT_BYTES: usize = 256 << 20;

const USAGE: &str = "\
bitsift [OPTIONS] PATTERN [PATH]...
       bitsift [OPTIONS] -e PATTERN... | -f FILE... | --needle FILE [PATH]...
       bitsift COMMAND ...";

const SHORT_HELP: &str = "\
Examples:
  bitsift '7f 45 4c 46' /bin          bytes, in every file of a directory
  bitsift -b 314159265359 big.bz2     the same, at any bit offset
  bitsift -F -C 16 password core      text, with a hex dump around it

'bitsift --help' lists all options, and the pattern syntax.";

const LONG_HELP: &str = r#"Pattern syntax:
  hex         DEADBEEF   de ad be ef   0xDE, 0xAD   \xde\xad   { DE AD }
  wildcard    ??   4?   ?F               a byte, or half of one
  not         ~00   ~4?                  any other byte
  gap         [4]   [2-16]   [1-7b]      so many bytes, or bits
  open gap    [-]   [4-]                 up to 16 MiB
  choice      ( 01 02 | FF )
  bits        b:1011_0?10
  text        "PK\x03\x04"   utf16le:"Setup"
  number      u8:7   u16le:513   i32be:-5   f32le:1.5
  range       u32le:1000..2000           both ends included
  bit field   u13:1500   u3:1..5
  field       <width:u32be>   <k:u3:1..5>  printed under its name
  GUID        guid:C12A7328-F81F-11D2-BA4B-00A0C93EC93B
  pasted      48 * 05   4Dh   b'PK\3'   {0x4d, 90};   dump:LINES

Examples:
  bitsift '7f 45 4c 46' /bin
  bitsift -b 314159265359 big.bz2
  bitsift -F -C 16 password core
  bitsift 'e8 [4] ( 85 | 84 ) c0' program
  bitsift 'ff d8 ff [-] ff d9' --extract photos disk.img
  bitsift -k 2 --both-polarities --from unpacked 1ACFFC1D capture.bin

Exit status:
  0 if there is a match, 1 if there is none, 2 on an error.

Environment:
  BITSIFT_SIMD   none, neon, avx2 or avx512: the newest instruction set to use
  NO_COLOR       turns --color auto off"#;

/// A grep for data that has no lines
///
/// Finds byte patterns, and bit patterns at any bit offset. Every match is reported, overlapping
/// ones too, as [PATH:]OFFSET:DATA[:TAG...]. Directories are searched recursively, and no file is
/// skipped unless an option says so.
///
/// A command counts only as the first argument.
#[derive(Parser, Debug)]
#[command(name = "bitsift", version, max_term_width = 100, override_usage = USAGE)]
#[command(after_help = SHORT_HELP, after_long_help = LONG_HELP)]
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

#[derive(Subcommand, Debug)]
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
    Series(series::SeriesArgs),
    /// List what occurs more than once, longest first
    ///
    /// Takes the longest run that occurs twice without overlap, and goes on with what is left. Each is
    /// reported as [PATH:]LENGTH:OFFSET,OFFSET...:DATA, except runs of one value.
    #[command(after_long_help = repeats::EXAMPLES)]
    Repeats(repeats::RepeatsArgs),
    /// Find the sync word and frame length of an unknown stream
    ///
    /// Reports each structure, best first, as [PATH:]OFFSET:COUNT:PERIOD:PATTERN. PERIOD is in bits, or
    /// '-' if it varies, and PATTERN is ready for 'bitsift -b'. It examines up to 16 MiB.
    #[command(after_long_help = frames::EXAMPLES)]
    Frames(frames::FramesArgs),
}

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let result = match parse(std::env::args_os().collect()) {
        Ok(matches) => execute(&matches),
        Err(mistake) if mistake.use_stderr() => mistake.exit(),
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
    ExitCode::from(status as u8)
}

fn print_help(help: &clap::Error) -> io::Result<()> {
    match io::stdout().is_terminal() {
        true => help.print(),
        false => Patient(sys::stdout_file()?).write_all(help.render().to_string().as_bytes()),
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
    // The word is no pattern unless an option makes it text.
    match &arguments[..] {
        [_, help] if help == "help" => arguments[1] = "--help".into(),
        [program, help, command] if help == "help" && is_command(command) => {
            arguments = vec![program.clone(), command.clone(), "--help".into()];
        }
        _ => {}
    }
    as_byte_search(&arguments).map_or_else(|| Cli::command().try_get_matches_from(arguments), Ok)
}

/// These two words are text or a path, and no commands, on a line whose options make them so.
fn as_byte_search(arguments: &[OsString]) -> Option<ArgMatches> {
    let [program, word, rest @ ..] = arguments else { return None };
    if word != "repeats" && word != "frames" {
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
        anyhow!("'{word}' is a command, and must come first\nhint: write 'bitsift {word} [OPTIONS] ...', or -F to search for the text")
    })
}

pub fn execute(matches: &ArgMatches) -> Result<Status> {
    let cli = Cli::from_arg_matches(matches)?;
    if let Some(document) = cli.generate {
        generate::write(document, Cli::command(), &mut Patient(sys::stdout_file()?))?;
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
        Some(Command::Pack(arguments)) => arguments.run(),
        Some(Command::Unpack(arguments)) => arguments.run(),
    }
}

/// Takes the first operand as the thing to find, unless options gave that.
fn split_operands(
    first: Option<OsString>,
    paths: Vec<PathBuf>,
    given_by_options: bool,
    name: &str,
) -> Result<(Option<OsString>, Vec<PathBuf>)> {
    if given_by_options {
        return Ok((
            None,
            sys::expand_wildcards(first.map(PathBuf::from).into_iter().chain(paths).collect()),
        ));
    }
    ensure!(first.is_some(), "no {name} was given\nhint: -h shows the usage");
    Ok((first, sys::expand_wildcards(paths)))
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

/// Reads all of a file that an option names.
fn read_file(path: &Path, max_bytes: usize) -> Result<Vec<u8>> {
    let read = || -> Result<Vec<u8>> {
        let input = Entry::named(path).open()?;
        let mut bytes =
            Vec::with_capacity(input.len.unwrap_or(0).min(max_bytes as u64) as usize + 1);
        (&input).take(max_bytes as u64 + 1).read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() <= max_bytes,
            "the file is longer than the limit of {} MiB",
            max_bytes >> 20
        );
        Ok(bytes)
    };
    read().with_context(|| path.display().to_string())
}

/// The same for a text file, however it was saved.
fn read_text(path: &Path) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    TextReader::new(&read_file(path, MAX_TEXT_BYTES)?[..])?.read_to_end(&mut text)?;
    Ok(text)
}
