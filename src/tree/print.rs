//! A matching subtree as a line or a JSON object.

use std::ops::Range;

use super::notation::is_space;
use crate::output::{Paint, Report};
use crate::text::Position;

/// A match.
pub struct Found<'a> {
    pub text: &'a [u8],
    /// What is printed: its own subtree, or that of a name.
    pub span: Range<u32>,
    /// If only these are printed, the words in it.
    pub words: Option<&'a [Range<u32>]>,
    /// By the number of each name.
    pub bindings: &'a [(usize, Range<u32>)],
    pub names: &'a [String],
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
        for (paint, part) in self.parts() {
            let (text, is_cut) = squeezed(part, &mut room);
            report.put_text(paint, &text);
            if is_cut {
                report.put_text(Paint::Faint, "…".as_bytes());
                break;
            }
        }
        report.put(b"\n");
    }

    /// What is printed, in stretches of one colour.
    fn parts(&self) -> Vec<(Paint, &[u8])> {
        if let Some(words) = self.words {
            let spaced = words.iter().flat_map(|word| [&b" "[..], self.source(word)]);
            return spaced.skip(1).map(|part| (Paint::Plain, part)).collect();
        }
        let (mut bindings, mut parts, mut done) =
            (self.bindings.to_vec(), Vec::new(), self.span.start);
        bindings.sort_by_key(|(_, bound)| (bound.start, bound.end));
        for (name, bound) in bindings {
            // A name may stand for the whole, for a part of another's subtree, or for an ancestor.
            if done <= bound.start
                && bound.end <= self.span.end
                && (bound != self.span || self.bindings.len() == 1)
            {
                parts.extend([
                    (Paint::Plain, self.source(&(done..bound.start))),
                    (Paint::Binding(name), self.source(&bound)),
                ]);
                done = bound.end;
            }
        }
        parts.push((Paint::Plain, self.source(&(done..self.span.end))));
        parts
    }

    fn source(&self, span: &Range<u32>) -> &[u8] {
        &self.text[span.start as usize..span.end as usize]
    }

    fn named(&self) -> impl Iterator<Item = (&String, &Range<u32>)> {
        self.bindings.iter().map(|(name, span)| (&self.names[*name], span))
    }

    fn print_json(&self, report: &mut Report) {
        let text = |span: &Range<u32>| squeezed(self.source(span), &mut None).0;
        let whole: Vec<u8> =
            self.parts().into_iter().flat_map(|(_, part)| squeezed(part, &mut None).0).collect();
        report.begin_object();
        report.json_number("line", self.position.line);
        report.json_number("column", self.position.column);
        report.json_number("offset", self.offset);
        report.json_text("text", &whole);
        report.json_key("bindings");
        report.put(b"{");
        for (number, (name, span)) in self.named().enumerate() {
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
        let bindings = self.named();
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
