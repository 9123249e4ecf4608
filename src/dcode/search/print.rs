//! Prints lines as grep does, with their context.

use anyhow::{Context, Result};

use super::TextSearch;
use super::backlog::Backlog;
use crate::flow::{Flow, GO_ON};
use crate::output::{Paint, Report};

const NO_ROOM: &str =
    "cannot keep the lines for -B in a temporary file\nhint: TMPDIR names the directory";

/// Takes one file's lines in order. Lines that neither match nor are near a match may be left out.
pub struct Printer<'a, 'r> {
    search: &'a TextSearch,
    pub report: &'a mut Report<'r>,
    backlog: Backlog,
    last_printed: Option<u64>,
    /// The last line that follows a match closely enough to be printed.
    context_end: u64,
}

impl<'a, 'r> Printer<'a, 'r> {
    pub fn new(search: &'a TextSearch, report: &'a mut Report<'r>) -> Self {
        let backlog = Backlog::new(search.context.unwrap_or_default().0);
        Self { search, report, backlog, last_printed: None, context_end: 0 }
    }

    /// Whether to go on, now that the lines up to `number` have been seen.
    pub fn flow(&self, number: u64) -> Flow {
        if number < self.context_end { GO_ON } else { self.report.flow() }
    }

    pub fn take(&mut self, number: u64, text: &[u8], is_match: bool) -> Result<Flow> {
        let (before, after) = self.search.context.unwrap_or_default();
        if is_match && self.report.remaining() > 0 {
            if before > 0 {
                let mut backlog = std::mem::replace(&mut self.backlog, Backlog::new(0));
                backlog
                    .drain(number, |number, text| self.print(number, text, false))
                    .context(NO_ROOM)?;
                self.backlog = backlog;
            }
            if self.report.prints_matches() {
                self.print(number, text, true);
                self.context_end = if after > 0 { number.saturating_add(after as u64) } else { 0 };
            }
            let _ = self.report.count(1);
        } else if number <= self.context_end {
            self.print(number, text, false);
        } else if before > 0 && self.report.prints_matches() {
            self.backlog.push(number, text).context(NO_ROOM)?;
        }
        Ok(self.flow(number))
    }

    fn print(&mut self, number: u64, text: &[u8], is_match: bool) {
        let report = &mut *self.report;
        if report.style().json {
            report.begin_object();
            report.json_number("line", number);
            report.json_text("text", text);
            return report.end_object();
        }
        if self.search.context.is_some()
            && self.last_printed.replace(number).is_some_and(|last| last + 1 < number)
        {
            report.put(b"--\n");
        }
        let separator = if is_match { b":" } else { b"-" };
        report.begin_line(separator);
        if self.search.line_numbers {
            report.put_number(Paint::Position, number);
            report.put(separator);
        }
        let text = if report.style().is_terminal() {
            text.strip_suffix(b"\r").unwrap_or(text)
        } else {
            text
        };
        let mut done = 0;
        if is_match && report.style().color {
            for span in self.search.query.spans(text) {
                report.put_text(Paint::Plain, &text[done..span.start]);
                done = span.end;
                report.put_text(Paint::Match, &text[span]);
            }
        }
        report.put_text(Paint::Plain, &text[done..]);
        report.put(b"\n");
    }
}
