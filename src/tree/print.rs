//! A matching subtree as a line or a JSON object.

use super::classes::Subject;
use super::notation::is_space;
use crate::output::{Paint, Report};
use crate::text::Position;

/// A match, and the node for which each variable stands.
pub struct Found<'a> {
    pub subject: Subject<'a>,
    pub root: usize,
    pub position: Position,
    pub offset: u64,
    pub variables: &'a [String],
    pub bindings: &'a [usize],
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
        let whole = self.subject.nodes[self.root].source();
        let mut done = whole.start;
        let mut parts = Vec::new();
        for (variable, &node) in self.bindings.iter().enumerate() {
            let bound = self.subject.nodes[node].source();
            parts.extend([
                (Paint::Plain, done..bound.start),
                (Paint::Binding(variable), bound.clone()),
            ]);
            done = bound.end;
        }
        for (paint, part) in parts.into_iter().chain([(Paint::Plain, done..whole.end)]) {
            let (text, is_cut) = squeezed(&self.subject.source.text[part], &mut room);
            report.put_text(paint, &text);
            if is_cut {
                report.put_text(Paint::Faint, "…".as_bytes());
                break;
            }
        }
        report.put(b"\n");
    }

    fn print_json(&self, report: &mut Report) {
        let text = |node: usize| {
            squeezed(&self.subject.source.text[self.subject.nodes[node].source()], &mut None).0
        };
        report.begin_object();
        report.json_number("line", self.position.line);
        report.json_number("column", self.position.column);
        report.json_number("offset", self.offset);
        report.json_text("text", &text(self.root));
        report.json_key("bindings");
        report.put(b"{");
        for (number, (name, &node)) in self.variables.iter().zip(self.bindings).enumerate() {
            report.put(if number > 0 { b"," } else { b"" });
            report.put_json_string(name.as_bytes());
            report.put(b":");
            report.put_json_string(&text(node));
        }
        report.put(b"}");
        report.end_object();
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
