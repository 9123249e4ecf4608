//! The hex dump around a match.

use super::format::Format;
use crate::io::output::{Offsets, Paint, Report, hex_digits};
use crate::matcher::bits::BitOrder;
use crate::matcher::pattern::record::Style;
use crate::matcher::position::Bit;
use crate::matcher::search::Match;
use crate::matcher::window::Window;

const ROW_BYTES: u128 = 16;
const BINARY_ROW_BYTES: usize = 8;

/// Dumps the bytes that hold `bits`, and the context around them. Without colour, a line of
/// carets marks the match.
pub(super) fn print(
    format: &Format,
    base: u64,
    order: BitOrder,
    report: &mut Report,
    window: Window<'_>,
    found: &Match<'_>,
    context: (usize, usize),
) {
    let (bytes, bits) = (window.hay.bytes, window.local(found.start)..window.local(found.end()));
    let paint_at = |bit: usize| paint_in(found, bit.saturating_sub(bits.start.0));
    let offset_of = |index: usize| u128::from(window.offset) + u128::from(base) + index as u128;
    let matched = Bit::bytes_of(&bits);
    let shown = matched.start.saturating_sub(context.0)..bytes.len().min(matched.end + context.1);
    let last_offset = offset_of(shown.end - 1);
    let gutter = Gutter::new(format.offsets, last_offset as u64);
    let first_row = offset_of(shown.start) / ROW_BYTES * ROW_BYTES;
    for row in (first_row..=last_offset).step_by(ROW_BYTES as usize) {
        let cells: [Cell; ROW_BYTES as usize] = std::array::from_fn(|column| {
            let index = (row + column as u128).checked_sub(offset_of(0))? as usize;
            let paint = matched.contains(&index).then(|| paint_at(index * 8));
            shown.contains(&index).then(|| (bytes[index], paint))
        });
        hex_row(report, &gutter, row as u64, &cells);
    }
    if format.in_bits {
        for first in matched.clone().step_by(BINARY_ROW_BYTES) {
            gutter.put(report, offset_of(first) as u64);
            let mut marks = Vec::new();
            for bit in
                first * 8..(matched.end.min(first + BINARY_ROW_BYTES) * 8).min(window.hay.len_bits)
            {
                if bit.is_multiple_of(8) {
                    report.put(b" ");
                    marks.push(b' ');
                }
                let paint = if bits.contains(&Bit(bit)) { paint_at(bit) } else { Paint::Faint };
                report.put_text(paint, &[b'0' + u8::from(order.bit_at(bytes, bit))]);
                marks.push(if bits.contains(&Bit(bit)) { b'^' } else { b' ' });
            }
            gutter.end_row(report, &marks);
        }
    }
    report.put(b"\n");
}

/// The colour of a bit of a match. The fields take turns with the colours other than the match's own.
fn paint_in(found: &Match<'_>, bit: usize) -> Paint {
    let mut fields = found.fields.iter().flatten().filter(|capture| capture.style != Style::Span);
    let field = fields.position(|capture| capture.bits.contains(&bit));
    field.map_or(Paint::Match, |field| Paint::Binding(1 + field % 3))
}

/// A byte that is shown, and its colour if it is part of the match.
type Cell = Option<(u8, Option<Paint>)>;

fn hex_row(report: &mut Report, gutter: &Gutter, offset: u64, cells: &[Cell]) {
    gutter.put(report, offset);
    let mut marks = Vec::new();
    for (column, cell) in cells.iter().enumerate() {
        let space: &[u8] = if column == cells.len() / 2 { b"  " } else { b" " };
        report.put(space);
        match *cell {
            Some((byte, matched)) => report.put_text(paint_of(byte, matched), &hex_digits(byte)),
            None => report.put(b"  "),
        }
        marks.extend_from_slice(space);
        marks.extend_from_slice(if matches!(cell, Some((_, Some(_)))) { b"^^" } else { b"  " });
    }
    report.put_text(Paint::Faint, b"  |");
    for cell in cells {
        match *cell {
            Some((byte @ b' '..=b'~', matched)) => {
                report.put_text(paint_of(byte, matched), &[byte])
            }
            Some((byte, matched)) => report.put_text(paint_of(byte, matched), b"."),
            None => report.put(b" "),
        }
    }
    report.put_text(Paint::Faint, b"|");
    gutter.end_row(report, &marks);
}

fn paint_of(byte: u8, matched: Option<Paint>) -> Paint {
    matched.unwrap_or(match byte {
        0 => Paint::Faint,
        b' '..=b'~' => Paint::PrintableByte,
        0x80.. => Paint::HighByte,
        _ => Paint::ControlByte,
    })
}

/// The column of offsets.
struct Gutter {
    offsets: Offsets,
    width: usize,
}

impl Gutter {
    fn new(offsets: Offsets, last_offset: u64) -> Self {
        let narrowest = Self { offsets, width: 8 };
        Self { offsets, width: narrowest.text(last_offset).trim_end().len() - 2 }
    }

    fn text(&self, offset: u64) -> String {
        let width = self.width;
        match self.offsets {
            Offsets::Hex => format!("  {offset:0width$x} "),
            Offsets::Dec => format!("  {offset:width$} "),
            Offsets::Bit => format!("  {:width$} ", u128::from(offset) * 8),
        }
    }

    fn put(&self, report: &mut Report, offset: u64) {
        report.put_text(Paint::Faint, self.text(offset).as_bytes());
    }

    fn end_row(&self, report: &mut Report, marks: &[u8]) {
        report.put(b"\n");
        if !report.style().color && marks.contains(&b'^') {
            report.put(&b" ".repeat(self.text(0).len()));
            report.put(marks.trim_ascii_end());
            report.put(b"\n");
        }
    }
}
