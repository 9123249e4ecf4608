//! Everything that reaches the user: lines, JSON, summaries, colour, messages and progress.

mod data;
mod folder;
mod json;
mod offset;
mod paint;
mod progress;
mod queue;
mod report;
mod target;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

pub use self::data::{put_bits, put_data};
pub use self::folder::Folder;
pub use self::offset::{Offsets, put_offset};
pub use self::paint::{Paint, escaped, escaped_path};
pub use self::progress::Progress;
use self::queue::Queue;
pub use self::queue::Ticket;
pub use self::report::{Name, Report, hex_digits, hex_number};
pub use self::target::{Relation, Target, Written};
use crate::io::sys::BlockingWriter;
use crate::io::text::Located;
use crate::sync::lock;

/// What is printed for a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Matches,
    Count,
    FilesWithMatch,
    FilesWithoutMatch,
    Quiet,
}

#[derive(Clone, Debug)]
pub struct Style {
    pub mode: Mode,
    pub json: bool,
    pub color: bool,
    /// The width of standard output, if it is a terminal.
    pub terminal_columns: Option<usize>,
    pub with_names: bool,
    pub null_after_names: bool,
    pub max_count: u64,
    pub show_messages: bool,
    /// This is printed between the lines of two files that have no headings.
    pub file_separator: &'static str,
}

impl Style {
    pub fn is_terminal(&self) -> bool {
        self.terminal_columns.is_some()
    }

    /// Whether a file's name stands once above its matches.
    fn has_headings(&self) -> bool {
        self.is_terminal() && self.with_names && self.prints_lines() && !self.null_after_names
    }

    pub fn prints_lines(&self) -> bool {
        self.mode == Mode::Matches && !self.json
    }
}

/// Totals over the files that were searched to their end.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub files: u64,
    pub files_matched: u64,
    pub matches: u64,
    /// The files that were of another kind than the search reads.
    pub passed_over: u64,
}

pub struct Output {
    pub style: Style,
    pub progress: Progress,
    queue: Queue,
    tally: Mutex<Tally>,
    has_failed: AtomicBool,
}

impl Output {
    pub fn new(style: Style) -> io::Result<Self> {
        let progress = Progress::new(style.is_terminal(), style.color);
        let separator = match style.prints_lines() {
            true if style.has_headings() => "\n",
            true => style.file_separator,
            false => "",
        };
        let queue = Queue::new(separator, style.is_terminal(), progress.clone())?;
        Ok(Self {
            style,
            progress,
            queue,
            tally: Mutex::default(),
            has_failed: AtomicBool::new(false),
        })
    }

    /// Reserves the next place in the output.
    pub fn ticket(&self) -> Ticket<'_> {
        self.queue.ticket()
    }

    /// Starts a file's output. Without a ticket, it takes its place when it has something to say.
    pub fn report<'a>(&'a self, name: Name<'a>, ticket: Option<Ticket<'a>>) -> Report<'a> {
        Report::new(self, name, ticket)
    }

    /// Whether the run should stop, because its result is known or its output is closed.
    pub fn is_stopped(&self) -> bool {
        self.queue.is_stopped()
    }

    pub fn tally(&self) -> Tally {
        *lock(&self.tally)
    }

    pub fn has_succeeded(&self) -> bool {
        let tally = self.tally();
        match self.style.mode {
            Mode::FilesWithoutMatch => tally.files > tally.files_matched,
            _ => tally.matches > 0,
        }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    /// Reports an error that fails the run, but does not end it.
    pub fn fail(&self, path: Option<&Path>, error: &anyhow::Error) {
        self.has_failed.store(true, Ordering::Relaxed);
        self.complain(path, error);
    }

    pub fn complain(&self, path: Option<&Path>, error: &anyhow::Error) {
        if self.style.show_messages {
            self.progress.suspend(|| complain(path, error));
        }
    }

    /// Writes what is left, and returns the first error in writing. A closed pipe is not an error.
    pub fn finish(&self) -> io::Result<()> {
        self.progress.finish();
        self.queue.finish()
    }
}

/// Prints warnings about one file, without borrowing its [`Report`].
#[derive(Clone, Copy)]
pub struct Warner<'a> {
    name: &'a Path,
    is_enabled: bool,
    progress: Option<&'a Progress>,
}

impl<'a> Warner<'a> {
    pub fn new(name: &'a Path, is_enabled: bool) -> Self {
        Self { name, is_enabled, progress: None }
    }

    pub fn warn(self, warning: &str) {
        let say = || complain(Some(self.name), &anyhow::anyhow!("warning: {warning}"));
        match self.progress {
            _ if !self.is_enabled => {}
            Some(progress) => progress.suspend(say),
            None => say(),
        }
    }

    /// Returns `PATH: text`, escaped for a terminal.
    pub fn about(self, text: &str) -> String {
        escaped(&[self.name.as_os_str().as_encoded_bytes(), b": ", text.as_bytes()].concat())
    }
}

/// Formats an error as `PATH: cause` or `PATH:LINE:COLUMN: cause`.
pub fn in_file(path: &Path, error: &anyhow::Error) -> String {
    let joint = if error.is::<Located>() { ":" } else { ": " };
    format!("{}{joint}{error:#}", escaped_path(path))
}

/// Writes an error to standard error.
pub fn complain(path: Option<&Path>, error: &anyhow::Error) {
    let message = path.map_or_else(|| format!("{error:#}"), |path| in_file(path, error));
    // The cause may quote a file's name or its contents.
    let lines: Vec<String> = message.split('\n').map(|line| escaped(line.as_bytes())).collect();
    to_stderr(&format!("bitsift: {}", lines.join("\n")));
}

/// Writes a line to standard error. Unlike `eprintln!`, this neither panics on a closed stream nor
/// splits the line.
pub fn to_stderr(line: &str) {
    let _ = BlockingWriter(io::stderr()).write_all(format!("{line}\n").as_bytes());
}
