//! Prints lines as grep does, with their context.

use std::ops::Range;

use anyhow::Result;

use super::backlog::{Backlog, Place};
use super::options::LineOptions;
use super::query::Query;
use crate::flow::{Flow, GO_ON};
use crate::io::output::{Paint, Report};

/// Takes one file's lines in order. Lines that neither match nor are near a match may be left out.
pub struct Printer<'a, 'r> {
    query: &'a Query,
    options: LineOptions,
    pub report: &'a mut Report<'r>,
    backlog: Backlog,
    last_printed: Option<u64>,
    /// The last line that follows a match closely enough to be printed.
    context_end: u64,
}

impl<'a, 'r> Printer<'a, 'r> {
    pub fn new(query: &'a Query, options: LineOptions, report: &'a mut Report<'r>) -> Self {
        let backlog = Backlog::new(options.context.unwrap_or_default().0);
        Self { query, options, report, backlog, last_printed: None, context_end: 0 }
    }

    /// Whether to go on, now that the lines up to `number` have been seen.
    pub fn flow(&self, number: u64) -> Flow {
        if number < self.context_end { GO_ON } else { self.report.flow() }
    }

    /// Takes a line that has not been matched yet.
    pub fn match_line(&mut self, place: Place, text: &[u8]) -> Result<Flow> {
        self.take(place, text, self.query.matches(text) != self.options.invert)
    }

    pub fn take(&mut self, place: Place, text: &[u8], is_selected: bool) -> Result<Flow> {
        let (before, after) = self.options.context.unwrap_or_default();
        if is_selected && self.report.remaining() > 0 {
            if before > 0 {
                let mut backlog = std::mem::replace(&mut self.backlog, Backlog::new(0));
                backlog.drain(place.number, |place, text| self.print(place, text, false))?;
                self.backlog = backlog;
            }
            if self.report.prints_matches() {
                self.print(place, text, true);
                self.context_end =
                    if after > 0 { place.number.saturating_add(after as u64) } else { 0 };
            }
            let _ = self.report.count(1);
        } else if place.number <= self.context_end {
            self.print(place, text, false);
        } else if before > 0 && self.report.prints_matches() {
            self.backlog.push(place, text)?;
        }
        Ok(self.flow(place.number))
    }

    fn print(&mut self, place: Place, text: &[u8], is_selected: bool) {
        let LineOptions { invert, only_matching, context, .. } = self.options;
        let follows_a_gap =
            self.last_printed.replace(place.number).is_some_and(|last| last + 1 < place.number);
        if context.is_some() && follows_a_gap {
            self.report.put(b"--\n");
        }
        let shows_parts = is_selected != invert && (only_matching || self.report.style().color);
        let parts = if shows_parts { self.query.spans(text) } else { Vec::new() };
        if !only_matching {
            return self.print_row(place, text, &parts, is_selected);
        }
        for part in parts {
            let (place, whole) =
                (Place { offset: place.offset + part.start as u64, ..place }, 0..part.len());
            self.print_row(place, &text[part], &[whole], is_selected);
        }
    }

    fn print_row(&mut self, place: Place, text: &[u8], marked: &[Range<usize>], is_selected: bool) {
        let (report, options) = (&mut *self.report, self.options);
        if report.style().json {
            report.begin_object();
            report.json_number("line", place.number);
            if options.byte_offsets {
                report.json_number("offset", place.offset);
            }
            report.json_text("text", text);
            return report.end_object();
        }
        let separator = if is_selected { b":" } else { b"-" };
        report.begin_line(separator);
        for (is_shown, number) in
            [(options.line_numbers, place.number), (options.byte_offsets, place.offset)]
        {
            if is_shown {
                report.put_number(Paint::Position, number);
                report.put(separator);
            }
        }
        let hides_return = report.style().is_terminal() && text.ends_with(b"\r");
        let (end, mut done) = (text.len() - usize::from(hides_return), 0);
        for span in marked {
            report.put_text(Paint::Plain, &text[done..span.start]);
            done = span.end.min(end);
            report.put_text(Paint::Match, &text[span.start..done]);
        }
        report.put_text(Paint::Plain, &text[done..end]);
        report.put(b"\n");
    }
}
