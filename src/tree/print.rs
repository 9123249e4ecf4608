//! A matching subtree as a line or a JSON object.

use std::ops::Range;

use super::notation::is_space;
use crate::output::{Paint, Report};
use crate::text::Position;

/// A match.
pub struct Found<'a> {
    pub text: &'a [u8],
    /// Where it is in `text`, and then where its variables are if those are to be shown.
    pub spans: &'a [Range<u32>],
    pub variables: &'a [String],
    pub position: Position,
    pub offset: u64,
}

impl Found<'_> {
    pub fn print(&self, report: &mut Report) {
        let Position { line, column } = self.position;
        if report.style().json {
            return self.print_json(report);
        }
        report.begin_line(b":");
        for number in [line, column] {
            report.put_number(Paint::Position, number);
            report.put(b":");
        }
        let used = (line.ilog10() + column.ilog10()) as usize + 4;
        // One column is set aside for the ellipsis.
        let mut room =
            report.style().terminal_columns.map(|columns| columns.saturating_sub(used + 1).max(20));
        let (whole, bindings) = (&self.spans[0], &self.spans[1..]);
        let mut done = whole.start;
        let mut parts = Vec::new();
        for (variable, bound) in bindings.iter().enumerate() {
            parts.extend([
                (Paint::Plain, done..bound.start),
                (Paint::Binding(variable), bound.clone()),
            ]);
            done = bound.end;
        }
        for (paint, part) in parts.into_iter().chain([(Paint::Plain, done..whole.end)]) {
            let (text, is_cut) = squeezed(self.source(&part), &mut room);
            report.put_text(paint, &text);
            if is_cut {
                report.put_text(Paint::Faint, "…".as_bytes());
                break;
            }
        }
        report.put(b"\n");
    }

    fn source(&self, span: &Range<u32>) -> &[u8] {
        &self.text[span.start as usize..span.end as usize]
    }

    fn print_json(&self, report: &mut Report) {
        let text = |span: &Range<u32>| squeezed(self.source(span), &mut None).0;
        report.begin_object();
        report.json_number("line", self.position.line);
        report.json_number("column", self.position.column);
        report.json_number("offset", self.offset);
        report.json_text("text", &text(&self.spans[0]));
        report.json_key("bindings");
        report.put(b"{");
        for (number, (name, span)) in self.variables.iter().zip(&self.spans[1..]).enumerate() {
            report.put(if number > 0 { b"," } else { b"" });
            report.put_json_string(name.as_bytes());
            report.put(b":");
            report.put_json_string(&text(span));
        }
        report.put(b"}");
        self.print_exact_bindings(report);
        report.end_object();
    }

    /// Gives the bytes of the bindings that are not UTF-8.
    fn print_exact_bindings(&self, report: &mut Report) {
        let bindings = self.variables.iter().zip(&self.spans[1..]);
        let mut inexact =
            bindings.filter(|(_, span)| std::str::from_utf8(self.source(span)).is_err()).peekable();
        if inexact.peek().is_none() {
            return;
        }
        report.json_key("bindings_hex");
        for (number, (name, span)) in inexact.enumerate() {
            report.put(if number > 0 { b"," } else { b"{" });
            report.put_json_string(name.as_bytes());
            report.put(b":\"");
            report.put_hex(squeezed(self.source(span), &mut None).0);
            report.put(b"\"");
        }
        report.put(b"}");
    }
}

/// `source` with each run of white space as one space, and whether it was cut for lack of `room`,
/// which counts characters.
fn squeezed(source: &[u8], room: &mut Option<usize>) -> (Vec<u8>, bool) {
    let mut text = Vec::with_capacity(source.len().min(room.unwrap_or(usize::MAX)));
    for &byte in source {
        let byte = if is_space(byte) { b' ' } else { byte };
        if byte == b' ' && text.last() == Some(&b' ') {
            continue;
        }
        let starts_character = byte & 0xc0 != 0x80;
        match room {
            Some(0) if starts_character => return (text, true),
            Some(room) if starts_character => *room -= 1,
            _ => {}
        }
        text.push(byte);
    }
    (text, false)
}
