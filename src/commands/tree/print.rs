//! Prints a matching subtree as a line or a JSON object.

use std::ops::Range;

use super::notation::is_space;
use super::squeeze::Squeeze;
use crate::flow::{Flow, GO_ON, STOP};
use crate::io::output::{Paint, Report};
use crate::io::text::Position;
use crate::matcher::simd::Simd;

/// A match.
pub struct Found<'a> {
    pub text: &'a [u8],
    /// What is printed: its own subtree, or that of a name.
    pub span: Range<u32>,
    /// The words in it, if only those are printed.
    pub words: Option<&'a [Range<u32>]>,
    /// The subtree of each name, by the name's number.
    pub bindings: &'a [(usize, Range<u32>)],
    pub names: &'a [String],
    pub position: Position,
    pub offset: u64,
    pub simd: Simd,
}

impl Found<'_> {
    pub fn print(&self, report: &mut Report, scratch: &mut Vec<u8>) {
        let Position { line, column } = self.position;
        if report.style().json {
            return self.print_json(report);
        }
        report.begin_line(b":");
        if !report.style().color && !report.style().is_terminal() && self.words.is_none() {
            // This is the fast path, since most matches are short and go to a pipe.
            scratch.clear();
            for number in [line, column] {
                scratch.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
                scratch.push(b':');
            }
            self.append(self.span.clone(), &mut None, scratch);
            scratch.push(b'\n');
            return report.put(scratch);
        }
        for number in [line, column] {
            report.put_number(Paint::Position, number);
            report.put(b":");
        }
        // One column is set aside for the ellipsis.
        let used = || (line.ilog10() + column.ilog10()) as usize + 5;
        let mut room =
            report.style().terminal_columns.map(|columns| columns.saturating_sub(used()).max(20));
        let _ = self.for_each_part(|paint, part| {
            scratch.clear();
            let is_cut = match part {
                Some(span) => self.append(span, &mut room, scratch),
                None => fit(b" ", &mut room, scratch),
            };
            report.put_text(paint, scratch);
            if is_cut {
                report.put_text(Paint::Faint, "…".as_bytes());
            }
            if is_cut { STOP } else { GO_ON }
        });
        report.put(b"\n");
    }

    /// Calls `sink` with each part of the output that has one colour. `None` is the space between two
    /// words.
    #[inline]
    fn for_each_part(&self, mut sink: impl FnMut(Paint, Option<Range<u32>>) -> Flow) -> Flow {
        if let Some(words) = self.words {
            let spaced = words.iter().flat_map(|word| [None, Some(word.clone())]);
            return spaced.skip(1).try_for_each(|part| sink(Paint::Plain, part));
        }
        let (mut bindings, mut done) = (self.bindings.to_vec(), self.span.start);
        bindings.sort_by_key(|(_, bound)| (bound.start, bound.end));
        for (name, bound) in bindings {
            // A name may stand for the whole, for a part of another's subtree, or for an ancestor.
            if done <= bound.start
                && bound.end <= self.span.end
                && (bound != self.span || self.bindings.len() == 1)
            {
                sink(Paint::Plain, Some(done..bound.start))?;
                done = bound.end;
                sink(Paint::Binding(name), Some(bound))?;
            }
        }
        sink(Paint::Plain, Some(done..self.span.end))
    }

    /// Appends `span` with each run of white space as one space. Returns whether it was cut short for
    /// lack of `room`.
    #[inline]
    fn append(&self, span: Range<u32>, room: &mut Option<usize>, output: &mut Vec<u8>) -> bool {
        let span = span.start as usize..span.end as usize;
        if room.is_some() {
            return fit(&self.text[span], room, output);
        }
        self.simd.run(Squeeze { text: self.text, span, output });
        false
    }

    fn squeezed(&self, span: &Range<u32>) -> Vec<u8> {
        let mut text = Vec::new();
        self.append(span.clone(), &mut None, &mut text);
        text
    }

    fn named(&self) -> impl Iterator<Item = (&String, Vec<u8>)> {
        self.bindings.iter().map(|(name, span)| (&self.names[*name], self.squeezed(span)))
    }

    fn print_json(&self, report: &mut Report) {
        let whole = match self.words {
            Some(words) => {
                words.iter().map(|word| self.squeezed(word)).collect::<Vec<_>>().join(&b' ')
            }
            None => self.squeezed(&self.span),
        };
        report.begin_object();
        report.json_number("line", self.position.line);
        report.json_number("column", self.position.column);
        report.json_number("offset", self.offset);
        report.json_text("text", &whole);
        report.json_key("bindings");
        report.put(b"{");
        for (number, (name, text)) in self.named().enumerate() {
            report.put(if number > 0 { b"," } else { b"" });
            report.put_json_string(name.as_bytes());
            report.put(b":");
            report.put_json_string(&text);
        }
        report.put(b"}");
        self.print_exact_bindings(report);
        report.end_object();
    }

    /// Prints the bytes of the bindings that are not UTF-8.
    fn print_exact_bindings(&self, report: &mut Report) {
        let bindings = self.named();
        let mut inexact =
            bindings.filter(|(_, text)| std::str::from_utf8(text).is_err()).peekable();
        if inexact.peek().is_none() {
            return;
        }
        report.json_key("bindings_hex");
        for (number, (name, text)) in inexact.enumerate() {
            report.put(if number > 0 { b"," } else { b"{" });
            report.put_json_string(name.as_bytes());
            report.put(b":\"");
            report.put_hex(text);
            report.put(b"\"");
        }
        report.put(b"}");
    }
}

/// Appends as many characters as there is `room` for, without reading all of a large tree.
fn fit(source: &[u8], room: &mut Option<usize>, output: &mut Vec<u8>) -> bool {
    for &byte in source {
        let byte = if is_space(byte) { b' ' } else { byte };
        if byte == b' ' && output.last() == Some(&b' ') {
            continue;
        }
        let starts_character = byte & 0xc0 != 0x80;
        match room {
            Some(0) if starts_character => return true,
            Some(room) if starts_character => *room -= 1,
            _ => {}
        }
        output.push(byte);
    }
    false
}
