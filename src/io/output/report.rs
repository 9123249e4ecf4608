//! The output for one file: its count, its limit and its lines.

use std::path::Path;

use super::{Mode, Output, Paint, Progress, Style, Ticket, Warner, escaped};
use crate::flow::{Flow, GO_ON, STOP};
use crate::io::input::Input;
use crate::sync::lock;

/// A file's text is held back until there is this much of it.
const SPILL_BYTES: usize = 64 << 10;

/// What an input is called in the output.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub file: &'a Path,
    /// The members that lead from the file to the input, outermost first.
    pub members: &'a [Vec<u8>],
    /// Both together, as in `a.zip{b.tar:c}`.
    pub whole: &'a Path,
}

impl<'a> From<&'a Path> for Name<'a> {
    fn from(file: &'a Path) -> Self {
        Self { file, members: &[], whole: file }
    }
}

pub struct Report<'a> {
    pub output: &'a Output,
    pub name: Name<'a>,
    ticket: Option<Ticket<'a>>,
    pub(super) text: Vec<u8>,
    /// What each JSON object starts with, once there has been one.
    pub(super) json_opening: Vec<u8>,
    count: u64,
    limit: u64,
    has_heading: bool,
}

impl<'a> Report<'a> {
    pub(super) fn new(output: &'a Output, name: Name<'a>, ticket: Option<Ticket<'a>>) -> Self {
        let limit = match output.style.mode {
            Mode::Matches | Mode::Count => output.style.max_count,
            Mode::FilesWithMatch | Mode::FilesWithoutMatch | Mode::Quiet => {
                output.style.max_count.min(1)
            }
        };
        Self {
            output,
            name,
            ticket,
            text: Vec::new(),
            json_opening: Vec::new(),
            count: 0,
            limit,
            has_heading: false,
        }
    }

    pub fn style(&self) -> &'a Style {
        &self.output.style
    }

    /// Whether matches are printed. If not, a search need only count them.
    pub fn prints_matches(&self) -> bool {
        self.style().mode == Mode::Matches
    }

    /// How many more matches are wanted.
    pub fn remaining(&self) -> u64 {
        self.limit - self.count
    }

    #[inline]
    pub fn flow(&self) -> Flow {
        if self.remaining() == 0 || self.output.is_stopped() { STOP } else { GO_ON }
    }

    /// Counts matches, up to the limit.
    #[inline]
    pub fn count(&mut self, matches: u64) -> Flow {
        self.count += matches.min(self.remaining());
        self.flow()
    }

    /// Counts bytes of the file as searched.
    pub fn advance(&self, bytes: u64) {
        self.output.progress.advance(bytes);
    }

    pub fn progress(&self) -> &'a Progress {
        &self.output.progress
    }

    /// Tells the user of something that does not fail the search.
    pub fn warn(&self, warning: &str) {
        self.warner().warn(warning);
    }

    pub fn warner(&self) -> Warner<'a> {
        Warner {
            name: self.name.whole,
            is_enabled: self.style().show_messages,
            progress: Some(&self.output.progress),
        }
    }

    /// Tells the user of an error that the search goes on after.
    pub fn fail(&mut self, error: &anyhow::Error) {
        self.flush();
        self.output.fail(Some(self.name.whole), error);
    }

    /// Starts a line with the file's name and `separator`, where names are shown that way.
    #[inline]
    pub fn begin_line(&mut self, separator: &[u8]) {
        if !self.style().has_headings() {
            if self.style().with_names {
                self.put_name(separator);
            }
        } else if !std::mem::replace(&mut self.has_heading, true) {
            self.put_name(b"\n");
        }
    }

    #[inline]
    pub fn put(&mut self, bytes: &[u8]) {
        if self.text.len() + bytes.len() > SPILL_BYTES {
            self.spill(false);
            if bytes.len() > SPILL_BYTES {
                return self.ticket().write(bytes, false);
            }
        }
        self.text.extend_from_slice(bytes);
    }

    /// Colours whatever `write` puts.
    #[inline]
    pub fn painted(&mut self, paint: Paint, write: impl FnOnce(&mut Self)) {
        let color = self.style().color && paint != Paint::Plain;
        if color {
            paint.start(&mut self.text);
        }
        write(self);
        if color {
            Paint::end(&mut self.text);
        }
    }

    /// Puts text that came from a file, and so must not be allowed to drive a terminal.
    pub fn put_text(&mut self, paint: Paint, text: &[u8]) {
        if !text.is_empty() {
            self.painted(paint, |report| match report.style().is_terminal() {
                true => report.put(escaped(text).as_bytes()),
                false => report.put(text),
            });
        }
    }

    pub fn put_number(&mut self, paint: Paint, number: u64) {
        self.painted(paint, |report| report.put(itoa::Buffer::new().format(number).as_bytes()));
    }

    /// Puts formatted text, which must be short.
    pub fn put_fmt(&mut self, text: std::fmt::Arguments<'_>) {
        // Writing to a vector cannot fail.
        let _ = std::io::Write::write_fmt(&mut self.text, text);
    }

    pub fn put_hex(&mut self, bytes: impl IntoIterator<Item = u8>) {
        bytes.into_iter().for_each(|byte| self.put(&hex_digits(byte)));
    }

    /// Puts the first `len` of `bytes`. Copying them all is faster than copying a varying number.
    #[inline]
    pub fn put_prefix<const N: usize>(&mut self, bytes: &[u8; N], len: usize) {
        if self.text.len() + N > SPILL_BYTES {
            self.spill(false);
        }
        self.text.extend_from_slice(bytes);
        self.text.truncate(self.text.len() - N + len);
    }

    pub fn flush(&mut self) {
        if self.ticket.is_some() || !self.text.is_empty() {
            self.spill(true);
        }
    }

    /// Flushes the output after a piece of input, if the next read may block or the output is a
    /// terminal.
    pub fn end_piece(&mut self, input: &Input) {
        if input.is_stream
            || self.style().is_terminal() && !self.text.is_empty() && self.ticket().is_due()
        {
            self.flush();
        }
    }

    /// Waits until the files before this one are written.
    pub fn wait_for_turn(&mut self) {
        self.spill(true);
    }

    /// The place in the output of this file's next member. Members that are searched one after another need
    /// one only if the file has one.
    pub fn member_ticket(&mut self, is_in_parallel: bool) -> Option<Ticket<'a>> {
        debug_assert!(self.text.is_empty(), "only the members of an archive have text");
        if is_in_parallel {
            self.ticket();
        }
        self.ticket.as_mut().map(Ticket::split)
    }

    /// Counts the file as one of a kind that the search does not read.
    pub fn pass_over(&self) {
        lock(&self.output.tally).passed_over += 1;
    }

    /// Prints the file's count or name, if the mode has one.
    pub fn summarise(&mut self) {
        let (style, matched) = (self.style(), self.count > 0);
        let listed =
            style.mode == if matched { Mode::FilesWithMatch } else { Mode::FilesWithoutMatch };
        if style.json && (listed || style.mode == Mode::Count) {
            self.begin_object();
            if !listed {
                self.json_number("count", self.count);
            }
            self.end_object();
        } else if listed {
            self.put_name(b"\n");
        } else if style.mode == Mode::Count {
            self.begin_line(b":");
            self.put_number(Paint::Plain, self.count);
            self.put(b"\n");
        } else if style.mode == Mode::Quiet && matched {
            self.output.queue.stop();
        }
        let mut tally = lock(&self.output.tally);
        tally.files += 1;
        tally.files_matched += u64::from(matched);
        tally.matches += self.count;
    }

    fn put_name(&mut self, separator: &[u8]) {
        self.put_text(Paint::Path, self.name.whole.as_os_str().as_encoded_bytes());
        self.put(if self.style().null_after_names { b"\0" } else { separator });
    }

    fn ticket(&mut self) -> &Ticket<'a> {
        self.ticket.get_or_insert_with(|| self.output.ticket())
    }

    #[cold]
    fn spill(&mut self, flush: bool) {
        self.ticket.get_or_insert_with(|| self.output.ticket()).write(&self.text, flush);
        self.text.clear();
    }
}

impl Drop for Report<'_> {
    fn drop(&mut self) {
        if !self.text.is_empty() {
            let ticket = self.ticket.take().unwrap_or_else(|| self.output.ticket());
            ticket.finish(std::mem::take(&mut self.text));
        }
    }
}

#[inline]
pub fn hex_digits(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15].map(|nibble| b"0123456789abcdef"[usize::from(nibble)])
}

/// The sixteen hex digits of `number`.
#[inline]
pub fn hex_number(number: u64) -> [u8; 16] {
    let eight = |half: u64| {
        let spread = (half << 16 | half) & 0x0000_ffff_0000_ffff;
        let spread = (spread << 8 | spread) & 0x00ff_00ff_00ff_00ff;
        let nibbles = (spread << 4 | spread) & 0x0f0f_0f0f_0f0f_0f0f;
        // Adding six carries into the high half of a byte exactly where the digit is a letter.
        let letters = (nibbles + 0x0606_0606_0606_0606) >> 4 & 0x0101_0101_0101_0101;
        u128::from(nibbles + 0x3030_3030_3030_3030 + letters * u64::from(b'a' - b'0' - 10))
    };
    (eight(number >> 32) << 64 | eight(number & 0xffff_ffff)).to_be_bytes()
}
