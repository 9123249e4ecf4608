//! The hex dump around a match.

use std::ops::Range;

use super::format::Format;
use crate::io::output::{Offsets, Paint, Report, hex_digits};
use crate::matcher::bits::BitOrder;
use crate::matcher::position::Bit;
use crate::matcher::window::Window;

const ROW_BYTES: u64 = 16;
const BINARY_ROW_BYTES: usize = 8;

/// Dumps the bytes that hold `bits`, and the context around them. Without colour, a line of
/// carets marks the match.
pub(super) fn print(
    format: &Format,
    order: BitOrder,
    report: &mut Report,
    window: Window<'_>,
    bits: Range<Bit>,
    context: (usize, usize),
) {
    let bytes = window.hay.bytes;
    let matched = Bit::bytes_of(&bits);
    let shown = matched.start.saturating_sub(context.0)..bytes.len().min(matched.end + context.1);
    let last_offset = window.offset + shown.end as u64 - 1;
    let gutter = Gutter::new(format.offsets, last_offset);
    let first_row = (window.offset + shown.start as u64) / ROW_BYTES * ROW_BYTES;
    for row in (first_row..=last_offset).step_by(ROW_BYTES as usize) {
        let cells: [Option<(u8, bool)>; ROW_BYTES as usize] = std::array::from_fn(|column| {
            let index = (row + column as u64).checked_sub(window.offset)? as usize;
            shown.contains(&index).then(|| (bytes[index], matched.contains(&index)))
        });
        hex_row(report, &gutter, row, &cells);
    }
    if format.in_bits {
        for first in matched.clone().step_by(BINARY_ROW_BYTES) {
            gutter.put(report, window.offset + first as u64);
            let mut marks = Vec::new();
            for bit in
                first * 8..(matched.end.min(first + BINARY_ROW_BYTES) * 8).min(window.hay.len_bits)
            {
                if bit.is_multiple_of(8) {
                    report.put(b" ");
                    marks.push(b' ');
                }
                let paint = if bits.contains(&Bit(bit)) { Paint::Match } else { Paint::Faint };
                report.put_text(paint, &[b'0' + u8::from(order.bit_at(bytes, bit))]);
                marks.push(if bits.contains(&Bit(bit)) { b'^' } else { b' ' });
            }
            gutter.end_row(report, &marks);
        }
    }
    report.put(b"\n");
}

/// Prints one row. Each cell that is shown has its byte, and whether that is part of the match.
fn hex_row(report: &mut Report, gutter: &Gutter, offset: u64, cells: &[Option<(u8, bool)>]) {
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
        marks.extend_from_slice(if matches!(cell, Some((_, true))) { b"^^" } else { b"  " });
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

fn paint_of(byte: u8, matched: bool) -> Paint {
    match byte {
        _ if matched => Paint::Match,
        0 => Paint::Faint,
        b' '..=b'~' => Paint::PrintableByte,
        0x80.. => Paint::HighByte,
        _ => Paint::ControlByte,
    }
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
